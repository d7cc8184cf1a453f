package vm

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func init() {
	define("erlang", private, library{
		{"error", 1, raiser(classError)},
		{"error", 2, raiser(classError)},
		{"error", 3, raiser(classError)},
		{"exit", 1, raiser(classExit)},
		{"throw", 1, raiser(classThrow)},
		{"raise", 3, raiseWithStack},
	})
	define("soter", private, library{{"stacktrace", 0, func(m *Machine, p *Process, _ []term.Term) (term.Term, error) { return m.stacktrace(p.raised), nil }}})
}

// An exception says where the latest one of a process was raised. Its stack trace is made on demand.
type exception struct {
	at      *ir.Instr // the user's instruction behind it
	culprit *culprit
	pc      *ir.Instr // or nil if its function had made a tail call
	stack   *frame
	given   term.Term // the trace that was passed to erlang:raise/3
}

// A culprit is the call that heads a stack trace with its arguments.
type culprit struct {
	name            ir.MFA
	args            []term.Term
	native, missing bool
	arity           term.Term   // if set, it stands in place of args
	info            []term.Term // ends the location
}

func raiser(class term.Atom) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		m.raise(p, class, args[0], adorned(p, args[1:]))
		return nil, nil
	}
}

// adorned is the culprit of error/2,3, given the arguments after the reason.
func adorned(p *Process, more []term.Term) *culprit {
	if len(more) == 0 {
		return nil
	}
	c := &culprit{name: p.pc.Owner.MFA(), arity: term.Int(p.pc.Owner.Arity + p.pc.Owner.Free)}
	if given, proper := term.Slice(more[0]); proper {
		c.args, c.arity = given, nil
	}
	options, _ := term.Slice(optional(more, 1))
	for _, option := range options {
		if pair, _ := option.(term.Tuple); len(pair) == 2 && pair[0] == term.Term(term.Atom("error_info")) {
			c.info = []term.Term{option}
		}
	}
	return c
}

func (it *interpreter) executeRaise(p *Process, in *ir.Instr) {
	class, _ := p.operand(in.Args[0]).(term.Atom)
	reason := p.operand(in.Args[1])
	switch {
	case in.Args[0].Lit == nil:
		it.reraise(p, class, reason)
	case in.NoClause:
		args := slices.Clone(p.regs[:in.Owner.Arity])
		if p.dispatched {
			it.noClause(p, in.Owner.MFA(), args)
		}
		it.raise(p, class, reason, &culprit{name: in.Owner.MFA(), args: args})
	default:
		var more []term.Term
		for _, arg := range in.Args[2:] {
			more = append(more, p.operand(arg))
		}
		it.raise(p, class, reason, adorned(p, more))
	}
}

// raiseWithStack is erlang:raise/3, which returns badarg where others raise it.
func raiseWithStack(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	class, _ := as[term.Atom](args[0])
	if !ir.IsClass(class) {
		return term.Atom("badarg"), nil
	}
	var items []term.Term
	rest := args[2]
	for rest != term.Term(aStacktrace) && rest.Type() != term.TypeNil {
		cell, ok := rest.(*term.Cons)
		if !ok {
			return term.Atom("badarg"), nil
		}
		item, _ := as[term.Tuple](cell.Head)
		if len(item) == 3 && item[0].Type() == term.TypeAtom && item[1].Type() == term.TypeAtom {
			item = term.Tuple{item[0], item[1], item[2], term.Nil{}}
		}
		if len(item) != 4 {
			return nil, errUnknown
		}
		items, rest = append(items, item), cell.Tail
	}
	for _, item := range slices.Backward(items) {
		rest = &term.Cons{Head: item, Tail: rest}
	}
	at := p.Where()
	if p.raised != nil && p.raised.at != nil {
		at = p.raised.at
	}
	p.raised = &exception{at: at, given: rest}
	m.reraise(p, class, args[1])
	return nil, nil
}

func (it *interpreter) raise(p *Process, class term.Atom, reason term.Term, blamed *culprit) {
	if it.journal.Observer != nil {
		it.journal.Observer.Raising(p, reason, false)
	}
	it.pool.trace(p.stack)
	p.raised = &exception{at: p.Where(), culprit: blamed, pc: p.pc, stack: p.stack}
	if p.code == nil || blamed != nil && blamed.missing && p.tail {
		p.raised.pc = nil
	}
	it.throw(p, outcome{class, reason})
}

// reraise raises an exception that keeps the position of the one before.
func (it *interpreter) reraise(p *Process, class term.Atom, reason term.Term) {
	if it.journal.Observer != nil {
		it.journal.Observer.Raising(p, reason, true)
	}
	it.throw(p, outcome{class, reason})
}

func (it *interpreter) throw(p *Process, o outcome) {
	if p.tail || !it.catch(p, o) {
		it.unwind(p, o)
	}
}

// RaisedAt is the user's instruction behind the latest exception of p, or nil.
func (p *Process) RaisedAt() *ir.Instr {
	if p.raised == nil {
		return nil
	}
	return p.raised.at
}

// catch passes an exception to the handler of the instruction in hand, if it has one.
func (it *interpreter) catch(p *Process, o outcome) bool {
	landing := p.pc.Catch
	if landing == nil {
		return false
	}
	if it.journal.Observer != nil && p.code.users {
		it.journal.record(p, Event{Kind: Catch, Class: o.class, Value: o.value, At: p.RaisedAt()})
	}
	p.regs[landing.Dst[0]], p.regs[landing.Dst[1]] = o.class, o.value
	p.pc = landing.Next
	return true
}

// traceDepth is the VM's default for backtrace_depth.
const traceDepth = 8

// stacktrace builds the trace of e. The compiler may merge or move calls, so a
// symbolic machine gives only the function at its head.
func (it *interpreter) stacktrace(e *exception) term.Term {
	switch {
	case e == nil:
		return aStacktrace
	case e.given != nil:
		return e.given
	}
	var items []term.Term
	pc := e.pc
	if c := e.culprit; c != nil {
		var location term.Term = term.Nil{}
		if !c.native && pc != nil {
			location, pc = locationOf(pc, c.info...), nil
		}
		items = append(items, term.Tuple{publicName(c.name.Module), term.Atom(c.name.Name), cmp.Or(c.arity, term.List(c.args...)), location})
	}
	if pc != nil {
		items = append(items, traceItem(pc))
	}
	for f := e.stack; f != nil && len(items) < traceDepth && f.depth > e.stack.depth-traceDepth; f = f.below {
		if f.region == nil && f.collection == nil {
			items = append(items, traceItem(f.pc))
		}
	}
	it.Steps += 4 * len(items)
	if it.config.Symbolic && len(items) > 0 {
		head := items[0].(term.Tuple)
		if e.culprit == nil || !e.culprit.missing {
			head[3] = aStacktrace
		}
		if e.culprit == nil {
			head[2] = aStacktrace // the VM may have the arguments here
		}
		return &term.Cons{Head: head, Tail: aStacktrace}
	}
	return term.List(items...)
}

func traceItem(in *ir.Instr) term.Term {
	f := in.Owner
	return term.Tuple{publicName(f.Module.Name), term.Atom(f.Name), term.Int(f.Arity + f.Free), locationOf(in)}
}

func locationOf(in *ir.Instr, more ...term.Term) term.Term {
	place := []term.Term{term.Tuple{term.Atom("file"), term.String(in.Pos.File)}, term.Tuple{term.Atom("line"), term.Int(in.Pos.Line)}}
	return term.List(append(place, more...)...)
}
