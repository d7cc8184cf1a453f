package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/bridge"
)

// checkout is the root of the repository, seen from this package.
const checkout = "../.."

// An outcome is how a command ended.
type outcome struct {
	status         int
	stdout, stderr string
}

func soterRebar(args ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(args, &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// expectRefusal checks that a command prints no result, and names its fault.
func expectRefusal(t *testing.T, status int, fault string, args ...string) {
	t.Helper()
	if got := soterRebar(args...); got.status != status || got.stdout != "" || !strings.Contains(got.stderr, fault) {
		t.Errorf("%q: got %+v, want status %d and %q", args, got, status, fault)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readText(t testing.TB, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(content)
}

func writeText(t testing.TB, path, text string, mode os.FileMode) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), mode))
	must(t, os.Chmod(path, mode))
	return path
}

func TestHelpListsEveryCommand(t *testing.T) {
	help := soterRebar("--help")
	for _, command := range commands {
		if help.status != 0 || !strings.Contains(help.stdout, command.summary) {
			t.Errorf("the help lacks %s: %+v", command.name, help)
		}
		if got := soterRebar(command.name, "--help"); got.status != 0 || !strings.HasPrefix(got.stderr, "usage: soter-rebar "+command.name) {
			t.Errorf("%s --help: %+v", command.name, got)
		}
	}
}

func TestWrongUsage(t *testing.T) {
	expectRefusal(t, exitUsage, "usage: soter-rebar COMMAND")
	expectRefusal(t, exitUsage, `unknown command "prove"`, "prove")
	expectRefusal(t, exitUsage, "usage: soter-rebar version", "version", "extra")
	expectRefusal(t, exitUsage, "usage: soter-rebar check", "check")
	expectRefusal(t, exitUsage, "not defined: -fast", "check", "request", "--fast")
}

func TestVersionIsThePlugins(t *testing.T) {
	got := soterRebar("version")
	if !strings.HasPrefix(got.stdout, fmt.Sprintf("soter-rebar %s (protocol %d, ", release, bridge.Protocol)) {
		t.Errorf("got %+v", got)
	}
	if app := readText(t, checkout, "erlang/rebar3_soter/src/rebar3_soter.app.src"); !strings.Contains(app, `{vsn, "`+release+`"}`) {
		t.Errorf("the analyzer is release %s, and the plugin is\n%s", release, app)
	}
}
