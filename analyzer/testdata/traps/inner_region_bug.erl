%% Breaks: a process that is inside inner/0 is still inside outer/0.
-module(inner_region_bug).
-export([main/0]).
-include("soter.hrl").

-soter({at_most, 1, outer/0}).
-soter({at_most, 1, inner/0}).

main() ->
    Main = self(),
    spawn(fun() -> self() ! {tell, Main}, outer() end),
    receive inside -> outer() end.

outer() -> inner().

inner() ->
    receive {tell, Pid} -> Pid ! inside after 0 -> ok end,
    timer:sleep(infinity).
