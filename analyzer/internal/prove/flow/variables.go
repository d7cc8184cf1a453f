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

// variables holds the node's variables.
type variables struct {
	*setting
	work   *worklist
	slots  *slotIndex
	places *placeSet

	kinds map[string]*variableKind
}

func init() {
	define("soter", "read", primitive{pure: readVariable}, 2)
	define("soter", "update", primitive{shared: updateVariable}, 3)
}

func (vs *variables) kind(tag *value.V) *variableKind {
	name, _ := tag.AtomName()
	if vs.kinds[name] == nil {
		vs.kinds[name] = &variableKind{name: name, byKey: map[*value.V]*variable{}}
	}
	return vs.kinds[name]
}

// variable returns the one variable with a key, or nil if the key is computed.
func (vs *variables) variable(k *variableKind, key *value.V) *variable {
	if !isPlain(key) {
		return nil
	}
	if key = vs.d.Plain(key); k.byKey[key] == nil {
		k.byKey[key] = &variable{key: key}
		k.all.add(vs.work, k.byKey[key])
	}
	return k.byKey[key]
}

func (vs *variables) hasToken(k *variableKind, v *variable) bool {
	return v != nil && !vs.Precision.Monovariant && vs.d.Meet(v.key, k.computedKeys.get(vs.work)) == nil
}

func (vs *variables) slot(k *variableKind) *precision.Slot {
	return vs.slots.root("the node's " + k.name)
}

// contents covers what the variables under a key may ever hold.
func (vs *variables) contents(k *variableKind, key *value.V) []*value.V {
	all := vs.d.Atom("undefined")
	if vs.d.Meet(key, k.computedKeys.get(vs.work)) != nil {
		all = vs.d.Join(all, k.computedValues.get(vs.work))
	}
	for _, v := range k.all.all(vs.work) {
		if vs.d.Meet(key, v.key) != nil {
			all = vs.d.Join(all, v.values.get(vs.work))
		}
	}
	return value.Alternatives(all)
}

// holding returns the place that says that v holds content.
func (vs *variables) holding(k *variableKind, v *variable, content *value.V) *Place {
	id := placeKey{Kind: variableUnset, name: k.name + " " + value.Format(v.key, nil), key: value.Key(v.key.ID)}
	if !content.Is("undefined") {
		id.Kind, id.key = variableSet, vs.d.Compound(id.key, vs.d.Key(content, vs.slot(k), precision.Auto))
	}
	p, fresh := vs.places.get(id)
	if p.content.add(vs.work, content, vs.slot(k)); fresh && id.Kind == variableSet {
		v.held.add(vs.work, p)
	}
	return p
}

// states calls visit with each place of v's token, and each value that it stands for.
func (vs *variables) states(k *variableKind, v *variable, visit func(*Place, *value.V)) {
	for _, p := range slices.Concat(places(vs.holding(k, v, vs.d.Atom("undefined"))), v.held.all(vs.work)) {
		for _, content := range value.Alternatives(p.content.get(vs.work)) {
			visit(p, content)
		}
	}
}

func readVariable(c *call) {
	k := c.a.variables.kind(c.args[0])
	for _, key := range c.d.Cases(c.args[1]) {
		if v := c.a.variables.variable(k, key); c.a.variables.hasToken(k, v) && v.values.get(c.a.work) != nil {
			c.leave(callee{prim: readToken, args: []*value.V{c.args[0], key}})
			continue
		}
		for _, content := range c.a.variables.contents(k, key) {
			c.outcomes = append(c.outcomes, outcome{value: content})
		}
	}
}

var readToken = &primitive{shared: func(e *effect) {
	a := e.w.a
	k := a.variables.kind(e.args[0])
	for _, key := range a.d.Cases(e.args[1]) {
		if v := a.variables.variable(k, key); a.variables.hasToken(k, v) {
			a.variables.states(k, v, func(p *Place, content *value.V) { e.when(p).returns(content) })
			continue
		}
		for _, content := range a.variables.contents(k, key) {
			e.returns(content)
		}
	}
}}

func updateVariable(e *effect) {
	a := e.w.a
	k := a.variables.kind(e.args[0])
	for _, key := range a.d.Cases(e.args[1]) {
		v := a.variables.variable(k, key)
		if v == nil {
			k.computedKeys.add(a.work, key, nil)
		}
		if a.variables.hasToken(k, v) {
			a.variables.states(k, v, func(p *Place, old *value.V) {
				e.change(old, func(e *effect, next *value.V) *effect {
					if next == old {
						return e.when(p)
					}
					v.values.add(a.work, next, a.variables.slot(k))
					return e.after(Step{Take: places(p), Give: places(a.variables.holding(k, v, next))})
				})
			})
			continue
		}
		values := &k.computedValues
		if v != nil {
			values = &v.values
		}
		for _, old := range a.variables.contents(k, key) {
			e.change(old, func(e *effect, next *value.V) *effect {
				values.add(a.work, next, a.variables.slot(k))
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
				c.a.work.hide(next)
				for _, next := range value.Alternatives(next) {
					store(done, next).returns(result)
				}
			}
		}
	}
}
