package e2e

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"rebar3_soter/e2e/internal/sandbox"
)

func TestHookPassesASafeBuildAndFailsAnUnsafeOne(t *testing.T) {
	t.Parallel()
	p := newProject(t, hook, files{"src/lock.erl": safe("lock")})
	p.passes("compile").saysOnce("1 proved, 0 violated, 0 unproven")
	p.write(files{"src/lock.erl": unsafe("lock")})
	p.fails("compile").
		matches(`^src/lock.erl:5:\d+: Warning: violated: critical >= 2 \(entry lock:main/0\)$`).
		matches(`^ +1\. main +src/lock.erl:8 +spawns `).
		saysOnce("0 proved, 1 violated").lacks("not found")
}

func TestHookRunsInEveryBuildOfOneCommand(t *testing.T) {
	t.Parallel()
	p := newProject(t, hook+"{deps, [gate]}.\n", files{
		"src/lock.erl":                     safe("lock"),
		"_checkouts/gate/src/gate.app.src": sandbox.App("gate"),
		"_checkouts/gate/rebar.config":     hook,
	})
	if r := p.passes("do", "compile,", "compile"); strings.Count(r.output, "1 proved") != 2 {
		t.Errorf("two builds printed:\n%s", r.output)
	}
}

func TestHookIgnoresTheFlagsOfAnotherCommand(t *testing.T) {
	t.Parallel()
	p := newProject(t, hook, files{"src/lock.erl": unsafe("lock"), "src/other.erl": "-module(other).\n"})
	p.fails("eunit", "--module", "other").says("violated: critical >= 2")
}

func TestGlobalPlugin(t *testing.T) {
	t.Parallel()
	p := newBareProject(t, "project", "", files{"rebar.config": "", "src/counter.erl": program("counter", "counter")})
	global := strings.Replace(plugin.Config(), "project_plugins", "plugins", 1)
	p.check(sandbox.WriteFiles(p.home, files{".config/rebar3/rebar.config": global}))
	p.check(plugin.ShareAs(filepath.Join(p.home, ".cache", "rebar3", "plugins")))
	p.passes("soter").says("4 proved")
}

func TestInstallWithoutGo(t *testing.T) {
	t.Parallel()
	p := newBareProject(t, "project", "", files{"src/lock.erl": safe("lock")})
	p.env = []string{"PATH=" + pathWithout(p, "go")}
	p.fails("soter").saysOnce("there is no go on the PATH").says("{analyzer, Path}")
	p.passes("compile")

	p.configure("{soter, [{analyzer, \"" + plugin.Analyzer() + "\"}]}.\n")
	p.passes("soter").says("1 proved")

	p.configure("")
	priv := p.path("_build/default/plugins/rebar3_soter/priv")
	p.check(os.MkdirAll(priv, 0o755))
	p.check(os.Symlink(plugin.Analyzer(), filepath.Join(priv, "soter-rebar-"+runtime.GOOS+"-"+runtime.GOARCH)))
	p.passes("soter", "--cache=false").says("1 proved")
}

// pathWithout returns a directory with every command of the PATH but one.
func pathWithout(p *project, command string) string {
	bin := p.t.TempDir()
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			err := os.Symlink(filepath.Join(dir, entry.Name()), filepath.Join(bin, entry.Name()))
			if !os.IsExist(err) {
				p.check(err)
			}
		}
	}
	p.check(os.Remove(filepath.Join(bin, command)))
	return bin
}

func TestExampleConfigWorks(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{
		"src/lock.erl":   strings.ReplaceAll(safe("lock"), "main", "scenario"),
		"src/legacy.erl": unsafe("legacy"),
		"soter.baseline": "{version, 1}.\n",
	})
	p.configure(installTerm.ReplaceAllString(readCheckout(t, "rebar.config.example"), ""))
	p.passes("compile").says("0 violated, 0 unproven (1 entry")
}

func TestHelpListsFlagsAndOptions(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", nil)
	for _, args := range [][]string{{"help", "soter"}, {"soter", "--help"}} {
		p.passes(args...).says("--write-baseline", "--data-depth", "cookie_file", "unreceived", "-soter({at_most")
	}
}
