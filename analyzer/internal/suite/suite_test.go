package suite

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
)

func run(t *testing.T, program *erltest.Program, module string, change func(*Task)) (Report, error) {
	t.Helper()
	contracts, err := contract.Load(nil, "")
	if err != nil {
		t.Fatal(err)
	}
	loader := link.NewLoader(program.Module)
	if loader.Release, err = erltest.Release(); err != nil {
		t.Fatal(err)
	}
	loader.Host = program.Ask
	view := loader.View(t.Context(), contracts)
	task := Task{
		Program: view, Module: view.Module(module), Framework: "eunit", Schedules: 200, Options: explore.Options{VirtualClock: true},
		Limit: func(ctx context.Context, _ int) (context.Context, context.CancelFunc) { return context.WithCancel(ctx) },
		Done:  func(string, string) {},
	}
	if strings.HasSuffix(module, "_SUITE") {
		task.Framework = "ct"
	}
	change(&task)
	return Run(t.Context(), task)
}

// expect checks that the outcomes, each of the form "f/0: verdict: reason", begin with the wanted texts.
func expect(t *testing.T, module string, report Report, err error, want ...string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range report.Results {
		name := strings.TrimPrefix(r.Entry, module+":")
		if r.Kind != "test" {
			name += " " + r.Kind
		}
		got = append(got, name+": "+string(r.Verdict)+": "+r.Reason)
		if r.Verdict == result.Violated && len(r.Trace) == 0 {
			t.Errorf("%s has no trace", name)
		}
	}
	for _, name := range report.Skipped {
		got = append(got, strings.TrimPrefix(name, module+":")+": skipped")
	}
	for _, start := range want {
		if i := slices.IndexFunc(got, func(line string) bool { return strings.HasPrefix(line, start) }); i >= 0 {
			got = slices.Delete(got, i, i+1)
		} else {
			t.Errorf("missing: %s", start)
		}
	}
	for _, line := range got {
		t.Errorf("unexpected: %s", line)
	}
}

// A module of testdata has a comment "%= OUTCOME" for each of its tests.
func TestModulesOfKnownOutcome(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.erl")
	if len(files) == 0 {
		t.Fatal("found no modules")
	}
	for _, file := range files {
		module := strings.TrimSuffix(filepath.Base(file), ".erl")
		t.Run(module, func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			var want []string
			for _, comment := range regexp.MustCompile(`(?m)^%= (.*)`).FindAllStringSubmatch(string(text), -1) {
				want = append(want, comment[1])
			}
			report, err := run(t, erltest.Files(t, file), module, func(*Task) {})
			expect(t, module, report, err, want...)
		})
	}
}

func source(t *testing.T, body string) *erltest.Program {
	return erltest.Sources(t, map[string]string{"m": "-module(m).\n-include_lib(\"eunit/include/eunit.hrl\").\n-include(\"soter.hrl\").\n" + body})
}

func TestAFreeClockFindsTheTestsThatRelyOnASleep(t *testing.T) {
	report, err := run(t, source(t, `
sleeps_test() -> Pid = spawn(fun() -> ok end), timer:sleep(100), false = is_process_alive(Pid).
waits_test() -> {_, Ref} = spawn_monitor(fun() -> timer:sleep(100) end), receive {'DOWN', Ref, _, _, _} -> ok end.
hangs_test() -> receive never -> ok end.
`), "m", func(task *Task) { task.Options = explore.Options{IgnoreFrom: 5 * time.Second} })
	expect(t, "m", report, err, "sleeps_test/0: violated: fails by a race", "waits_test/0: proved",
		"hangs_test/0: violated: fails in the plain schedule: hang: test waits for a message, and no process can move")
}

func TestAnnotationsAndChecksAreWatched(t *testing.T) {
	report, err := run(t, source(t, `
-uncoverable("inside >= 2").
both_test() -> [receive {'DOWN', R, _, _, _} -> ok end || {_, R} <- [spawn_monitor(fun() -> ?label(inside) end) || _ <- [1, 2]]].
crashes_test() -> spawn(fun() -> exit(boom) end), timer:sleep(1).
calm_test() -> ok.
`), "m", func(task *Task) { task.Options.Checks = []string{"crash"} })
	expect(t, "m", report, err, "both_test/0: proved", "both_test/0 uncoverable: violated", "both_test/0 crash: proved",
		"crashes_test/0: proved", "crashes_test/0 crash: violated", "calm_test/0: proved", "calm_test/0 crash: proved")
}

func TestOnlyTheTestsOfTheNamedFunctionsAreTried(t *testing.T) {
	program := source(t, `a_test() -> error(no). b_test_() -> [fun one/0, fun two/0]. one() -> ok. two() -> ok.`)
	report, err := run(t, program, "m", func(task *Task) { task.Only = []string{"b_test_"} })
	expect(t, "m", report, err, "one/0: proved", "two/0: proved")
	if _, err := run(t, program, "m", func(task *Task) { task.Only = []string{"c_test"} }); err == nil || !strings.Contains(err.Error(), "c_test") {
		t.Errorf("a function without tests gives %v", err)
	}
}

// EUnit sleeps between a test and its cleanup, so only a free clock has that race.
func TestARaceInACleanupIsToldAsOne(t *testing.T) {
	program := source(t, `
all_test_() -> {foreach, fun() -> ok end, fun(_) -> [N ! stop || N <- [one, two], is_pid(whereis(N))] end, [fun one/0, fun two/0]}.
one() -> brief(one).
two() -> brief(two).
brief(Name) -> register(Name, Pid = spawn(fun() -> receive stop -> ok end end)), Pid ! stop.
`)
	report, err := run(t, program, "m", func(*Task) {})
	expect(t, "m", report, err, "one/0: proved", "two/0: proved")
	report, err = run(t, program, "m", func(task *Task) { task.Options.VirtualClock = false })
	const told = ": violated: fails in its cleanup by a race"
	expect(t, "m", report, err, "one/0"+told, "two/0"+told)
	for _, r := range report.Results {
		if !strings.HasSuffix(r.Reason, "The race is in the fixture's cleanup, after the test has ended. 2 tests fail in this same way") {
			t.Errorf("%s: %s", r.Entry, r.Reason)
		}
	}
}
