%% Breaks: the flush removes a message that only looks like a 'DOWN', so the one
%% behind it comes first.
-module(forged_down_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    Ref = make_ref(),
    spawn(fun() -> Main ! {note, Ref, 1, 2, 3}, Main ! behind end),
    demonitor(Ref, [flush]),
    receive {note, _, _, _, _} -> ok; behind -> ?soter_error(first) end.
