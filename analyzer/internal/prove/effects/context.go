package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Contexts only decide which calls share an activation, so no choice made here
// can lose a run.

// An activationKey tells the activations of a function apart.
type activationKey struct {
	class *class
	fn    *ir.Func
	// caller and site are the call that it serves. For a model's function that is
	// the call by which the model was entered.
	caller *activation
	site   *ir.Instr
	// token is the reference of the request that is being served, or the tag of the
	// tuple that has been taken apart.
	token leaf
	// constants stands for the atoms and funs among the arguments of a model's function.
	constants uint64
}

type population struct {
	class *class
	fn    *ir.Func
}

type contexts struct {
	// activations also leads from a key that was refused to the activation that serves it.
	activations     map[activationKey]*activation
	populations     map[population]int
	variants        map[activationKey]int
	activationCount int
	entered         []*ir.Func
	// modules holds the project's modules that the program may use.
	modules     []*ir.Module
	moreModules signal
}

func newContexts() contexts {
	return contexts{activations: map[activationKey]*activation{}, populations: map[population]int{}, variants: map[activationKey]int{}}
}

func isModel(fn *ir.Func) bool { return fn.InModel() }

func isUsers(fn *ir.Func) bool {
	return fn != nil && (fn.Module.Origin == ir.Project || fn.Module.Origin == ir.Derived)
}

// origin is the last place in the user's code on the way to a call, or nil.
func (c *call) origin() *ir.Instr {
	if isUsers(c.act.fn) {
		return c.at
	}
	return c.act.origin
}

// contextFor returns the activation that serves a call.
func (c *call) contextFor(fn *ir.Func, args []*value) *activation {
	key := activationKey{class: c.act.class, fn: fn, caller: c.act, site: c.at, token: c.token}
	if isModel(fn) {
		key.constants = constantsIn(args, isOfApplications(fn))
		if isModel(c.act.fn) {
			key.caller, key.site, key.token = c.act.caller, c.act.site, c.tokenFor(args)
		}
	}
	act := c.activations[key]
	if act == nil {
		act = c.admit(key, args)
		c.activations[key] = act
	}
	return act
}

// maxVariants is the number of sets of constants that a coarse analysis tells apart in one call of a model.
const maxVariants = 6

// admit finds a home for a new key: with the call that it recurs from, by itself,
// with the others from its place in the user's code, or with all the rest.
func (c *call) admit(key activationKey, args []*value) *activation {
	fn := key.fn
	for outer := c.act; outer != nil && mayRecurThrough(fn, outer.fn); outer = outer.creator {
		if outer.fn == fn && !isModel(fn) {
			return outer
		} else if outer.fn == fn {
			key.token = outer.token
		}
	}
	if plain := (activationKey{class: key.class, fn: fn, caller: key.caller, site: key.site}); c.coarse && isModel(fn) && c.activations[key] == nil {
		if c.variants[plain]++; c.variants[plain] > maxVariants {
			key = plain
		}
	}
	room, group := c.room(fn, args), population{key.class, fn}
	if n := c.populations[group]; c.activations[key] == nil && n >= room {
		key = activationKey{class: key.class, fn: fn, site: c.origin(), constants: key.constants}
		if c.activations[key] == nil && (n >= room*4 || len(fn.Code) > 60 && !isModel(fn)) {
			key.site, key.constants = nil, 0
		}
	}
	act := c.activations[key]
	if act == nil {
		act = &activation{
			activationKey: key, creator: c.act, from: c.at, origin: c.origin(),
			args: make([]variable, len(args)), sites: make([]site, len(fn.Code)),
		}
		c.activations[key] = act
		c.populations[group]++
		c.activationCount++
		c.schedule(act)
	}
	return act
}

// mayRecurThrough says whether a call of fn from inside another function can count as
// a recursion. A fold inside the fun of a fold is none.
func mayRecurThrough(fn, other *ir.Func) bool {
	return isUsers(fn) || isModel(fn) && isModel(other) || !isModel(fn) && !isUsers(other)
}

// room is the number of contexts that a function gets in a class before they are shared.
func (c *call) room(fn *ir.Func, args []*value) int {
	switch {
	case isModel(fn):
		return max(1000>>c.strain(), 250)
	case c.isOutsider(c.act.class): // it may pass anything anyway
		return 1
	case !c.coarse && isModel(c.act.fn) && c.requestIn(args) != 0:
		return 128 >> c.strain()
	case fn.Module.Origin == ir.Library:
		return min(400/len(fn.Code), 32) >> c.strain()
	}
	return max(min(300/len(fn.Code), 16), 1) >> c.strain()
}

func constantsIn(args []*value, inTuples bool) (hash uint64) {
	for i, arg := range args {
		if l := arg.sole(); l.sort() == atomSort || l.sort() == funSort {
			hash = mix(hash+uint64(i), uint64(l))
		} else if s := arg.soleShape(); inTuples && s != nil && s.kind() == kTuple && len(s.parts) <= 3 {
			hash = mix(hash+uint64(i), constantsIn(s.parts, false))
		}
	}
	return hash
}

// tokenFor says for which request a model calls one of its own functions. Keeping
// requests apart gives each caller only the replies to its own.
func (c *call) tokenFor(args []*value) leaf {
	if request := c.requestIn(args); request != 0 && (request == c.token || request == c.act.token) {
		return request
	}
	if slices.ContainsFunc(args, func(v *value) bool { return v.find(c.asideKey()) != nil }) {
		return 0
	}
	if c.token != 0 && (c.at == nil || !c.at.Tail || c.token.sort() == atomSort) {
		return c.token
	}
	return c.act.token
}

// asideKey is that of a value which a model keeps only for a failure.
func (d *domain) asideKey() shapeKey { return tupleKey(2, d.atom("$soter_aside").sole()) }

// requestIn returns the reference in the first {Pid, Tag} near the top of some values, or 0.
func (d *domain) requestIn(values []*value) leaf { return d.findRequest(values, 2) }

func (d *domain) findRequest(values []*value, depth int) leaf {
	for _, v := range values {
		s := v.soleShape()
		if s == nil || s.key == mapKey || s.open || len(s.parts) > 5 {
			continue
		}
		if s.key == tupleKey(2, 0) && s.parts[0].only(kPids) {
			tag := s.parts[1]
			if alias := tag.soleShape(); alias != nil && alias.key == listKey {
				tag = alias.parts[len(alias.parts)-1]
			}
			if tag.sole().sort() == refSort {
				return tag.sole()
			}
		}
		if depth > 1 {
			if found := d.findRequest(s.parts, depth-1); found != 0 {
				return found
			}
		}
	}
	return 0
}

// A closure is the funs that one activation makes at one place.
type closure struct {
	fn       *ir.Func
	captured []cell
}

type place struct {
	act *activation
	at  *ir.Instr
}

func (f *frame) closure(in *ir.Instr) *value {
	l, known := f.made[place{f.act, in}]
	if !known {
		l = f.newLeaf(funSort, &meaning{closure: &closure{fn: in.Func, captured: make([]cell, len(in.Args))}})
		f.noteMade(place{f.act, in}, l)
	}
	for i := range in.Args {
		f.store(&f.of(l).closure.captured[i], f.arg(in, i))
	}
	return f.leaf(l.as(self))
}
