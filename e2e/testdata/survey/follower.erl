%% Calls its leader as it starts. That is no deadlock: nobody gives it their own pid.
-module(follower).
-behaviour(gen_server).
-export([start_link/1, init/1, handle_call/3, handle_cast/2]).

-spec start_link(pid()) -> gen_server:start_ret().
start_link(Leader) -> gen_server:start_link(?MODULE, Leader, []).

init(Leader) -> {ok, gen_server:call(Leader, join)}.

handle_call(_, _, State) -> {reply, ok, State}.

handle_cast(_, State) -> {noreply, State}.
