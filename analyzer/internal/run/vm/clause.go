package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A clause is a way through the selection of a receive that accepts the message.
type clause struct {
	// tag is the atom that its message begins with, if it says.
	tag term.Atom
	// reads lists the variables from before the receive that it tests.
	reads []ir.Reg
}

func (pr *Program) clausesOf(receive *ir.Instr) []clause {
	if known, ok := pr.clauses.Load(receive); ok {
		return known.([]clause)
	}
	var clauses []clause
	left := 1 << 12 // of the steps through the selection
	var follow func(in *ir.Instr, c clause)
	tried := map[*ir.Instr]bool{}
	follow = func(in *ir.Instr, c clause) {
		for ; in != nil && in.Op != ir.OpReject; in = in.Next {
			if left--; in.Op == ir.OpAccept || left < 0 {
				clauses = append(clauses, c)
				return
			}
			for _, other := range [...]*ir.Instr{in.Else, in.Catch} {
				switch {
				case other == nil:
				case !beginsClause(other, receive) && other.Op != ir.OpAccept:
					follow(other, c)
				case !tried[other]:
					tried[other] = true
					follow(other, clause{})
				}
			}
			for _, r := range in.AppendReads(nil) {
				if slices.Contains(receive.Live, r) && !slices.Contains(c.reads, r) {
					c.reads = with(c.reads, r)
				}
			}
			if beginsClause(in, receive) {
				c.tag = tagOf(in.Patterns[0])
			}
		}
	}
	follow(receive.Next, clause{})
	pr.clauses.Store(receive, clauses)
	return clauses
}

// beginsClause reports whether in matches the whole message.
func beginsClause(in, receive *ir.Instr) bool {
	return in.Op == ir.OpMatch && len(in.Args) == 1 && in.Args[0].Lit == nil && in.Args[0].Reg == receive.Dst[0]
}

func tagOf(pattern *ir.Pattern) term.Atom {
	for pattern.Kind == ir.PatBind && len(pattern.Sub) > 0 {
		pattern = pattern.Sub[0]
	}
	if pattern.Kind != ir.PatTuple || len(pattern.Sub) == 0 {
		return ""
	}
	tag, _ := pattern.Sub[0].Lit.(term.Atom)
	return tag
}
