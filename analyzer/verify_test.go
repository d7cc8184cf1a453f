package analyzer_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

func mainOf(module string) analyzer.Entry {
	return atDepths(analyzer.Entry{Module: module, Function: "main"}, analyzer.Auto, analyzer.Auto, analyzer.Auto)
}

func atDepths(e analyzer.Entry, data, message, context int) analyzer.Entry {
	e.DataDepth, e.MessageDepth, e.ContextDepth = data, message, context
	return e
}

func verifyAll(t *testing.T, program analyzer.Program, options analyzer.Options) []result.Entry {
	t.Helper()
	got, err := analyzer.Verify(t.Context(), program, options)
	if err != nil || len(got) != len(options.Entries) {
		t.Fatalf("%d results for %d entries, %v", len(got), len(options.Entries), err)
	}
	return got
}

// verifyOne verifies an entry that has no fault.
func verifyOne(t *testing.T, program analyzer.Program, entry analyzer.Entry) result.Entry {
	t.Helper()
	got := verifyAll(t, program, analyzer.Options{Entries: []analyzer.Entry{entry}})[0]
	if len(got.Errors) > 0 {
		t.Fatalf("%+v", got.Errors)
	}
	return got
}

func allAre(e result.Entry, verdict result.Verdict) bool {
	return len(e.Results) > 0 && !slices.ContainsFunc(e.Results, func(r result.Result) bool { return r.Verdict != verdict })
}

func verdicts(e result.Entry) string {
	var all []string
	for _, r := range e.Results {
		all = append(all, string(r.Verdict))
	}
	return strings.Join(all, " ")
}

// expect checks the verdicts of an entry, and returns its first result.
func expect(t *testing.T, e result.Entry, want string) result.Result {
	t.Helper()
	if verdicts(e) != want || len(e.Errors) > 0 {
		t.Fatalf("%s: got %q, want %q: %+v", e.Entry, verdicts(e), want, e)
	}
	return e.Results[0]
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q does not mention %q", text, part)
		}
	}
}

// modules compiles names and bodies in turn. A body starts on line 2 and exports all.
func modules(t *testing.T, namesAndBodies ...string) *erltest.Program {
	t.Helper()
	sources := map[string]string{}
	for pair := range slices.Chunk(namesAndBodies, 2) {
		const header = `-module(%s). -compile([export_all, nowarn_export_all]). -include("soter.hrl").` + "\n%s"
		sources[pair[0]] = fmt.Sprintf(header, pair[0], strings.TrimLeft(pair[1], "\n"))
	}
	return erltest.Sources(t, sources)
}

const (
	safe = `
-uncoverable("inside >= 2").
main() -> Lock = spawn(fun lock/0), [spawn(fun() -> client(Lock) end) || _ <- ?list_of_nats()].
lock() -> receive {take, P} -> P ! go, receive give -> lock() end end.
client(Lock) -> Lock ! {take, self()}, receive go -> ?label(inside), Lock ! give end.`

	unsafe = `
main() ->
    self() ! ?any_bool(),
    receive B -> ?soter_assert(B) end.`

	// huge has a state for each of 8^7 tuples, and a property that needs them all.
	huge = `
main() -> loop({a, a, a, a, a, a, a}, {a, a, a, a, a, a, a}).
loop({_, B, C, D, E, F, G} = Window, Copy) ->
    ?soter_assert(Window =:= Copy),
    receive after 1 -> ok end,
    Next = {B, C, D, E, F, G, ?SoterOneOf([a, b, c, d, e, f, g, h])},
    loop(Next, Next).`

	// hard is safe by a fact of arithmetic, and has runs without end.
	hard = `
main() -> N = ?any_nat(), count(N, N).
count(A, B) -> ?soter_assert(A - B =:= 0), receive after 1 -> count(A + 1, B + 1) end.`
)

func TestResultsSayWhereAndWhat(t *testing.T) {
	got := verifyAll(t, modules(t, "good", safe, "bad", unsafe), analyzer.Options{Entries: []analyzer.Entry{mainOf("good"), mainOf("bad")}})
	where := func(r result.Result) string {
		return fmt.Sprintf("%s|%s|%s|%s:%d|%s", r.Entry, r.Module, r.Function, r.File, r.Line, r.Kind)
	}
	proof, bug := expect(t, got[0], "proved"), expect(t, got[1], "violated")
	if got, want := where(proof), "good:main/0|good||good.erl:2|uncoverable"; got != want || proof.Property != "inside >= 2" {
		t.Errorf("%s is at %s, want %s", proof.Property, got, want)
	}
	if got, want := where(bug), "bad:main/0|bad|main/0|bad.erl:4|soter_assert"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if proof.Places == 0 || proof.Transitions == 0 || proof.States <= proof.Places || proof.Warning != "" {
		t.Errorf("the proof is %+v", proof)
	}
	if proof.Net != "" || got[0].Graph != nil || got[0].Limited || !slices.Contains(got[0].Modules, "good") || slices.Contains(got[0].Modules, "bad") {
		t.Errorf("the entry is %+v", got[0])
	}
	mentions(t, story(bug.Trace), "false")
}

func TestTheNetCanBeSolvedAgain(t *testing.T) {
	program := modules(t, "good", safe, "bad", unsafe)
	got := verifyAll(t, program, analyzer.Options{Entries: []analyzer.Entry{mainOf("good"), mainOf("bad")}, Nets: true})
	for i, want := range []coverability.Verdict{coverability.Safe, coverability.Unsafe} {
		net, target, err := coverability.ReadSpec(strings.NewReader(got[i].Results[0].Net))
		if err != nil {
			t.Fatal(err)
		}
		solver, err := coverability.NewSolver(net)
		if err != nil {
			t.Fatal(err)
		}
		if answer, err := solver.Solve(t.Context(), target, coverability.Options{}); err != nil || answer.Verdict != want {
			t.Errorf("the net of %s is %v, %v", got[i].Entry, answer.Verdict, err)
		}
	}
}

func TestTheGraphIsWhole(t *testing.T) {
	graph := verifyAll(t, modules(t, "m", safe), analyzer.Options{Entries: []analyzer.Entry{mainOf("m")}, Graph: true})[0].Graph
	states, names, labels := map[int]bool{}, "", ""
	for _, c := range graph.Classes {
		names += c.Name + " "
		for _, s := range c.States {
			if states[s.ID] {
				t.Errorf("two states are numbered %d", s.ID)
			}
			states[s.ID], labels = true, labels+strings.Join(s.Labels, " ")
		}
	}
	mentions(t, names, "main", "lock", "client")
	mentions(t, labels, "inside")
	for _, e := range graph.Edges {
		if !states[e.From] || e.To != -1 && !states[e.To] || e.Spawns != -1 && !states[e.Spawns] {
			t.Errorf("the edge %+v leaves the graph", e)
		}
	}
}

func TestProgressTellsOfEveryRound(t *testing.T) {
	var mu sync.Mutex
	heard := map[string][]string{}
	got := verifyAll(t, known(t, "stutter").Program, analyzer.Options{
		Entries: []analyzer.Entry{mainOf("stutter"), mainOf("ring"), mainOf("absent")},
		Progress: func(entry, line string) {
			mu.Lock()
			defer mu.Unlock()
			heard[entry] = append(heard[entry], line)
		},
	})
	for _, e := range got {
		if len(e.Rounds) == 0 || !slices.Equal(heard[e.Entry], e.Rounds) {
			t.Errorf("%s: heard %q, and the rounds are %q", e.Entry, heard[e.Entry], e.Rounds)
		}
	}
	mentions(t, strings.Join(expect(t, got[0], "proved").Abstraction, "\n"), "order")
	if len(got[1].Rounds) != 1 {
		t.Errorf("an easy proof took the rounds %q", got[1].Rounds)
	}
}

func TestLimitsEndOneEntry(t *testing.T) {
	program := modules(t, "huge", huge, "good", safe)
	hurried := mainOf("huge")
	hurried.Timeout = time.Millisecond
	dawdle := func(string, string) { time.Sleep(50 * hurried.Timeout) }
	for limit, options := range map[string]analyzer.Options{
		"time limit":   {Entries: []analyzer.Entry{hurried, mainOf("good")}, Progress: dawdle},
		"memory limit": {Entries: []analyzer.Entry{atDepths(mainOf("huge"), 3, 3, 0), mainOf("good")}, Memory: 200_000},
	} {
		got := verifyAll(t, program, options)
		mentions(t, expect(t, got[0], "unproven").Reason, limit, map[string]string{"time limit": "longer timeout", "memory limit": "higher memory limit"}[limit])
		if expect(t, got[1], "proved"); !got[0].Limited || got[1].Limited {
			t.Errorf("%s: Limited is %v and %v", limit, got[0].Limited, got[1].Limited)
		}
	}
}

func TestABugIsFoundWithoutAModel(t *testing.T) {
	program := modules(t, "m", strings.Replace(huge, "Window =:= Copy", "Window =:= Copy andalso B =/= h", 1))
	expect(t, verifyAll(t, program, analyzer.Options{Entries: []analyzer.Entry{mainOf("m")}, Memory: 200_000})[0], "violated")
}

// watched calls back before it fetches a module.
type watched struct {
	analyzer.Program
	before func(name string) error
}

func (w watched) Module(ctx context.Context, name string) (term.Term, error) {
	if err := w.before(name); err != nil {
		return nil, err
	}
	return w.Program.Module(ctx, name)
}

func TestCancellation(t *testing.T) {
	program := modules(t, "m", hard)
	for _, moment := range []string{"start", "load", "round"} {
		ctx, cancel := context.WithCancel(t.Context())
		at := func(now string) error {
			if now == moment {
				cancel()
			}
			return nil
		}
		_ = at("start")
		got, err := analyzer.Verify(ctx, watched{program, func(string) error { return at("load") }}, analyzer.Options{
			Entries: slices.Repeat([]analyzer.Entry{mainOf("m")}, 1000), Progress: func(string, string) { _ = at("round") },
		})
		if cancel(); !errors.Is(err, context.Canceled) || got != nil {
			t.Errorf("cancelled at the %s: %d results, %v", moment, len(got), err)
		}
	}
}

func TestAModuleThatFailsToLoadEndsOneEntry(t *testing.T) {
	program := modules(t, "m", `main() -> ?soter_assert(true =:= lib:f()).`, "lib", `f() -> true.`, "good", safe)
	for cause, fail := range map[string]func() error{
		"the line is down": func() error { return errors.New("the line is down") },
		"internal error":   func() error { panic("out of order") },
	} {
		failing := watched{program, func(name string) error {
			if name == "lib" {
				return fail()
			}
			return nil
		}}
		got := verifyAll(t, failing, analyzer.Options{Entries: []analyzer.Entry{mainOf("m"), mainOf("good")}})
		if len(got[0].Errors) != 1 || len(got[0].Results) > 0 || !got[0].Limited {
			t.Fatalf("%s: %+v", cause, got[0])
		}
		mentions(t, got[0].Errors[0].Message, "m:main/0", cause)
		expect(t, got[1], "proved")
	}
}

func TestBadEntries(t *testing.T) {
	program := modules(t, "good", safe, "typo", strings.Replace(safe, "inside >=", "insdie >=", 1))
	change := func(edit func(*analyzer.Entry)) analyzer.Entry {
		e := mainOf("good")
		edit(&e)
		return e
	}
	for want, entry := range map[string]analyzer.Entry{
		"no module absent":        mainOf("absent"),
		"does not export other/0": change(func(e *analyzer.Entry) { e.Function = "other" }),
		"does not export main/3":  change(func(e *analyzer.Entry) { e.Arity = 3 }),
		"no check crush":          change(func(e *analyzer.Entry) { e.Checks = []string{"crush"} }),
		"inside":                  mainOf("typo"),
	} {
		got := verifyAll(t, program, analyzer.Options{Entries: []analyzer.Entry{entry, mainOf("good")}})
		if len(got[0].Errors) != 1 || len(got[0].Results) > 0 {
			t.Fatalf("%s: %+v", want, got[0])
		}
		mentions(t, got[0].Errors[0].Message, want)
		expect(t, got[1], "proved")
	}
}

func TestNoEntries(t *testing.T) {
	verifyAll(t, modules(t), analyzer.Options{})
}

func TestAnEntryTakesAnyArguments(t *testing.T) {
	program := modules(t, "m", `
picky(X) -> ?soter_assert(X =/= {b, 7}).
guarded(X) when is_integer(X), X > 3 -> ?soter_assert(X > 0).`)
	for function, want := range map[string]string{"picky": "violated", "guarded": "proved"} {
		entry := mainOf("m")
		entry.Function, entry.Arity = function, 1
		expect(t, verifyOne(t, program, entry), want)
	}
}

func TestUnreachedProperties(t *testing.T) {
	program := modules(t, "m", `
main() -> case lib:used(1) of 1 -> ok; _ -> dead_branch() end.
dead_branch() -> ?soter_error(never).
uncalled() -> ?soter_error(never).`, "lib", `
used(X) -> ?soter_assert(X > 0), X.
unused(X) -> ?soter_assert(X > 0).`)
	holders := func(results []result.Result) (all []string) {
		for _, r := range results {
			all = append(all, fmt.Sprint(r.Module, ":", r.Function, " ", r.Verdict))
		}
		return all
	}
	got := verifyOne(t, program, mainOf("m"))
	if want := []string{"lib:used/1 proved", "m:dead_branch/0 proved"}; !slices.Equal(holders(got.Results), want) {
		t.Errorf("the results are %q", holders(got.Results))
	}
	if want := []string{"lib:unused/1 unproven", "m:uncalled/0 unproven"}; !slices.Equal(holders(got.Unreached), want) {
		t.Errorf("unreached are %q", holders(got.Unreached))
	}
	inspected := verifyOne(t, program, analyzer.Entry{Module: "lib"})
	if len(inspected.Results) > 0 || len(inspected.Unreached) != 2 {
		t.Errorf("an entry without a function gives %+v", inspected)
	}
}

func TestVacuousBoundsAreWarnedOf(t *testing.T) {
	for _, label := range []string{"?label(spot)", "?label_mail(spot)"} {
		for message, vacuous := range map[string]bool{"go": false, "stay": true} {
			program := modules(t, "m", fmt.Sprintf(`
-uncoverable("spot >= 2").
main() -> self() ! %s, receive go -> %s end.`, message, label))
			if warning := expect(t, verifyOne(t, program, mainOf("m")), "proved").Warning; strings.Contains(warning, "spot") != vacuous {
				t.Errorf("%s after %s has the warning %q", label, message, warning)
			}
		}
	}
}

const callsUnknown = `
main() -> absent:tell(self()), receive surprise -> ?soter_error(surprised) end.`

func TestAnUnknownFunctionIsNamedWithItsContract(t *testing.T) {
	program := modules(t, "m", callsUnknown)
	reason := expect(t, verifyOne(t, program, mainOf("m")), "unproven").Reason
	mentions(t, reason, "absent:tell/1", "soter.yaml")
	_, suggested, _ := strings.Cut(reason, "\n")
	if !strings.Contains(suggested, "version") {
		suggested = "version: 1\n" + suggested
	}
	options := analyzer.Options{Entries: []analyzer.Entry{mainOf("m")}, Contracts: []byte(suggested), ContractsFile: "soter.yaml"}
	expect(t, verifyAll(t, program, options)[0], "proved")
}

func TestUserContracts(t *testing.T) {
	program := modules(t, "m", callsUnknown)
	under := func(contracts string) analyzer.Options {
		return analyzer.Options{Entries: []analyzer.Entry{mainOf("m")}, Contracts: []byte("version: 1\ncontracts:\n" + contracts), ContractsFile: "my.yaml"}
	}
	proof := expect(t, verifyAll(t, program, under("  absent:tell/1: {returns: ok}\n  absent:other/0: {returns: ok}\n"))[0], "proved")
	if len(proof.Contracts) != 1 || !strings.Contains(proof.Contracts[0], "absent:tell/1") {
		t.Errorf("the proof relies on %q", proof.Contracts)
	}
	for _, leak := range []string{"{keeps: [1]}", "{keeps: all}", "{keeps_caller: true}", "unknown"} {
		expect(t, verifyAll(t, program, under("  absent:tell/1: "+leak+"\n"))[0], "unproven")
	}
	if _, err := analyzer.Verify(t.Context(), program, under("  absent:tell/1: {retruns: ok}\n")); err == nil || !strings.Contains(err.Error(), "my.yaml:3") {
		t.Errorf("a faulty contract gives %v", err)
	}
}

func TestAModelsRunIsShownForTheUnproven(t *testing.T) {
	got := expect(t, verifyOne(t, modules(t, "m", `
main() -> _ = ?any_nat(),
    self() ! first,
    self() ! second,
    receive X -> ?soter_assert(X =:= first) end.`), atDepths(mainOf("m"), 1, 1, 0)), "unproven")
	mentions(t, got.Reason, "auto")
	mentions(t, story(got.Trace), "line 4: main sends second", "line 5: main receives second")
}

func TestUnsupportedCodeIsNamed(t *testing.T) {
	program := modules(t, "m", `
main() -> process_flag(error_handler, m), ?soter_assert(is_pid(self())).`)
	mentions(t, expect(t, verifyOne(t, program, mainOf("m")), "unproven").Reason, "error_handler", "m.erl:2")
}

func TestChecks(t *testing.T) {
	const server = `
init([]) -> {ok, []}.
handle_cast(known, S) -> {noreply, S}.
`
	for _, c := range []struct{ check, body, good, bad string }{
		{"bad_send", "main() -> id(%s) ! hello.\nid(X) -> X.", "self()", "[self()]"},
		{"crash", "main() -> spawn(fun() -> exit(%s) end).", "{shutdown, done}", "boom"},
		{"unhandled", "main() -> {ok, P} = gen_server:start(m, [], []), gen_server:cast(P, %s)." + server, "known", "other"},
		{"unreceived", "main() -> spawn(fun() -> receive known -> ok end end) ! %s.", "known", "other"},
	} {
		entry := mainOf("m")
		good, bad := modules(t, "m", fmt.Sprintf(c.body, c.good)), modules(t, "m", fmt.Sprintf(c.body, c.bad))
		if got := verifyOne(t, bad, entry); len(got.Results) > 0 {
			t.Errorf("%s runs unasked", got.Results[0].Kind)
		}
		expect(t, verifyOne(t, modules(t, "m", fmt.Sprintf("-soter({check, %s}). "+c.body, c.check, c.bad)), entry), "violated")
		entry.Checks = []string{c.check, c.check}
		expect(t, verifyOne(t, good, entry), "proved")
		if r := expect(t, verifyOne(t, bad, entry), "violated"); r.Kind != c.check || r.File != "m.erl" || r.Line < 2 || r.Reason == "" {
			t.Errorf("%s: %+v", c.check, r)
		}
	}
}

func TestADerivedEntryIsFiledUnderItsSubject(t *testing.T) {
	program := erltest.Sources(t, map[string]string{"counter": `-module(counter).
-behaviour(gen_server).
-export([start_link/0, poke/1, init/1, handle_call/3, handle_cast/2]).
-soter({check, unhandled}).
start_link() -> gen_server:start_link(?MODULE, [], []).
poke(Server) -> gen_server:cast(Server, poke).
init([]) -> {ok, 0}.
handle_call(get, _, N) -> {reply, N, N}.
handle_cast(prod, N) -> {noreply, N + 1}.
`})
	derived, err := program.Derive("counter")
	if err != nil || derived == nil {
		t.Fatal(derived, err)
	}
	entry := mainOf(derived.Module)
	entry.Function, entry.Subject = derived.Function, "counter"
	if r := expect(t, verifyOne(t, program, entry), "violated"); r.Module != "counter" || r.File != "counter.erl" {
		t.Errorf("the result is filed under %s in %s", r.Module, r.File)
	}
}
