package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// Some functions of OTP keep to their contracts only until an argument leads them
// back into the program: a module, a fun, or a device that is one of its processes.

// callsNamedModules says whether a function of OTP may call a module that its
// arguments name, as in {tcp_module, M} or {Line, M, Reason}.
func callsNamedModules(name ir.MFA) bool {
	return name.Module == "gen_tcp" || name.Module == "gen_udp" || name.Module == "file" && name.Name == "format_error"
}

// delegating is p, unless an argument names a module of the project.
func (a *analysis) delegating(p *primitive) *primitive {
	return &primitive{name: p.name, pure: func(c *call) {
		if slices.ContainsFunc(a.d.Leaves(a.d.Tuple(c.args...)), func(v *value.V) bool { return a.projectModule(v) != nil }) {
			c.enter(callee{prim: a.unknownFunction(p.name, "it may call a module that it is given")})
		} else {
			c.enter(callee{prim: p})
		}
	}}
}

// logging obeys the contract of a function of logger, unless the message may be
// a fun of the program, which runs in the caller.
func (a *analysis) logging(name ir.MFA, obey func(*call)) *primitive {
	at, logs := map[string]int{"log": 1, "macro_log": 2}[name.Name]
	logs = logs || slices.Contains(formatters["logger"], name.Name)
	isOwn := func(fun *value.V) bool { return fun.May(value.Funs) && !fun.Class.Foreign() }
	return &primitive{name: name, pure: func(c *call) {
		if logs && at < len(c.args) && slices.ContainsFunc(a.d.Leaves(a.d.Restrict(c.args[at], value.Funs)), isOwn) {
			c.leave(callee{prim: a.unknownFunction(name, "it runs a fun to make the message"), args: c.args})
		} else {
			obey(c)
		}
	}}
}

// requesting obeys the contract of a function of io or file, unless the device may
// be the program's. That learns the caller and the arguments, and gives the result.
func (a *analysis) requesting(name ir.MFA, k *contract.Contract, obey func(*call)) *primitive {
	served := &primitive{name: name, local: func(e *effect) {
		a.because(name, func() {
			a.escapeClass(e.class)
			for _, arg := range e.args {
				a.escape(arg)
			}
			for _, i := range k.Keeps {
				if slices.ContainsFunc(value.Alternatives(e.args[i]), isComputedAtom) {
					a.shareNames()
				}
			}
		})
		e.compute(e.args, func(c *call) {
			obey(c)
			a.doubt(precision.Doubt{Unknown: name})
			c.returns(a.d.Top)
			c.fails(a.d.Top)
		})
	}}
	return &primitive{name: name, pure: func(c *call) {
		if name.Module == "io" && a.holds(&a.leaderSet) || slices.ContainsFunc(k.Keeps, func(i int) bool { return a.mayBeOwnDevice(c.args[i]) }) {
			c.leave(callee{prim: served, args: c.args})
		} else {
			obey(c)
		}
	}}
}

func isComputedAtom(v *value.V) bool { return v.Only(value.Atoms) && !v.Single() }

// mayBeOwnDevice says whether v may be the pid or the name of a process of the program.
func (a *analysis) mayBeOwnDevice(v *value.V) bool {
	return slices.ContainsFunc(value.Alternatives(v), isComputedAtom) ||
		slices.ContainsFunc(a.d.Leaves(a.d.Restrict(v, value.Atoms|value.Pids)), func(device *value.V) bool {
			if text, isAtom := device.AtomName(); isAtom {
				return !slices.Contains([]string{"standard_io", "standard_error", "user", "undefined"}, text)
			}
			return device.Kind == value.Pid && !device.Class.Foreign()
		})
}
