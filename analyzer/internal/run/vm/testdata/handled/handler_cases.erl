%% The sys.config makes this module the only log handler.
-module(handler_cases).
-export([adding_handler/1, log/2, guess_report/0]).

adding_handler(Config) ->
    ok = file:write_file("started", "yes"),
    {ok, Config}.

log(#{msg := {report, #{label := Label}}}, _) -> [Pid ! Label || Pid <- [whereis(watcher)], is_pid(Pid)];
log(_, _) -> ok.

guess_report() ->
    register(watcher, self()),
    proc_lib:spawn(fun() -> exit(broken) end),
    receive Label -> {Label, file:read_file("started")} end.
