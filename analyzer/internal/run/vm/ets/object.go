package ets

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/internal/tree"
	"rebar3_soter/term"
)

// given returns the objects of an argument that is one or a list of them.
func (t *table) given(arg term.Term) ([]term.Term, error) {
	objects, proper := []term.Term{arg}, true
	if arg.Type() != term.TypeTuple {
		objects, proper = term.Slice(arg)
	}
	if !proper || slices.ContainsFunc(objects, func(o term.Term) bool { return !t.admits(o) }) {
		return nil, builtin.ErrBadarg
	}
	return objects, nil
}

func insert(c *call, t *table, args []term.Term) (term.Term, error) {
	objects, err := t.given(args[1])
	if err != nil {
		return nil, err
	}
	c.addAll(t, objects)
	return term.True, nil
}

func insertNew(c *call, t *table, args []term.Term) (term.Term, error) {
	objects, err := t.given(args[1])
	if err != nil {
		return nil, err
	}
	for _, o := range objects {
		if t.objects(t.key(o)) != nil {
			c.accessKey(t, t.key(o), false)
			return term.False, nil
		}
	}
	c.addAll(t, objects)
	return term.True, nil
}

// noteBulkWrite marks a write that the VM may interrupt. It then gives the table
// its first protection again, undoing ets:setopts/2.
func (c *call) noteBulkWrite(t *table) { c.Inexact = c.Inexact || t.Protection != t.firstProtection }

func (c *call) addAll(t *table, objects []term.Term) {
	if len(objects) > 1 {
		c.noteBulkWrite(t)
		objects = c.inOrderOfInsertion(t, objects)
	}
	for _, o := range objects {
		c.add(t, o)
	}
	c.save(t)
}

// inOrderOfInsertion follows a fault of the VM. Before OTP 25.3 the objects go into a bag
// from last to first, and before OTP 27 they may go into a duplicate_bag in either order.
func (c *call) inOrderOfInsertion(t *table, objects []term.Term) []term.Term {
	const mendedStdlib = "4.3"
	switch {
	case t.Type == "duplicate_bag" && c.Release < 27, t.Type == "bag" && c.Release == 25 && c.Stdlib() == "":
		c.Inexact = c.Inexact || t.shareAKey(objects)
	case t.Type == "bag" && c.Release == 25 && c.Stdlib() < mendedStdlib:
		objects = slices.Clone(objects)
		slices.Reverse(objects)
	}
	return objects
}

// shareAKey reports whether two of the objects differ and have one key.
func (t *table) shareAKey(objects []term.Term) bool {
	var seen *tree.Tree[term.Term, term.Term]
	for _, o := range objects {
		if other, twice := seen.Get(t.key(o), term.CompareExact); twice && !term.Equal(other, o) {
			return true
		}
		seen = seen.Put(t.key(o), o, term.CompareExact)
	}
	return false
}

func (c *call) add(t *table, object term.Term) {
	key := t.key(object)
	c.accessKey(t, key, true)
	// The VM miscounts a fixed bag that gets back an object that it lost.
	c.Inexact = c.Inexact || t.Type == "bag" && t.fixers != nil
	var old row
	if !t.unique() {
		old, _ = t.rows.Get(key, term.CompareExact)
	}
	if t.Type == "bag" && slices.ContainsFunc(old.objects, equalTo(object)) {
		return
	}
	c.putRow(t, key, row{append(slices.Clip(old.objects), object), hashing.Mix(old.hash+1, c.Hash(object))})
}

func equalTo(a term.Term) func(term.Term) bool {
	return func(b term.Term) bool { return term.Equal(a, b) }
}

func (c *call) read(t *table, key term.Term) []term.Term {
	c.accessKey(t, key, false)
	return t.objects(key)
}

func lookup(c *call, t *table, args []term.Term) (term.Term, error) {
	return term.List(c.read(t, args[1])...), nil
}

func member(c *call, t *table, args []term.Term) (term.Term, error) {
	return term.Bool(c.read(t, args[1]) != nil), nil
}

func lookupElement(c *call, t *table, args []term.Term) (term.Term, error) {
	position, ok := asInt(args[2])
	if !ok || position < 1 {
		return nil, builtin.ErrBadarg
	}
	var elements []term.Term
	for _, o := range c.read(t, args[1]) {
		if position > len(o.(term.Tuple)) {
			return nil, builtin.ErrBadarg
		}
		elements = append(elements, o.(term.Tuple)[position-1])
	}
	switch {
	case elements == nil && len(args) == 4:
		return args[3], nil
	case elements == nil:
		return nil, builtin.ErrBadarg
	case t.unique():
		return elements[0], nil
	}
	return term.List(elements...), nil
}

// removeWhere removes and returns some objects of a key. To remove none is only to read.
func (c *call) removeWhere(t *table, key term.Term, unwanted func(term.Term) bool) (removed []term.Term) {
	var kept []term.Term
	for _, o := range t.objects(key) {
		if unwanted(o) {
			removed = append(removed, o)
		} else {
			kept = append(kept, o)
		}
	}
	c.accessKey(t, key, removed != nil)
	if removed != nil {
		c.setRow(t, key, kept)
		c.save(t)
	}
	return removed
}

func every(term.Term) bool { return true }

func deleteKey(c *call, t *table, args []term.Term) (term.Term, error) {
	c.removeWhere(t, args[1], every)
	return term.True, nil
}

func take(c *call, t *table, args []term.Term) (term.Term, error) {
	return term.List(c.removeWhere(t, args[1], every)...), nil
}

func deleteObject(c *call, t *table, args []term.Term) (term.Term, error) {
	if !t.admits(args[1]) {
		return nil, builtin.ErrBadarg
	}
	c.removeWhere(t, t.key(args[1]), equalTo(args[1]))
	return term.True, nil
}

func deleteAll(c *call, t *table, _ []term.Term) (term.Term, error) {
	count := t.size
	c.noteBulkWrite(t)
	c.access(t.object, 0, true)
	if t.fixers != nil {
		for key := range t.rows.All() {
			c.setRow(t, key, nil)
		}
	}
	t.rows, t.size, t.rowsHash = nil, 0, 0
	c.save(t)
	return term.Int(count), nil
}
