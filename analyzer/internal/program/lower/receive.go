package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Core spells a receive as a loop, which the optimiser may cut down:
//
//	loop: <Found, Message> = recv_peek_message()
//	      case Found of
//	        true  -> case Message of P -> remove_message(), Body
//	                                 _ -> recv_next(), goto loop
//	        false -> case recv_wait_timeout(T) of true -> After; false -> goto loop
//
// The loop's body is lowered twice, with Found as the constant true for the
// selection and as false for the timeout. Each time the other half folds away,
// so the shape that the optimiser left does not matter.

const (
	peekPrimop = "recv_peek_message"
	waitPrimop = "recv_wait_timeout"
)

// A receive is the OpReceive being built.
type receive struct {
	instr     *ir.Instr
	selecting bool // the selection is being lowered, not the timeout
}

// isReceiveLoop reports whether the first thing that body does is to peek or wait.
func isReceiveLoop(body core.Node) bool {
	op := firstPrimop(body)
	return op != nil && (op.Name == peekPrimop || op.Name == waitPrimop)
}

func firstPrimop(n core.Node) *core.Primop {
	switch n := n.(type) {
	case *core.Primop:
		return n
	case *core.Case:
		return firstPrimop(n.Arg)
	case *core.Block:
		if len(n.Steps) > 0 {
			return firstPrimop(n.Steps[0].Arg)
		}
	}
	return nil
}

func (b *builder) receiveLoop(body core.Node, d dest, done *edges) {
	if !b.reachable() {
		return
	}
	first := firstPrimop(body)
	defer b.at(first)()
	in := &ir.Instr{Op: ir.OpReceive, Dst: b.newRegs(1), Args: []ir.Operand{atom("infinity")}}
	b.emit(in)
	outer := b.receive
	if first.Name == peekPrimop {
		b.receive = &receive{instr: in, selecting: true}
		b.branch(nil, nil, body, d, done)
	}
	b.receive, b.open = &receive{instr: in}, edges{&in.Else}
	b.branch(nil, nil, body, d, done)
	b.receive = outer
}

// receiveResults lowers n if it peeks or waits, and returns its values.
func (b *builder) receiveResults(n core.Node) ([]ir.Operand, bool) {
	switch op, _ := n.(*core.Primop); {
	case op == nil || b.receive == nil:
		return nil, false
	case op.Name == peekPrimop:
		return []ir.Operand{literal(term.Bool(b.receive.selecting)), {Reg: b.receive.instr.Dst[0]}}, true
	case op.Name == waitPrimop && len(op.Args) == 1:
		return []ir.Operand{b.wait(op.Args[0])}, true
	}
	return nil, false
}

// wait gives the receive its timeout, and goes on as if that had passed.
func (b *builder) wait(timeout core.Node) ir.Operand {
	value := b.value(timeout)
	if b.receive == nil || len(b.open) != 1 || b.open[0] != &b.receive.instr.Else {
		b.unsupported("a receive of an unknown shape")
		return literal(term.True)
	}
	in := b.receive.instr
	in.Args[0] = value
	if b.handler != nil && in.MayRaise() {
		*b.handler = append(*b.handler, &in.Catch)
	}
	if value.Lit == term.Atom("infinity") {
		b.take()
	}
	return literal(term.True)
}

func (b *builder) accept(_ []core.Node, d dest) {
	b.endSelection(ir.OpAccept)
	b.deliver(d, atom("ok"))
}

func (b *builder) reject([]core.Node, dest) { b.endSelection(ir.OpReject) }

func (b *builder) endSelection(op ir.Op) {
	if b.receive == nil || !b.receive.selecting {
		b.unsupported("a receive of an unknown shape")
		return
	}
	b.emit(&ir.Instr{Op: op})
}
