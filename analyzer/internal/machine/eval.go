package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// run does the private work of p, until the machine has taken limit steps.
func (m *machine) run(p *process, limit int) {
	if p.status == starting {
		m.begin(p)
	}
	for p.status == running && m.steps < limit {
		m.steps++
		m.execute(p, p.pc)
	}
}

func (m *machine) execute(p *process, in *ir.Instr) {
	switch in.Op {
	case ir.OpMove:
		for i, value := range m.operands(p, in.Args) {
			p.regs[in.Dst[i]] = value
		}
		p.pc = in.Next
	case ir.OpTuple:
		m.steps += len(in.Args) / 4
		p.produce(term.Tuple(slices.Clone(m.operands(p, in.Args))))
	case ir.OpList:
		elems, last := m.operands(p, in.Args), len(in.Args)-1
		m.steps += last / 4
		p.produce(term.Prepend(elems[:last], elems[last]))
	case ir.OpClosure:
		p.produce(&Closure{in.Func, slices.Clone(m.operands(p, in.Args))})
	case ir.OpMap:
		value, err := m.updateMap(m.operands(p, in.Args), in.Exact)
		m.conclude(p, value, err)
	case ir.OpBits:
		value, err := m.buildBits(p, in.Segments)
		m.conclude(p, value, err)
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
		m.reachFail(p, in)
	default:
		m.freeze(p)
	}
}

func (p *process) operand(o ir.Operand) term.Term {
	if o.Lit != nil {
		return o.Lit
	}
	return p.regs[o.Reg]
}

// operands returns values that are good until its next call.
func (m *machine) operands(p *process, operands []ir.Operand) []term.Term {
	m.scratch = m.scratch[:0]
	for _, o := range operands {
		m.scratch = append(m.scratch, p.operand(o))
	}
	return m.scratch
}

// produce ends the instruction in hand with a result.
func (p *process) produce(value term.Term) {
	if len(p.pc.Dst) > 0 {
		p.regs[p.pc.Dst[0]] = value
	}
	p.pc = p.pc.Next
}

// conclude ends the instruction or call in hand as a primitive has answered.
func (m *machine) conclude(p *process, value term.Term, err error) {
	switch exception, raised := err.(*builtin.Exception); {
	case raised:
		m.raise(p, classError, exception.Reason)
	case err != nil:
		m.freeze(p)
	case value == nil:
	case p.tail:
		m.unwind(p, outcome{value: value})
	default:
		p.produce(value)
	}
}

func (m *machine) updateMap(args []term.Term, exact []bool) (term.Term, error) {
	old, isMap := as[*term.Map](args[0])
	if !isMap {
		return nil, &builtin.Exception{Reason: term.Tuple{term.Atom("badmap"), args[0]}}
	}
	result := args[0]
	for i, existing := range exact {
		key := args[1+2*i]
		if !m.usable(key) {
			return nil, errUnknown
		}
		m.steps += len(old.Pairs()) / 2
		var err error
		if result, err = builtin.Put(result, key, args[2+2*i], existing); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (m *machine) buildBits(p *process, segments []ir.Segment) (term.Term, error) {
	value, err := builtin.Build(segments, func(o ir.Operand) term.Term {
		t := p.operand(o)
		if isUnknown(t) {
			panic(errUnknown)
		}
		return t
	})
	if err == nil {
		m.steps += breadth(value)
	}
	return value, err
}

func (m *machine) executeRaise(p *process, in *ir.Instr) {
	if in.NoClause && p.dispatched {
		m.noClause(p, in.Owner.MFA(), p.args)
	}
	class, _ := p.operand(in.Args[0]).(term.Atom)
	if in.Args[0].Lit == nil {
		m.reraise(p, class, p.operand(in.Args[1]))
	} else {
		m.raise(p, class, p.operand(in.Args[1]))
	}
}
