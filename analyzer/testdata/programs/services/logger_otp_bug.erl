%% Breaks: OTP logs the crash, and the handler gets the report.
-module(logger_otp_bug).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    ok = logger:add_handler(pager, ?MODULE, #{level => error}),
    proc_lib:spawn(fun() -> exit(broken) end).

log(_, _) -> ?soter_error(paged).
