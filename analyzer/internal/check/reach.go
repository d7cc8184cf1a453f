package check

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Reaches says whether some run comes to an assertion, be it to pass it. executed
// says which instructions run, of each function that is entered.
func Reaches(assertion *ir.Property, executed map[*ir.Func][]bool) bool {
	compiled := false
	for _, fn := range assertion.Module.Funcs {
		if assertion.In != nil && fn.Top() != assertion.In {
			continue
		}
		for _, in := range fn.Code {
			if in.Op == ir.OpFail && in.Property == assertion {
				if compiled = true; tested(in, executed[fn]) {
					return true
				}
			}
		}
	}
	// The compiler drops an assertion that surely holds.
	return !compiled && executed[assertion.In] != nil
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

// ReachesLabel says whether some run comes to the label.
func ReachesLabel(label *ir.Label, executed map[*ir.Func][]bool) bool {
	return slices.ContainsFunc(label.Sites, func(fn *ir.Func) bool {
		return executed[fn] != nil && (fn.Region == label || slices.ContainsFunc(fn.Code, func(in *ir.Instr) bool {
			return in.Label == label && executed[fn][in.Index]
		}))
	})
}

// Vacuity warns of a proof that says nothing: that of an assertion which is not
// reached, or of a bound on a label which is not reached even once.
func Vacuity(p *ir.Property, reached bool, reaches func(*ir.Label) bool) string {
	if (p.Stock || p.Kind == "soter_assert") && !reached {
		return "no run reaches this assertion, so it is not checked"
	}
	for _, c := range p.Conditions {
		switch {
		case c.AtLeast < 2 || reaches(c.Label):
		case c.Label.Name == "":
			return "no process ever gets here, so the bound says nothing"
		default:
			return "no process ever reaches the label " + c.Label.Name + ", so the bound says nothing"
		}
	}
	return ""
}
