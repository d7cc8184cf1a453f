%% Breaks: two processes from one spawn are two senders, so the later message may come first.
-module(sibling_overtakes_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    [First, Second] = [spawn(fun() -> sibling(Main) end) || _ <- lists:seq(1, 2 + ?any_nat())],
    First ! {lead, Second},
    receive direct -> ok; relayed -> ?soter_error(overtaken) end.

sibling(Main) ->
    receive
        {lead, Other} -> Main ! direct, Other ! follow;
        follow -> Main ! relayed
    end.
