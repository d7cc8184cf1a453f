package trace

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

var update = flag.Bool("update", false, "rewrite the expected traces")

// entry is main or else the derived entry.
func (s subject) entry(t *testing.T) *ir.Func {
	if f := s.main(); f != nil {
		return f
	}
	derived, err := s.program.Derive(s.module.Name)
	if derived == nil {
		t.Fatalf("no entry: %v", err)
	}
	return s.view.Module(derived.Module).Exports[ir.FuncName{Name: derived.Function}]
}

// addDependency compiles the module of testdata/dependency onto the VM's code path.
func addDependency(t *testing.T, program *erltest.Program) {
	source, err := filepath.Abs("testdata/dependency/tally.erl")
	if err != nil {
		t.Fatal(err)
	}
	dir := term.String(t.TempDir())
	if _, err := program.Eval("compile", "file", term.String(source), term.List(term.Atom("debug_info"), term.Tuple{term.Atom("outdir"), dir})); err != nil {
		t.Fatal(err)
	}
	if added, err := program.Eval("code", "add_patha", dir); err != nil || added != term.Term(term.True) {
		t.Fatal(added, err)
	}
}

func format(violations []Violation) string {
	var text strings.Builder
	for _, v := range violations {
		fmt.Fprintf(&text, "%s:%d: %s\n", v.Pos.File, v.Pos.Line, v.Text)
		for _, step := range v.Trace {
			fmt.Fprintf(&text, "  %-12s %s:%-3d %-8s %-12s %s\n", step.Process, step.File, step.Line, step.Action, step.Peer, step.Text)
		}
		for _, w := range v.Cycle {
			fmt.Fprintf(&text, "  cycle: %s at %s:%d, on %s, for %s\n", w.Process, w.File, w.Line, w.Peer, w.For)
		}
		for _, assumption := range v.Assumptions {
			fmt.Fprintf(&text, "  assuming: %s\n", assumption)
		}
	}
	return text.String()
}

// Each program in testdata has its traces beside it.
func TestTraces(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.erl")
	if len(files) == 0 {
		t.Fatal("no programs")
	}
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	ofRelease, _ := filepath.Glob(fmt.Sprintf("testdata/otp%d/*.erl", release))
	files = append(files, ofRelease...)
	addDependency(t, erltest.Files(t))
	for _, file := range files {
		program := erltest.Files(t, file)
		got, expected := format(open(t, program, program.Names[0]).violations(t)), strings.TrimSuffix(file, ".erl")+".txt"
		if *update {
			if err := os.WriteFile(expected, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, _ := os.ReadFile(expected); got != string(want) || len(want) == 0 {
			t.Errorf("%s: got\n%s\nwant\n%s", file, got, want)
		}
	}
}

// A saved request may have only the models of OTP.
func TestTracesReadTheSameOnTheModels(t *testing.T) {
	for _, name := range []string{"desks", "door", "forgotten", "gauge", "nursery", "slow_call"} {
		s := open(t, erltest.Files(t, "testdata/"+name+".erl"), name)
		s.prog = vm.NewProgramOfModels(s.view)
		if want, _ := os.ReadFile("testdata/" + name + ".txt"); format(s.violations(t)) != string(want) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, format(s.violations(t)), want)
		}
	}
}

// A virtual clock lets a call time out when nothing else can happen.
func TestATimeoutAtAStandstillIsNotBlamedOnTheClock(t *testing.T) {
	v := traceOf(t, `main() -> catch gen_server:call(spawn(timer, sleep, [infinity]), hello, 700), ?soter_error(on).`)
	if want := "; this needs a time-out of 700 ms to expire, which {ignore_timeouts_from, 700} rules out"; !strings.HasSuffix(v.Text, want) {
		t.Errorf("got %s", v.Text)
	}
}

// traceOf is the trace of the first violation of body.
func traceOf(t *testing.T, body string) Violation {
	t.Helper()
	violations := compile(t, body).violations(t)
	if len(violations) == 0 {
		t.Fatalf("no violation of %s", body)
	}
	return violations[0]
}

// checkSteps compares the texts of the steps of each program's trace.
func checkSteps(t *testing.T, cases map[string][]string) {
	t.Helper()
	for body, want := range cases {
		var got []string
		for _, step := range traceOf(t, body).Trace {
			got = append(got, step.Text)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got\n%s", body, strings.Join(got, "\n"))
		}
	}
}

func TestAFailedAssertionShowsItsValues(t *testing.T) {
	uses := [][2]string{
		{`?assertEqual(id(0), id(3))`, `: expected 0, got 3`},
		{`?assertEqual(id(true), id(false))`, `: expected true, got false`},
		{`?assertNotEqual(1, id(1))`, `: got 1`},
		{`?assertMatch({ok, _}, id({error, self()}))`, `: got {error, <main>}`},
		{`?assertNotMatch([_], id([a]))`, `: got [a]`},
		{`?assert(id(false))`, ``},
		{`?assertNot(id(true))`, ``},
		{`?assert(id(7))`, `: got 7`},
		{`?assertError(badarg, id(fine))`, `: it returned fine`},
		{`?assertError(badarg, exit(id(other)))`, `: it raised exit:other`},
		{`?assertEqual(1, id(2), "count")`, `: "count"; expected 1, got 2`},
		{`?soter_assert(id(1) > #{a => "é b"})`, ``},
		{`?soter_assert(id([` + strings.Repeat("long, ", 40) + `list]))`, ``},
		{`?soter_assert(too_many, id(4) =< 3)`, `: too_many`},
		{`?soter_assert("too many", id(4) =< 3)`, `: "too many"`},
		{`?soter_error({bad, "input"})`, ``},
		{`?soter_error({bad, id(5)})`, `: {bad, 5}`},
	}
	body := `-include_lib("stdlib/include/assert.hrl"). id(X) -> X. main() -> case ?any_nat() of`
	for i, use := range uses {
		body += fmt.Sprintf("\n%d -> %s;", i, use[0])
	}
	violations := compile(t, body+" _ -> ok end.").violations(t)
	if len(violations) != len(uses) {
		t.Fatalf("%d violations of %d assertions", len(violations), len(uses))
	}
	for _, v := range violations {
		use := uses[v.Pos.Line-3]
		if want := "main fails " + v.Property.Text + use[1]; v.Text != want {
			t.Errorf("%s: got %s, want %s", use[0], v.Text, want)
		}
	}
}

func TestPrivateStepsAreToldIfTheyExplain(t *testing.T) {
	checkSteps(t, map[string][]string{
		`main() -> put(k, old), put(unread, 1), put(k, new), ?soter_assert(get(k) =:= old).`: {
			"calls put(k, new)", "fails ?soter_assert(get(k) =:= old)"},
		`main() -> put(k, old), erase(k), ?soter_assert(get(k) =:= old).`: {
			"calls put(k, old)", "calls erase(k)", "fails ?soter_assert(get(k) =:= old)"},
		`f() -> try throw(up) after ok end. main() -> catch f(), ?soter_error(on).`: {
			"raises throw:up, which is caught in main/0", "fails ?soter_error(on)"},
		`f() -> try error(e) catch throw:_ -> ok end. main() -> catch f(), ?soter_error(on).`: {
			"raises error:e, which is caught in main/0", "fails ?soter_error(on)"},
		`main() -> catch register(undefined, self()), ?soter_error(on).`: {
			"calls register(undefined, <main>), which raises badarg", "fails ?soter_error(on)"},
	})
}

func TestRepeatedStepsAreToldOnce(t *testing.T) {
	const loop = `go(0) -> ?soter_error(done); go(N) -> step(N), go(N - 1). `
	const end = "fails ?soter_error(done)"
	checkSteps(t, map[string][]string{
		loop + `main() -> go(2). step(_) -> self() ! a.`:   {"sends a to itself", "sends a to itself", end},
		loop + `main() -> go(300). step(_) -> self() ! a.`: {"sends a to itself (300 times)", end},
		loop + `main() -> go(5). step(_) -> self() ! a, receive a -> ok end.`: {
			"sends a to itself", "receives a", "goes on; the last 2 steps happen 4 more times", end},
		loop + `main() -> go(3). step(N) -> self() ! N.`: {"sends 3 to itself", "sends 2 to itself", "sends 1 to itself", end},
		loop + `main() -> go(300). step(N) -> self() ! N.`: {
			"sends 300 to itself", "goes on; 298 more steps like the last are not shown", "sends 1 to itself", end},
		loop + `main() -> go(40). step(N) -> self() ! N, receive N -> ok end.`: {
			"sends 40 to itself", "receives 40", "goes on; 38 more rounds like the last 2 steps are not shown",
			"sends 1 to itself", "receives 1", end},
	})
}

func TestALongTraceLosesItsMiddle(t *testing.T) {
	var sends strings.Builder
	for n := 300; n > 0; n-- {
		fmt.Fprintf(&sends, "self() ! %d, ", n)
	}
	trace := traceOf(t, "main() -> "+sends.String()+"?soter_error(done).").Trace
	got := fmt.Sprintf("%d: %s; %s; %s", len(trace), trace[0].Text, trace[maxLines/2].Text, trace[len(trace)-1].Text)
	if want := "200: sends 300 to itself; goes on; 102 steps of the run are not shown; fails ?soter_error(done)"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestAViolationNamesAnOrderThatItMayRestOn(t *testing.T) {
	const program = `main() -> T = ets:new(t, [%s]), ets:insert(T, [{a}, {b}]), ?soter_assert(ets:tab2list(T) =:= []).`
	if got := traceOf(t, fmt.Sprintf(program, "set")).Assumptions; len(got) != 1 || !strings.Contains(got[0], "m.erl:2 is as in this run") {
		t.Errorf("a hash table: %q", got)
	}
	if got := traceOf(t, fmt.Sprintf(program, "ordered_set")).Assumptions; len(got) > 0 {
		t.Errorf("an ordered table: %q", got)
	}
}
