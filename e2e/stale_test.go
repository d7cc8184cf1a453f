package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/e2e/internal/sandbox"
)

// Each test here proves a property, breaks it without touching its module, and must
// not get the proof back from the cache.

const patient, hasty = "-define(WAIT, receive granted -> ok end).\n", "-define(WAIT, ok).\n"

func TestIncludesCountWhateverNamesOrGuardsThem(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{erl_opts, [{d, 'NOASSERT'}]}.\n", files{
		"src/variable.erl": waitingAs("variable", `-include("$WAITS/wait.hrl").`, "?WAIT"),
		"patient/wait.hrl": patient,
		"hasty/wait.hrl":   hasty,
		"src/guarded.erl":  waitingAs("guarded", `-ifdef(NOASSERT). -define(WAIT, ok). -else. -include("else.hrl"). -endif.`, "?WAIT"),
		"include/else.hrl": patient,
	})
	p.env = []string{"WAITS=" + p.path("patient")}
	p.passes("soter").says("2 proved")
	p.env = []string{"WAITS=" + p.path("hasty")}
	p.write(files{"include/else.hrl": hasty})
	p.fails("soter").says("0 proved, 2 violated")
}

// swapping returns a transform that puts the atom that an expression gives in place of wait.
func swapping(module, expression string) string {
	return strings.NewReplacer("-module(swap)", "-module("+module+")", "choice:name()", expression).Replace(transformed["src/swap.erl"])
}

func choosing(module string) string {
	return "-module(" + module + ").\n-export([v/1]).\nv(_) -> patient.\n"
}

func TestAllCodeThatATransformRunsCounts(t *testing.T) {
	t.Parallel()
	using := func(module string) string {
		return waitingAs(module, "-compile({parse_transform, "+module+"_pt}).", "gate:wait()")
	}
	p := newProject(t, "{deps, [lib]}.\n", files{
		"src/gate.erl":                     transformed["src/gate.erl"],
		"_checkouts/lib/src/lib.app.src":   sandbox.App("lib"),
		"_checkouts/lib/src/theirs_pt.erl": swapping("theirs_pt", "hd(lists:map(fun h:v/1, [1]))"),
		"_checkouts/lib/src/h.erl":         choosing("h"),
		"src/theirs.erl":                   using("theirs"),
		"src/ours_pt.erl":                  swapping("ours_pt", `hd(lists:map(fun g:v/1, [1]))`),
		"src/g.erl":                        strings.Replace(choosing("g"), "patient", `(list_to_atom(lists:reverse("raf"))):v(1)`, 1),
		"src/far.erl":                      choosing("far"),
		"src/ours.erl":                     using("ours"),
	})
	p.passes("soter").says("2 proved")
	compiled := p.read("compiled")
	if p.passes("soter").says("2 cached"); p.read("compiled") != compiled {
		t.Error("an unchanged project was compiled again")
	}
	p.edit("_checkouts/lib/src/h.erl", "patient", "hasty")
	p.touchLater("_checkouts/lib/src/h.erl")
	p.fails("soter").says("1 proved, 1 violated")
	p.edit("src/far.erl", "patient", "hasty")
	p.fails("soter").says("0 proved, 2 violated")
}

func TestNoCacheReusesNothing(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", transformed)
	p.edit("src/choice.erl", "patient", `list_to_atom(os:getenv("CHOICE"))`)
	p.env = []string{"CHOICE=patient"}
	p.passes("soter").says("2 proved")
	p.env = []string{"CHOICE=hasty"}
	p.fails("soter", "--cache=false").says("1 violated").lacks("cached")
	p.fails("soter").says("1 violated", "2 cached")
}

// beam compiles a module, and returns the content of its beam file.
func beam(t *testing.T, module, text string) string {
	t.Helper()
	p := &project{t: t, dir: t.TempDir()}
	p.write(files{module + ".erl": "-module(" + module + ").\n" + text})
	if output, err := exec.Command("erlc", "+debug_info", "-o", p.dir, p.path(module+".erl")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return p.read(module + ".beam")
}

func TestALibraryThatIsRebuiltDuringARun(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	before := beam(t, "slow", "-export([wait/0]).\nwait() -> receive granted -> ok end.\n")
	after := beam(t, "slow", "-export([wait/0]).\nwait() -> ok.\n")
	r, pipe := stall(p)
	p.check(os.Remove(p.path(slowBeam)))
	p.write(files{slowBeam: after})
	_, err := pipe.WriteString(before)
	p.check(err)
	p.check(pipe.Close())
	r.wait(true).says("1 proved")
	p.fails("soter").says("1 violated")
}

func TestAnApplicationThatBecomesADependency(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{
		"apps/base/src/base.app.src": sandbox.App("base"),
		"apps/base/include/wait.hrl": patient,
		"apps/top/src/top.app.src":   sandbox.App("top"),
		"apps/top/src/lock.erl":      waitingAs("lock", `-include_lib("base/include/wait.hrl").`, "?WAIT"),
	})
	p.passes("soter").says("1 proved")
	p.write(files{"_checkouts/base/src/base.app.src": sandbox.App("base"), "_checkouts/base/include/wait.hrl": hasty})
	p.configure("{project_app_dirs, [\"apps/top\"]}.\n{deps, [base]}.\n")
	p.fails("soter").says("1 violated")
}

func TestLibrariesAreConvertedOnceForAllProjects(t *testing.T) {
	t.Parallel()
	cache := t.TempDir()
	verify := func(cache string) *project {
		p := newProject(t, "", files{"src/lock.erl": waitingAs("lock", "", "_ = orddict:size([self()]), receive granted -> ok end")})
		p.env = []string{"SOTER_CACHE_DIR=" + cache}
		p.passes("soter").says("1 proved")
		return p
	}
	stored := func() map[string]os.FileInfo {
		names, _ := filepath.Glob(filepath.Join(cache, "modules", "*", "*"))
		found := map[string]os.FileInfo{}
		for _, name := range names {
			found[name], _ = os.Stat(name)
		}
		return found
	}
	p := verify(cache)
	first := stored()
	if len(first) == 0 {
		t.Fatal("nothing is in the user's cache")
	}
	verify(cache)
	for name, second := range stored() {
		if first[name] != nil && !os.SameFile(first[name], second) {
			t.Errorf("%s was written again", name)
		}
	}
	verify(p.path("rebar.config/cannot be a directory"))
}
