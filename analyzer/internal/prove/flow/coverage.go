package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Reaches says whether some run may come to an assertion, be it to pass it.
func (g *Graph) Reaches(assertion *ir.Property) bool {
	compiled := false
	for _, fn := range assertion.Module.Funcs {
		if assertion.In != nil && fn.Top() != assertion.In {
			continue
		}
		for _, in := range fn.Code {
			if in.Op == ir.OpFail && in.Property == assertion {
				if compiled = true; tested(in, g.a.executed[fn]) {
					return true
				}
			}
		}
	}
	// The compiler drops an assertion that surely holds.
	return !compiled && g.a.executed[assertion.In] != nil
}

// tested says whether an instruction has run that stands where the assertion does
// in the source, or that branches to its failure.
func tested(failure *ir.Instr, executed []bool) bool {
	if executed == nil {
		return false
	}
	code, at := failure.Owner.Code, failure.Pos
	failing := map[*ir.Instr]bool{failure: true}
	for _, in := range slices.Backward(code[:failure.Index+1]) {
		leads := failing[in] || failing[in.Next] || failing[in.Else] || failing[in.Catch]
		if executed[in.Index] && (leads || in.Pos.File == at.File && in.Pos.Line == at.Line && in.Pos.Column >= at.Column) {
			return true
		}
		failing[in] = failing[in] || failing[in.Next] && in.Else == nil && in.Catch == nil && in.Op != ir.OpReceive
	}
	return false
}
