package ir

import (
	"math"

	"rebar3_soter/term"
)

// IsCall reports whether op is one of the four kinds of call.
func (op Op) IsCall() bool { return op >= OpCallLocal && op <= OpApply }

// IsClass reports whether t is error, exit or throw.
func IsClass(t term.Term) bool {
	return t == term.Atom("error") || t == term.Atom("exit") || t == term.Atom("throw")
}

// IsTest reports whether a function of module erlang returns a boolean for any arguments.
func IsTest(f FuncName) bool { return tests[f] }

var tests = map[FuncName]bool{
	{"=:=", 2}: true, {"=/=", 2}: true, {"==", 2}: true, {"/=", 2}: true,
	{"<", 2}: true, {">", 2}: true, {"=<", 2}: true, {">=", 2}: true,
	{"is_atom", 1}: true, {"is_binary", 1}: true, {"is_bitstring", 1}: true, {"is_boolean", 1}: true,
	{"is_float", 1}: true, {"is_function", 1}: true, {"is_integer", 1}: true, {"is_list", 1}: true,
	{"is_map", 1}: true, {"is_number", 1}: true, {"is_pid", 1}: true, {"is_port", 1}: true,
	{"is_reference", 1}: true, {"is_tuple", 1}: true,
}

// MayRaise reports whether in can raise an exception. One that cannot has no Catch.
func (in *Instr) MayRaise() bool {
	switch in.Op {
	case OpMap, OpBits, OpRaise, OpCallLocal, OpCallDynamic, OpApply:
		return true
	case OpCall:
		f := in.Callee.FuncName()
		return in.Callee.Module != "erlang" || !tests[f] && f != FuncName{"self", 0} && f != FuncName{"node", 0}
	case OpReceive:
		n, isInt := in.Args[0].Lit.(term.Int)
		return in.Args[0].Lit != term.Atom("infinity") && (!isInt || n < 0 || n > math.MaxUint32)
	}
	return false
}

// Continues reports whether an instruction like in goes on to a Next.
func (in *Instr) Continues() bool {
	return !in.Tail && in.Op != OpReturn && in.Op != OpRaise && in.Op != OpReject && in.Op != OpUnsupported
}

// Successors lists those of Next, Else and Catch that are set.
func (in *Instr) Successors() []*Instr {
	var out []*Instr
	for _, next := range [...]*Instr{in.Next, in.Else, in.Catch} {
		if next != nil {
			out = append(out, next)
		}
	}
	return out
}

// AppendReads appends the registers that in reads, with repeats. They include a
// size that an earlier segment of the same pattern binds.
func (in *Instr) AppendReads(regs []Reg) []Reg {
	regs = appendRegs(regs, in.Args...)
	for _, s := range in.Segments {
		regs = appendRegs(regs, s.Value, s.Size)
	}
	walkPatterns(in.Patterns, func(p *Pattern) {
		regs = appendRegs(regs, p.Keys...)
		for _, s := range p.Segments {
			regs = appendRegs(regs, s.Size)
		}
	})
	return regs
}

// AppendWrites appends the registers that in writes on its way to Next.
func (in *Instr) AppendWrites(regs []Reg) []Reg {
	regs = append(regs, in.Dst...)
	walkPatterns(in.Patterns, func(p *Pattern) {
		if p.Kind == PatBind {
			regs = append(regs, p.Reg)
		}
	})
	return regs
}

func appendRegs(regs []Reg, operands ...Operand) []Reg {
	for _, o := range operands {
		if o.Lit == nil {
			regs = append(regs, o.Reg)
		}
	}
	return regs
}

func walkPatterns(patterns []*Pattern, visit func(*Pattern)) {
	for _, p := range patterns {
		visit(p)
		walkPatterns(p.Sub, visit)
	}
}
