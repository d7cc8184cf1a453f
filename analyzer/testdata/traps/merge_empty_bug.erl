%% Breaks: with no overrides the merge keeps the default.
-module(merge_empty_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    #{mode := Mode} = maps:merge(#{mode => unsafe}, overrides(?list_of_nats())),
    ?soter_assert(Mode =:= safe).

overrides(Flags) -> maps:from_list([{mode, safe} || _ <- Flags]).
