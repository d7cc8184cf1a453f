%% gen_server:stop/3 raises error:timeout_value when the time is nearly used up.
-module(stop_timeout_bug).
-export([main/0, init/1, terminate/2]).
-include("soter.hrl").

main() ->
    [begin
         {ok, P} = gen_server:start(?MODULE, [], []),
         try gen_server:stop(P, normal, 1) catch exit:_ -> ok; error:_ -> ?soter_error(raised) end
     end || _ <- [1, 2, 3]].
init([]) -> {ok, []}.
terminate(_, _) -> timer:sleep(20).
