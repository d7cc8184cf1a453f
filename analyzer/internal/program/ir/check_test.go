package ir

import (
	"strings"
	"testing"

	"rebar3_soter/term"
)

// sample is f(X) -> receive X -> X end, without its guard.
func sample() (*Module, []*Instr) {
	x, message := Operand{Reg: 0}, Operand{Reg: 1}
	code := []*Instr{
		{Op: OpReceive, Dst: []Reg{1}, Args: []Operand{{Lit: term.Atom("infinity")}}, Live: []Reg{0}},
		{Op: OpMatch, Args: []Operand{message}, Patterns: []*Pattern{{Kind: PatBind, Reg: 2}}, Live: []Reg{0, 1}},
		{Op: OpAccept, Live: []Reg{0}},
		{Op: OpReturn, Args: []Operand{x}, Live: []Reg{0}},
		{Op: OpReject},
	}
	code[0].Next, code[1].Next, code[1].Else, code[2].Next = code[1], code[2], code[4], code[3]
	m := &Module{Name: "m"}
	m.Funcs = []*Func{{Module: m, Name: "f", Arity: 1, Regs: []string{"X", "", ""}, Code: code}}
	for i, in := range code {
		in.Owner, in.Index = m.Funcs[0], i
	}
	return m, code
}

func TestCheck(t *testing.T) {
	if m, _ := sample(); Check(m) != nil {
		t.Fatal(Check(m))
	}
	for want, damage := range map[string]func(code []*Instr){
		"wrong operands":              func(code []*Instr) { code[3].Args = nil },
		"no register r7":              func(code []*Instr) { code[3].Args[0].Reg = 7 },
		"does not lead forward":       func(code []*Instr) { code[2].Next = code[1] },
		"missing or extra Next":       func(code []*Instr) { code[2].Next = nil },
		"an extra Else":               func(code []*Instr) { code[2].Else = code[3] },
		"an extra Catch":              func(code []*Instr) { code[1].Catch = code[4] },
		"do not pair up":              func(code []*Instr) { code[4].Op = OpLanding },
		"misplaced or unreachable":    func(code []*Instr) { code[1].Else = nil },
		"r0 is needed and not live":   func(code []*Instr) { code[2].Live = nil },
		"read before it is written":   func(code []*Instr) { code[0].Live = []Reg{0, 2} },
		"r0 is written twice":         func(code []*Instr) { code[0].Dst[0], code[1].Live, code[1].Args[0].Reg = 0, []Reg{0}, 0 },
		"wrong side of the selection": func(code []*Instr) { code[2].Op = OpMove },
		"a selection joins":           func(code []*Instr) { code[0].Else = code[4] },
	} {
		m, code := sample()
		damage(code)
		if err := Check(m); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
