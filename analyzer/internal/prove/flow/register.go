package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	define("erlang", "register", primitive{shared: register}, 2)
	define("erlang", "unregister", primitive{shared: unregister}, 1)
	define("erlang", "whereis", primitive{shared: whereis}, 1)
}

// checkName breaks bad_send if a piece that is an atom may be no name.
func (e *effect) checkName(atom *value.V) {
	a := e.w.a
	switch text, known := atom.AtomName(); {
	case !slices.Contains(a.Checks, check.BadSend):
	case known:
		e.after(Step{unless: a.names.get(nameKey{name: text})}).breaks(check.BadSend)
	case a.Program.IsDerived() && atom.Origin == nil:
		a.outside.assume("an atom that is passed in or computed, and then sent to, is a name")
	default:
		a.d.Blame(atom)
		e.breaks(check.BadSend)
	}
}

func whereis(e *effect) {
	a := e.w.a
	for _, atom := range e.need(0, value.Atoms) {
		for _, h := range e.holders(atom) {
			result := a.d.Any(value.Pids | value.Ports)
			if h.nobody {
				result = a.d.Atom("undefined")
			} else if h.class != nil {
				result = a.classes.pid(h.class)
			}
			e.after(Step{Read: h.provided}).returns(result)
		}
	}
}

func register(e *effect) {
	a, d := e.w.a, e.w.a.d
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		if text, known := atom.AtomName(); known {
			a.names.claim(a.names.get(nameKey{name: text}))
		} else {
			a.names.computed = true
		}
		for _, pid := range e.need(1, value.Pids|value.Ports) {
			n := a.names.own(atom)
			switch a.outside.use(pid); {
			case atom.Is("undefined"):
				e.badarg()
			case n == nil || pid.Kind != value.Pid || pid.Class.Foreign():
				if n != nil {
					a.names.share(n)
				}
				a.outside.escape(pid)
				e.returns(d.True)
				e.badarg()
			default:
				e.register(n, a.classes.of(pid), pid.Own || pid.Single() && a.classes.of(pid) == e.class)
			}
		}
	}
}

func (e *effect) register(n *name, c *Class, self bool) {
	a := e.w.a
	if self && e.named {
		e.badarg()
		return
	}
	for _, p := range slices.Concat(n.held.all(a.work), c.names.all(a.work)) {
		if p.name == n.name || !self || p.Kind == nameGiven {
			e.when(p).badarg()
		}
	}
	if a.work.holds(&c.escaped) {
		e.badarg()
	}
	kind := nameTaken
	if !self {
		kind = nameGiven
		if len(c.deaths.all(a.work)) > 0 {
			e.when(a.places.exiting(c)).badarg()
		}
	}
	held := a.names.hold(n, kind, c)
	step := Step{Take: places(a.names.free(n)), Give: places(held)}
	if self {
		c.Registers = true
		if c.role == winner || c.role == loser {
			p, _ := a.places.get(placeKey{Kind: settled, name: string(c.Family)})
			if c.role == winner {
				step.Give = append(step.Give, p)
			} else {
				step.Read = places(p)
			}
		}
	}
	done := e.fork()
	if self {
		done.knowName(n.name, true)
	}
	done.after(step).returns(a.d.True)
}

// knowName sets the name that the process knows itself to have.
func (e *effect) knowName(name string, named bool) { e.process.name, e.named = name, named }

func unregister(e *effect) {
	a := e.w.a
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		n := a.names.own(atom)
		switch {
		case n == nil:
			e.returns(a.d.True)
			e.badarg()
		case e.named && e.process.name == n.name:
			done := e.fork()
			done.knowName("", false)
			done.after(Step{Take: places(a.names.hold(n, nameTaken, e.class)), Give: places(a.names.free(n))}).returns(a.d.True)
		default:
			e.when(a.names.free(n)).badarg()
			for _, p := range n.held.all(a.work) {
				step := Step{Take: places(p), Give: places(a.names.free(n))}
				if p.Kind == nameTaken {
					lostBy, fresh := a.places.get(placeKey{Kind: nameLost, Class: p.Class, name: n.name})
					if step.Give = append(step.Give, lostBy); fresh {
						n.lostBy.add(a.work, lostBy)
					}
				}
				e.after(step).returns(a.d.True)
			}
		}
	}
}

// noticeUnregistered lets a process find that it no longer has the name that it gave
// itself, before a step that depends on that.
func (e *effect) noticeUnregistered() {
	if !e.named {
		return
	}
	a, here := e.w.a, e.w.from
	n := a.names.get(nameKey{name: e.process.name})
	nameless := e.fork()
	nameless.knowName("", false)
	if a.work.holds(&n.shared) {
		nameless.w.stop(nameless.cursor, here.point, here.vals...)
	}
	for _, p := range n.lostBy.all(a.work) {
		if p.Class == e.class {
			a.walk(here, Step{Take: places(p)}, nameless.cursor).stop(nameless.cursor, here.point, here.vals...)
		}
	}
}
