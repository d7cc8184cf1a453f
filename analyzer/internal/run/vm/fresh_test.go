package vm_test

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// Each folder of testdata is a project, with its .app files and sys.config. The
// functions of its modules named *_cases end on the machine as on a real fresh node,
// and their runs could be part of a proof. A function named guess_* ends so too, but
// must spoil a proof. One named stop_* must stop, and is kept from the real node.
func TestFreshNode(t *testing.T) {
	modules, _ := filepath.Glob("testdata/*/*_cases.erl")
	for i := range modules {
		modules[i] = filepath.Dir(modules[i])
	}
	for _, dir := range slices.Compact(modules) {
		t.Run(filepath.Base(dir), func(t *testing.T) { compareProject(t, dir) })
	}
}

func compareProject(t *testing.T, dir string) {
	files, _ := filepath.Glob(dir + "/*.*")
	source := erltest.Files(t, files...)
	s := open(t, source, source.Names[0])
	var all, real []*ir.Func
	for _, name := range source.Names {
		if strings.HasSuffix(name, "_cases") {
			all = append(all, cases(s.view.Module(name))...)
		}
	}
	real = slices.DeleteFunc(slices.Clone(all), func(f *ir.Func) bool { return strings.HasPrefix(f.Name, "stop_") })
	wanted := onAFreshNode(t, dir, real)
	for _, f := range all {
		t.Run(f.Module.Name+"/"+f.Name, func(t *testing.T) {
			got, m := s.runWith(vm.Config{VirtualClock: true, Symbolic: true}, f, 0)
			outcome, ends := wanted[f]
			m.Guesses = slices.DeleteFunc(m.Guesses, func(gap vm.Gap) bool { return strings.Contains(gap.What, "priority") }) // on some releases
			switch exact := len(m.Stops)+len(m.Guesses) == 0; {
			case !ends && len(m.Stops) == 0:
				t.Errorf("no stop, but %s", got)
			case ends && exact == strings.HasPrefix(f.Name, "guess_"):
				t.Errorf("stops: [%s], guesses: [%s]", gaps(m.Stops), gaps(m.Guesses))
			}
			for seed := uint64(0); ends && seed < 3; seed++ {
				want := describe(outcome[0].(term.Atom), outcome[1])
				if got, m := s.runWith(vm.Config{VirtualClock: true}, f, seed); got != want || len(m.Stops) > 0 {
					t.Fatalf("seed %d, stops [%s]:\nmachine %s\nVM      %s", seed, gaps(m.Stops), got, want)
				}
			}
		})
	}
}

// A run on a node that cannot boot keeps to what needs none of its servers.
func TestFailedBoot(t *testing.T) {
	s := open(t, erltest.Sources(t, map[string]string{
		"sys.config": `[{kernel, [{start_pg, true}, {logger, [{handler, h, m, #{}}]}]}].`,
		"m": `-module(m). -export([adding_handler/1, log/2, prints/0, starts/0, joins/0]).
			adding_handler(_) -> os:cmd("true").
			log(_, _) -> ok.
			prints() -> io:format("a").
			starts() -> application:start(sasl).
			joins() -> pg:join(group, self()).`,
	}), "m")
	for _, f := range cases(s.module) {
		got, m := s.runWith(vm.Config{VirtualClock: true}, f, 0)
		if ends := !strings.HasPrefix(got, "stuck"); ends != (f.Name == "prints") || !strings.Contains(gaps(m.Stops), "os:cmd/1") {
			t.Errorf("%s: %s, with the stops %s", f.Name, got, gaps(m.Stops))
		}
	}
}

// Scripts of random calls, which script.erl makes, end on the machine as on a real fresh node.
func TestSoakScripts(t *testing.T) {
	const batch = 120
	scripts, first, whole := erltest.Number(t, "SOTER_SOAK", 24), erltest.Number(t, "SOTER_SEED", 0), 0
	for done := 0; done < scripts; done += batch {
		dir, text := t.TempDir(), "-module(scripts).\n-compile([export_all, nowarn_export_all]).\n"
		for i := range min(batch, scripts-done) {
			text += fmt.Sprintf("seed%d() -> script:run(%[1]d).\n", first+done+i)
		}
		files := map[string]string{"scripts.erl": text}
		for _, name := range []string{"script.erl", "spy.erl", "shop.erl", "shop.app", "stock.app"} {
			data, err := os.ReadFile(filepath.Join("testdata/fresh", name))
			if files[name] = string(data); err != nil {
				t.Fatal(err)
			}
		}
		for name, text := range files {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		s := open(t, erltest.Sources(t, files), "scripts")
		wanted := onAFreshNode(t, dir, cases(s.module))
		for _, f := range cases(s.module) {
			if compareScript(t, s, f, wanted[f][1]) {
				whole++
			}
		}
	}
	if t.Logf("%d of %d scripts ran to their end", whole, scripts); whole < scripts*9/10 {
		t.Error("too many scripts stop")
	}
}

// compareScript reports whether the script ran to its end.
func compareScript(t *testing.T, s subject, f *ir.Func, want term.Term) bool {
	outcome, m := s.runWith(vm.Config{VirtualClock: true}, f, 0)
	if len(m.Stops) > 0 {
		t.Logf("%s stops at %s", f.Name, gaps(m.Stops))
		return false
	}
	_, got, _ := m.Entry().Outcome()
	ours, _ := term.Slice(cmp.Or(got, term.Term(term.Nil{})))
	theirs, _ := term.Slice(want)
	if len(ours) != len(theirs) || len(ours) == 0 {
		t.Errorf("%s:\nmachine %s\nVM      %s", f.Name, outcome, term.Format(want))
		return true
	}
	for i := range ours {
		if !term.Equal(ours[i], theirs[i]) {
			t.Errorf("%s:\nmachine %s\nVM      %s\nafter %s", f.Name, term.Format(ours[i]), term.Format(theirs[i]), term.Format(term.List(ours[:i]...)))
			break
		}
	}
	return true
}

// onAFreshNode calls the functions in order on a new VM, in an empty directory.
// An outcome is the class of an exception, or ”, and a value.
func onAFreshNode(t *testing.T, dir string, funcs []*ir.Func) map[*ir.Func]term.Tuple {
	t.Helper()
	oracle, _ := filepath.Abs("testdata/oracle.escript")
	dir, _ = filepath.Abs(dir)
	beams := t.TempDir()
	sources, _ := filepath.Glob(dir + "/*.erl")
	if text, err := exec.Command("erlc", append([]string{"-o", beams}, sources...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	output := filepath.Join(beams, "outcomes")
	cmd := exec.Command("escript", oracle, beams, output)
	for _, f := range funcs {
		cmd.Args = append(cmd.Args, f.Module.Name+":"+f.Name)
	}
	flags := fmt.Sprintf(`ERL_FLAGS=+sbwt none +sbwtdcpu none +sbwtdio none -pa "%s" "%s"`, beams, dir)
	if _, err := os.Stat(filepath.Join(dir, "sys.config")); err == nil {
		flags += ` -config "` + filepath.Join(dir, "sys") + `"`
	}
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), flags)
	if text, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	data, err := os.ReadFile(output)
	if err != nil {
		t.Fatal(err)
	}
	list, err := etf.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	outcomes, _ := term.Slice(list)
	byFunc := map[*ir.Func]term.Tuple{}
	for i, outcome := range outcomes {
		byFunc[funcs[i]] = outcome.(term.Tuple)
	}
	return byFunc
}
