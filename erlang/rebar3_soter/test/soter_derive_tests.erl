-module(soter_derive_tests).

-include_lib("eunit/include/eunit.hrl").

-define(SERVER, "-behaviour(gen_server).
                 -export([init/1, handle_call/3, handle_cast/2]). ").
-define(CALLBACKS, " init(_) -> {ok, []}.
                    handle_call(Request, _, S) -> derive_observer ! Request, {reply, ok, S}.
                    handle_cast(_, S) -> {noreply, S}.").

plain_module_has_no_entry_test() ->
    ?assertEqual(none, client("-export([f/0]). f() -> ok.")),
    ?assertEqual(none, client("-export([f/0]). f() -> '$soter':label(a).")).

server_that_cannot_be_started_has_no_entry_test() ->
    ?assertEqual(none, client([?SERVER, "-export([start/1]). -spec start(fun()) -> any().
                                start(F) -> gen_server:start(m, F, []).", ?CALLBACKS])).

needs_test() ->
    Needs = fun(Name, Body) ->
                Source = [?SERVER, "-export([start/0, f/0]). start() -> gen_server:start(", Name, "m, [], []). f() -> ", Body, ".", ?CALLBACKS],
                {_, _, #{needs := Found}} = soter_derive:client(forms(Source ++ " g() -> register(derive_observer, self())."), app, fun lookup/1),
                Found
            end,
    ?assertEqual(#{modules => [erlang, gen_server, other], names => false, is_fixture => false}, Needs("", "other:f()")),
    ?assertMatch(#{names := false, is_fixture := true}, Needs("{local, m}, ", "gen_server:call(m, x)")),
    ?assertMatch(#{names := true}, Needs("{local, m}, ", "gen_server:call(other, x)")),
    ?assertMatch(#{names := true}, Needs("", "ets:lookup(settings, x)")),
    ?assertMatch(#{names := false}, Needs("", "ets:new(settings, [named_table]), ets:lookup(settings, x)")).

clients_pass_the_started_server_test() ->
    Source = [?SERVER, "-export([start_link/0, set/2, watch/2]).
              start_link() -> gen_server:start_link(m, [], []).
              -spec set(on | off, pid()) -> ok.
              set(Mode, S) -> ask(S, {set, Mode}).
              watch(S, Pid) -> ask(S, {watch, is_pid(Pid) andalso Pid =/= S}).
              ask(S, Request) -> gen_server:call(S, Request).", ?CALLBACKS],
    ?assertEqual([{set, off}, {set, on}, {watch, true}], observe(Source, 3)).

only_one_argument_is_the_server_test() ->
    Source = [?SERVER, "-export([start_link/0, tell/2]).
              start_link() -> gen_server:start_link(m, [], []).
              tell(To, S) -> To ! hello, gen_server:call(S, {same, To =:= S}).", ?CALLBACKS],
    ?assertEqual([{same, false}], observe(Source, 1)).

other_values_in_place_of_the_server_test() ->
    Source = [?SERVER, "-export([start/0, flush/1]).
              -type target() :: all | pid() | {global, term()}.
              start() -> gen_server:start(m, [], []).
              -spec flush(target()) -> ok.
              flush(all) -> derive_observer ! all;
              flush(S) -> gen_server:call(S, one).", ?CALLBACKS],
    ?assertEqual([all, one], observe(Source, 2)).

target_of_a_send_is_not_a_server_with_a_fixed_name_test() ->
    Source = [?SERVER, "-export([start/0, greet/1]).
              start() -> gen_server:start({local, m}, m, [], []).
              greet(To) -> To ! hello, derive_observer ! To =:= self().", ?CALLBACKS],
    ?assertEqual([false, true], observe(Source, 2)).

other_values_in_place_of_the_name_test() ->
    Source = [?SERVER, "-export([start/1]).
              -spec start(undefined | atom()) -> any().
              start(undefined) -> derive_observer ! anonymous, ignore;
              start(Name) -> derive_observer ! named, gen_server:start({local, Name}, m, [], []).", ?CALLBACKS],
    ?assertEqual([anonymous, named], observe(Source, 2)).

clients_pass_the_registered_name_test() ->
    Source = [?SERVER, "-export([start/1, ping/1]).
              start(Name) -> gen_server:start_link({local, Name}, m, [], []).
              -spec ping(atom()) -> ok.
              ping(Name) -> gen_server:call(Name, {ping, is_atom(Name)}).", ?CALLBACKS],
    ?assertEqual([{ping, true}], observe(Source, 1)).

module_with_properties_needs_no_server_test() ->
    Source = "-export([f/1]). -soter({at_most, 1, f/1}).
              -spec f(1..2) -> no_return(). f(N) -> derive_observer ! N, exit(caught).",
    ?assertEqual([1, 2], observe(Source, 2)).

callbacks_and_process_bodies_are_not_called_test() ->
    {_, _, Assumptions} =
        client("-export([start/0, push/1, init/1, callback_mode/0, open/3, shut/3, loop/1, a_test/0]).
                start() -> spawn(m, loop, [1]), gen_statem:start(m, [], []).
                push(S) -> gen_statem:cast(S, push).
                init(_) -> {ok, open, []}.
                callback_mode() -> state_functions.
                open(_, _, _) -> keep_state_and_data.
                shut(cast, _, _) -> keep_state_and_data.
                loop(_) -> ok.
                a_test() -> ok."),
    assert_stated("by one of: start/0$", Assumptions),
    assert_stated("exceptions: push/1$", Assumptions),
    assert_stated("calls them: a_test/0, callback_mode/0, init/1, loop/1, open/3, shut/3$", Assumptions).

inexact_types_are_left_out_test_() ->
    [{Type, fun() ->
                {_, _, Assumptions} = client(typed(Type)),
                assert_stated("exceptions: g/0$", Assumptions),
                assert_stated("^m:f/1 is never called: .*" ++ Why, Assumptions)
            end}
     || {Type, Why} <- [{"secret()", "opaque type m:secret/0"},
                        {"[{a, wrapped()}, ...]", "opaque type m:secret/0"},
                        {"queue:queue()", "opaque type queue:queue/1"},
                        {"nowhere:t()", "unknown type nowhere:t/0"},
                        {"other:broken()", "no integer"},
                        {"fun((...) -> ok) | port()", "a fun of any arity"},
                        {"port()", "port"},
                        {"none()", "none"},
                        {"#{a => 1, atom() => 2}", "overlap"}]].

generated_values_test_() ->
    [{Type, ?_assertEqual(lists:sort(Expected), observe(typed(Type), length(Expected)))}
     || {Type, Expected} <- [{"boolean() | [] | {} | #{}", [true, false, [], {}, #{}]},
                             {"-1..1 | $a | 1 bsl 4", [-1, 0, 1, $a, 16]},
                             {"N :: m:pair(x | 'é')", [{x, x}, {x, 'é'}, {'é', x}, {'é', 'é'}]},
                             {"#r{}", [{r, 1, b}, {r, 2, b}]},
                             {"#r{a :: 2}", [{r, 2, b}]},
                             {"#{a := 1, b => 2}", [#{a => 1}, #{a => 1, b => 2}]},
                             {"other:box(x)", [{r, x}, {r, {other, red}}]},
                             {"other:painted()", [{r, red}, {r, green}]},
                             {"unicode:endian()", [big, little]},
                             {"<<_:1>>", [<<0:1>>, <<1:1>>]}]].

generated_values_stay_in_their_type_test_() ->
    [{Type, fun() -> ?assertEqual([], [V || V <- observe(typed(Type), 4), not Holds(V)]) end}
     || {Type, Holds} <- [{"pos_integer()", fun(N) -> N > 0 end},
                          {"neg_integer()", fun(N) -> N < 0 end},
                          {"3..100", fun(N) -> N >= 3 andalso N =< 100 end},
                          {"[byte(), ...]", fun(L) -> byte_size(list_to_binary(L)) > 0 end},
                          {"other:loose()", fun({_, a}) -> true end},
                          {"tuple()", fun is_tuple/1},
                          {"#{atom() := float()}", fun(M) -> map_size(M) > 0 end},
                          {"chain()", fun Chain({link, C}) -> Chain(C); Chain(C) -> C =:= stop end}]].

funs_return_values_of_their_type_test() ->
    [Fun | _] = observe(typed("fun((a, b) -> {c})"), 1),
    ?assertEqual({c}, Fun(a, b)).

values_that_cannot_be_made_up_are_passed_over_test() ->
    Source = typed("a | wrapped() | [port()] | #{key => secret()}"),
    ?assertEqual([a, #{}, []], observe(Source, 3)),
    assert_stated("^no argument holds a value of: the opaque type m:secret/0; the type port\\(\\)$",
                  element(3, client(Source))).

other_ways_to_start_test_() ->
    [?_test(assert_stated("by one of: start/0$", element(3, client([?SERVER, "-export([start/0]). ", Code, ?CALLBACKS]))))
     || Code <- ["start() -> via(start_link). via(How) -> gen_server:How(m, [], []).",
                 "start() -> proc_lib:spawn(fun() -> gen_server:enter_loop(m, [], []) end)."]].

callbacks_of_other_behaviours_are_not_called_test() ->
    {_, _, Assumptions} = client("-behaviour(other). -export([f/0, new/1, old/0]). -soter({at_most, 1, f/0}).
                                  f() -> ok. new(_) -> ok. old() -> ok."),
    assert_stated("calls them: new/1, old/0$", Assumptions).

constraints_and_overloads_test() ->
    Source = "-export([f/2]). -soter({at_most, 1, f/2}).
              -spec f(A, x) -> ok when A :: {B}, B :: 1; (2, y) -> ok.
              f(A, B) -> derive_observer ! {A, B}.",
    ?assertEqual([{2, y}, {{1}, x}], observe(Source, 2)).

suggested_arguments_test_() ->
    [{Body, fun() ->
                Source = ["-export([f/1]). -soter({at_most, 1, f/1}). -record(r, {limit = 7, peer}).
                           f(X) -> derive_observer ! begin ", Body, " end.
                           option(Key, List) -> {Key, Value} = lists:keyfind(Key, 1, List), Value.
                           walk([{mode, fast} | Rest]) -> [fast | walk(Rest)];
                           walk([]) -> [].
                           use(#r{peer = {peer, N}}) -> N + 1."],
                ?assert(lists:member(Expected, observe(Source, fun(Seen) -> lists:member(Expected, Seen) end)))
            end}
     || {Body, Expected} <- [{"proplists:get_value(size, X) + 1", 3},
                             {"#{inner := #{path := P}} = X, filename:join(P, \"a\")", "sample/a"},
                             {"atom_to_list(option(name, X))", "sample"},
                             {"walk(X)", [fast]},
                             {"case X of [] -> none; _ -> X end", [sample]},
                             {"use(#r{peer = X})", 3},
                             {"{done, Flag} = X(a, b), true = is_boolean(Flag)", true},
                             {"{ok, {count, N}} = (maps:get(backend, X)):open(a), N * 2", 4},
                             {"{ok, Pid} = X:start_link(a, b), gen_server:call(Pid, hello)", ok},
                             {"{ok, M} = gen_event:start_link(), gen_event:add_handler(M, X, []), gen_event:sync_notify(M, a), "
                              "length(gen_event:which_handlers(M))", 1},
                             {"true = lists:member(X, [low, high]), {level, X}", {level, low}}]].

suggestions_keep_to_the_spec_test_() ->
    [{Type, fun() ->
                Source = ["-export([f/1]). -soter({at_most, 1, f/1}). -spec f(", Type, ") -> ok.
                           f(X) -> derive_observer ! X, ", Body, "."],
                ?assertEqual([], [V || V <- observe(Source, 2), not Holds(V)])
            end}
     || {Type, Body, Holds} <- [{"10..20", "X + 1", fun(N) -> N >= 10 end},
                                {"[{size, 5 | 6}]", "proplists:get_value(size, X) + proplists:get_value(other, X)",
                                 fun(L) -> [P || P <- L, P =/= {size, 5}, P =/= {size, 6}] =:= [] end},
                                {"#{a := x | y}", "(maps:get(a, X)):f(), maps:get(b, X)", fun(M) -> M =:= #{a => x} orelse M =:= #{a => y} end},
                                {"{a | b, 1}", "{c, _} = X", fun({Tag, 1}) -> Tag =/= c end}]].

stand_in_keeps_to_the_callbacks_test() ->
    Source = "-export([f/1]). -soter({at_most, 1, f/1}). -callback colour() -> red | green.
              f(Module) -> derive_observer ! Module:colour().",
    ?assertEqual([green, red], observe(Source, 2)).

event_handler_is_added_to_its_manager_test() ->
    Source = "-behaviour(gen_event). -export([ask/0, init/1, handle_call/2, handle_event/2]).
              ask() -> derive_observer ! gen_event:call(derive_manager, m, ask).
              init([Limit]) when is_integer(Limit) -> {ok, Limit}.
              handle_call(ask, Limit) -> {ok, {limit, Limit}, Limit}.
              handle_event(_, S) -> {ok, S}.",
    ?assert(lists:member({limit, 2}, observe(Source, fun(Seen) -> lists:member({limit, 2}, Seen) end))).

servers_that_a_request_waits_for_test() ->
    Source = "-export([start/0, relay/0, keep/0, handle_cast/2]).
              start() -> gen_server:start({local, relay}, m, [], []).
              relay() -> gen_server:cast(relay, {pass, 1}).
              keep() -> gen_server:cast(relay, keep).
              handle_cast({pass, N}, S) -> pass(N), {noreply, S};
              handle_cast(keep, S) -> {noreply, S}.
              pass(N) -> gen_server:call(next, N).",
    ?assertEqual(#{{relay, 0} => [next]}, soter_derive_waits:targets(m, forms(Source), [{relay, 0}, {keep, 0}], fun lookup/1)).

typed(Type) ->
    ["-export([f/1, g/0]). -soter({at_most, 1, f/1}).
      -record(r, {a :: 1..2, b = b :: b}).
      -opaque secret() :: atom().
      -type wrapped() :: {secret()}.
      -type pair(T) :: {T, T}.
      -type chain() :: stop | {link, chain()}.
      -spec f(", Type, ") -> ok.
      f(X) -> derive_observer ! X.
      g() -> ok."].

assert_stated(Pattern, Assumptions) ->
    ?assertMatch({[_], _}, {[A || A <- Assumptions, re:run(A, Pattern) =/= nomatch], Assumptions}).

client(Source) ->
    case soter_derive:client(forms(Source), app, fun lookup/1) of
        {Client, Forms, #{assumptions := Assumptions}} -> {Client, Forms, Assumptions};
        none -> none
    end.

%% The record and the type pair/1 have namesakes in the module under test.
lookup(other) ->
    forms("-record(r, {colour :: red | green}).
           -type painted() :: #r{}.
           -type box(T) :: {r, T | pair(red)}.
           -type pair(T) :: {other, T}.
           -type loose() :: {_Anything, a}.
           -type broken() :: 1..many.
           -callback new(a) -> ok.
           behaviour_info(callbacks) -> [{old, 0}].");
lookup({code, _}) ->
    [];
lookup(nowhere) ->
    [];
lookup(Module) ->
    soter_derive:beam_forms(code:which(Module)).

forms(Source) ->
    {ok, Tokens, _} = erl_scan:string(lists:flatten(["-module(m). ", Source])),
    Split = fun({dot, _} = Dot, {Form, Forms}) ->
                    {ok, Parsed} = erl_parse:parse_form(lists:reverse([Dot | Form])),
                    {[], [Parsed | Forms]};
               (Token, {Form, Forms}) ->
                    {[Token | Form], Forms}
            end,
    lists:reverse(element(2, lists:foldl(Split, {[], []}, Tokens))).

%% Runs the client on the real VM until the module has reported enough distinct
%% values, and for at least 50 runs.
observe(Source, Count) when is_integer(Count) ->
    observe(Source, fun(Seen) -> length(Seen) >= Count end);
observe(Source, IsEnough) ->
    {Client, Forms, _} = client(Source),
    ?assertMatch({soter_core, _, #{origin := derived}}, soter_core:from_forms(Forms, derived)),
    lists:foreach(fun load/1, [forms(Source), Forms]),
    register(derive_observer, self()),
    try observe(Client, IsEnough, 50, [])
    after unregister(derive_observer)
    end.

observe(Client, IsEnough, Runs, Seen) ->
    Before = processes(),
    spawn(Client, main, []),
    timer:sleep(1),
    stop_all_but(Before),
    All = lists:usort(reported() ++ Seen),
    case Runs =< 1 andalso IsEnough(All) of
        true -> All;
        false -> observe(Client, IsEnough, Runs - 1, All)
    end.

stop_all_but(Before) ->
    Leader = {group_leader, group_leader()},
    case [P || P <- processes() -- Before, process_info(P, group_leader) =:= Leader] of
        [] -> ok;
        New -> [exit(P, kill) || P <- New], stop_all_but(Before)
    end.

reported() -> receive Value -> [Value | reported()] after 0 -> [] end.

load(Forms) ->
    {ok, Module, Code} = compile:forms(Forms, [return_errors]),
    code:purge(Module),
    {module, Module} = code:load_binary(Module, "derived", Code).
