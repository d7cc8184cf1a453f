%% Holds: the report of a crash is below the level of the handler.
-module(logger_otp_ok).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    ok = logger:add_handler(pager, ?MODULE, #{level => critical}),
    proc_lib:spawn(fun() -> exit(broken) end).

log(_, _) -> ?soter_error(paged).
