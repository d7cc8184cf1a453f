package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// call calls c. It does not keep the slice args.
func (it *interpreter) call(p *Process, c *callee, args []term.Term) {
	switch {
	case c.code != nil:
		it.enter(p, c.code, args, nil, false)
	case c.shared != nil && c.shared(p, args):
		p.status, p.callee, p.args = calling, c, slices.Clone(args)
	default:
		value, err := c.run(it.machine, p, args)
		it.conclude(p, c, args, value, err)
	}
}

func (it *interpreter) enter(p *Process, c *code, args, captured []term.Term, dispatched bool) {
	switch {
	case c.fn.Native:
		it.call(p, it.remote(c.fn.MFA()), args)
		return
	case p.stack != nil && p.stack.depth > maxDepth:
		it.gaps.stop(p, "a recursion that is too deep")
		return
	}
	if it.journal.Observer != nil {
		it.journal.Observer.Calling(p, c.fn, args, dispatched)
	}
	if c.signedZero {
		it.gaps.guess(p, "the sign of a zero")
	}
	site := p.site
	if p.code == nil || p.code.moduleFacts != c.moduleFacts {
		it.visit(c.fn.Module)
		p.own = p.own || !c.platform
	}
	if p.code != nil && p.code.users {
		site, p.last = p.pc, p.pc
	}
	it.suspend(p)
	if region := c.fn.Region; region != nil && !slices.Contains(p.labels, region) {
		it.push(p, &frame{region: region})
		it.enterRegion(p, region)
	}
	regs := it.pool.newRegs(len(c.fn.Regs))
	copy(regs[copy(regs, args):], captured)
	p.activation, p.tail = activation{code: c, pc: c.fn.Code[0], regs: regs, site: site, dispatched: dispatched}, false
}

func (it *interpreter) apply(p *Process, fun term.Term, args []term.Term) {
	switch f := fun.(type) {
	case *Closure:
		if f.Arity() == len(args) {
			it.enter(p, f.code, args, f.captured, false)
			return
		}
	case ir.ExternalFun:
		if f.Arity == len(args) {
			it.callComputed(p, ir.MFA(f), args)
			return
		}
	}
	if fun.Type() == term.TypeFun {
		it.raise(p, classError, term.Tuple{term.Atom("badarity"), term.Tuple{fun, term.List(args...)}}, nil)
	} else {
		it.raise(p, classError, term.Tuple{term.Atom("badfun"), fun}, nil)
	}
}

func functionName(module, function term.Term, arity int) (ir.MFA, bool) {
	mod, okModule := as[term.Atom](module)
	name, okName := as[term.Atom](function)
	return ir.MFA{Module: string(mod), Name: string(name), Arity: arity}, okModule && okName
}

func (it *interpreter) callByName(p *Process, module, function term.Term, args []term.Term) {
	if name, ok := functionName(module, function, len(args)); ok {
		it.callComputed(p, name, args)
	} else {
		it.conclude(p, nil, nil, nil, builtin.ErrBadarg)
	}
}

// callComputed makes a call whose callee is not in the text, as that of a callback is not.
func (it *interpreter) callComputed(p *Process, name ir.MFA, args []term.Term) {
	if p.code != nil && p.code.behaviour && otp.HandlesEvents(p.pc.Owner.Module.Name, name.FuncName()) {
		it.callBack(p, name, args)
	} else {
		it.call(p, it.remote(name), args)
	}
}

// callBack calls the callback that handles an event of a behaviour.
func (it *interpreter) callBack(p *Process, name ir.MFA, args []term.Term) {
	c := it.remote(name)
	if c.code != nil {
		it.enter(p, c.code, args, nil, true)
		return
	}
	if c.missing && !otp.IsOptional(name.FuncName()) {
		it.noClause(p, name, args)
	}
	it.call(p, c, args)
}

func (it *interpreter) noClause(p *Process, callback ir.MFA, args []term.Term) {
	if len(args) == 0 || !it.gaps.isMadeUp(p, args[otp.EventArgument(callback.FuncName())]) {
		it.journal.incident(p, Event{Kind: NoClause, Callee: callback, Args: slices.Clone(args)})
	}
}

// begin makes the first call of a process that is starting: of the entry with
// any arguments, of a fun, or of a module, function and list of arguments. With
// none of those, the process returns from erlang:hibernate/0.
func (it *interpreter) begin(p *Process) {
	entry, args := p.callee, p.args
	p.status, p.callee, p.args = running, nil, nil
	switch {
	case entry != nil:
		it.collectArguments(p, entry)
	case args == nil:
		it.conclude(p, nil, nil, atomOK, nil)
	case len(args) == 1:
		it.apply(p, args[0], nil)
	default:
		_, err := applyByName(it.machine, p, args)
		it.conclude(p, nil, nil, nil, err)
	}
}

// callOriginal calls the code of a function, exported or not, whatever replaces it.
func (it *interpreter) callOriginal(p *Process, module, function string, args []term.Term) (term.Term, error) {
	key := ir.MFA{Module: module, Name: function, Arity: ^len(args)}
	if it.callees[key] == nil {
		found := it.prog.resolver.Module(module)
		if found == nil {
			return nil, errUnknown
		}
		i := slices.IndexFunc(found.Funcs, func(f *ir.Func) bool { return f.Parent == nil && f.Name == function && f.Arity == len(args) })
		if i < 0 || found.Funcs[i].Native {
			return nil, errUnknown
		}
		it.callees[key] = it.prog.local(found.Funcs[i])
	}
	it.call(p, it.callees[key], args)
	return nil, nil
}

func (it *interpreter) takeAnswer(p *Process, s *Signal) {
	var err error
	if p.status = running; s.value == nil {
		err = builtin.ErrBadarg
	}
	if it.roster.wake(p); it.journal.Observer != nil {
		it.journal.recordEffect(p, s.ask.name, s.ask.args, s.value, err)
	}
	it.conclude(p, nil, nil, s.value, err)
}

func (it *interpreter) callShared(p *Process) {
	c, args := p.callee, p.args
	p.callee, p.args = nil, nil
	value, err := c.run(it.machine, p, args)
	if p.status != running {
		return
	}
	if it.journal.Observer != nil && !c.told && (value != nil || err != nil) {
		it.journal.recordEffect(p, c.name, args, value, err)
	}
	it.conclude(p, c, args, value, err)
}

// remote spares the lock of the program's table.
func (it *interpreter) remote(name ir.MFA) *callee {
	c := it.callees[name]
	if c == nil {
		c = it.prog.remote(name)
		it.callees[name] = c
	}
	return c
}

// visit is told of each entry to a module of the project.
func (it *interpreter) visit(module *ir.Module) {
	if module.Origin != ir.Project || slices.Contains(it.Modules, module) {
		return
	}
	it.Modules = append(it.Modules, module)
	if !it.config.Mailboxes && slices.ContainsFunc(module.Labels, func(l *ir.Label) bool { return l.Kind == ir.Mailbox && isNamed(module, l) }) {
		it.gaps.Missing.Mailboxes = true
	}
}

func (it *interpreter) answerOf(q *question, about *Process) term.Term {
	return q.answer(it.machine, about)
}
