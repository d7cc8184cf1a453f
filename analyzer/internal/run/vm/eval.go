package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// An interpreter does the private work of a process. All else is left to primitives.
type interpreter struct {
	*mode
	*meter
	matcher  matcher
	pool     *pool
	roster   *roster
	journal  *journal
	gaps     *gaps
	clock    *clock
	registry *registry
	machine  *Machine // only to pass to primitives

	// Modules lists the modules of the project that runs have entered.
	Modules []*ir.Module
	// Executed, unless it is nil, gathers which instructions of the project have run.
	Executed map[*ir.Func][]bool

	scratch []term.Term
	trial   Process // room for [interpreter.selects]
	callees map[ir.MFA]*callee
}

// run does the private work of p, until the machine has taken limit steps.
func (it *interpreter) run(p *Process, limit int) {
	if p.status == starting {
		it.begin(p)
	}
	for p.status == running && (it.Steps < limit || it.atomic) {
		if it.Steps++; it.Executed != nil && p.code.users {
			it.cover(p.pc)
		}
		it.execute(p, p.pc)
	}
}

func (it *interpreter) cover(in *ir.Instr) {
	ran := it.Executed[in.Owner]
	if ran == nil {
		ran = make([]bool, len(in.Owner.Code))
		it.Executed[in.Owner] = ran
	}
	ran[in.Index] = true
}

func (it *interpreter) execute(p *Process, in *ir.Instr) {
	switch in.Op {
	case ir.OpMove:
		for i, value := range it.operands(p, in.Args) {
			p.regs[in.Dst[i]] = value
		}
		p.pc = in.Next
	case ir.OpTuple:
		it.Steps += len(in.Args) / 4
		p.produce(term.Tuple(p.collect(in.Args)))
	case ir.OpList:
		elems, last := it.operands(p, in.Args), len(in.Args)-1
		it.Steps += last / 4
		p.produce(term.Prepend(elems[:last], elems[last]))
	case ir.OpClosure:
		p.produce(&Closure{it.prog.called(p.code, in).code, p.collect(in.Args)})
	case ir.OpMap:
		value, err := it.updateMap(it.operands(p, in.Args), in.Exact)
		it.conclude(p, nil, nil, value, err)
	case ir.OpBits:
		value, err := it.buildBits(p, in.Segments)
		it.conclude(p, nil, nil, value, err)
	case ir.OpMatch:
		it.branch(p, in)
	case ir.OpCallLocal, ir.OpCall:
		p.tail = in.Tail
		it.call(p, it.prog.called(p.code, in), it.operands(p, in.Args))
	case ir.OpCallDynamic:
		p.tail = in.Tail
		args := it.operands(p, in.Args)
		it.callByName(p, args[0], args[1], args[2:])
	case ir.OpApply:
		p.tail = in.Tail
		args := it.operands(p, in.Args)
		it.apply(p, args[0], args[1:])
	case ir.OpReturn:
		it.unwind(p, outcome{value: p.operand(in.Args[0])})
	case ir.OpRaise:
		it.executeRaise(p, in)
	case ir.OpReceive:
		it.selectNext(p, in)
	case ir.OpReject:
		p.scanned++
		p.pc = p.receive
	case ir.OpAccept:
		it.reachAccept(p)
	case ir.OpLabel:
		it.reachLabel(p, in)
	case ir.OpLabelMail:
		it.labelMailbox(p, in)
	case ir.OpFail:
		it.journal.incident(p, Event{Kind: Fail})
		p.pc = in.Next
	default:
		it.gaps.stop(p, in.Text)
	}
}

func (p *Process) operand(o ir.Operand) term.Term {
	if o.Lit != nil {
		return o.Lit
	}
	return p.regs[o.Reg]
}

// operands returns values that are good until its next call.
func (it *interpreter) operands(p *Process, operands []ir.Operand) []term.Term {
	it.scratch = slices.Grow(it.scratch[:0], len(operands))[:len(operands)]
	for i := range operands {
		it.scratch[i] = p.operand(operands[i])
	}
	return it.scratch
}

func (p *Process) collect(operands []ir.Operand) []term.Term {
	values := make([]term.Term, len(operands))
	for i := range operands {
		values[i] = p.operand(operands[i])
	}
	return values
}

// produce ends the instruction in hand with a result.
func (p *Process) produce(value term.Term) {
	if len(p.pc.Dst) > 0 {
		p.regs[p.pc.Dst[0]] = value
	}
	p.pc = p.pc.Next
}

// conclude ends the instruction in hand, or its call of the primitive c, as that has answered.
func (it *interpreter) conclude(p *Process, c *callee, args []term.Term, value term.Term, err error) {
	switch {
	case err != nil:
		it.fail(p, c, args, err)
	case value == nil:
	case p.tail:
		it.unwind(p, outcome{value: value})
	default:
		p.produce(value)
	}
}

// errMissing says that the run needs what Machine.Missing now has.
type errMissing struct{}

func (errMissing) Error() string { return "the node lacks a service" }

func (it *interpreter) fail(p *Process, c *callee, args []term.Term, err error) {
	switch reason, raised := reasonOf(err); {
	case raised && c != nil:
		it.raise(p, classError, reason, &culprit{name: c.name, args: slices.Clone(args), native: true, missing: c.missing})
	case raised:
		it.raise(p, classError, reason, nil)
	case err == error(errMissing{}):
		it.gaps.halt(p)
	case c != nil:
		it.gaps.stop(p, c.name.String())
	default:
		it.gaps.stop(p, string(tooLarge))
	}
}

func (it *interpreter) updateMap(args []term.Term, exact []bool) (term.Term, error) {
	if _, isMap := as[*term.Map](args[0]); !isMap {
		return nil, &builtin.Exception{Reason: term.Tuple{term.Atom("badmap"), args[0]}}
	}
	result := args[0]
	for i, existing := range exact {
		key := args[1+2*i]
		it.demand(key)
		it.Steps += 2
		var err error
		if result, err = builtin.Put(result, key, args[2+2*i], existing); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (it *interpreter) buildBits(p *Process, segments []ir.Segment) (term.Term, error) {
	value, err := builtin.Build(segments, func(o ir.Operand) term.Term {
		t := p.operand(o)
		if !Known(t) {
			it.demand(t)
		}
		return t
	})
	if err == nil {
		it.Steps += breadth(value)
	}
	return value, err
}

// branch executes an OpMatch.
func (it *interpreter) branch(p *Process, in *ir.Instr) {
	if it.config.Symbolic && it.isOpenMatch(p, in) {
		if _, asked := it.gaps.oneOf(p, []term.Term{term.True, term.False}, nil); asked {
			p.domain.branch = true
			return
		}
	}
	next := in.Next
	for i, pattern := range in.Patterns {
		if !it.matcher.match(p, pattern, p.operand(in.Args[i])) {
			next = in.Else
			break
		}
	}
	if next == nil {
		it.gaps.stop(p, "a match that the compiler took to be sure")
		return
	}
	if it.journal.Observer != nil && p.code.users {
		it.journal.Observer.Matched(p, next)
	}
	p.pc = next
}

// isOpenMatch reports whether in matches only a placeholder, with an integer that it may be.
func (it *interpreter) isOpenMatch(p *Process, in *ir.Instr) bool {
	if len(in.Patterns) != 1 || in.Patterns[0].Kind != ir.PatLit || in.Else == nil {
		return false
	}
	some, isSome := p.operand(in.Args[0]).(someInteger)
	return isSome && some.mayBe(in.Patterns[0].Lit)
}
