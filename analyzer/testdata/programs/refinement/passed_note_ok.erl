%% Holds: the note was passed over, so it is there.
-module(passed_note_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    spawn(fun() -> Main ! note, Main ! ready end),
    receive ready -> ok end,
    receive note -> ok after 0 -> ?soter_error(missing) end.
