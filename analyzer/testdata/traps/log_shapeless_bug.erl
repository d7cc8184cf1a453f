%% Breaks: the logger runs a fun that has passed through a shapeless term.
-module(log_shapeless_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    Make = fun(_) -> Main ! ran, "x" end,
    logger:error(element(1, erlang:append_element({Make}, rand:uniform(3))), []),
    receive ran -> ?soter_error(reached) end.
