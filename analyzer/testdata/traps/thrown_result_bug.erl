%% Breaks: a value that a callback throws is its result, and frees the lock.
-module(thrown_result_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() ->
    {ok, Lock} = gen_server:start(?MODULE, [], []),
    [spawn(fun() -> ok = gen_server:call(Lock, take), ?label(inside) end) || _ <- [1, 2]].

init([]) -> {ok, free}.

handle_call(take, _, free) ->
    ?any_bool() andalso throw({reply, ok, free}),
    {reply, ok, taken};
handle_call(take, _, taken) ->
    {reply, busy, taken}.

handle_cast(_, State) -> {noreply, State}.
