%% gen_server:start with a bad spawn option raises badarg.
-module(gs_bad_spawn_opt_bug).
-export([main/0, init/1]).
-include("soter.hrl").

main() -> try gen_server:start(?MODULE, [], [{spawn_opt, [{priority, highest}]}]) catch error:badarg -> ?soter_error(raised) end.
init([]) -> {ok, []}.
