%% The repair of lock.erl: only a client that was granted the lock releases it.
-module(lock_fixed).
-behaviour(gen_server).
-include_lib("rebar3_soter/include/soter.hrl").
-export([main/0, init/1, handle_call/3, handle_cast/2]).

-uncoverable("critical >= 2").

main() ->
    {ok, Lock} = gen_server:start_link(?MODULE, [], []),
    [spawn(fun() -> client(Lock) end) || _ <- lists:seq(1, ?any_nat())].

client(Lock) ->
    case gen_server:call(Lock, acquire) of
        ok ->
            ?label(critical),
            gen_server:cast(Lock, release);
        busy ->
            skip
    end.

init([]) -> {ok, free}.

handle_call(acquire, _From, free) -> {reply, ok, held};
handle_call(acquire, _From, held) -> {reply, busy, held}.

handle_cast(release, _State) -> {noreply, free}.
