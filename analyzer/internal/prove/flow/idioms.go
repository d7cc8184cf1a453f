package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Values say nothing of how two of them are related. Where one call is given the result
// of another, the code can.

func isCallOf(in *ir.Instr, module, name string) bool {
	return in != nil && in.Op == ir.OpCall && in.Callee.Module == module && in.Callee.Name == name
}

// madeBy returns the call whose result is an operand of in, if every way from it to in
// has nothing but tests and the building of terms. Otherwise it returns nil.
func madeBy(in *ir.Instr, o ir.Operand) *ir.Instr {
	for before := onlyWayTo(in); before != nil && o.Lit == nil; before = onlyWayTo(before) {
		if before.Op == ir.OpCall && slices.Contains(before.Dst, o.Reg) {
			return before
		}
		if before.Op != ir.OpMatch && before.Op != ir.OpTuple && before.Op != ir.OpList {
			break
		}
	}
	return nil
}

// onlyWayTo returns the one instruction that goes on to in, unless that is by an exception.
func onlyWayTo(in *ir.Instr) (only *ir.Instr) {
	for _, before := range in.Owner.Code[:in.Index] {
		leads := before.Next == in || before.Else == in
		if before.Catch == in || leads && only != nil {
			return nil
		}
		if leads {
			only = before
		}
	}
	return only
}

func sameOperand(x, y ir.Operand) bool {
	name, isAtom := x.Lit.(term.Atom)
	return x.Lit == nil && y.Lit == nil && x.Reg == y.Reg || isAtom && y.Lit == name
}
