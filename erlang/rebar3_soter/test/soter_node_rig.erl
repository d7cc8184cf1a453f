%% Real analyzers, programs and operating system processes for the tests of soter_node.
-module(soter_node_rig).

-export([cases/1, analyzer/0, script/2, request/1, loader/1, interrupting/2, verify/3, verdicts/1,
         message/1, notices/0, spawn_program/3, read_line/1, wait/1, signal/2, os_pid/1,
         descendants/1, is_running/1, eventually/1]).

-define(PATIENCE, 60000).

%% Runs each test in a process of its own, with a scratch directory. Its ports
%% close with it, and the programs from spawn_program/3 are killed.
cases(Tests) ->
    [{atom_to_list(element(2, erlang:fun_info(Test, name))), {spawn, {timeout, 120, fun() -> run(Test) end}}}
     || Test <- Tests].

run(Test) ->
    Dir = string:trim(os:cmd("mktemp -d")),
    try
        Test(Dir)
    after
        [signal("KILL", OsPid) || {{program, Port}, OsPid} <- get(), erlang:port_info(Port) =/= undefined],
        file:del_dir_r(Dir)
    end.

analyzer() -> filename:absname(os:getenv("SOTER_ANALYZER", "priv/soter-rebar")).

script(Dir, Body) ->
    Path = filename:join(Dir, "script" ++ integer_to_list(erlang:unique_integer([positive]))),
    ok = file:write_file(Path, ["#!/bin/sh\n", Body, "\n"]),
    ok = file:change_mode(Path, 8#755),
    Path.

%% Module mN is safe if N is odd.
request(Count) ->
    #{entries => [#{module => list_to_atom([$m, $0 + N]), function => main, arity => 0}
                  || N <- lists:seq(1, Count)]}.

loader(Dir) ->
    fun(Module) -> term_to_binary(module(atom_to_list(Module), Dir)) end.

module([$m, Digit] = Name, Dir) ->
    File = filename:join(Dir, Name ++ ".erl"),
    Called = case Digit rem 2 of 1 -> "ok"; 0 -> "bad()" end,
    ok = file:write_file(File, ["-module(", Name, ").\n-export([main/0, bad/0]).\n"
                                "-soter({unreachable, bad/0}).\n"
                                "main() -> self() ! go, receive go -> ", Called, "; stop -> bad() end.\n"
                                "bad() -> self() ! bad.\n"]),
    {ok, _, Term} = soter_core:compile(File, [], Dir),
    Term;
module(_Name, _Dir) ->
    {missing, <<"not in this test">>}.

%% A loader that first runs Action, at a moment when an analyzer is mid-run.
interrupting(Action, Dir) ->
    Key = make_ref(),
    fun(Module) ->
        put(Key, done) =:= done orelse Action(),
        (loader(Dir))(Module)
    end.

verify(Session, Count, Loader) ->
    soter_node:verify(Session, request(Count), Loader, fun(Progress) -> self() ! Progress end).

verdicts({ok, Entries}) ->
    [{Entry, [Verdict || #{verdict := Verdict} <- Results]} || #{entry := Entry, results := Results} <- Entries].

message({error, Reason}) -> unicode:characters_to_list(soter_node:format_error(Reason)).

notices() ->
    receive {notice, Text} -> [unicode:characters_to_list(Text) | notices()] after 0 -> [] end.

spawn_program(Path, Args, Env) ->
    Port = open_port({spawn_executable, Path}, [{args, Args}, {env, Env}, {line, 1000}, exit_status, stderr_to_stdout]),
    case erlang:port_info(Port, os_pid) of
        {os_pid, OsPid} -> put({program, Port}, OsPid);
        undefined -> already_ended
    end,
    Port.

os_pid(Port) -> get({program, Port}).

read_line(Port) ->
    receive {Port, {data, {_, Line}}} -> Line after ?PATIENCE -> error(no_output) end.

%% The exit status and the remaining output.
wait(Port) -> wait(Port, []).

wait(Port, Lines) ->
    receive
        {Port, {data, {_, Line}}} -> wait(Port, [Line | Lines]);
        {Port, {exit_status, Status}} -> {Status, lists:reverse(Lines)}
    after ?PATIENCE -> error(no_exit)
    end.

signal(Name, OsPid) -> os:cmd(lists:concat(["kill -", Name, " ", OsPid])).

%% The running processes below one, with their command lines.
descendants(OsPid) -> descendants(OsPid, processes_of_system()).

descendants(Parent, All) ->
    lists:append([[{Pid, Command} | descendants(Pid, All)] || {Pid, P, Command} <- All, P =:= Parent]).

is_running(OsPid) -> lists:keymember(OsPid, 1, processes_of_system()).

processes_of_system() ->
    Rows = [string:lexemes(Row, " ") || Row <- string:lexemes(os:cmd("ps -A -ww -o pid= -o ppid= -o stat= -o args="), "\n")],
    [{list_to_integer(Pid), list_to_integer(Parent), lists:append(lists:join(" ", Command))}
     || [Pid, Parent, [State | _] | Command] <- Rows, State =/= $Z].

eventually(Holds) -> eventually(Holds, ?PATIENCE div 50).

eventually(_Holds, 0) -> error(never_happened);
eventually(Holds, Tries) -> Holds() orelse begin timer:sleep(50), eventually(Holds, Tries - 1) end.
