%% Breaks: the module that is applied is named by a binary.
-module(callback_name_bug).
-export([main/0, hook/0]).
-include("soter.hrl").

main() ->
    hook(),
    put(armed, true),
    M = binary_to_atom(?SoterOneOf([<<"callback_name_bug">>, <<"x">>])),
    M:hook().
hook() -> ?soter_assert(get(armed) =/= true).
