%% Breaks: a supervisor of the outside world runs the start function that it is told of.
-module(outside_child_bug).
-export([main/0, child/0]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() ->
    spawn(fun child/0),
    supervisor:start_child(kernel_safe_sup, #{id => x, start => {?MODULE, child, []}, restart => temporary}).

child() -> ?label(inside), ignore.
