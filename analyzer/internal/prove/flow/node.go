package flow

import (
	"rebar3_soter/analyzer/internal/erlang/resource"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// What the models of the node's services ask about the release and the outside world.
func init() {
	define("soter", "property", primitive{pure: property}, 2)
	define("soter", "setting", primitive{pure: readSetting}, 2)
	define("soter", "application", primitive{pure: ownApplication}, 0)
	define("soter", "descendants", primitive{local: descendants}, 0)
	define("soter", "is_exposed", primitive{pure: func(c *call) { c.perhaps(c.a.work.holds(&c.a.names.allShared)) }}, 0)
	define("soter", "claim_global", primitive{pure: func(c *call) {
		if n := c.a.names.global(c.args[0]); n != nil {
			c.a.names.claim(n)
		}
		c.returns(c.d.Atom("ok"))
	}}, 1)
	define("soter", "is_outside_global", primitive{pure: func(c *call) {
		n := c.a.names.global(c.args[0])
		c.perhaps(n == nil || c.a.work.holds(&n.shared))
	}}, 1)
}

// perhaps returns false, and also true if that is possible.
func (c *call) perhaps(possible bool) {
	if c.returns(c.d.False); possible {
		c.returns(c.d.True)
	}
}

func globalKey(text string) nameKey { return nameKey{"global " + text, true} }

// eachAtom calls visit with each atom that v may be, and says whether it may be no other atom.
func (c *call) eachAtom(v *value.V, visit func(term.Atom)) (complete bool) {
	complete = true
	for _, one := range c.d.Cases(c.d.Restrict(v, value.Atoms)) {
		if text, known := one.AtomName(); known {
			visit(term.Atom(text))
		} else {
			complete = false
		}
	}
	return complete
}

// answers returns what the release says. Where that is not known, it may hold any fun M:F/A.
func (c *call) answers(t term.Term) {
	if atom, _ := t.(term.Atom); atom == resource.Unknown {
		c.a.work.set(&c.a.outside.decoded)
	}
	c.returns(c.d.Literal(t, false))
}

func property(c *call) {
	key, _ := c.args[1].AtomName()
	if !c.eachAtom(c.args[0], func(app term.Atom) { c.answers(resource.Property(c.a.Program, app, term.Atom(key))) }) {
		c.answers(resource.Unknown)
	}
}

func readSetting(c *call) {
	var keys []term.Atom
	complete := c.eachAtom(c.args[1], func(key term.Atom) { keys = append(keys, key) })
	ofApplication := func(app term.Atom) {
		answers, assumptions := resource.Read(c.a.Program, app, keys, !complete)
		for _, answer := range answers {
			c.answers(answer)
		}
		for _, text := range assumptions {
			c.a.outside.assumptions[text] = true
		}
	}
	if !c.args[0].Only(value.Atoms) || !c.args[1].Only(value.Atoms) {
		c.answers(resource.Unset)
	}
	if !c.eachAtom(c.args[0], ofApplication) {
		c.answers(resource.Unknown)
	}
}

// ownApplication covers the application of the caller. A derived entry, and a callback
// module that is started by itself, may stand for any.
func ownApplication(c *call) {
	vs, work := &c.a.variables, c.a.work
	started := vs.kind(c.d.Atom("application"))
	if c.a.Program.IsDerived() || started.computedKeys.get(work) != nil || len(vs.kind(c.d.Atom("unnamed_application")).all.all(work)) > 0 {
		c.returns(c.d.Any(value.Atoms))
		return
	}
	c.returns(c.d.Atom("undefined"))
	c.returns(c.d.Atom("kernel")) // whose processes may run funs of the program
	for _, v := range started.all.all(work) {
		c.returns(v.key)
	}
}

// descendants covers the processes that the caller may have started, directly or
// not. A nested class has lost some of its ancestors, and so may be among them.
func descendants(e *effect) {
	a := e.w.a
	var pids []*value.V
	for _, c := range a.classes.spawned.all(a.work) {
		ancestor := c.Parent
		for ancestor != nil && ancestor != e.class {
			ancestor = ancestor.Parent
		}
		if ancestor != nil || c.Nested {
			pids = append(pids, a.classes.pid(c))
		}
	}
	e.returns(a.d.ListOf(a.d.JoinAll(pids)))
}
