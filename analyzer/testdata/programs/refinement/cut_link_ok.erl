%% Holds: the link is gone before the child fails.
-module(cut_link_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Child = spawn_link(fun() -> receive fail -> exit(failed) end end),
    unlink(Child),
    Child ! fail,
    receive {'EXIT', _, _} -> ?soter_error(signalled) end.
