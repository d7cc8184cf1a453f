%% Breaks: the note is sent last, and may not have come.
-module(passed_note_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    spawn(fun() -> Main ! ready, Main ! note end),
    receive ready -> ok end,
    receive note -> ok after 0 -> ?soter_error(missing) end.
