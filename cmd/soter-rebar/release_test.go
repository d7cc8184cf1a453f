package main

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const platform = runtime.GOOS + "-" + runtime.GOARCH

// pathWithoutGo returns a directory with every other command of the PATH.
func pathWithoutGo(t *testing.T) string {
	bin := t.TempDir()
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		commands, _ := filepath.Glob(filepath.Join(dir, "*"))
		for _, command := range commands {
			if name := filepath.Base(command); name != "go" {
				os.Symlink(command, filepath.Join(bin, name)) // the first of a name stays
			}
		}
	}
	return bin
}

// shell returns the output of a script that must succeed.
func shell(t *testing.T, dir, script string, env ...string) string {
	t.Helper()
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

func expectStatic(t *testing.T, path string) {
	if runtime.GOOS != "linux" {
		return
	}
	file, err := elf.Open(path)
	must(t, err)
	defer file.Close()
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Errorf("%s needs a dynamic linker", path)
	}
}

// The project follows the docs: it installs the archive, and then moves to a shared node.
func TestReleaseRunsWithoutGo(t *testing.T) {
	t.Parallel()
	dist, project := filepath.Join(t.TempDir(), "the release"), t.TempDir()
	shell(t, checkout, `scripts/dist "$DIST"`, "DIST="+dist, "PLATFORMS="+platform)
	analyzer := filepath.Join(dist, "soter-rebar-"+platform)
	expectStatic(t, analyzer)
	sums := readText(t, dist, "SHA256SUMS")
	if !strings.Contains(sums, " soter-rebar-"+platform+"\n") || !strings.Contains(sums, " rebar3_soter-"+release+".tar.gz\n") {
		t.Errorf("SHA256SUMS is\n%s", sums)
	}

	writeText(t, filepath.Join(project, "src/demo.app.src"), `{application, demo, [{vsn, "1"}]}.`, 0o644)
	writeText(t, filepath.Join(project, "src/lock_fixed.erl"), readText(t, checkout, "examples/apps/intro/src/lock_fixed.erl"), 0o644)
	bin := pathWithoutGo(t)
	expectProof := func(script string) {
		t.Helper()
		output := shell(t, project, script, "DIST="+dist, "PATH="+bin, "HOME="+t.TempDir())
		if !strings.Contains(output, "1 proved, 0 violated, 0 unproven") {
			t.Fatalf("%s printed\n%s", script, output)
		}
	}
	expectProof(example(t, "releases.md", "From the archive", "sh"))

	must(t, os.Remove(filepath.Join(project, "_checkouts/rebar3_soter/priv", filepath.Base(analyzer))))
	must(t, os.Symlink(analyzer, filepath.Join(bin, "soter-rebar")))
	shared := startExampleNode(t, bin, project)
	options := strings.ReplaceAll(example(t, "shared-analyzers.md", "Use it", "erlang"), examplePort, shared.port)
	writeText(t, filepath.Join(project, "rebar.config"), readText(t, project, "rebar.config")+options, 0o644)
	expectProof("rebar3 soter")
}
