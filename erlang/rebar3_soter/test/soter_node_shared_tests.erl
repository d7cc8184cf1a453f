%% Shared analyzers, all on loopback.
-module(soter_node_shared_tests).

-include_lib("eunit/include/eunit.hrl").

-import(soter_node_rig, [analyzer/0, loader/1, interrupting/2, verify/3, verdicts/1, message/1, notices/0,
                         spawn_program/3, read_line/1, wait/1, eventually/1]).

-define(PROVED, [{<<"m1:main/0">>, [<<"proved">>]}]).

shared_test_() ->
    soter_node_rig:cases([fun one_of_two_killed_mid_run/1, fun all_lost_means_local/1, fun found_through_epmd/1,
                          fun drains_on_sigterm/1, fun second_signal_ends_a_drain/1, fun busy_node_says_wait/1,
                          fun oversized_module_is_named/1, fun other_protocol_is_refused/1,
                          fun bad_options_are_named/1]).

cookie_file(Dir, Cookie) ->
    File = filename:join(Dir, "cookie-" ++ Cookie),
    ok = file:write_file(File, [Cookie, "\n"]),
    ok = file:change_mode(File, 8#600),
    File.

launch(Dir, Node, Flags, Env) ->
    spawn_program(analyzer(), ["serve", "--name", atom_to_list(Node), "--cookie-file", cookie_file(Dir, "secret") | Flags], Env).

%% Returns the program and its element of `nodes'.
serve(Dir, Node, Flags) ->
    Program = launch(Dir, Node, Flags, []),
    ["soter-rebar", "protocol", "1", "node", _, "port", Port] = string:lexemes(read_line(Program), " "),
    {Program, {Node, list_to_integer(Port)}}.

signal(Name, Program) -> soter_node_rig:signal(Name, soter_node_rig:os_pid(Program)).

%% A session that fails if it needs a local analyzer.
session(Dir, Nodes) ->
    soter_node:start(#{analyzer => fun() -> {error, "no local analyzer"} end, nodes => Nodes,
                       cookie_file => cookie_file(Dir, "secret")}).

untimed({ok, Entries}) ->
    [Entry#{phases := none, rounds := none, results := [Result#{seconds := 0} || Result <- Results]}
     || #{results := Results} = Entry <- Entries].

one_of_two_killed_mid_run(Dir) ->
    Local = untimed(verify(soter_node:start(#{analyzer => analyzer()}), 5, loader(Dir))),
    {_, A} = serve(Dir, 'a@127.0.0.1', []),
    {Victim, B} = serve(Dir, 'b@127.0.0.1', []),
    Session = session(Dir, [A, B]),
    ?assertEqual(Local, untimed(verify(Session, 5, loader(Dir)))),
    ?assertEqual([], notices()),
    %% The second entry is dealt to the second node.
    Killing = fun(m2) -> signal("KILL", Victim), wait(Victim), (loader(Dir))(m2); (M) -> (loader(Dir))(M) end,
    ?assertEqual(Local, untimed(verify(Session, 5, Killing))),
    ?assertEqual(["the analyzer b@127.0.0.1 closed the connection before it had answered; its work goes to another node"],
                 notices()),
    ?assertEqual(Local, untimed(verify(Session, 5, loader(Dir)))),
    ?assertEqual([], notices()).

all_lost_means_local(Dir) ->
    {_, Node} = serve(Dir, 'soter@127.0.0.1', []),
    {Stopped, Gone} = serve(Dir, 'gone@127.0.0.1', []),
    signal("TERM", Stopped),
    ?assertMatch({0, _}, wait(Stopped)),
    Session = soter_node:start(#{analyzer => fun() -> {ok, analyzer()} end, nodes => [Gone, Node],
                                 cookie_file => cookie_file(Dir, "wrong")}),
    ?assertEqual(?PROVED, verdicts(verify(Session, 1, loader(Dir)))),
    ?assertEqual(["the analyzer gone@127.0.0.1 cannot be reached (connection refused); its work goes to another node",
                  "the analyzer soter@127.0.0.1 refused the connection (it has another cookie or another name); "
                  "its work goes to a local analyzer"], notices()),
    ?assertEqual(?PROVED, verdicts(verify(session(Dir, [Node]), 1, loader(Dir)))).

free_port() ->
    {ok, Socket} = gen_tcp:listen(0, [{ip, loopback}]),
    {ok, Port} = inet:port(Socket),
    ok = gen_tcp:close(Socket),
    integer_to_list(Port).

found_through_epmd(Dir) ->
    Port = free_port(),
    Env = [{"ERL_EPMD_PORT", Port}],
    Start = fun() -> launch(Dir, 'a@127.0.0.1', ["--epmd"], Env) end,
    ?assertMatch({1, ["soter-rebar serve: no epmd answers at" ++ _]}, wait(Start())),
    Epmd = filename:join([code:root_dir(), "erts-" ++ erlang:system_info(version), "bin", "epmd"]),
    spawn_program(Epmd, ["-address", "127.0.0.1", "-port", Port], []),
    eventually(fun() -> element(1, wait(spawn_program(Epmd, ["-port", Port, "-names"], []))) =:= 0 end),
    ?assertMatch("soter-rebar protocol" ++ _, read_line(Start())),
    {1, [Taken]} = wait(Start()),
    ?assert(lists:suffix("the name a is in use", Taken)),
    Session = with_env("ERL_EPMD_PORT", Port, fun() -> session(Dir, ['b@127.0.0.1', 'a@127.0.0.1']) end),
    ?assertEqual(?PROVED, verdicts(verify(Session, 1, loader(Dir)))),
    ?assertMatch(["the analyzer b@127.0.0.1 is not registered with an epmd on its host" ++ _], notices()).

with_env(Name, Value, Fun) ->
    Old = os:getenv(Name),
    os:putenv(Name, Value),
    try Fun() after case Old of false -> os:unsetenv(Name); _ -> os:putenv(Name, Old) end end.

drain(Program) ->
    signal("TERM", Program),
    ?assertNotEqual(nomatch, string:find(read_line(Program), "draining")).

drains_on_sigterm(Dir) ->
    {Program, Node} = serve(Dir, 'a@127.0.0.1', []),
    Late = session(Dir, [Node]),
    MidRun = fun() ->
        drain(Program),
        ?assertEqual("no local analyzer", message(verify(Late, 1, loader(Dir)))),
        ?assertMatch(["the analyzer a@127.0.0.1 is shutting down" ++ _], notices())
    end,
    ?assertEqual(?PROVED, verdicts(verify(session(Dir, [Node]), 1, interrupting(MidRun, Dir)))),
    ?assertEqual({0, []}, wait(Program)).

second_signal_ends_a_drain(Dir) ->
    {Program, Node} = serve(Dir, 'a@127.0.0.1', []),
    MidRun = fun() -> drain(Program), signal("TERM", Program), ?assertEqual({0, []}, wait(Program)) end,
    ?assertEqual("no local analyzer", message(verify(session(Dir, [Node]), 1, interrupting(MidRun, Dir)))).

%% The first client holds the only worker until the second has been told to wait.
busy_node_says_wait(Dir) ->
    [begin
         {_, Node} = serve(Dir, 'a@127.0.0.1', ["--workers", "1", "--queue", Queue]),
         Test = self(),
         Second = fun() ->
             Tell = fun(Progress) -> Test ! {self(), Progress} end,
             Test ! {self(), soter_node:verify(session(Dir, [Node]), soter_node_rig:request(1), loader(Dir), Tell)}
         end,
         Hold = fun() -> Pid = spawn_link(Second), receive {Pid, First} -> put(second, {Pid, First}) end end,
         ?assertEqual(?PROVED, verdicts(verify(session(Dir, [Node]), 1, interrupting(Hold, Dir)))),
         {Client, Told} = get(second),
         ?assertEqual({notice, Notice}, Told),
         ?assertEqual(?PROVED, verdicts(receive {Client, {Tag, _} = Answer} when Tag =/= notice -> Answer end))
     end
     || {Queue, Notice} <- [{"1", <<"a@127.0.0.1 is busy; waiting at place 1 in its queue">>},
                            {"0", <<"a@127.0.0.1 has a full queue; trying again in 250 ms">>}]].

oversized_module_is_named(Dir) ->
    {_, Node} = serve(Dir, 'a@127.0.0.1', ["--max-request", "1"]),
    Sending = fun(Bytes) -> fun(m1) -> term_to_binary(Bytes); (M) -> (loader(Dir))(M) end end,
    Session = session(Dir, [Node]),
    ?assertMatch("the analyzer a@127.0.0.1 refused the request: with module m1 it passes this node's limit" ++ _,
                 message(verify(Session, 1, Sending(<<0:2000000/unit:8>>)))),
    {Noise, _} = rand:bytes_s(1100000, rand:seed_s(exsss, 1)),
    ?assertEqual("no local analyzer", message(verify(Session, 1, Sending(Noise)))),
    ?assertMatch(["the analyzer a@127.0.0.1 takes messages of up to 1047552 bytes, and module m1 is larger" ++ _], notices()).

%% A stock node plays an analyzer of a later release.
other_protocol_is_refused(Dir) ->
    Port = free_port(),
    Play = "register(soter, self()), io:format(\"ready~n\"),"
           "receive {'$gen_call', From, hello} -> gen_server:reply(From, {hello, 2, later}) end, io:get_line(''), halt().",
    Args = ["-noshell", "-name", "later@127.0.0.1", "-setcookie", "secret", "-start_epmd", "false", "-erl_epmd_port", Port,
            "-kernel", "inet_dist_use_interface", "{127,0,0,1}", "-kernel", "logger_level", "none", "-eval", Play],
    ?assertEqual("ready", read_line(spawn_program(os:find_executable("erl"), Args, [{"ERL_EPMD_PORT", free_port()}]))),
    ?assertMatch({error, _}, verify(session(Dir, [{'later@127.0.0.1', list_to_integer(Port)}]), 1, loader(Dir))),
    ?assertMatch(["the analyzer later@127.0.0.1 speaks protocol 2 and this plugin speaks protocol 1" ++ _], notices()).

bad_options_are_named(Dir) ->
    Good = cookie_file(Dir, "secret"),
    Node = {'a@127.0.0.1', 1},
    [?assertNotEqual(nomatch, string:find(message(soter_node_shared:live(soter_node_shared:new(Nodes, File))), Expected))
     || {Nodes, File, Expected} <- [
        {[Node], undefined, "needs the option cookie_file"},
        {[Node], filename:join(Dir, "absent"), "absent: no such file"},
        {[Node], cookie_file(Dir, "two words"), "must hold one word"},
        {[a@short], Good, "bad node a@short"},
        {[{'a@127.0.0.1', 70000}], Good, "bad node {'a@127.0.0.1',70000}"},
        {[Node, {'a@127.0.0.1', 2}], Good, "names a@127.0.0.1 twice"}]],
    ?assertMatch("bad node nonsense" ++ _, message(verify(session(Dir, [nonsense]), 1, loader(Dir)))).
