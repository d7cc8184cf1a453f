%% The private analyzer.
-module(soter_node_tests).

-include_lib("eunit/include/eunit.hrl").

-export([stall/1]).

-import(soter_node_rig, [analyzer/0, script/2, loader/1, interrupting/2, verify/3, verdicts/1, message/1]).

-define(VERDICTS, [{<<"m1:main/0">>, [<<"proved">>]}, {<<"m2:main/0">>, [<<"violated">>]}]).

private_test_() ->
    soter_node_rig:cases([fun verifies_and_renders/1, fun saved_request_gives_the_same_verdicts/1,
                          fun bad_analyzers_are_named/1, fun analyzer_killed_mid_run/1,
                          fun crash_of_the_analyzer_is_quoted/1, fun session_survives_faults/1,
                          fun two_runs_at_once/1, fun session_ends_with_its_owner/1,
                          fun interrupt_leaves_nothing/1]).

start() -> soter_node:start(#{analyzer => analyzer()}).

verifies_and_renders(Dir) ->
    Session = start(),
    {ok, Entries} = Answer = verify(Session, 2, fun(M) -> self() ! {loaded, M}, (loader(Dir))(M) end),
    ?assertEqual(?VERDICTS, verdicts(Answer)),
    {messages, Messages} = process_info(self(), messages),
    %% The search may run ahead, and load modules on which no result depends.
    Loaded = lists:sort([M || {loaded, M} <- Messages]),
    ?assertEqual(lists:usort(Loaded), Loaded),
    ?assertEqual([], lists:usort([binary_to_atom(M) || #{modules := Ms} <- Entries, M <- Ms]) -- Loaded),
    ?assertEqual(lists:sort([{round, E, Line} || #{entry := E, rounds := Lines} <- Entries, Line <- Lines]),
                 lists:sort([Message || Message <- Messages, element(1, Message) =/= loaded])),
    {ok, Json} = soter_node:render(Session, json, #{results => [R || #{results := Rs} <- Entries, R <- Rs]}),
    ?assertMatch({_, _}, binary:match(Json, <<"\"entry\": \"m2:main/0\"">>)),
    ?assertEqual({ok, []}, verify(Session, 0, loader(Dir))),
    ?assertNot(is_alive()).

saved_request_gives_the_same_verdicts(Dir) ->
    {ok, Entries} = verify(start(), 2, loader(Dir)),
    Modules = [{M, (loader(Dir))(M)} || #{modules := Names} <- Entries, Name <- Names, M <- [binary_to_atom(Name)]],
    File = filename:join(Dir, "request"),
    ok = soter_node:dump(File, soter_node_rig:request(2), Modules),
    {Status, Lines} = soter_node_rig:wait(soter_node_rig:spawn_program(analyzer(), ["check", File], [])),
    ?assertEqual({1, "1 proved, 1 violated, 0 unproven"}, {Status, lists:last(Lines)}),
    ?assertEqual("cannot write the request to " ++ Dir ++ ": illegal operation on a directory",
                 message(soter_node:dump(Dir, soter_node_rig:request(2), []))).

bad_analyzers_are_named(Dir) ->
    Absent = filename:join(Dir, "absent"),
    Chatty = script(Dir, "echo hello"),
    Failing = script(Dir, "exit 3"),
    [?assertEqual(Expected, message(verify(soter_node:start(#{analyzer => Analyzer}), 1, loader(Dir))))
     || {Analyzer, Expected} <- [
        {Absent, "cannot run the analyzer " ++ Absent ++ ": no such file or directory"},
        {Chatty, Chatty ++ " did not start as a soter-rebar analyzer; it printed: hello"},
        {Failing, Failing ++ " did not start as a soter-rebar analyzer; it exited with status 3"},
        {fun() -> {error, "no Go"} end, "no Go"},
        {script(Dir, "echo soter-rebar protocol 99 and more; cat"),
         "the analyzer speaks protocol 99 and this plugin speaks protocol 1 (install both from one release)"}]].

%% Starts a session whose analyzer can be sent a signal.
start_with_signal(Dir) ->
    PidFile = filename:join(Dir, "pid"),
    Wrapper = script(Dir, ["echo $$ > '", PidFile, "'; exec '", analyzer(), "' \"$@\""]),
    OsPid = fun() -> {ok, Text} = file:read_file(PidFile), binary_to_integer(string:trim(Text)) end,
    {soter_node:start(#{analyzer => Wrapper}), fun(Signal) -> end_by(Signal, OsPid()) end}.

end_by(Signal, OsPid) ->
    soter_node_rig:signal(Signal, OsPid),
    soter_node_rig:eventually(fun() -> not soter_node_rig:is_running(OsPid) end).

analyzer_killed_mid_run(Dir) ->
    {Session, Signal} = start_with_signal(Dir),
    Expected = "the analyzer was killed by signal 9 before it had answered",
    ?assertEqual(Expected, message(verify(Session, 1, interrupting(fun() -> Signal("KILL") end, Dir)))),
    ?assertEqual(Expected, message(soter_node:render(Session, json, #{}))),
    ?assertEqual(ok, soter_node:stop(Session)).

crash_of_the_analyzer_is_quoted(Dir) ->
    {Session, Signal} = start_with_signal(Dir),
    ?assertMatch("the analyzer exited with status 2 before it had answered\n  SIGQUIT: quit" ++ _,
                 message(verify(Session, 1, interrupting(fun() -> Signal("QUIT") end, Dir)))).

session_survives_faults(Dir) ->
    Session = start(),
    %% More often than the analyzer has workers: each abandoned call must be cancelled.
    [?assertThrow(oops, verify(Session, 1, fun(_) -> throw(oops) end)) || _ <- lists:seq(1, 3)],
    ?assertEqual("the analyzer refused the request: module m1: truncated term",
                 message(verify(Session, 1, fun(m1) -> <<131, 104>>; (M) -> (loader(Dir))(M) end))),
    ?assertEqual(?VERDICTS, verdicts(verify(Session, 2, loader(Dir)))).

two_runs_at_once(Dir) ->
    Inner = fun() -> ?assertEqual(?VERDICTS, verdicts(verify(start(), 2, loader(Dir)))) end,
    ?assertEqual(?VERDICTS, verdicts(verify(start(), 2, interrupting(Inner, Dir)))).

session_ends_with_its_owner(Dir) ->
    Self = list_to_integer(os:getpid()),
    Before = soter_node_rig:descendants(Self),
    Test = self(),
    Owner = spawn(fun() -> verify(start(), 1, interrupting(fun() -> Test ! stalled, timer:sleep(infinity) end, Dir)) end),
    receive stalled -> ok end,
    Started = session_processes(soter_node_rig:descendants(Self) -- Before),
    exit(Owner, kill),
    await_end(Started).

%% The VM takes SIGINT as rebar3 does: it dies at once.
interrupt_leaves_nothing(Dir) ->
    Home = filename:join(Dir, "home"),
    ok = file:make_dir(Home),
    Args = ["+B", "-noshell", "-pa", filename:dirname(code:which(?MODULE)), "-run", ?MODULE_STRING, "stall", Dir],
    Vm = soter_node_rig:spawn_program(os:find_executable("erl"), Args, [{"HOME", Home}, {"TMPDIR", Home}]),
    ?assertEqual("stalled", soter_node_rig:read_line(Vm)),
    Below = soter_node_rig:descendants(soter_node_rig:os_pid(Vm)),
    _ = session_processes(Below),
    ?assertEqual([], [Command || {_, Command} <- Below, string:find(Command, "setcookie") =/= nomatch]),
    soter_node_rig:signal("INT", soter_node_rig:os_pid(Vm)),
    ?assertEqual({130, []}, soter_node_rig:wait(Vm)),
    await_end(Below),
    ?assertEqual({ok, []}, file:list_dir(Home)).

stall([Dir]) ->
    verify(start(), 1, interrupting(fun() -> io:format("stalled~n"), timer:sleep(infinity) end, Dir)).

%% Picks the analyzer and the hidden VM, which must both be there.
session_processes(Processes) ->
    [begin [Found] = [P || {_, Command} = P <- Processes, string:find(Command, Mark) =/= nomatch], Found end
     || Mark <- ["serve --name soter-private", "-name soter-client"]].

await_end(Processes) ->
    soter_node_rig:eventually(fun() -> not lists:any(fun({Pid, _}) -> soter_node_rig:is_running(Pid) end, Processes) end).
