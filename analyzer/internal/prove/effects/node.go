package effects

import (
	"cmp"

	"rebar3_soter/analyzer/internal/erlang/resource"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// services is what the models of the node's services keep and ask for.
type services struct {
	// variables has the node's variables by kind. Each may hold all that it is ever given.
	variables map[*value]*nodeVariables
	// applications is nil until ownApplications is asked.
	applications *value
	// spawned holds every process of the program.
	spawned cell
	// settings holds the assumptions about the environment that was read, and the options that were given.
	settings map[string]bool
}

type nodeVariables struct {
	keys   []*value
	values map[*value]*cell
	grown  signal
}

func init() {
	effect("soter", "read", func(c *call) { c.returns(c.variable(c.args[0], c.args[1])) }, 2)
	effect("soter", "update", updateVariable, 3)
	effect("soter", "property", property, 2)
	effect("soter", "setting", setting, 2)
	effect("soter", "descendants", func(c *call) { c.returns(c.listOf(c.read(&c.services.spawned))) }, 0)
	effect("soter", "keep", func(c *call) {
		if nameInModel(c.act.fn).module == "soter_global" && !c.holds(&c.world.toldAll) && c.trusts() { // the rest of the release may look the name up
			c.lendHere(c.args[0])
			c.returns(c.atom("ok"))
			return
		}
		c.escape(c.args[0])
		c.tellNames(c.args[0])
		c.returns(c.atom("ok"))
	}, 1)
	// A name that the program does not take is left to the outside anyway.
	pure("soter", "start_outside", func(c *call) { c.returns(c.atom("ok")) }, 0)
	effect("soter", "is_exposed", func(c *call) { c.perhaps(c.holds(&c.world.toldAll)) }, 0)
	effect("soter", "claim_global", func(c *call) {
		for _, text := range c.names(c.args[0]) {
			c.nameOf(globalNames, text).claimed = true
		}
		c.returns(c.atom("ok"))
	}, 1)
	effect("soter", "is_outside_global", func(c *call) {
		outside := len(c.names(c.args[0])) != len(c.alternatives(c.args[0]))
		for _, text := range c.names(c.args[0]) {
			outside = c.holds(&c.nameOf(globalNames, text).ceded) || c.isTold(text) || outside
		}
		c.perhaps(outside)
	}, 1)
}

// perhaps returns false, and also true if that is possible.
func (c *call) perhaps(possible bool) {
	if c.returns(c.atom("false")); possible {
		c.returns(c.yes)
	}
}

func (c *call) variablesOf(kind *value) *nodeVariables {
	if c.services.variables == nil {
		c.services.variables = map[*value]*nodeVariables{}
	}
	if c.services.variables[kind] == nil {
		c.services.variables[kind] = &nodeVariables{values: map[*value]*cell{}}
	}
	return c.services.variables[kind]
}

// variable covers what the variables of a kind may hold under some keys.
func (c *call) variable(kind, keys *value) *value {
	all, found := c.variablesOf(kind), c.atom("undefined")
	c.watch(&all.grown)
	for _, key := range all.keys {
		if c.meet(key, keys) != nil {
			found = c.join(found, c.read(all.values[key]))
		}
	}
	return found
}

func updateVariable(c *call) {
	all, key := c.variablesOf(c.args[0]), c.args[1]
	if all.values[key] == nil {
		all.keys, all.values[key] = append(all.keys, key), &cell{}
		c.wake(&all.grown)
	}
	change := c.apart()
	change.apply(c.args[2], []*value{c.variable(c.args[0], key)})
	for how, v := range change.ends {
		if how == byReturn && v != nil {
			next, _ := c.field(v, c.exactly(2))
			c.store(all.values[key], c.hand(next, stranger))
			v, _ = c.field(v, c.exactly(1))
		}
		c.end(how, v)
	}
}

// eachAtom calls visit with each atom that v may be, and says whether it may be no other atom.
func (c *call) eachAtom(v *value, visit func(term.Atom)) (complete bool) {
	for _, text := range c.names(v) {
		visit(term.Atom(text))
	}
	return v.kinds&kAtoms == 0
}

// recites returns what the release says. Where that is not known, it may hold any fun M:F/A.
func (c *call) recites(t term.Term) {
	if atom, _ := t.(term.Atom); atom == resource.Unknown {
		c.set(&c.world.decoded)
	}
	c.returns(c.literal(t))
}

func property(c *call) {
	ofApplication := func(app term.Atom) {
		c.eachAtom(c.args[1], func(key term.Atom) { c.recites(resource.Property(c.program, app, key)) })
	}
	if !c.eachAtom(c.args[0], ofApplication) {
		c.recites(resource.Unknown)
	}
}

func (a *analysis) assume(text string) {
	if a.services.settings == nil {
		a.services.settings = map[string]bool{}
	}
	a.services.settings[text] = true
}

func setting(c *call) {
	var keys []term.Atom
	complete := c.eachAtom(c.args[1], func(key term.Atom) { keys = append(keys, key) })
	ofApplication := func(app term.Atom) {
		answers, assumptions := resource.Read(c.program, app, keys, !complete)
		for _, answer := range answers {
			c.recites(answer)
		}
		for _, text := range assumptions {
			c.assume(text)
		}
	}
	if !c.args[0].only(kAtoms) || !c.args[1].only(kAtoms) {
		c.recites(resource.Unset)
	}
	if !c.eachAtom(c.args[0], ofApplication) {
		c.recites(resource.Unknown)
	}
}

// ownEnvironment covers application:get_env/1 in a derived entry, whose processes belong
// to an application of the project or its dependencies, or to none.
func ownEnvironment(c *call, _ *target) {
	c.returns(c.atom("undefined"))
	c.remote(ir.MFA{Module: "application", Name: "get_env", Arity: 2}, []*value{cmp.Or(c.ownApplications(), c.any(kAtom)), c.args[0]})
}

// ownApplications returns the applications of the project and its dependencies.
func (a *analysis) ownApplications() *value {
	if a.services.applications == nil {
		for _, module := range sortedKeys(a.ownModules()) {
			if name := a.applicationOf(module); name != "" {
				a.services.applications = a.join(a.services.applications, a.atom(name))
			}
		}
	}
	return a.services.applications
}
