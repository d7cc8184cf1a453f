package suite

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
)

// The modules have no races, so what passes under EUnit or Common Test itself must be proved, and what fails violated.
func TestVerdictsAgreeWithTheRealFrameworks(t *testing.T) {
	data, err := filepath.Abs("testdata")
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(filepath.Join(data, "alike", "*.erl"))
	frameworks := exec.CommandContext(t.Context(), "escript", append([]string{filepath.Join(data, "frameworks.escript")}, files...)...)
	frameworks.Dir = t.TempDir()
	log, err := frameworks.CombinedOutput()
	outcomes, _ := os.ReadFile(filepath.Join(frameworks.Dir, "outcomes"))
	lines := strings.Split(strings.TrimSpace(string(outcomes)), "\n")
	if err != nil || len(lines) != len(files) {
		t.Fatalf("%d outcomes for %d modules (%v):\n%s", len(lines), len(files), err, log)
	}
	for i, file := range files {
		module := strings.TrimSuffix(filepath.Base(file), ".erl")
		t.Run(module, func(t *testing.T) {
			report, err := run(t, erltest.Files(t, file), module, func(task *Task) { task.Schedules = 20 })
			if err != nil {
				t.Fatal(err)
			}
			count := map[result.Verdict]int{}
			for _, r := range report.Results {
				count[r.Verdict]++
				t.Logf("%s: %s: %s", r.Entry, r.Verdict, r.Reason)
			}
			passed, failed := count[result.Proved], count[result.Violated]
			if strings.HasSuffix(module, "_tests") {
				failed = min(failed, 1)
				passed = min(passed, 1-failed)
			}
			if got := fmt.Sprintf("%s %d %d", module, passed, failed); got != lines[i] || count[result.Unproven] > 0 {
				t.Errorf("passed and failed: got %s and %d unproven, but the framework has %s", got, count[result.Unproven], lines[i])
			}
		})
	}
	if t.Failed() {
		t.Logf("the frameworks wrote:\n%s", log)
	}
}
