package flow

import (
	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
)

// Reaches says whether some run may come to an assertion, be it to pass it.
func (g *Graph) Reaches(assertion *ir.Property) bool { return check.Reaches(assertion, g.a.executed) }
