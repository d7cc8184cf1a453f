package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// run does the private work of p, until the machine has taken limit steps.
func (m *Machine) run(p *Process, limit int) {
	if p.status == starting {
		m.begin(p)
	}
	for p.status == running && (m.Steps < limit || m.atomic) {
		if m.Steps++; m.Executed != nil && p.code.users {
			m.cover(p.pc)
		}
		m.execute(p, p.pc)
	}
}

func (m *Machine) cover(in *ir.Instr) {
	ran := m.Executed[in.Owner]
	if ran == nil {
		ran = make([]bool, len(in.Owner.Code))
		m.Executed[in.Owner] = ran
	}
	ran[in.Index] = true
}

func (m *Machine) execute(p *Process, in *ir.Instr) {
	switch in.Op {
	case ir.OpMove:
		for i, value := range m.operands(p, in.Args) {
			p.regs[in.Dst[i]] = value
		}
		p.pc = in.Next
	case ir.OpTuple:
		m.Steps += len(in.Args) / 4
		p.produce(term.Tuple(p.collect(in.Args)))
	case ir.OpList:
		elems, last := m.operands(p, in.Args), len(in.Args)-1
		m.Steps += last / 4
		p.produce(term.Prepend(elems[:last], elems[last]))
	case ir.OpClosure:
		p.produce(&Closure{m.prog.called(p.code, in).code, p.collect(in.Args)})
	case ir.OpMap:
		value, err := m.updateMap(m.operands(p, in.Args), in.Exact)
		m.conclude(p, nil, nil, value, err)
	case ir.OpBits:
		value, err := m.buildBits(p, in.Segments)
		m.conclude(p, nil, nil, value, err)
	case ir.OpMatch:
		m.branch(p, in)
	case ir.OpCallLocal, ir.OpCall:
		p.tail = in.Tail
		m.call(p, m.prog.called(p.code, in), m.operands(p, in.Args))
	case ir.OpCallDynamic:
		p.tail = in.Tail
		args := m.operands(p, in.Args)
		m.callByName(p, args[0], args[1], args[2:])
	case ir.OpApply:
		p.tail = in.Tail
		args := m.operands(p, in.Args)
		m.apply(p, args[0], args[1:])
	case ir.OpReturn:
		m.unwind(p, outcome{value: p.operand(in.Args[0])})
	case ir.OpRaise:
		m.executeRaise(p, in)
	case ir.OpReceive:
		m.selectNext(p, in)
	case ir.OpReject:
		p.scanned++
		p.pc = p.receive
	case ir.OpAccept:
		m.reachAccept(p)
	case ir.OpLabel:
		m.reachLabel(p, in)
	case ir.OpLabelMail:
		m.labelMailbox(p, in)
	case ir.OpFail:
		m.incident(p, Event{Kind: Fail})
		p.pc = in.Next
	default:
		m.stop(p, in.Text)
	}
}

func (p *Process) operand(o ir.Operand) term.Term {
	if o.Lit != nil {
		return o.Lit
	}
	return p.regs[o.Reg]
}

// operands returns values that are good until its next call.
func (m *Machine) operands(p *Process, operands []ir.Operand) []term.Term {
	m.scratch = slices.Grow(m.scratch[:0], len(operands))[:len(operands)]
	for i := range operands {
		m.scratch[i] = p.operand(operands[i])
	}
	return m.scratch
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
func (m *Machine) conclude(p *Process, c *callee, args []term.Term, value term.Term, err error) {
	switch {
	case err != nil:
		m.fail(p, c, args, err)
	case value == nil:
	case p.tail:
		m.unwind(p, outcome{value: value})
	default:
		p.produce(value)
	}
}

// errMissing says that the run needs what Machine.Missing now has.
type errMissing struct{}

func (errMissing) Error() string { return "the node lacks a service" }

func (m *Machine) fail(p *Process, c *callee, args []term.Term, err error) {
	switch reason, raised := reasonOf(err); {
	case raised && c != nil:
		m.raise(p, classError, reason, &culprit{name: c.name, args: slices.Clone(args), native: true, missing: c.missing})
	case raised:
		m.raise(p, classError, reason, nil)
	case err == error(errMissing{}):
		m.halt(p)
	case c != nil:
		m.stop(p, c.name.String())
	default:
		m.stop(p, string(tooLarge))
	}
}

func (m *Machine) updateMap(args []term.Term, exact []bool) (term.Term, error) {
	if _, isMap := as[*term.Map](args[0]); !isMap {
		return nil, &builtin.Exception{Reason: term.Tuple{term.Atom("badmap"), args[0]}}
	}
	result := args[0]
	for i, existing := range exact {
		key := args[1+2*i]
		m.demand(key)
		m.Steps += 2
		var err error
		if result, err = builtin.Put(result, key, args[2+2*i], existing); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (m *Machine) buildBits(p *Process, segments []ir.Segment) (term.Term, error) {
	value, err := builtin.Build(segments, func(o ir.Operand) term.Term {
		t := p.operand(o)
		if u, is := t.(unknown); is {
			panic(u)
		}
		return t
	})
	if err == nil {
		m.Steps += breadth(value)
	}
	return value, err
}
