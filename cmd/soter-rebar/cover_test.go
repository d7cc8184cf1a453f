package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const lockSpec = `vars idle lock critical
rules
    idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, critical' = critical + 1;
    critical >= 1 -> critical' = critical - 1, idle' = idle + 1, lock' = lock + 1;
init idle >= 0, lock = 1, critical = 0
target critical >= 2
`

// doublingSpec needs 2^60 firings to cover its target.
func doublingSpec() string {
	vars, rules, start := "p0", "p0 >= 0 -> p0' = p0 + 1;", "p0 = 0"
	for i := 1; i <= 60; i++ {
		vars, start = fmt.Sprintf("%s p%d", vars, i), fmt.Sprintf("%s, p%d = 0", start, i)
		rules += fmt.Sprintf("p%[1]d >= 2 -> p%[1]d' = p%[1]d - 2, p%[2]d' = p%[2]d + 1;", i-1, i)
	}
	return fmt.Sprintf("vars %s rules %s init %s target p60 >= 1", vars, rules, start)
}

func TestCover(t *testing.T) {
	for _, c := range []struct {
		name, spec, flags string
		status            int
		stdout, stderr    string
	}{
		{"safe", lockSpec, "", 0, "safe\nmethod: state equation\n", ""},
		{"invariant", lockSpec, "--evidence", 0, "safe\nmethod: state equation\nbound: lock + critical <= 1\n", ""},
		{"run", strings.Replace(lockSpec, ">= 2", ">= 1", 1), "--evidence", 0,
			"unsafe\nmethod: backward search\nstart: idle = 1, lock = 1\nfire 1: idle + lock -> critical\n", ""},
		{"time", doublingSpec(), "--timeout 20ms", exitUnknown, "unknown\nreason: the time limit was reached\n", ""},
		{"memory", doublingSpec(), "--memory 1 --timeout 0", exitUnknown, "unknown\nreason: the memory limit was reached\n", ""},
		{"zero test", strings.Replace(lockSpec, "critical >= 1", "critical = 0", 1), "", exitFailure, "", "net.spec:4: a zero test"},
		{"bad gzip", "\x1f\x8bnot really", "", exitFailure, "", "net.spec: reading the net: gzip"},
		{"no file", "", "", exitFailure, "", "net.spec: no such file"},
		{"negative time", lockSpec, "--timeout -1s", exitUsage, "", "is negative"},
		{"no memory", lockSpec, "--memory 0", exitUsage, "", "out of range"},
		{"two nets", lockSpec, "other.spec", exitUsage, "", "usage:"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "net.spec")
			if c.spec != "" {
				if err := os.WriteFile(path, []byte(c.spec), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			var stdout, stderr strings.Builder
			status := run(append([]string{"cover", path}, strings.Fields(c.flags)...), &stdout, &stderr)
			if status != c.status || stdout.String() != c.stdout || !strings.Contains(stderr.String(), c.stderr) {
				t.Errorf("status %d, output %q, errors %q", status, &stdout, &stderr)
			}
		})
	}
}
