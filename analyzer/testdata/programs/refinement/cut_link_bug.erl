%% Breaks: the child may fail before the link is gone.
-module(cut_link_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Child = spawn_link(fun() -> receive fail -> exit(failed) end end),
    Child ! fail,
    unlink(Child),
    receive {'EXIT', _, _} -> ?soter_error(signalled) end.
