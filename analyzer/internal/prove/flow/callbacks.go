package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// Some functions of OTP keep to their contracts only until an argument leads them
// back into the program: a module, a fun, or a device that is one of its processes.

// delegating is p, unless one of the arguments that it calls holds a fun of the
// program or names a module of the project.
func (l *linker) delegating(p *primitive, called []int) *primitive {
	isOwn := func(v *value.V) bool {
		return v.May(value.Funs) && !v.Class.Foreign() || l.code.projectModule(v) != nil
	}
	return &primitive{name: p.name, pure: func(c *call) {
		if slices.ContainsFunc(called, func(i int) bool { return slices.ContainsFunc(l.d.Leaves(c.args[i]), isOwn) }) {
			c.enter(callee{prim: l.unknownFunction(p.name, "it may call a fun or a module that it is given")})
		} else {
			c.enter(callee{prim: p})
		}
	}}
}

// logging is p, and may also run the handlers that the program has added to the logger.
func logging(p *primitive) *primitive {
	return &primitive{name: p.name, pure: func(c *call) {
		d, vs := c.d, &c.a.variables
		if c.enter(callee{prim: p}); len(vs.contents(vs.kind(d.Atom("logger")), d.Atom("hooks"))) > 1 {
			levels := d.Literal(term.List(term.Atom("error"), term.Atom("warning"), term.Atom("notice")), false)
			c.with([]*value.V{levels}, func(c *call) { c.remote(ir.MFA{Module: "soter_logger_hooks", Name: "log_any", Arity: 1}) })
		}
	}}
}

// requesting obeys the contract of a function that asks an I/O device, unless that may
// be the program's. That learns the caller and the arguments, and gives the result.
func (l *linker) requesting(name ir.MFA, k *contract.Contract, obey func(*call)) *primitive {
	served := &primitive{name: name, local: func(e *effect) {
		l.outside.because(name, func() {
			l.outside.escapeClass(e.class)
			for _, arg := range e.args {
				l.outside.escape(arg)
			}
			for _, i := range k.Keeps {
				if slices.ContainsFunc(value.Alternatives(e.args[i]), isComputedAtom) {
					l.names.shareAll()
				}
			}
		})
		e.compute(e.args, func(c *call) {
			obey(c)
			l.blame.note(precision.Loss{Unknown: name})
			c.returns(l.d.Top)
			c.fails(l.d.Top)
		})
	}}
	return &primitive{name: name, pure: func(c *call) {
		if l.work.holds(&l.outside.leaderSet) || slices.ContainsFunc(k.Keeps, func(i int) bool { return l.mayBeOwnDevice(c.args[i]) }) {
			c.leave(callee{prim: served, args: c.args})
		} else {
			obey(c)
		}
	}}
}

func isComputedAtom(v *value.V) bool { return v.Only(value.Atoms) && !v.Single() }

// mayBeOwnDevice says whether v may be the pid or the name of a process of the program.
func (l *linker) mayBeOwnDevice(v *value.V) bool {
	return slices.ContainsFunc(value.Alternatives(v), isComputedAtom) ||
		slices.ContainsFunc(l.d.Leaves(l.d.Restrict(v, value.Atoms|value.Pids)), func(device *value.V) bool {
			if text, isAtom := device.AtomName(); isAtom {
				return !otp.IsStandardDevice(text)
			}
			return device.Kind == value.Pid && !device.Class.Foreign()
		})
}
