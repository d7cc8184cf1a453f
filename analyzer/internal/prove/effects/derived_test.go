package effects_test

import (
	"fmt"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/term"
)

// The argument of supply/1 is what a client supplies.
const client = "\nmain() -> ok."

func TestWhatAClientSupplies(t *testing.T) {
	const ticking = " handle_info(tick, S) -> {noreply, S}." + server + client
	tryTwins(t, true, []twin{
		{"callback", check.Unhandled, "supply(M) -> gen_server:cast(start([]), M). handle_cast(M, S) -> M:f(self()), self() ! HOLE, {noreply, S}." + ticking, "tick", "tock"},
		{"subscribed", check.Unhandled, "supply(M) -> gen_server:cast(start([]), M). handle_cast(_M, S) -> HOLE:f(self()), {noreply, S}." + ticking, "_M", "nowhere"},
		{"its_message", "", "supply(M) -> HOLE, receive {data, X} -> see(X) after 0 -> ok end." + see + client, "id(M)", "M:f()"},
		{"its_info", "", "supply(M) -> gen_server:cast(start([]), M). handle_cast(M, S) -> HOLE, {noreply, S}. handle_info({data, X}, S) -> see(X), {noreply, S}." +
			" see(bad) -> ?soter_error(seen); see(_) -> ok." + server + client, "id(M)", "M:f()"},
		{"its_ack", "", "supply(M) -> see(proc_lib:start(HOLE, f, [])), M. f() -> proc_lib:init_ack(good)." + see + client, "?MODULE", "M"},
		{"lent_fun", "", "supply(F) -> F(fun(X) -> HOLE(X) end)." + see + client, "id", "see"},
		{"given_back", check.Unhandled, "supply(F) -> gen_server:cast(F([start([])]), HOLE). handle_cast(a, S) -> {noreply, S}." + server + client, "a", "b"},
		{"its_result", check.BadSend, "supply(F) -> lists:foreach(fun(To) -> To ! hello end, [F(), HOLE])." + client, "self()", "[]"},
		{"its_argument", check.BadSend, "supply(To) when HOLE -> To ! hello." + client, "is_pid(To)", "true"},
		{"its_input", check.BadSend, "supply(F) -> ?SoterOneOf([F(), HOLE]) ! hello." + client, "self()", "?any_nat()"},
		{"its_state", check.Unhandled, "supply(F) -> gen_server:cast(start(?SoterOneOf([{s, F()}, HOLE])), a). handle_cast(a, {s, _} = S) -> {noreply, S}." +
			server + client, "{s, 2}", "off"},
		{"wrapped", check.BadSend, "supply(F) -> HOLE ! hello." + client, "F()", "{ok, F()}"},
		{"not_unwrapped", check.BadSend, "main() -> [{_, _P}] = _All = dets:lookup(t, k), HOLE ! hello.", "_P", "dets:lookup(t, k)"},
		{"written", check.BadSend, "-record(r, {to}). main() -> dets:insert(t, #r{to = HOLE}), [#r{to = To}] = dets:lookup(t, r), To ! hello.", "self()", "[]"},
		{"reason", check.BadSend, "main() -> {error, _Why} = file:read_file(f), HOLE ! hello.", "self()", "_Why"},
		{"added_options", check.Unhandled, "supply(O) -> gen_server:cast(start([]), O). handle_cast(O, S) -> gen_udp:open(0, HOLE), {noreply, S}." + ticking,
			"[binary, {active, false} | O]", "[binary | O]"},
		{"its_key", check.Unhandled, "supply(K) -> persistent_term:put(K, start([])), gen_server:cast(persistent_term:get(K), HOLE). handle_cast(a, S) -> {noreply, S}." +
			server + client, "a", "b"},
		{"its_registry", check.Unhandled, "supply(M) -> gen_server:start({via, M, n}, ?MODULE, [], []), gen_server:cast({via, M, n}, HOLE). handle_cast(a, S) -> {noreply, S}." +
			server + client, "a", "b"},
		{"its_options", check.Unhandled, "supply(O) -> gen_server:cast(start([]), O). handle_cast(_O, S) -> inet:setopts(a, HOLE), {noreply, S}." + ticking, "[binary]", "_O"},
		{"serialised", check.BadSend, "supply(_) -> HOLE ! hello." + client, "nowhere:f()", "binary_to_term(term_to_binary(1))"},
		{"lent_wait", check.Deadlock, `supply(F) -> gen_server:cast(start([]), {go, F}).
			handle_cast({go, F}, S) -> P = self(), F(fun() -> gen_server:HOLE(P, x) end), {noreply, S}; handle_cast(_, S) -> {noreply, S}.` + server + client, "cast", "call"},
	})
}

func TestWhatOTPSends(t *testing.T) {
	const connected = `main() -> gen_server:cast(start([]), go). handle_cast(go, S) -> HOLE, {noreply, S}.
		handle_info({tcp, _, _}, S) -> {noreply, S}; handle_info({tcp_closed, _}, S) -> {noreply, S}; handle_info({tcp_error, _, _}, S) -> {noreply, S}.` + server
	tryTwins(t, true, []twin{
		{"counted", check.Unhandled, connected, `gen_tcp:connect("h", 1, [{active, once}])`, `gen_tcp:connect("h", 1, [{active, 5}])`},
		{"packets", check.Unhandled, connected, `gen_tcp:connect("h", 1, [])`, `gen_tcp:connect("h", 1, [{packet, http}])`},
		{"passive", check.Unhandled, connected, `gen_udp:open(0, [{active, false}])`, `gen_udp:open(0)`},
		{"activated", check.Unhandled, connected, `gen_udp:open(0, [binary, {active, false}])`, `inet:setopts(element(2, gen_udp:open(0, [{active, false}])), [{active, once}])`},
		{"helper", check.Unhandled, strings.Replace(connected, "HOLE", `{ok, U} = gen_udp:open(0, [{active, false}]), spawn(fun() -> inet:setopts(U, HOLE) end)`, 1),
			"[binary]", "[{active, true}]"},
		{"some_path", check.Unhandled, connected, `gen_udp:open(0, [binary, {active, false}])`, `gen_udp:open(0, ?SoterOneOf([[binary, {active, false}], [binary]]))`},
		{"deleted", check.Unhandled, connected, `gen_udp:open(0, [binary] ++ [{active, false}])`, `gen_udp:open(0, lists:keydelete(active, 1, [binary, {active, false}]))`},
		{"trapped", check.Unhandled, connected, `gen_tcp:listen(0, [])`, `process_flag(trap_exit, true), gen_tcp:listen(0, [])`},
		{"nodes", check.Unhandled, connected, `net_kernel:connect_node(a)`, `net_kernel:monitor_nodes(true)`},
		{"stored", check.Unhandled, connected, `dets:insert(t, {k, self()})`, `dets:insert(t, {k, self()}), [P ! x || {_, P} <- dets:lookup(t, k)]`},
		{"transaction", check.Unhandled, connected, `mnesia:transaction(fun() -> self() end)`, `mnesia:transaction(fun() -> self() ! x end)`},
		{"log", check.Unhandled, connected, `disk_log:open([{name, l}])`, `process_flag(trap_exit, true), disk_log:open([{name, l}])`},
		{"events", check.Unhandled, connected, `mnesia:dirty_read(t, k)`, `mnesia:subscribe(system)`},
		{"protocol", check.Unhandled, connected, `inet:setopts(a, [{active, once}])`, `gen_udp:close(a), inet:setopts(a, [{active, once}])`},
		{"with_ssl", check.Unhandled, connected, `application:ensure_all_started(ssl)`, `application:ensure_all_started(ssl), self() ! x`},
		{"timer", check.Unhandled, connected, `timer:send_interval(1, {tcp_closed, a})`, `timer:send_interval(1, tick)`},
	})
}

func TestDeepValues(t *testing.T) {
	const records = `-record(r, {a, b}). wrap(0, X) -> X; wrap(N, X) -> wrap(N - 1, {X}). peel({X}) -> peel(X); peel(X) -> X.
		bury(X) -> peel(wrap(?any_nat(), X)). `
	var twins []twin
	for name, body := range map[string]string{
		"buried":     records + "main() -> see((bury(#r{a = bad, b = HOLE}))#r.b).",
		"changed":    records + "main() -> see((bury(setelement(#r.b, bury(#r{a = bad}), HOLE)))#r.b).",
		"from_list":  records + "main() -> see((bury(list_to_tuple([r | lists:duplicate(?any_nat(), HOLE)])))#r.b).",
		"tag":        records + "main() -> see((bury({?SoterOneOf([r, s]), bad, HOLE}))#r.b).",
		"made":       records + "main() -> see((bury(erlang:make_tuple(3, HOLE, [{1, r}])))#r.b).",
		"either":     "main() -> [see(F(fun(_, _) -> true end, [x])) || F <- id([fun(_, _) -> HOLE end, fun lists:sort/2])].",
		"cast":       "main() -> rpc:cast(node(), ?MODULE, see, [HOLE]).",
		"spawned":    "main() -> spawn(node(), ?MODULE, see, [HOLE]).",
		"appended":   records + "main() -> see((bury(erlang:append_element(id({r, a}), HOLE)))#r.b).",
		"dict":       "main() -> dict:fold(fun(_, V, _) -> see(V) end, ok, dict:store(bad, HOLE, dict:new())).",
		"dict_sum":   "main() -> see(dict:fold(fun(_, V, Last) -> see(Last), V end, ok, dict:from_list([{bad, HOLE}]))).",
		"dict_merge": "main() -> see(dict:fetch(k, dict:merge(fun(_, _, V) -> V end, dict:new(), dict:from_list([{k, HOLE}])))).",
		"dict_list":  "main() -> [see(X) || X <- dict:fetch(k, dict:append(k, HOLE, dict:store(l, [bad], dict:new())))].",
		"tree":       "main() -> {_, V, _} = gb_trees:take_smallest(gb_trees:enter(bad, HOLE, gb_trees:empty())), see(V).",
		"tree_walk":  "main() -> walk(gb_trees:iterator(gb_trees:enter(k, HOLE, gb_trees:empty()))). walk(I) -> {_, V, J} = gb_trees:next(I), see(V), walk(J).",
		"by_hand":    "main() -> see(gb_trees:get(k, id({1, {k, HOLE, nil, nil}}))).",
		"set":        "main() -> [see(X) || {_, X} <- sets:to_list(sets:add_element({bad, HOLE}, sets:new([{version, 2}])))].",
		"matched":    "main() -> T = ets:new(t, []), ets:insert(T, [{a, {bad, HOLE}}, {b, {x, bad}}]), [see(X) || [_, X] <- ets:match(T, {a, {'$1', '$2'}})].",
		"selected":   "main() -> T = ets:new(t, []), ets:insert(T, {bad, HOLE}), [see(X) || {X, _} <- ets:select(T, [{{'$1', '$2'}, [], [{{'$2', '$1'}}]}])].",
		"property":   "main() -> see(proplists:get_value(b, id([{a, bad}, {b, HOLE}]), bad)).",
		"default":    "main() -> see(proplists:get_value(b, id([{a, bad}, {b, x, y}, {b, x}]), HOLE)).",
		"sorted":     "main() -> lists:sort(fun(A, _) -> see(A), true end, lists:flatten([x, [[HOLE]]])).",
		"remote":     "main() -> see(rpc:call(node(), ?MODULE, id, [HOLE], 10)).",
	} {
		twins = append(twins, twin{name, "", body + see, "good", "bad"})
	}
	tryTwins(t, true, append(twins, twin{"from", check.Unhandled, records + `main() -> gen_server:cast(start([]), {ask, start([])}).
		handle_info(tick, S) -> {noreply, S}. handle_cast({ask, P}, S) -> gen_server:call(P, x), {noreply, S}.
		handle_call(x, From, S) -> HOLE, {reply, ok, S}.` + server, "bury(From)", "gen_server:reply(bury(From), early)"}))
}

func TestNamesAndWaits(t *testing.T) {
	const pool = `supply(N) -> register(name(N, a), start(N)), register(name(N, b), start(N)), gen_server:cast(name(N, a), go).
		name(N, Role) -> list_to_atom(lists:concat([N, "_", Role])).`
	tryTwins(t, true, []twin{
		{"built", check.Unhandled, `supply(N) -> {ok, P} = gen_event:start(), register(list_to_atom(N ++ "_events"), P),
			register(list_to_atom(N ++ "_server"), start([])), gen_server:cast(list_to_atom(N ++ HOLE), b).
			handle_cast(a, S) -> {noreply, S}.` + server + client, `"_events"`, `"server"`},
		{"constant", check.Unhandled, `supply(N) -> register(my_server, start([])), gen_server:cast(list_to_atom(N ++ HOLE), b).
			handle_cast(a, S) -> {noreply, S}.` + server + client, `"_events"`, `"_server"`},
		{"piece", check.Deadlock, pool + ` handle_cast(go, N) -> gen_server:HOLE(name(N, b), x), {noreply, N}; handle_cast(x, N) -> {noreply, N}.
			handle_call(x, _, N) -> gen_server:call(name(N, a), x).` + server + client, "cast", "call"},
		{"through_rpc", check.Deadlock, `main() -> gen_server:cast(start([]), go). handle_cast(go, S) ->
			rpc:call(node(), gen_server, HOLE, [self(), x], 1000), {noreply, S}; handle_cast(x, S) -> {noreply, S}.` + server, "cast", "call"},
		{"multi_call", check.Deadlock, `main() -> register(a, start([])), gen_server:cast(a, go).
			handle_cast(go, S) -> gen_server:multi_call(HOLE, x), {noreply, S}.` + server, "code_server", "a"},
		{"made_tag", check.Unhandled, `-record(r, {a, b}). wrap(0, X) -> X; wrap(N, X) -> wrap(N - 1, {X}). peel({X}) -> peel(X); peel(X) -> X.
			supply(T) -> gen_server:cast((peel(wrap(?any_nat(), {list_to_atom(T), a, start([])})))#r.b, HOLE).
			handle_cast(a, S) -> {noreply, S}.` + server + client, "a", "b"},
		{"supervisor", check.Deadlock, `main() -> supervisor:start_link({local, top}, ?MODULE, top).
			start_link() -> {ok, P} = gen_server:start(?MODULE, other, []), gen_server:start_link(?MODULE, {child, ?SoterOneOf([self(), P])}, []).
			init(top) -> {ok, {#{}, [#{id => c, start => {?MODULE, start_link, []}}]}}; init(other) -> {ok, []};
			init({child, P}) -> HOLE, {ok, []}.`, "gen_server:call(P, x)", "supervisor:which_children(P)"},
		{"own_name", check.Unhandled, `main() -> register(a, start([])), {_, N} = process_info(whereis(a), registered_name), gen_server:cast(N, HOLE).
			handle_cast(a, S) -> {noreply, S}.` + server, "a", "b"},
		{"handler_state", check.Unhandled, `main() -> {ok, M} = gen_event:start(), gen_event:add_handler(M, ?MODULE, on), gen_event:notify(M, e).
			init(S) -> {ok, S}. handle_event(e, on) -> {ok, HOLE}.`, "on", "off"},
		{"ticker", check.Unreceived, `main() -> S = spawn(fun sink/0), spawn(fun() -> work(?any_bool(), S) end) ! stop. sink() -> receive _ -> sink() end.
			work(true, _) -> receive stop -> ok end; work(false, S) -> S ! tick, HOLE.`, "ok", "work(false, S)"},
		{"sleeper", check.Unreceived, "main() -> spawn(fun() -> case ?any_bool() of true -> receive a -> ok end; false -> timer:sleep(HOLE) end end) ! a.", "1", "infinity"},
		{"device", "", `main() -> register(device1, spawn(fun() -> receive {io_request, _, _, _} -> ?soter_error(asked) end end)),
			io:format(HOLE, "x", []).`, "standard_io", `list_to_atom("device" ++ integer_to_list(?any_nat()))`},
		{"never_taken", check.Unreceived, `main() -> spawn(fun() -> case ?any_bool() of true -> receive a -> ok end; false -> loop() end end) ! a.
			loop() -> receive HOLE -> loop() end.`, "_", "b"},
	})
}

// The callback that starts an application may call the server that waits for the start.
func TestAStartThatCallsItsStarter(t *testing.T) {
	twins := []twin{{"started", check.Deadlock, `main() -> register(s, start([])), gen_server:cast(s, go).
		handle_cast(go, S) -> application:load({application, a, [{mod, {?MODULE, []}}]}), application:start(a), {noreply, S};
		handle_cast(x, S) -> {noreply, S}. handle_call(x, _, S) -> {reply, ok, S}.
		start(_, _) -> gen_server:HOLE(s, x), gen_event:start_link().` + server, "cast", "call"}}
	tryTwins(t, false, twins)
	tryTwins(t, true, twins)
}

func TestAReasonNamesTheValueAndARemedy(t *testing.T) {
	cases := []struct{ name, check, body, why, remedy string }{
		{"any", check.BadSend, "supply(To) -> To ! hello." + client, "any term that a client passes", "-spec"},
		{"list", check.BadSend, "main() -> id([self()]) ! hello. id(X) -> X.", "may be list()", "is_pid/1"},
		{"cast", check.Unhandled, "main() -> gen_server:cast(start([]), {set, 1}).\nhandle_cast(a, S) -> {noreply, S}." + server,
			"cast:handle_cast/2 may get {set, 1}, sent at cast.erl:2,", "add a last clause"},
		{"told", check.Unhandled, "main() -> bus:join(start([])). handle_info(a, S) -> {noreply, S}.\n" +
			"handle_call(_, _, S) -> {reply, ok, S}. handle_cast(_, S) -> {noreply, S}." + server, "bus:join/1 may send anything", "give it a contract"},
		{"deaf", check.Unreceived, "main() -> spawn(fun() -> receive a -> ok end end) ! {b, self()}.", "may be sent {b, pid()}, and has no receive", "add a last clause"},
	}
	bodies := map[string]string{}
	for _, c := range cases {
		bodies[c.name] = c.body
	}
	subjects := open(t, bodies)
	for _, c := range cases {
		s := subjects[c.name]
		s.View.Derived = true
		found := summaryOf(t, s).Check(c.check)
		if found == nil || found.At == nil || !strings.Contains(found.Why, c.why) || !strings.Contains(found.Remedy, c.remedy) {
			t.Errorf("%s: the obstacle is %+v", c.name, found)
		}
	}
}

// No analysis gets through this program within its steps, as each of many classes runs all of it.
func TestALargeEntryEndsByItsSteps(t *testing.T) {
	body := "main() -> gen_server:cast(start([]), a), " + strings.Repeat("spawn(fun() -> f0(self()) end), ", 400) + "ok.\n" +
		"handle_call(_, _, S) -> {reply, ok, S}. handle_cast(HOLE, S) -> {noreply, S}.\n"
	for i := range 150 {
		body += fmt.Sprintf("f%d(X) -> {f%d({l, X}), f%[2]d([X, r])}.\n", i, i+1)
	}
	body += "f150(X) -> X." + server
	subjects := open(t, map[string]string{"total": strings.Replace(body, "HOLE", "_", 1), "partial": strings.Replace(body, "HOLE", "a", 1)})
	for name, s := range subjects {
		summary, err := effects.Analyse(t.Context(), alone{asDerived{s.View}, name}, s.Entry)
		if _, _, steps := summary.Size(); err != nil || steps > 1_300_000 {
			t.Fatalf("%s: %d steps, %v", name, steps, err)
		}
		if found := summary.Check(check.Deadlock); found == nil || !strings.Contains(found.Why, "too much code") {
			t.Errorf("%s: the obstacle to deadlock is %+v", name, found)
		}
		if found := summary.Check(check.Unhandled); (found == nil) != (name == "total") {
			t.Errorf("%s: the obstacle to unhandled is %+v", name, found)
		}
	}
}

// alone is a project of one module.
type alone struct {
	link.Resolver
	module string
}

func (r alone) Ask(question term.Term) term.Term {
	if question == term.Term(term.Atom("project_modules")) {
		return term.List(term.Atom(r.module))
	}
	return r.Resolver.Ask(question)
}
