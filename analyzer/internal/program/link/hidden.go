package link

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// reachesAnnotation reports whether callee is a function of the project that
// holds an annotation, or names a function of the project that does, and so on.
// A contract in its place would make the annotation pass unseen.
func (v *View) reachesAnnotation(callee ir.MFA) bool {
	seen := map[*ir.Func]bool{nil: true}
	for work := []*ir.Func{v.projectFunc(callee)}; len(work) > 0; work = work[1:] {
		f := work[0]
		if seen[f] {
			continue
		}
		seen[f] = true
		if f.Region != nil {
			return true
		}
		for _, in := range f.Code {
			if in.Label != nil || in.Property != nil {
				return true
			}
			work = append(work, in.Func)
			for _, named := range remoteNames(in) {
				work = append(work, v.projectFunc(named))
			}
		}
	}
	return false
}

func (v *View) projectFunc(name ir.MFA) *ir.Func {
	if name.Module == "erlang" {
		return nil
	}
	m := v.load(name.Module).module
	if m == nil || m.Origin != ir.Project {
		return nil
	}
	return m.Exports[name.FuncName()]
}

// remoteNames lists the functions that in calls or holds as fun M:F/A.
func remoteNames(in *ir.Instr) []ir.MFA {
	var names []ir.MFA
	if in.Op == ir.OpCall {
		names = append(names, in.Callee)
	}
	for _, arg := range in.Args {
		if arg.Lit == nil {
			continue
		}
		term.Walk(arg.Lit, func(t term.Term) bool {
			if fun, ok := t.(ir.ExternalFun); ok {
				names = append(names, ir.MFA(fun))
			}
			return true
		})
	}
	return names
}
