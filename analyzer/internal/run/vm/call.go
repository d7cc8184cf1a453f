package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func init() {
	define("erlang", private, library{
		{"apply", 2, applyFun},
		{"apply", 3, applyByName},
		{"hibernate", 0, hibernateInPlace},
		{"hibernate", 3, hibernate},
		{"function_exported", 3, functionExported},
	})
	define("soter", private, library{{"dispatch", 3, dispatch}})
}

// call calls c. It does not keep the slice args.
func (m *Machine) call(p *Process, c *callee, args []term.Term) {
	switch {
	case c.code != nil:
		m.enter(p, c.code, args, nil, false)
	case c.shared != nil && c.shared(p, args):
		p.status, p.callee, p.args = calling, c, slices.Clone(args)
	default:
		value, err := c.run(m, p, args)
		m.conclude(p, c, args, value, err)
	}
}

func (m *Machine) enter(p *Process, c *code, args, captured []term.Term, dispatched bool) {
	switch {
	case c.fn.Native:
		m.call(p, m.remote(c.fn.MFA()), args)
		return
	case p.stack != nil && p.stack.depth > maxDepth:
		m.stop(p, "a recursion that is too deep")
		return
	}
	if m.Observer != nil {
		m.Observer.Calling(p, c.fn, args, dispatched)
	}
	if c.signedZero {
		m.guess(p, "the sign of a zero")
	}
	site := p.site
	if p.code == nil || p.code.moduleFacts != c.moduleFacts {
		m.visit(c.fn.Module)
		p.own = p.own || !c.platform
	}
	if isUsers(p.pc) && p.code != nil {
		site, p.last = p.pc, p.pc
	}
	m.suspend(p)
	if region := c.fn.Region; region != nil && !slices.Contains(p.labels, region) {
		m.push(p, &frame{region: region})
		m.enterRegion(p, region)
	}
	regs := m.newRegs(len(c.fn.Regs))
	copy(regs[copy(regs, args):], captured)
	p.activation, p.tail = activation{code: c, pc: c.fn.Code[0], regs: regs, site: site, dispatched: dispatched}, false
}

// suspend makes the call in hand a tail call, by moving its caller to the stack.
func (m *Machine) suspend(p *Process) {
	if p.tail {
		m.release(p)
		return
	}
	m.push(p, m.newFrame(&p.activation))
	p.regs, p.tail = nil, true
}

func (m *Machine) push(p *Process, f *frame) {
	f.below, f.epoch = p.stack, m.epoch
	if f.below != nil {
		f.depth = f.below.depth + 1
	}
	p.stack = f
}

func (m *Machine) apply(p *Process, fun term.Term, args []term.Term) {
	switch f := fun.(type) {
	case *Closure:
		if f.Arity() == len(args) {
			m.enter(p, f.code, args, f.captured, false)
			return
		}
	case ir.ExternalFun:
		if f.Arity == len(args) {
			m.callComputed(p, ir.MFA(f), args)
			return
		}
	}
	if fun.Type() == term.TypeFun {
		m.raise(p, classError, term.Tuple{term.Atom("badarity"), term.Tuple{fun, term.List(args...)}}, nil)
	} else {
		m.raise(p, classError, term.Tuple{term.Atom("badfun"), fun}, nil)
	}
}

func functionName(module, function term.Term, arity int) (ir.MFA, bool) {
	mod, okModule := as[term.Atom](module)
	name, okName := as[term.Atom](function)
	return ir.MFA{Module: string(mod), Name: string(name), Arity: arity}, okModule && okName
}

func (m *Machine) callByName(p *Process, module, function term.Term, args []term.Term) {
	if name, ok := functionName(module, function, len(args)); ok {
		m.callComputed(p, name, args)
	} else {
		m.conclude(p, nil, nil, nil, builtin.ErrBadarg)
	}
}

// callComputed makes a call whose callee is not in the text, as that of a callback is not.
func (m *Machine) callComputed(p *Process, name ir.MFA, args []term.Term) {
	if p.code != nil && p.code.behaviour && otp.HandlesEvents(p.pc.Owner.Module.Name, name.FuncName()) {
		m.callBack(p, name, args)
	} else {
		m.call(p, m.remote(name), args)
	}
}

// callBack calls the callback that handles an event of a behaviour.
func (m *Machine) callBack(p *Process, name ir.MFA, args []term.Term) {
	c := m.remote(name)
	if c.code != nil {
		m.enter(p, c.code, args, nil, true)
		return
	}
	if c.missing && !otp.IsOptional(name.FuncName()) {
		m.noClause(p, name, args)
	}
	m.call(p, c, args)
}

func (m *Machine) noClause(p *Process, callback ir.MFA, args []term.Term) {
	if len(args) == 0 || !m.isMadeUp(p, args[otp.EventArgument(callback.FuncName())]) {
		m.incident(p, Event{Kind: NoClause, Callee: callback, Args: slices.Clone(args)})
	}
}

// dispatch is how a model calls a callback.
func dispatch(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	name, named := functionName(args[0], args[1], len(list))
	if err != nil || !named {
		return nil, builtin.ErrBadarg
	}
	m.callBack(p, name, list)
	return nil, nil
}

func applyFun(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[1])
	if err == nil {
		m.apply(p, args[0], list)
	}
	return nil, err
}

func applyByName(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	if err == nil {
		m.callByName(p, args[0], args[1], list)
	}
	return nil, err
}

// begin makes the first call of a process that is starting: of the entry with
// any arguments, of a fun, or of a module, function and list of arguments. With
// none of those, the process returns from erlang:hibernate/0.
func (m *Machine) begin(p *Process) {
	entry, args := p.callee, p.args
	p.status, p.callee, p.args = running, nil, nil
	switch {
	case entry != nil:
		m.collectArguments(p, entry)
	case args == nil:
		m.conclude(p, nil, nil, atomOK, nil)
	case len(args) == 1:
		m.apply(p, args[0], nil)
	default:
		_, err := applyByName(m, p, args)
		m.conclude(p, nil, nil, nil, err)
	}
}

func (m *Machine) checkMFA(args []term.Term) error {
	if _, ok := functionName(args[0], args[1], 0); !ok {
		return builtin.ErrBadarg
	}
	_, err := m.elements(args[2])
	return err
}

// hibernate drops the stack. The process stays in its regions, whose calls have
// neither returned nor raised.
func hibernate(m *Machine, p *Process, args []term.Term) (term.Term, error) {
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

func hibernateInPlace(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	const since = 28
	switch {
	case m.prog.release < since:
		return nil, errUndef
	case len(p.mailbox) > 0:
		return atomOK, nil
	}
	p.status, p.callee, p.args = hibernating, nil, nil
	return nil, nil
}

// functionExported takes every module with code to be loaded, as in a release.
func functionExported(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	arity, isInt := as[term.Int](args[2])
	name, ok := functionName(args[0], args[1], int(arity))
	if !ok || !isInt {
		return nil, builtin.ErrBadarg
	}
	exported, err := m.prog.exported(name)
	return term.Bool(exported || m.isGenerated(name)), err
}

// unwind ends the activation of p, and gives o to the first frame that takes it.
func (m *Machine) unwind(p *Process, o outcome) {
	if isUsers(p.pc) {
		p.last = p.pc
	}
	m.release(p)
	p.tail = true
	for f := p.stack; f != nil; f = p.stack {
		switch {
		case f.region != nil:
			m.returning(p, o)
			p.status, p.outcome = leaving, o
			return
		case o.class != "" && (f.collection != nil || f.pc.Catch == nil):
			m.Steps++
			p.stack = f.below
		default:
			m.returning(p, o)
			m.returnTo(p, f, o)
			return
		}
	}
	m.returning(p, o)
	m.finish(p, o)
}

func (m *Machine) returnTo(p *Process, f *frame, o outcome) {
	p.stack, p.activation = f.below, f.activation
	if f.collection != nil {
		m.collect(p, f.collection.adding(o.value))
		return
	}
	p.tail = false
	if f.epoch != m.epoch {
		p.regs = m.copyRegs(f.regs)
	}
	m.popped(f)
	if o.class == "" {
		p.produce(o.value)
	} else {
		m.catch(p, o)
	}
}
