package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// The models keep the state of OTP's own servers in the node's variables, which
// soter:read/2 and soter:update/3 name by a kind and a key. A variable starts as
// undefined. One with a constant key has one token, on the place that says what it
// holds, and each call is one step. If nothing updates it, a read is no step.
//
// An update under a computed key may be of any variable whose key it covers. Such
// variables have no token, and may hold whatever any of them is ever given.

type variable struct {
	key *value.V
	// values covers all that it is given, and held has the places for that.
	values store
	held   growingList[*Place]
}

// A variableKind has the variables of one kind.
type variableKind struct {
	name  string
	byKey map[*value.V]*variable
	all   growingList[*variable]
	// computedKeys and computedValues cover the updates under computed keys.
	computedKeys, computedValues store
}

func init() {
	define("soter", "read", primitive{pure: readVariable}, 2)
	define("soter", "update", primitive{shared: updateVariable}, 3)
}

func (a *analysis) variableKind(tag *value.V) *variableKind {
	name, _ := tag.AtomName()
	if a.variables[name] == nil {
		a.variables[name] = &variableKind{name: name, byKey: map[*value.V]*variable{}}
	}
	return a.variables[name]
}

// variable returns the one variable with a key, or nil if the key is computed.
func (k *variableKind) variable(a *analysis, key *value.V) *variable {
	if !isPlain(key) {
		return nil
	}
	if key = a.d.Plain(key); k.byKey[key] == nil {
		k.byKey[key] = &variable{key: key}
		k.all.add(a, k.byKey[key])
	}
	return k.byKey[key]
}

func (k *variableKind) hasToken(a *analysis, v *variable) bool {
	return v != nil && !a.Precision.Monovariant && a.d.Meet(v.key, k.computedKeys.get(a)) == nil
}

func (k *variableKind) slot(a *analysis) *precision.Slot { return a.rootSlot("the node's " + k.name) }

// contents covers what the variables under a key may ever hold.
func (k *variableKind) contents(a *analysis, key *value.V) []*value.V {
	all := a.d.Atom("undefined")
	if a.d.Meet(key, k.computedKeys.get(a)) != nil {
		all = a.d.Join(all, k.computedValues.get(a))
	}
	for _, v := range k.all.all(a) {
		if a.d.Meet(key, v.key) != nil {
			all = a.d.Join(all, v.values.get(a))
		}
	}
	return value.Alternatives(all)
}

// holding returns the place that says that v holds content.
func (k *variableKind) holding(a *analysis, v *variable, content *value.V) *Place {
	id := placeKey{Kind: variableUnset, name: k.name + " " + value.Format(v.key, nil), key: value.Key(v.key.ID)}
	if !content.Is("undefined") {
		id.Kind, id.key = variableSet, a.d.Compound(id.key, a.d.Key(content, k.slot(a), precision.Auto))
	}
	p, fresh := a.place(id)
	if p.content.add(a, content, k.slot(a)); fresh && id.Kind == variableSet {
		v.held.add(a, p)
	}
	return p
}

// states calls visit with each place of v's token, and each value that it stands for.
func (k *variableKind) states(a *analysis, v *variable, visit func(*Place, *value.V)) {
	for _, p := range slices.Concat(places(k.holding(a, v, a.d.Atom("undefined"))), v.held.all(a)) {
		for _, content := range value.Alternatives(p.content.get(a)) {
			visit(p, content)
		}
	}
}

func readVariable(c *call) {
	k := c.a.variableKind(c.args[0])
	for _, key := range c.d.Cases(c.args[1]) {
		if v := k.variable(c.a, key); k.hasToken(c.a, v) && v.values.get(c.a) != nil {
			c.leave(callee{prim: readToken, args: []*value.V{c.args[0], key}})
			continue
		}
		for _, content := range k.contents(c.a, key) {
			c.outcomes = append(c.outcomes, outcome{value: content})
		}
	}
}

var readToken = &primitive{shared: func(e *effect) {
	a := e.w.a
	k := a.variableKind(e.args[0])
	for _, key := range a.d.Cases(e.args[1]) {
		if v := k.variable(a, key); k.hasToken(a, v) {
			k.states(a, v, func(p *Place, content *value.V) { e.when(p).returns(content) })
			continue
		}
		for _, content := range k.contents(a, key) {
			e.returns(content)
		}
	}
}}

func updateVariable(e *effect) {
	a := e.w.a
	k := a.variableKind(e.args[0])
	for _, key := range a.d.Cases(e.args[1]) {
		v := k.variable(a, key)
		if v == nil {
			k.computedKeys.add(a, key, nil)
		}
		if k.hasToken(a, v) {
			k.states(a, v, func(p *Place, old *value.V) {
				e.change(old, func(e *effect, next *value.V) *effect {
					if next == old {
						return e.when(p)
					}
					v.values.add(a, next, k.slot(a))
					return e.after(Step{Take: places(p), Give: places(k.holding(a, v, next))})
				})
			})
			continue
		}
		values := &k.computedValues
		if v != nil {
			values = &v.values
		}
		for _, old := range k.contents(a, key) {
			e.change(old, func(e *effect, next *value.V) *effect {
				values.add(a, next, k.slot(a))
				return e
			})
		}
	}
}

// change applies the fun of an update, which gives {Result, Next} and needs no process.
func (e *effect) change(old *value.V, store func(e *effect, next *value.V) *effect) {
	c := &call{a: e.w.a, d: e.w.a.d, at: e.at}
	c.apply(e.args[2], []*value.V{old})
	for _, o := range c.outcomes {
		done := e.fork()
		done.history = done.history.then(o.history)
		switch {
		case o.callee != nil:
			done.unsupported("an update of the node's variables that needs a process")
		case o.class != nil:
			done.raises(o.class, o.value)
		default:
			for _, pair := range value.Alternatives(o.value) {
				result, _ := elementOf(c.d, pair, c.d.Integer(1))
				next, _ := elementOf(c.d, pair, c.d.Integer(2))
				for _, next := range value.Alternatives(next) {
					store(done, next).returns(result)
				}
			}
		}
	}
}
