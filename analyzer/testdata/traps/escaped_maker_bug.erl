%% Breaks: unknown code may call the fun twice, so one site makes two references.
-module(escaped_maker_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    elsewhere:run(fun() -> Main ! {made, make_ref()} end),
    receive {made, A} -> receive {made, B} -> ?soter_assert(A =:= B) end end.
