%% A mailbox, a region and a check in one program.
-module(backlog).
-export([main/0]).
-include("soter.hrl").

-soter({mailbox, 2, printer/0}).
-soter({at_most, 1, submit/2}).
-soter({check, bad_send}).

main() ->
    Printer = spawn(fun printer/0),
    [spawn(fun() -> submit(Printer, Pages) end) || Pages <- ?list_of_nats()].

submit(Printer, Pages) when Pages > 500 -> Pages ! Printer;
submit(Printer, Pages) -> Printer ! {print, Pages}.

printer() -> receive {print, _} -> printer() end.
