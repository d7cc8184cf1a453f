package analyzer_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// mayImport lists, for each folder or package under analyzer/internal, what else there it may import.
// The longest key that a package's path begins with applies.
var mayImport = map[string][]string{
	"program":     {"program", "check", "erlang/contract", "spell"},
	"erlang":      {"erlang", "program/ir", "spell"},
	"check":       {"erlang", "program/ir"},
	"prove":       {"prove", "check", "erlang", "program", "spell"},
	"run":         {"run", "check", "erlang", "program"},
	"run/vm":      {"run/vm", "erlang", "program"},
	"run/explore": {"run/explore", "run/vm", "check", "erlang", "program"},
	"suite":       {"run", "check", "program"},
	"spell":       {},
}

func within(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func TestNoImportRunsAgainstTheLayout(t *testing.T) {
	const prefix = "rebar3_soter/analyzer/internal/"
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./internal/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		from, rule := strings.TrimPrefix(fields[0], prefix), ""
		for folder := range mayImport {
			if within(from, folder) && len(folder) > len(rule) {
				rule = folder
			}
		}
		for _, path := range fields[1:] {
			to, ours := strings.CutPrefix(path, prefix)
			if !ours || rule == "" {
				continue
			}
			checked++
			if !slices.ContainsFunc(mayImport[rule], func(folder string) bool { return within(to, folder) }) {
				t.Errorf("%s imports %s", from, to)
			}
		}
	}
	if checked == 0 {
		t.Fatal("found no imports to check")
	}
}
