%% Starts only with options that name a worker module. Its handle_call has no clause for size.
-module(crew).
-behaviour(gen_server).
-export([start_link/1, size/1, init/1, handle_call/3, handle_cast/2]).

-spec start_link(proplists:proplist()) -> gen_server:start_ret().
start_link(Options) -> gen_server:start_link(?MODULE, Options, []).

size(Crew) -> gen_server:call(Crew, size).

init(Options) ->
    Module = proplists:get_value(worker, Options),
    {ok, [begin {ok, Pid} = Module:start_link(N), Pid end || N <- lists:seq(1, proplists:get_value(size, Options))]}.

handle_call(workers, _, Workers) -> {reply, Workers, Workers}.

handle_cast(_, Workers) -> {noreply, Workers}.
