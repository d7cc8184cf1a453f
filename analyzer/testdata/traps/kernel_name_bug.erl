%% Breaks: the kernel has taken the name logger, so registering it fails.
-module(kernel_name_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, crash}).

main() ->
    register(logger, self()).
