package effects

import (
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
)

func TestEachPrimitiveHasARow(t *testing.T) {
	for name := range primitives {
		if builtin.NeedsRow(name) && builtin.Describe(name) == nil {
			t.Errorf("%s has no row in package builtin", name)
		}
	}
}
