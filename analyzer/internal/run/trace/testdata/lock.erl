%% Calls, replies, casts, a registered name, and a bystander that is left out.
-module(lock).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-uncoverable("critical >= 2").

main() ->
    gen_server:start({local, lock_server}, ?MODULE, free, []),
    spawn(fun() -> bystander(0) end),
    [spawn(fun client/0) || _ <- lists:seq(1, ?any_nat())].

bystander(N) -> self() ! N, receive N -> bystander(N + 1) end.

client() ->
    case gen_server:call(lock_server, acquire) of
        ok -> ?label(critical);
        busy -> ok
    end,
    gen_server:cast(lock_server, release).

init(State) -> {ok, State}.

handle_call(acquire, _From, free) -> {reply, ok, taken};
handle_call(acquire, _From, taken) -> {reply, busy, taken}.

handle_cast(release, _State) -> {noreply, free}.
