package ir

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Check is the sanity checker: it returns the first way in which m breaks the
// rules that this package's comments state, or nil.
func Check(m *Module) error {
	for i, f := range m.Funcs {
		if f.Module != m || f.Index != i || len(f.Code) == 0 || len(f.Regs) < f.Arity+f.Free {
			return fmt.Errorf("%s: the function is misplaced or incomplete", f.FuncName())
		}
		if err := checkFunc(f); err != nil {
			return fmt.Errorf("%s: %w", f.FuncName(), err)
		}
	}
	return nil
}

// A flow is what holds on the paths that lead to an instruction.
type flow struct {
	written   *big.Int // the registers that some path has written
	selecting bool     // a message is under selection
}

func checkFunc(f *Func) error {
	params := new(big.Int)
	for r := range f.Arity + f.Free {
		params.SetBit(params, r, 1)
	}
	// With each Live checked against its successors', this shows that every
	// register is written on all paths before it is read.
	if slices.ContainsFunc(f.Code[0].Live, func(r Reg) bool { return int(r) >= f.Arity+f.Free }) {
		return errors.New("a register may be read before it is written")
	}
	flows := map[*Instr]flow{f.Code[0]: {written: params}}
	for i, in := range f.Code {
		before, reached := flows[in]
		delete(flows, in)
		if in.Owner != f || in.Index != i || !reached {
			return fmt.Errorf("instruction %d is misplaced or unreachable", i)
		}
		for _, check := range []func(*Instr) error{checkShape, checkEdges, checkLive} {
			if err := check(in); err != nil {
				return fmt.Errorf("instruction %d (%s): %w", i, in.Op, err)
			}
		}
		if err := advance(in, before, flows); err != nil {
			return fmt.Errorf("instruction %d (%s): %w", i, in.Op, err)
		}
	}
	return nil
}

// shapes says for each Op whether an instruction has the operands that it needs.
var shapes = [...]func(in *Instr) bool{
	OpMove:    func(in *Instr) bool { return len(in.Args) == len(in.Dst) },
	OpTuple:   func(in *Instr) bool { return len(in.Dst) == 1 },
	OpList:    func(in *Instr) bool { return len(in.Dst) == 1 && len(in.Args) > 0 },
	OpMap:     func(in *Instr) bool { return in.has(1, 1+2*len(in.Exact)) },
	OpBits:    func(in *Instr) bool { return in.has(1, 0) },
	OpClosure: func(in *Instr) bool { return in.Func != nil && in.has(1, in.Func.Free) },

	OpCallLocal:   func(in *Instr) bool { return in.Func != nil && in.has(in.results(), in.Func.Arity+in.Func.Free) },
	OpCall:        func(in *Instr) bool { return in.has(in.results(), in.Callee.Arity) },
	OpCallDynamic: func(in *Instr) bool { return len(in.Dst) == in.results() && len(in.Args) >= 2 },
	OpApply:       func(in *Instr) bool { return len(in.Dst) == in.results() && len(in.Args) >= 1 },
	OpReturn:      func(in *Instr) bool { return in.has(0, 1) },

	OpMatch: func(in *Instr) bool { return in.has(0, len(in.Patterns)) },
	OpRaise: func(in *Instr) bool {
		return (in.has(0, 2) || in.has(0, 3) || in.has(0, 4)) && (in.Args[0].Lit == nil || IsClass(in.Args[0].Lit))
	},
	OpLanding: func(in *Instr) bool { return in.has(2, 0) },
	OpReceive: func(in *Instr) bool { return in.has(1, 1) },
	OpAccept:  func(in *Instr) bool { return in.has(0, 0) },
	OpReject:  func(in *Instr) bool { return in.has(0, 0) },

	OpLabel:       func(in *Instr) bool { return in.has(0, 0) && in.Label != nil && in.Label.Kind == Point },
	OpLabelMail:   func(in *Instr) bool { return in.has(0, 1) && in.Label != nil && in.Label.Kind == Mailbox },
	OpFail:        func(in *Instr) bool { return in.has(0, 0) && in.Property != nil },
	OpUnsupported: func(in *Instr) bool { return in.Text != "" },
}

func (in *Instr) has(dsts, args int) bool { return len(in.Dst) == dsts && len(in.Args) == args }

func (in *Instr) results() int {
	if in.Tail {
		return 0
	}
	return 1
}

func checkShape(in *Instr) error {
	if int(in.Op) >= len(shapes) || !shapes[in.Op](in) || in.Tail && !in.Op.IsCall() {
		return errors.New("wrong operands")
	}
	for _, r := range in.AppendWrites(in.AppendReads(nil)) {
		if r < 0 || int(r) >= len(in.Owner.Regs) {
			return fmt.Errorf("no register r%d", r)
		}
	}
	return nil
}

func checkEdges(in *Instr) error {
	for _, next := range in.Successors() {
		if next.Owner != in.Owner || next.Index <= in.Index {
			return errors.New("an edge does not lead forward")
		}
	}
	isLanding := func(in *Instr) bool { return in != nil && in.Op == OpLanding }
	switch {
	case in.Op != OpReceive && in.Continues() != (in.Next != nil):
		return errors.New("a missing or extra Next")
	case in.Else != nil && in.Op != OpMatch && in.Op != OpReceive:
		return errors.New("an extra Else")
	case in.Catch != nil && (in.Tail || !in.MayRaise()):
		return errors.New("an extra Catch")
	case isLanding(in.Next) || isLanding(in.Else) || in.Catch != nil && !isLanding(in.Catch):
		return errors.New("landings and Catch edges do not pair up")
	}
	return nil
}

func checkLive(in *Instr) error {
	writes := in.AppendWrites(nil)
	needed := in.AppendReads(nil)
	if in.Next != nil {
		needed = append(needed, in.Next.Live...)
	}
	needed = slices.DeleteFunc(needed, func(r Reg) bool { return slices.Contains(writes, r) })
	for _, other := range [...]*Instr{in.Else, in.Catch} {
		if other != nil {
			needed = append(needed, other.Live...)
		}
	}
	for _, r := range needed {
		if _, found := slices.BinarySearch(in.Live, r); !found {
			return fmt.Errorf("r%d is needed and not live", r)
		}
	}
	return nil
}

// advance checks in against the paths that lead to it, and extends them.
func advance(in *Instr, before flow, flows map[*Instr]flow) error {
	if err := checkSelection(in, before.selecting); err != nil {
		return err
	}
	after := flow{new(big.Int).Set(before.written), in.Op == OpReceive || before.selecting && in.Op != OpAccept}
	for _, r := range in.AppendWrites(nil) {
		if after.written.Bit(int(r)) == 1 {
			return fmt.Errorf("r%d is written twice on a path", r)
		}
		after.written.SetBit(after.written, int(r), 1)
	}
	return errors.Join(merge(flows, in.Next, after), merge(flows, in.Else, before), merge(flows, in.Catch, before))
}

func merge(flows map[*Instr]flow, next *Instr, arriving flow) error {
	if next == nil {
		return nil
	}
	if other, ok := flows[next]; ok {
		if other.selecting != arriving.selecting {
			return errors.New("a selection joins other code")
		}
		arriving.written = new(big.Int).Or(other.written, arriving.written)
	}
	flows[next] = arriving
	return nil
}

func checkSelection(in *Instr, selecting bool) error {
	allowed := !selecting
	switch in.Op {
	case OpAccept, OpReject:
		allowed = selecting
	case OpMove, OpTuple, OpList, OpMatch, OpLanding, OpUnsupported:
		allowed = true
	case OpMap, OpBits, OpRaise, OpCall:
		isPure := in.Op != OpCall || in.Callee.Module == "erlang" && !in.Tail
		allowed = allowed || isPure && (in.Catch != nil || !in.MayRaise())
	}
	if !allowed {
		return errors.New("on the wrong side of the selection of a receive")
	}
	return nil
}
