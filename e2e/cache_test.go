package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The transform swaps the atom wait for what a helper says, and leaves a mark
// each time that a module is compiled.
var transformed = files{
	"src/swap.erl": `-module(swap).
-export([parse_transform/2]).
parse_transform(Forms, _) ->
    ok = file:write_file("compiled", ".", [append]),
    swap(Forms).
swap({atom, Anno, wait}) -> {atom, Anno, choice:name()};
swap(Node) when is_tuple(Node) -> list_to_tuple(swap(tuple_to_list(Node)));
swap(Nodes) when is_list(Nodes) -> [swap(Node) || Node <- Nodes];
swap(Leaf) -> Leaf.
`,
	"src/choice.erl": "-module(choice).\n-export([name/0]).\nname() -> patient.\n",
	"src/gate.erl":   "-module(gate).\n-export([patient/0, hasty/0]).\npatient() -> receive granted -> ok end.\nhasty() -> ok.\n",
	"src/lock.erl":   waitingAs("lock", "-compile({parse_transform, swap}).", "gate:wait()"),
	"src/apart.erl":  safe("apart"),
}

func TestUnchangedProjectNeedsNeitherAnalyzerNorCompiler(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", transformed)
	started := p.watchAnalyzer()
	p.passes(withReport("soter")...).says("2 proved").lacks("cached")
	compiled, report := p.read("compiled"), p.read("report.json")

	p.touchLater("src/lock.erl")
	p.passes(withReport("soter")...).says("2 proved", "2 entries, 2 cached")
	if len(started()) != 1 || p.read("compiled") != compiled || p.read("report.json") != report {
		t.Errorf("%d analyzers ran, and the marks of the compiler went from %q to %q", len(started()), compiled, p.read("compiled"))
	}

	p.passes("soter", "--timeout", "59").lacks("cached")
	p.edit("analyzer", "exec", "# another build\nexec")
	p.passes("soter", "--timeout", "59").lacks("cached")
}

func TestOneEditVerifiesWhatItReaches(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", transformed)
	p.passes("soter")
	p.edit("src/choice.erl", "patient", "hasty")
	p.fails("soter").says("1 proved, 1 violated", "2 entries, 1 cached")
	p.edit("src/gate.erl", "hasty() -> ok", "hasty() -> patient()")
	p.passes("soter").says("2 proved", "2 entries, 1 cached")
	p.check(os.Remove(p.path("src/gate.erl")))
	p.fails("soter").says("1 unproven", "2 entries, 1 cached")
	p.write(files{"src/gate.erl": transformed["src/gate.erl"]})
	p.fails("soter").says("1 violated", "2 entries, 1 cached")
}

func TestHeadersCount(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/lock.erl": waitingAs("lock", `-include("wait.hrl").`, "?WAIT"), "include/wait.hrl": hasty})
	p.fails("soter").says("1 violated")
	p.write(files{"include/wait.hrl": patient})
	p.passes("soter").says("1 proved")
	p.write(files{"src/wait.hrl": hasty})
	p.fails("soter").says("1 violated")
}

func TestDamagedCacheChangesNoVerdict(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/good.erl": safe("good"), "src/bad.erl": unsafe("bad")})
	p.fails("soter")
	for _, damage := range []func(string) string{
		func(text string) string { return text[:len(text)/2] },
		func(text string) string { return strings.ReplaceAll(text, "violated", "unproven") },
	} {
		p.check(fs.WalkDir(os.DirFS(p.dir), "_build/default/soter/cache", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				p.write(files{filepath.FromSlash(name): damage(p.read(name))})
			}
			return err
		}))
		p.fails("soter").says("1 proved, 1 violated").lacks("cached")
	}
}

func TestLimitedEntryIsCachedOnlyInASurvey(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/slow.erl": `-module(slow).
-export([main/0]).
-soter({unreachable, done/0}).
main() -> count(1000000000).
count(0) -> done();
count(N) -> count(N - 1).
done() -> ok.
`})
	for range 2 {
		p.fails("soter", "--timeout", "0.000001").says("1 unproven").lacks("cached")
	}

	p.edit("src/slow.erl", "-soter({unreachable, done/0}).", "")
	p.edit("src/slow.erl", "main() -> count(1000000000).", "start() -> count(1000000000), gen_server:start(slow, [], []).")
	p.edit("src/slow.erl", "main/0", "start/0")
	p.edit("src/slow.erl", "done() -> ok", "done() -> 0 ! late")
	p.passes("soter", "--timeout", "0.000001").matches(`[1-4] unproven`).lacks("cached")
	p.passes("soter", "--timeout", "0.000001").matches(`[1-4] unproven`).says("1 cached")
}
