package check

import (
	"os"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
)

// The name of a check is also needed where this package cannot be imported.
func TestEachCheckIsKnownWhereItIsNamed(t *testing.T) {
	if !slices.Equal(Names(), ir.Checks) {
		t.Errorf("the checks are %v, and attributes take %v", Names(), ir.Checks)
	}
	for _, file := range []string{"erlang/rebar3_soter/src/command/rebar3_soter_options.erl", "report/sarif.go", "docs/properties.md"} {
		text, err := os.ReadFile("../../../" + file)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range Names() {
			if !strings.Contains(string(text), name) {
				t.Errorf("%s lacks the check %s", file, name)
			}
		}
	}
}
