package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// isOutnumbered says whether too few processes run the code of a label for a condition to
// hold: none, or the entry's alone. Any other class may have any number of members.
func (a *analysis) isOutnumbered(c ir.Condition) bool {
	if c.Label.Kind == ir.Mailbox || c.AtLeast < 2 {
		return false
	}
	holds := func(act *activation) bool {
		return act.fn != nil && (act.fn.Region == c.Label || slices.ContainsFunc(act.fn.Code, func(in *ir.Instr) bool { return in.Label == c.Label }))
	}
	return !slices.ContainsFunc(a.classes[1:], func(other *class) bool { return slices.ContainsFunc(a.routesOf(other).all, holds) })
}
