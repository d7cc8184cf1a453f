%% Breaks: a pair of jobs is counted as one.
-module(drained_server_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2, handle_info/2]).
-include("soter.hrl").

-uncoverable("working >= 1, drained >= 1").
-record(state, {running = 0}).

main() ->
    {ok, Server} = gen_server:start_link(?MODULE, [], []),
    [gen_server:cast(Server, ?SoterOneOf([pair, drain])) || _ <- ?list_of_nats()].

init([]) -> {ok, #state{}}.

handle_call(_, _, State) -> {reply, ok, State}.

handle_cast(pair, #state{running = N}) ->
    start_job(self()),
    start_job(self()),
    {noreply, #state{running = N + 1}};
handle_cast(drain, #state{running = N} = State) ->
    N =:= 0 andalso ?label(drained),
    {noreply, State}.

handle_info(done, #state{running = N}) -> {noreply, #state{running = N - 1}}.

start_job(Server) -> spawn(fun() -> ?label(working), Server ! done end).
