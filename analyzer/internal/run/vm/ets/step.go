package ets

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

const endOfTable = term.Atom("$end_of_table")

// step is first, last, next, prev or one of their _lookup forms. A hash table is
// traversed in the order of its keys, and has only one direction.
type step struct{ backward, lookup bool }

// beyond returns the ranks of the keys that a traversal reaches after key.
func (t *table) beyond(key term.Term, backward bool) (low, high int) {
	order := t.order()
	if backward {
		return 0, t.rows.Rank(func(k term.Term) bool { return order(k, key) < 0 })
	}
	return t.rows.Rank(func(k term.Term) bool { return order(k, key) <= 0 }), t.rows.Len()
}

func (s step) run(c *call, t *table, args []term.Term) (term.Term, error) {
	c.access(t.object, 0, false)
	c.Inexact = !t.ordered() && c.mayBeOvertaken(t)
	backward := s.backward && t.ordered()
	low, high := 0, t.rows.Len()
	rivals := t.rows.Len() - 1 // other keys that another order could put next
	if len(args) == 2 {
		_, present := t.rows.Get(args[1], t.order())
		if _, deleted := t.deleted.Get(args[1], term.CompareExact); !present && !deleted && !t.ordered() {
			if t.fixers != nil {
				return nil, builtin.ErrUnsupported // some releases go on from where the key would be
			}
			return nil, builtin.ErrBadarg
		}
		if !present {
			rivals++
		}
		low, high = t.beyond(args[1], backward)
		c.Inexact = c.Inexact || rivals > 0 && (!t.ordered() || builtin.HoldsOpaque(args[1]))
	}
	for key, r := range t.rows.Range(low, high, backward) {
		c.Inexact = c.Inexact || rivals > 0 && (!t.ordered() || builtin.HoldsOpaque(key))
		if s.lookup {
			return term.Tuple{key, term.List(r.objects...)}, nil
		}
		return key, nil
	}
	return endOfTable, nil
}

// slot gives each key a slot of its own.
func slot(c *call, t *table, args []term.Term) (term.Term, error) {
	const fewestBuckets = 256
	c.access(t.object, 0, false)
	i, ok := asInt(args[1])
	if !ok || i < 0 {
		return nil, builtin.ErrBadarg
	}
	slots := t.rows.Len()
	if !t.ordered() {
		slots, c.Inexact = max(slots, fewestBuckets), true
	}
	switch found := t.rows.At(i); {
	case slots == 0 && t.WriteConcurrency != term.False:
		return nil, builtin.ErrUnsupported // it depends on how the VM has split the tree
	case i > slots:
		return nil, builtin.ErrBadarg
	case i == slots:
		return endOfTable, nil
	case found != nil:
		c.Inexact = c.Inexact || slots > 1 && builtin.HoldsOpaque(found.Key)
		return term.List(found.Value.objects...), nil
	}
	return term.Nil{}, nil
}
