package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var controlPrimitives = library{
	{"apply", 2, applyFun},
	{"apply", 3, applyByName},
	{"error", 1, raiser(classError)},
	{"error", 2, raiser(classError)},
	{"error", 3, raiser(classError)},
	{"exit", 1, raiser(classExit)},
	{"throw", 1, raiser(classThrow)},
	{"raise", 3, raiseWithStack},
	{"hibernate", 3, hibernate},
	{"function_exported", 3, functionExported},
}

// call calls c. It does not keep the slice args.
func (m *machine) call(p *process, c *callee, args []term.Term) {
	switch {
	case c.code != nil:
		m.enter(p, c.code, args, nil)
	case c.shared:
		p.status, p.callee, p.args = calling, c, slices.Clone(args)
	default:
		value, err := c.run(m, p, args)
		m.conclude(p, value, err)
	}
}

func (m *machine) enter(p *process, c *code, args, captured []term.Term) {
	if c.fn.Native || p.stack != nil && p.stack.depth > maxDepth {
		m.freeze(p)
		return
	}
	if m.log != nil {
		m.log.entered(p, c.fn, args)
	}
	site := p.site
	if isUsers(p.pc) {
		site, p.last = p.pc, p.pc
	}
	m.suspend(p)
	if region := c.fn.Region; region != nil && m.watch.labels[region] && !slices.Contains(p.labels, region) {
		m.push(p, &frame{region: region})
		m.enterRegion(p, region)
	}
	regs := m.newRegs(len(c.fn.Regs))
	copy(regs[copy(regs, args):], captured)
	p.activation, p.tail = activation{code: c, pc: c.fn.Code[0], regs: regs, site: site}, false
}

// suspend makes the call in hand a tail call, by moving its caller to the stack.
func (m *machine) suspend(p *process) {
	if p.tail {
		m.release(p)
		return
	}
	m.push(p, &frame{activation: p.activation})
	p.regs, p.tail = nil, true
}

func (m *machine) push(p *process, f *frame) {
	f.below, f.epoch = p.stack, m.epoch
	if f.below != nil {
		f.depth = f.below.depth + 1
	}
	p.stack = f
}

func (m *machine) apply(p *process, fun term.Term, args []term.Term) {
	switch f := fun.(type) {
	case *Closure:
		if f.Arity() == len(args) {
			m.enter(p, m.prog.local(f.Func).code, args, f.captured)
			return
		}
	case ir.ExternalFun:
		if f.Arity == len(args) {
			m.call(p, m.prog.remote(ir.MFA(f)), args)
			return
		}
	}
	if fun.Type() == term.TypeFun {
		m.raise(p, classError, term.Tuple{term.Atom("badarity"), term.Tuple{fun, term.List(args...)}})
	} else {
		m.raise(p, classError, term.Tuple{term.Atom("badfun"), fun})
	}
}

func functionName(module, function term.Term, arity int) (ir.MFA, bool) {
	mod, okModule := as[term.Atom](module)
	name, okName := as[term.Atom](function)
	return ir.MFA{Module: string(mod), Name: string(name), Arity: arity}, okModule && okName
}

func (m *machine) callByName(p *process, module, function term.Term, args []term.Term) {
	name, ok := functionName(module, function, len(args))
	if !ok {
		m.conclude(p, nil, builtin.ErrBadarg)
		return
	}
	m.call(p, m.prog.remote(name), args)
}

// elements returns the elements of a proper list.
func (m *machine) elements(list term.Term) ([]term.Term, error) {
	elems, proper := term.Slice(list)
	m.steps += len(elems) / 2
	if !proper {
		return nil, builtin.ErrBadarg
	}
	return elems, nil
}

func applyFun(m *machine, p *process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[1])
	if err == nil {
		m.apply(p, args[0], list)
	}
	return nil, err
}

func applyByName(m *machine, p *process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	if err == nil {
		m.callByName(p, args[0], args[1], list)
	}
	return nil, err
}

// begin makes the first call of a process that is starting: of the entry with
// any arguments, of a fun, or of a module, function and list of arguments.
func (m *machine) begin(p *process) {
	entry, args := p.callee, p.args
	p.status, p.callee, p.args = running, nil, nil
	switch {
	case entry != nil:
		m.collectArguments(p, entry)
	case len(args) == 1:
		m.apply(p, args[0], nil)
	default:
		_, err := applyByName(m, p, args)
		m.conclude(p, nil, err)
	}
}

func (m *machine) checkMFA(args []term.Term) error {
	if _, ok := functionName(args[0], args[1], 0); !ok {
		return builtin.ErrBadarg
	}
	_, err := m.elements(args[2])
	return err
}

// hibernate drops the stack. The process stays in its regions, whose calls have
// neither returned nor raised.
func hibernate(m *machine, p *process, args []term.Term) (term.Term, error) {
	if err := m.checkMFA(args); err != nil {
		return nil, err
	}
	p.status, p.callee, p.args, p.tail, p.stack = hibernating, nil, slices.Clone(args), true, nil
	for _, label := range p.labels {
		if label.Kind == ir.Region {
			m.push(p, &frame{region: label})
		}
	}
	if len(p.mailbox) > 0 {
		m.begin(p)
	}
	return nil, nil
}

// functionExported takes every module with code to be loaded, as in a release.
func functionExported(m *machine, _ *process, args []term.Term) (term.Term, error) {
	arity, isInt := as[term.Int](args[2])
	name, ok := functionName(args[0], args[1], int(arity))
	if !ok || !isInt {
		return nil, builtin.ErrBadarg
	}
	exported, err := m.prog.exported(name)
	return term.Bool(exported), err
}

func raiser(class term.Atom) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		m.raise(p, class, args[0])
		return nil, nil
	}
}

// raiseWithStack is erlang:raise/3, which returns badarg where others raise it.
func raiseWithStack(m *machine, p *process, args []term.Term) (term.Term, error) {
	class, _ := as[term.Atom](args[0])
	if !ir.IsClass(class) {
		return term.Atom("badarg"), nil
	}
	if args[2] != unknownStacktrace {
		calls, proper := term.Slice(args[2])
		if !proper {
			return term.Atom("badarg"), nil
		}
		if slices.ContainsFunc(calls, func(call term.Term) bool { return !isStackItem(call) }) {
			return nil, errUnknown
		}
	}
	m.reraise(p, class, args[1])
	return nil, nil
}

func isStackItem(t term.Term) bool {
	item, _ := as[term.Tuple](t)
	if len(item) != 4 {
		return false
	}
	_, named := functionName(item[0], item[1], 0)
	_, located := term.Slice(item[3])
	return named && located
}

func (m *machine) raise(p *process, class term.Atom, reason term.Term) {
	m.log.raised(p, reason)
	p.raisedAt = nil
	m.reraise(p, class, reason)
}

// reraise raises an exception that keeps the position of the one before.
func (m *machine) reraise(p *process, class term.Atom, reason term.Term) {
	m.log.passedOn(p)
	if p.raisedAt == nil {
		p.raisedAt = p.where()
	}
	o := outcome{class, reason}
	if p.tail || !m.catch(p, o) {
		m.unwind(p, o)
	}
}

// catch passes an exception to the handler of the instruction in hand, if it has one.
func (m *machine) catch(p *process, o outcome) bool {
	landing := p.pc.Catch
	if landing == nil {
		return false
	}
	m.log.caught(p, o)
	p.regs[landing.Dst[0]], p.regs[landing.Dst[1]] = o.class, o.value
	p.pc = landing.Next
	return true
}

// unwind ends the activation of p, and gives o to the first frame that takes it.
func (m *machine) unwind(p *process, o outcome) {
	if isUsers(p.pc) {
		p.last = p.pc
	}
	m.release(p)
	p.tail = true
	for f := p.stack; f != nil; f = p.stack {
		switch {
		case f.region != nil:
			p.status, p.outcome = leaving, o
			return
		case o.class != "" && (f.collection != nil || f.pc.Catch == nil):
			m.steps++
			p.stack = f.below
		default:
			m.returnTo(p, f, o)
			return
		}
	}
	p.status, p.outcome = ending, o
}

func (m *machine) returnTo(p *process, f *frame, o outcome) {
	p.stack, p.activation = f.below, f.activation
	if f.collection != nil {
		m.collect(p, f.collection.adding(o.value))
		return
	}
	p.tail = false
	if f.epoch != m.epoch {
		p.regs = m.copyRegs(f.regs)
	}
	if o.class == "" {
		p.produce(o.value)
	} else {
		m.catch(p, o)
	}
}

// leaveRegion is the move of a process that is leaving.
func (m *machine) leaveRegion(p *process) {
	p.labels, p.stack = without(p.labels, p.stack.region), p.stack.below
	m.unwind(p, p.outcome)
}
