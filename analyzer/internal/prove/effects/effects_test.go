package effects_test

import (
	"fmt"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/internal/erltest"
)

// A twin is a program with a hole, and what makes it safe and unsafe. Its goal is a check, or
// else its one assertion. Its entry is supply/1 if it has that, and else main/0.
type twin struct{ name, check, body, safe, unsafe string }

const header = "-module(%s). -compile([export_all, nowarn_export_all]). -include(\"soter.hrl\").\n"

func open(t *testing.T, bodies map[string]string) map[string]*prooftest.Subject {
	t.Helper()
	sources := map[string]string{}
	for name, body := range bodies {
		sources[name] = fmt.Sprintf(header, name) + body
	}
	subjects, err := prooftest.Open(erltest.Sources(t, sources))
	if err != nil {
		t.Fatal(err)
	}
	byName := map[string]*prooftest.Subject{}
	for _, s := range subjects {
		if run := s.Module.Exports[ir.FuncName{Name: "supply", Arity: 1}]; run != nil {
			s.Entry = run
		}
		byName[s.Module.Name] = s
	}
	return byName
}

func tryTwins(t *testing.T, derived bool, twins []twin) {
	t.Helper()
	bodies := map[string]string{}
	for _, w := range twins {
		bodies[w.name+"_ok"], bodies[w.name+"_bug"] = strings.ReplaceAll(w.body, "HOLE", w.safe), strings.ReplaceAll(w.body, "HOLE", w.unsafe)
	}
	subjects := open(t, bodies)
	for _, w := range twins {
		for _, name := range []string{w.name + "_ok", w.name + "_bug"} {
			s, goal := subjects[name], model.Goal{Check: w.check}
			if s.View.Derived = derived; w.check == "" {
				goal.Property = s.Module.Properties[0]
			}
			if strings.HasSuffix(name, "_bug") && atAnyPrecision(t, s)(goal) {
				t.Errorf("%s is proved", name)
			}
			summary := summaryOf(t, s)
			if proved := proves(summary, goal); proved != strings.HasSuffix(name, "_ok") && w.check != "" {
				t.Errorf("%s: the obstacle is %+v", name, summary.Check(w.check))
			} else if proved != strings.HasSuffix(name, "_ok") {
				t.Errorf("%s: proved is %v", name, proved)
			}
		}
	}
}

// see fails if it is given the atom bad.
const see = "\nsee(bad) -> ?soter_error(seen); see(_) -> ok.\nid(X) -> X."

func TestValuesAreFollowed(t *testing.T) {
	var twins []twin
	for name, body := range map[string]string{
		"record":     "-record(r, {a, b}). main() -> see((id(#r{a = bad, b = HOLE}))#r.b).",
		"map_field":  "main() -> #{b := B} = maps:merge(id(#{a => bad, b => bad}), id(#{b => HOLE})), see(B).",
		"map_key":    "main() -> maps:fold(fun(_, V, _) -> see(V) end, ok, (id(#{}))#{?any_nat() => HOLE, self() => ok}).",
		"deep":       "main() -> peel(wrap(?any_nat(), HOLE)). wrap(0, X) -> X; wrap(N, X) -> wrap(N - 1, {X}). peel({X}) -> peel(X); peel(X) -> see(X).",
		"keyed":      "main() -> {_, V} = lists:keyfind(b, 1, id([{a, bad}, {b, HOLE}])), see(V).",
		"closure":    "main() -> X = id(HOLE), lists:foreach(fun(_) -> see(X) end, [bad]).",
		"thrown":     "main() -> try throw({t, id(HOLE)}) catch {t, X} -> see(X) end.",
		"mfa":        "main() -> [run(C) || C <- id([{?MODULE, see, [HOLE]}, {lists, reverse, [bad]}])]. run({M, F, A}) -> apply(M, F, A).",
		"message":    "main() -> spawn(fun() -> receive {b, X} -> see(X) end end) ! {b, HOLE}, self() ! {b, bad}.",
		"named":      "main() -> register(p, spawn(fun() -> receive X -> see(X) end end)), register(q, self()), p ! HOLE, q ! bad.",
		"timer":      "main() -> erlang:start_timer(1, self(), HOLE), receive {timeout, _, X} -> see(X) end.",
		"alias":      "main() -> A = alias(), spawn(fun() -> A ! HOLE end), receive X -> see(X) end.",
		"signal":     "main() -> process_flag(trap_exit, true), P = self(), spawn(fun() -> exit(P, HOLE) end), receive {'EXIT', _, X} -> see(X) end.",
		"table":      "main() -> T = ets:new(t, []), ets:insert(T, [{a, bad}, {b, HOLE}]), see(ets:lookup_element(T, b, 2)).",
		"keypos":     "main() -> ets:new(t, [named_table, {keypos, 2}]), ets:insert(t, {HOLE, b}), [{X, _}] = ets:lookup(t, b), see(X).",
		"heir":       "main() -> P = self(), spawn(fun() -> ets:new(t, [{heir, P, HOLE}]) end), receive {_, _, _, X} -> see(X) end.",
		"persistent": "main() -> persistent_term:put(a, bad), persistent_term:put(b, HOLE), see(persistent_term:get(b)).",
		"dictionary": "main() -> put(a, bad), put(b, HOLE), see(get(b)).",
		"hibernated": "main() -> self() ! wake, erlang:hibernate(?MODULE, see, [HOLE]).",
		"handler":    "main() -> ?MODULE:missing(HOLE). '$handle_undefined_function'(missing, [X]) -> see(X).",
		"reply": `main() -> {ok, S} = gen_server:start(?MODULE, [], []), gen_server:call(S, a), see(gen_server:call(S, b)).
			init([]) -> {ok, []}. handle_call(a, _, S) -> {reply, bad, S}; handle_call(b, _, S) -> {reply, HOLE, S}.`,
		"child_spec": `main() -> supervisor:start_link(?MODULE, []).
			init([]) -> {ok, {#{}, [#{id => a, start => {?MODULE, see, [HOLE]}}, #{id => b, start => {lists, reverse, [bad]}}]}}.`,
	} {
		twins = append(twins, twin{name, "", body + see, "good", "bad"})
	}
	tryTwins(t, false, twins)
}

func TestTheOutsideUsesWhatItIsGiven(t *testing.T) {
	const waiter = "main() -> P = spawn(fun() -> receive X -> see(X) end end), HOLE." + see
	tryTwins(t, false, []twin{
		{"unknown", "", waiter, "nowhere:f(1)", "nowhere:f({P})"},
		{"unknown_name", "", waiter, "register(p, P)", "register(p, P), nowhere:f()"},
		{"outside_name", "", waiter, "logger ! hello", "logger ! P"},
		{"outside_table", "", waiter, "ets:insert(ets:new(t, []), {k, P})", "ets:insert(t, {k, P})"},
		{"serialised", "", waiter, "term_to_binary(1)", "term_to_binary(P)"},
		{"listed", "", waiter, "process_info(P, memory)", "processes()"},
		{"reason", "", waiter, "spawn_monitor(fun() -> exit(P) end)",
			"spawn_monitor(fun() -> exit(P) end), receive {'DOWN', _, _, _, Q} -> Q ! bad end"},
		{"given_fun", "", "main() -> F = fun(X) -> see(X) end, HOLE." + see, "F(good)", "nowhere:f(F)"},
		{"told_module", "", "main() -> nowhere:f(HOLE)." + see, "other", "?MODULE"},
		{"computed", "", "main() -> (list_to_atom(os:getenv(\"M\"))):HOLE(good)." + see, "id", "see"},
		{"unsupported", "", "main() -> process_flag(HOLE, id(true))." + see, "trap_exit", "error_handler"},
	})
}

const server = "\ninit(S) -> {ok, S}.\nstart(S) -> {ok, P} = gen_server:start(?MODULE, S, []), P.\nid(X) -> X.\n"

func TestChecks(t *testing.T) {
	tryTwins(t, false, []twin{
		{"destination", check.BadSend, "main() -> id(HOLE) ! hello. id(X) -> X.", "self()", "[self()]"},
		{"unregistered", check.BadSend, "main() -> register(p, self()), HOLE ! hello.", "p", "q"},
		{"no_alias", check.BadSend, "main() -> HOLE ! hello.", "alias()", "make_ref()"},
		{"clause", check.Unhandled, "main() -> gen_server:cast(start([]), HOLE). handle_cast({a, _}, S) -> {noreply, S}." + server, "{a, 1}", "{a}"},
		{"together", check.Unhandled, `main() -> gen_server:cast(start(on), {flip, ?any_bool()}).
			handle_cast({flip, true}, on) -> {noreply, off}; handle_cast({flip, true}, off) -> {noreply, on};
			handle_cast({flip, false}, HOLE) -> {noreply, on}.` + server, "_", "on"},
		{"guarded", check.Unhandled, `main() -> gen_server:cast(start([]), {set, ?SoterOneOf([a, HOLE])}).
			handle_cast({set, X}, S) when is_atom(X) -> {noreply, S}; handle_cast({set, X}, S) when is_integer(X) -> {noreply, S}.` + server, "1", "1.5"},
		{"parent_exit", check.Unhandled, `main() -> gen_server:start_link(?MODULE, [], []).
			init([]) -> process_flag(trap_exit, true), HOLE(fun() -> ok end), {ok, []}. handle_info(tick, S) -> {noreply, S}.`, "spawn", "spawn_link"},
		{"second_reply", check.Unhandled, `main() -> gen_server:cast(start([]), {ask, start([])}). handle_info(tick, S) -> {noreply, S}.
			handle_cast({ask, P}, S) -> gen_server:call(P, x), {noreply, S}. handle_call(x, _From, S) -> HOLE, {reply, ok, S}.` + server,
			"ok", "gen_server:reply(_From, early)"},
		{"late_ack", check.Unhandled, `main() -> gen_server:cast(start([]), go). handle_info(tick, S) -> {noreply, S}.
			handle_cast(go, S) -> gen_server:start(?MODULE, [], HOLE), {noreply, S}.` + server, "[]", "[{timeout, 10}]"},
		{"kept_monitor", check.Unhandled, `main() -> gen_server:cast(start([]), go). handle_info(tick, S) -> {noreply, S}.
			handle_cast(go, S) -> gen_server:HOLE(?MODULE, [], []), {noreply, S}.` + server, "start", "start_monitor"},
		{"stray", check.Unhandled, "main() -> P = start([]), HOLE. handle_cast(a, S) -> {noreply, S}." + server, "gen_server:cast(P, a)", "logger ! P"},
		{"unmatched", check.Unreceived, "main() -> spawn(fun() -> receive a -> ok end end) ! HOLE.", "a", "b"},
		{"bound", check.Unreceived, `main() -> spawn(fun() -> loop(integer_to_binary(?any_nat())) end) ! {n, <<"a">>}. loop(_T) -> receive {n, HOLE} -> loop(_T) end.`, "_", "_T"},
		{"deaf_member", check.Unreceived, "main() -> spawn(fun() -> case ?any_bool() of true -> receive a -> ok end; false -> HOLE end end) ! a.",
			"receive _ -> ok end", "receive b -> ok end"},
		{"busy_member", check.Unreceived, `main() -> spawn(fun() -> work(?list_of_nats()), receive a -> ok end end) ! a.
			work([]) -> ok; work([_ | _Rest] = _All) -> work(HOLE).`, "_Rest", "_All"},
		{"answer", check.Unreceived, `main() -> S = start([]), ?any_bool() andalso HOLE. handle_call(a, _, S) -> {reply, ok, S}.` + server,
			"gen_server:call(S, a)", "gen_server:send_request(S, a)"},
		{"flushed", check.Unreceived, "main() -> {_, R} = spawn_monitor(fun() -> ok end), demonitor(R, HOLE).", "[flush]", "[]"},
	})
}

func TestDeadlocks(t *testing.T) {
	const pair = `main() -> P = self(), Q = spawn(fun() -> HOLE, serve() end), ask(Q), serve(). serve() -> receive {ask, P} -> P ! answer end. `
	const supervised = `main() -> supervisor:start_link({local, top}, ?MODULE, top).
		start_link() -> gen_server:start_link({local, child}, ?MODULE, child, []).
		init(top) -> {ok, {#{}, [#{id => c, start => {?MODULE, start_link, []}}]}};
		`
	tryTwins(t, false, []twin{
		{"crossed", check.Deadlock, `main() -> register(a, start(a)), register(b, start(b)), gen_server:cast(a, go), gen_server:cast(b, go).
			handle_cast(go, a) -> gen_server:call(b, x), {noreply, a}; handle_cast(go, b) -> gen_server:HOLE(a, x), {noreply, b};
			handle_cast(x, S) -> {noreply, S}. handle_call(x, _, S) -> {reply, ok, S}.` + server, "cast", "call"},
		{"by_hand", check.Deadlock, `main() -> P = self(), Q = spawn(fun() -> HOLE, serve() end), ask(Q), serve().
			ask(P) -> R = monitor(process, P), P ! {self(), R}, receive {R, _} -> ok; {'DOWN', R, _, _, _} -> ok end.
			serve() -> receive {P, R} -> P ! {R, ok} end.`, "P ! hello", "ask(P)"},
		{"no_monitor", check.Deadlock, `main() -> P = self(), Q = spawn(fun() -> HOLE, serve() end), ask(Q), serve().
			ask(P) -> P ! {ask, self()}, receive answer -> ok end. serve() -> receive {ask, P} -> P ! answer end.`, "P ! hello", "ask(P)"},
		{"gathered", check.Deadlock, pair + `ask(P) -> [Q ! {ask, self()} || Q <- [P]], [receive answer -> ok end || _ <- [P]].`, "ok", "ask(P)"},
		{"by_alias", check.Deadlock, pair + `ask(P) -> P ! {ask, alias()}, receive answer -> ok end.`, "ok", "ask(P)"},
		{"past_others", check.Deadlock, pair + `ask(P) -> P ! {ask, self()}, await(). await() -> receive answer -> ok; {ask, _} -> await() end.`, "ok", "ask(P)"},
		{"in_a_main_loop", check.Deadlock, `main() -> P = self(), Q = spawn(fun() -> HOLE end), post(Q), await(Q).
			post(P) -> P ! {ask, self()}. await(P) -> receive answer -> P ! answer end. serve() -> receive {ask, P} -> P ! answer end.
			eager(P) -> post(P), receive answer -> serve() end.`, "serve()", "eager(P)"},
		{"worker", check.Deadlock, `main() -> gen_server:cast(start(a), go). handle_call(x, _, S) -> {reply, ok, S}.
			handle_cast(go, S) -> Me = self(), R = make_ref(), spawn_link(fun() -> Me ! {R, HOLE} end), receive {R, _} -> {noreply, S} end.` + server,
			"ok", "gen_server:call(Me, x)"},
		{"end_among_others", check.Deadlock, `main() -> gen_server:cast(start(a), go). handle_call(x, _, S) -> {reply, ok, S}.
			handle_cast(go, S) -> Me = self(), await(spawn_monitor(fun() -> HOLE end)), {noreply, S}.
			await({P, _} = W) -> receive {'DOWN', _, _, P, _} -> ok; _ -> await(W) end.` + server, "Me", "gen_server:call(Me, x)"},
		{"start", check.Deadlock, supervised + `init(child) -> HOLE, {ok, [], {continue, ask}}.
			handle_continue(ask, S) -> supervisor:which_children(top), {noreply, S}.`, "ok", "supervisor:which_children(top)"},
		{"shutdown", check.Deadlock, supervised + `init(child) -> process_flag(trap_exit, HOLE), {ok, []}.
			terminate(_, _) -> supervisor:which_children(top).`, "false", "true"},
		{"chain", check.Deadlock, `main() -> Last = lists:foldl(fun(_, P) -> start(P) end, none, ?list_of_nats()), gen_server:cast(Last, {next, HOLE}).
			handle_cast({next, P}, S) -> S =:= none orelse gen_server:cast(S, {next, P}), P =:= none orelse gen_server:call(P, x), ask(S).
			handle_call(x, _, S) -> ask(S). ask(S) -> S =:= none orelse gen_server:call(S, x), {noreply, S}.` + server, "none", "Last"},
		{"one_server", check.Deadlock, `main() -> register(a, start(a)), gen_server:cast(a, go), rpc:block_call(node(), gen_server, call, [a, x]).
			handle_cast(go, S) -> rpc:HOLE(node(), erlang, self, []), {noreply, S}. handle_call(x, _, S) -> {reply, ok, S}.` + server, "call", "block_call"},
		{"sys_call", check.Deadlock, `main() -> register(a, start(a)), register(b, start(b)), gen_server:cast(a, go), gen_server:cast(b, go).
			handle_cast(go, a) -> sys:get_state(b), {noreply, a}; handle_cast(go, b) -> HOLE, {noreply, b}.` + server, "ok", "sys:get_state(a)"},
		{"controller", check.Deadlock, `main() -> application:load({application, a, [{mod, {?MODULE, []}}]}), application:start(a), application:stop(a).
			start(_, _) -> application:set_env(a, k, 1), supervisor:start_link(?MODULE, []). init([]) -> {ok, {#{}, []}}. stop(_) -> HOLE.`,
			"application:get_env(a, k)", "application:set_env(a, k, 2)"},
		{"unknown_code", check.Deadlock, "main() -> HOLE:reverse([]).", "lists", "nowhere"},
	})
}

func TestADerivedEntryTrustsTheOutsideOnlySoFar(t *testing.T) {
	const body = "main() -> P = start([]), register(p, P), HOLE. handle_cast(a, S) -> {noreply, S}." + server
	tryTwins(t, true, []twin{
		{"given_pid", check.Unhandled, body, "logger ! {hello, self()}, nowhere:f(), term_to_binary(P)", "nowhere:f(P)"},
		{"given_name", check.Unhandled, body, "nowhere:f(q)", "gen_server:multi_call(p, b)"},
		{"round_trip", check.Unhandled, body, "gen_server:cast(binary_to_term(term_to_binary(P)), a)", "gen_server:cast(list_to_pid(pid_to_list(P)), b)"},
		{"answered", check.Unhandled, `main() -> gen_server:cast(start([]), a). handle_info(tick, S) -> {noreply, S}.
			handle_cast(a, S) -> gen_server:call(code_server, HOLE), {noreply, S}.` + server, "ask", "{subscribe, self()}"},
		{"caught", "", "main() -> try nowhere:f() of _ -> ok catch throw:X -> HOLE(X) end." + see, "id", "see"},
		{"called_back", check.Deadlock, `main() -> gen_server:cast(start([]), go).
			handle_cast(go, S) -> P = self(), nowhere:f(fun() -> gen_server:HOLE(P, x) end), {noreply, S};
			handle_cast(_, S) -> {noreply, S}.` + server, "cast", "call"},
	})
}

// Each function calls the next one twice, so there are 2^60 call strings.
func TestWorkIsPolynomial(t *testing.T) {
	steps := map[int]int64{}
	for _, depth := range []int{30, 60} {
		body := "main() -> f0({self(), 0}).\n"
		for i := range depth {
			body += fmt.Sprintf("f%d(X) -> spawn(fun() -> X end) ! X, {f%d({l, X}), f%[2]d([X, r])}.\n", i, i+1)
		}
		s := open(t, map[string]string{"m": body + fmt.Sprintf("f%d(X) -> X.", depth)})["m"]
		_, _, steps[depth] = summaryOf(t, s).Size()
	}
	if steps[60] > 8*steps[30] {
		t.Errorf("twice the depth takes %d steps for %d", steps[60], steps[30])
	}
}

func TestNothingIsProvedOfAnUnknownRelease(t *testing.T) {
	s := open(t, map[string]string{"m": "main() -> ok."})["m"]
	for release, proved := range map[int]bool{29: true, 30: false} {
		summary, err := effects.Analyse(t.Context(), onRelease{s.View, release}, s.Entry)
		if err != nil || (summary.Check(check.BadSend) == nil) != proved {
			t.Errorf("OTP %d: %+v, %v", release, summary.Check(check.BadSend), err)
		}
	}
}

type onRelease struct {
	link.Resolver
	release int
}

func (r onRelease) Release() int { return r.release }
