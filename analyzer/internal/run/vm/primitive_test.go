package vm

import (
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
)

// A primitive that is wrongly private would hide the schedules in which it races.
func TestPrimitivesAgreeWithTheirRows(t *testing.T) {
	for name := range primitives {
		if builtin.NeedsRow(name) && builtin.Describe(name) == nil {
			t.Errorf("%s has no row in package builtin", name)
		}
	}
	program := &Program{release: builtin.NewestRelease}
	for _, row := range builtin.Effectful() {
		if p, implemented := program.primitive(row.Name); implemented && row.IsShared() && p.shared == nil {
			t.Errorf("%s uses shared state, and is no shared step", row.Name)
		}
	}
}
