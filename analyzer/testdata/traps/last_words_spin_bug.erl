%% Breaks: the second reference reaches the table, although its maker never
%% takes another step.
-module(last_words_spin_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Table = ets:new(refs, [public]),
    Main = self(),
    spawn(fun() -> make(Table, Main, first) end),
    receive {made, Ref} -> [?soter_assert(Other =:= Ref) || {_, Other} <- ets:lookup(Table, ref)] end.

make(Table, Main, Turn) ->
    Ref = make_ref(),
    case Turn of
        first -> Main ! {made, Ref}, make(Table, Main, second);
        second -> ets:insert(Table, {ref, Ref}), spin(0)
    end.

spin(N) -> spin(N + 1).
