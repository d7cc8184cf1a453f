package flow

import (
	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

func init() {
	plain := primitive{shared: func(e *effect) { e.send(e.args[1]) }}
	define("erlang", "!", plain, 2)
	define("erlang", "send", plain, 2)
	define("erlang", "send", primitive{shared: func(e *effect) { e.sendWithOptions(e.w.a.d.Atom("ok")) }}, 3)
	define("erlang", "send_nosuspend", primitive{shared: func(e *effect) { e.sendWithOptions(e.w.a.d.Any(value.Atoms)) }}, 2, 3)
	define("erlang", "make_ref", primitive{shared: func(e *effect) { e.newReference(nil, false) }}, 0)
	define("erlang", "alias", primitive{shared: newAlias}, 0, 1)
	define("erlang", "unalias", primitive{pure: func(c *call) {
		if c.need(0, value.Refs, "badarg") != nil {
			c.returns(c.d.True)
			c.returns(c.d.False)
		}
	}}, 1)
}

func newAlias(e *effect) {
	withOptions(e, e.optional(0), builtin.ParseAliasOptions, func(once bool, _ *value.V) { e.newReference(e.class, once) }, func() {
		e.badarg()
		e.newReference(e.class, false)
	})
}

func (e *effect) newReference(owner *Class, once bool) {
	a := e.w.a
	for _, ref := range e.references(a.slots.number(owner), flagKey(once)) {
		a.classes.own(ref.Class, owner)
		ref.once = once
		e.after(ref.step.and(Step{Give: a.places.activity(ref.Class)})).returns(ref.value(a, false))
	}
}

func (e *effect) sendWithOptions(result *value.V) {
	a := e.w.a
	if len(e.args) == 3 && (!e.args[0].Only(value.Pids|value.Atoms|value.Refs) || e.args[0].Holds(value.Pids) && a.foreign(e.args[0])) {
		result = a.d.Any(value.Atoms) // noconnect or nosuspend
	}
	parse := func(release int, list term.Term) (struct{}, error) {
		return struct{}{}, builtin.ParseSendOptions(release, list)
	}
	withOptions(e, e.optional(2), parse, func(struct{}, *value.V) { e.send(result) }, func() {
		options, _ := a.d.Elements(e.args[2])
		if e.badarg(); a.d.Meet(options, a.d.Atom("priority")) != nil {
			e.accepted(builtin.ParseSendOptions(a.Program.Release(), term.List(term.Atom("priority"))), "[priority]")
		}
		e.send(result)
	})
}

// send delivers e.args[1] to e.args[0] at once. A real message may take longer,
// but the receiver need not take it any sooner.
func (e *effect) send(result *value.V) {
	a, d := e.w.a, e.w.a.d
	message := e.args[1]
	for _, to := range d.Cases(e.args[0]) {
		switch a.outside.use(to); {
		case to.Kind == value.Pid:
			e.deliver(a.classes.of(to), Step{}, result)
		case to.Kind == value.Ref:
			e.sendToAlias(a.classes.of(to), result)
		case to.May(value.Ports):
			a.outside.escape(message)
			e.returns(result)
		case to.May(value.Atoms):
			e.checkName(to)
			e.sendToName(to, result, func(e *effect) { e.badarg() })
		default:
			name, malformed := a.nameAtNode(to)
			if name != nil {
				if to.Kind != value.Tuple || to.Sub[1] != d.ThisNode {
					e.deliver(nil, Step{}, result)
				}
				for _, name := range d.Cases(name) {
					e.sendToName(name, result, func(e *effect) { e.returns(result) })
				}
			}
			if malformed {
				e.breaks(check.BadSend)
				e.badarg()
			}
		}
	}
}

// deliver sends the message to a class, or to the outside if that is nil.
func (e *effect) deliver(to *Class, needs Step, result *value.V) {
	a := e.w.a
	if to == nil {
		a.outside.escape(e.args[1])
		if e.at.InModel() {
			a.outside.tell(e.args[1])
		}
		e.returns(result)
		return
	}
	kinds := value.Alternatives(e.args[1])
	if len(kinds) > 1 {
		a.d.Blame(e.args[1])
	}
	for _, message := range kinds {
		p := a.mailboxes.post(letter{to: to, from: e.class, content: message})
		e.after(needs.and(Step{Action: model.Send, Give: places(p)})).returns(result)
	}
}

// sendToAlias may deliver the message and may drop it, as the alias may be inactive.
func (e *effect) sendToAlias(ref *Class, result *value.V) {
	switch {
	case ref == nil:
		// It may be a plain reference. The models use send/2 only for the alias in
		// the tag of a call, which is assumed to be one.
		if !e.at.InModel() || e.name.Name != "send" {
			e.breaks(check.BadSend)
		}
		e.deliver(nil, Step{}, result)
	case ref.owner == nil:
		e.breaks(check.BadSend)
		e.returns(result)
	default:
		if ref.once {
			e.w.a.blame.identity(ref)
		}
		e.deliver(ref.owner, Step{Take: e.w.a.places.activity(ref)}, result)
		// Where order is not kept, a message that is never taken is as good as dropped.
		if p := e.w.a.Precision; p.Order || p.Ordered[[2]precision.Family{e.class.Family, ref.owner.Family}] || ref.once {
			e.returns(result)
		}
	}
}

func (e *effect) sendToName(name, result *value.V, unregistered func(*effect)) {
	for _, h := range e.holders(name) {
		if h.nobody {
			unregistered(e.after(Step{Read: h.provided}))
			continue
		}
		if h.class == nil {
			e.w.a.outside.tell(e.args[1])
		}
		e.deliver(h.class, Step{Read: h.provided}, result)
	}
}

func (s *setting) foreign(v *value.V) bool {
	for _, leaf := range s.d.Leaves(v) {
		if leaf.Class != nil && leaf.Class.Foreign() {
			return true
		}
	}
	return false
}

// nameAtNode returns the names in a piece that may be {Name, Node}, and whether
// it may be anything else.
func (s *setting) nameAtNode(v *value.V) (name *value.V, other bool) {
	atom := s.d.Any(value.Atoms)
	pair := s.d.Tuple(atom, atom)
	if other = !s.d.Leq(v, pair); other {
		s.d.Blame(v)
	}
	for _, alt := range value.Alternatives(s.d.Meet(v, pair)) {
		name = s.d.Join(name, alt.Sub[0])
	}
	return name, other
}
