package ets

import (
	"strconv"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// variable returns N if t is '$N'.
func variable(t term.Term) (int, bool) {
	a, _ := t.(term.Atom)
	if len(a) < 2 || a[0] != '$' || a[1] < '0' || a[1] > '9' || a[1] == '0' && len(a) > 2 {
		return 0, false
	}
	n, err := strconv.Atoi(string(a[1:]))
	return n, err == nil
}

func wild(t term.Term) bool {
	_, isVariable := variable(t)
	return isVariable || is(t, "_")
}

// ground reports whether a pattern matches only itself. A map also matches larger ones.
func ground(pattern term.Term) bool {
	return term.Walk(pattern, func(part term.Term) bool { return !wild(part) && part.Type() != term.TypeMap })
}

// matcher tests a term and binds variables.
type matcher func(t term.Term, bound []term.Term) bool

// pattern compiles the head of a clause, and gives its variables their slots.
func (k *compiler) pattern(p term.Term) matcher {
	if n, ok := variable(p); ok {
		return k.binder(n)
	}
	switch x := p.(type) {
	case term.Tuple:
		parts := make([]matcher, len(x))
		for i, e := range x {
			parts[i] = k.pattern(e)
		}
		return func(t term.Term, bound []term.Term) bool {
			tuple, ok := asTuple(t)
			ok = ok && len(tuple) == len(parts)
			for i := 0; ok && i < len(parts); i++ {
				ok = parts[i](tuple[i], bound)
			}
			return ok
		}
	case *term.Cons:
		head, tail := k.pattern(x.Head), k.pattern(x.Tail)
		return func(t term.Term, bound []term.Term) bool {
			return t.Type() == term.TypeCons && head(t.(*term.Cons).Head, bound) && tail(t.(*term.Cons).Tail, bound)
		}
	case *term.Map:
		return k.mapPattern(x.Pairs())
	}
	if is(p, "_") {
		return func(term.Term, []term.Term) bool { return true }
	}
	return func(t term.Term, _ []term.Term) bool { return term.Equal(p, t) }
}

func (k *compiler) binder(n int) matcher {
	const mostVariables = 100_000_000
	if n > mostVariables {
		k.fail(builtin.ErrUnsupported)
	}
	slot, seen := k.slots[n]
	if seen {
		return func(t term.Term, bound []term.Term) bool { return term.Equal(bound[slot], t) }
	}
	slot = len(k.slots)
	k.slots[n] = slot
	return func(t term.Term, bound []term.Term) bool {
		bound[slot] = t
		return true
	}
}

func (k *compiler) mapPattern(pairs []term.Pair) matcher {
	values := make([]matcher, len(pairs))
	for i, p := range pairs {
		if wild(p.Key) {
			k.fail(builtin.ErrBadarg)
		}
		values[i] = k.pattern(p.Value)
	}
	return func(t term.Term, bound []term.Term) bool {
		if t.Type() != term.TypeMap {
			return false
		}
		for i, p := range pairs {
			if value, ok := t.(*term.Map).Get(p.Key); !ok || !values[i](value, bound) {
				return false
			}
		}
		return true
	}
}

// comparePrefix compares key with the part of a pattern that precedes its first
// variable or map. If it met one, the keys that may match compare equal.
func comparePrefix(key, pattern term.Term) (order int, met bool) {
	switch p := pattern.(type) {
	case term.Tuple:
		if k, ok := key.(term.Tuple); ok && len(k) == len(p) {
			for i := 0; i < len(p) && order == 0 && !met; i++ {
				order, met = comparePrefix(k[i], p[i])
			}
			return order, met
		}
	case *term.Cons:
		if k, ok := key.(*term.Cons); ok {
			if order, met = comparePrefix(k.Head, p.Head); order != 0 || met {
				return order, met
			}
			return comparePrefix(k.Tail, p.Tail)
		}
	}
	if wild(pattern) || pattern.Type() == term.TypeMap {
		return 0, true
	}
	return term.Compare(key, pattern), false
}
