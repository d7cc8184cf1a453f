package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	inMaps := func(name string, run func(*call), arity int) { define("maps", name, primitive{pure: run}, arity) }
	badkey := func(c *call, _ *value.V) { c.fails(c.d.Tuple(c.d.Atom("badkey"), c.args[0])) }
	says := func(atom string) func(*call, *value.V) {
		return func(c *call, m *value.V) { c.returnsIf(c.d.Atom(atom), c.args[0], m) }
	}
	get := byKey(func(_ *call, _, found *value.V) *value.V { return found }, badkey)
	isKey := byKey(func(c *call, _, _ *value.V) *value.V { return c.d.True }, says("false"))
	pure("map_get", get, 2)
	pure("is_map_key", isKey, 2)
	inMaps("get", get, 2)
	inMaps("is_key", isKey, 2)
	inMaps("find", byKey(func(c *call, _, found *value.V) *value.V { return c.d.Tuple(c.d.Atom("ok"), found) }, says("error")), 2)
	inMaps("take", byKey(func(c *call, m, found *value.V) *value.V {
		// The first result is the one that is smaller, if there is one.
		return c.d.Tuple(found, c.d.Update(m, c.args[0], c.d.Missing)[0])
	}, says("error")), 2)
	inMaps("put", func(c *call) { c.update(c.maps(2), c.args[1]) }, 3)
	inMaps("remove", func(c *call) { c.update(c.maps(1), c.d.Missing) }, 2)
	inMaps("update", eachMap(2, func(c *call, m *value.V) *value.V {
		found, missing := c.d.Get(m, c.args[0])
		if missing {
			badkey(c, m)
		}
		if found == nil {
			return nil
		}
		return c.d.Put(m, c.args[0], c.args[1])
	}), 3)
	inMaps("merge", func(c *call) {
		seconds := c.maps(1)
		for _, first := range c.maps(0) {
			for _, second := range seconds {
				c.returns(c.d.Merge(first, second))
			}
		}
	}, 2)
	pure("map_size", eachMap(0, func(c *call, m *value.V) *value.V { return c.shifted(c.d.MapSize(m), m, 0) }), 1)
	inMaps("keys", listing(func(_ *value.Domain, e value.Entry) *value.V { return e.Key }), 1)
	inMaps("values", listing(func(_ *value.Domain, e value.Entry) *value.V { return e.Value }), 1)
	inMaps("from_keys", fromKeys, 2)
	inMaps("from_list", fromList, 1)
	define("erts_internal", "map_next", primitive{pure: mapNext}, 3)
}

// maps returns the cases of an argument that must be a map.
func (c *call) maps(i int) []*value.V {
	in, out := c.d.Partition(c.args[i], value.Maps)
	c.fails(c.d.Tuple(c.d.Atom("badmap"), out))
	return c.d.Cases(in)
}

func (c *call) update(maps []*value.V, v *value.V) {
	for _, m := range maps {
		for _, updated := range c.d.Update(m, c.args[0], v) {
			c.returns(updated)
		}
	}
}

func eachMap(i int, result func(*call, *value.V) *value.V) func(*call) {
	return func(c *call) {
		for _, m := range c.maps(i) {
			c.returns(result(c, m))
		}
	}
}

// byKey defines a function of a key and a map, and narrows the map on each side.
func byKey(present func(c *call, m, found *value.V) *value.V, absent func(c *call, m *value.V)) func(*call) {
	return func(c *call) {
		d, key := c.d, c.args[0]
		for _, m := range c.maps(1) {
			found, missing := d.Get(m, key)
			var ways []*value.V
			if found != nil {
				ways = d.Spread(found)
			}
			narrowed := func(v *value.V) *value.V {
				if key.Single() && m.Kind == value.Map && (len(ways) > 1 || len(ways) == 1 && missing) {
					return d.Put(m, key, v)
				}
				return m
			}
			for _, v := range ways {
				c.returnsIf(present(c, m, v), key, narrowed(v))
			}
			if missing {
				absent(c, narrowed(d.Missing))
			}
		}
	}
}

// unordered covers the lists that have one part of each entry of a map, in any order.
func unordered(d *value.Domain, m, tail *value.V, part func(*value.Domain, value.Entry) *value.V) *value.V {
	entries, exact := d.Entries(m)
	var elem *value.V
	for _, e := range entries {
		elem = d.Join(elem, part(d, e))
	}
	if exact {
		return d.Prepend(slices.Repeat([]*value.V{elem}, len(entries)), tail, false)
	}
	if d.MapSize(m).Lo > 0 {
		return d.Append(d.NonEmptyList(elem), tail)
	}
	d.Blame(d.MapSize(m))
	return d.Append(d.ListOf(elem), tail)
}

func listing(part func(*value.Domain, value.Entry) *value.V) func(*call) {
	return eachMap(0, func(c *call, m *value.V) *value.V { return unordered(c.d, m, c.d.Nil, part) })
}

func fromList(c *call) {
	d := c.d
	add := func(m, pair *value.V) *value.V {
		anything := d.Anything(value.Hidden)
		if pair.Kind != value.Tuple || len(pair.Sub) != 2 {
			c.badarg()
			pair = d.Meet(pair, d.Tuple(anything, anything))
		}
		var key, v *value.V
		for _, alt := range value.Alternatives(pair) {
			key, v = d.Join(key, alt.Sub[0]), d.Join(v, alt.Sub[1])
		}
		if m == nil || key == nil {
			return nil
		}
		return d.Put(m, key, v)
	}
	exact, open := c.argumentLists(c.args[0])
	for _, pairs := range exact {
		m := d.MapOf(nil, nil)
		for _, pair := range pairs {
			m = add(m, pair)
		}
		c.returns(m)
	}
	if open == nil {
		return
	}
	var keys, values *value.V
	if m := add(d.MapOf(nil, nil), open); m != nil {
		entries, _ := d.Entries(m)
		for _, e := range entries {
			keys, values = d.Join(keys, e.Key), d.Join(values, e.Value)
		}
	}
	c.returns(d.MapOf(keys, values))
}

func fromKeys(c *call) {
	exact, open := c.argumentLists(c.args[0])
	for _, keys := range exact {
		m := c.d.MapOf(nil, nil)
		for _, key := range keys {
			m = c.d.Put(m, key, c.args[1])
		}
		c.returns(m)
	}
	if open != nil {
		c.returns(c.d.MapOf(open, c.args[1]))
	}
}

// maxIterated is the size up to which a map is iterated in every order.
const maxIterated = 4

// mapNext is what module maps iterates with. An iterator is opaque, so the one
// that it returns may as well hold the map of the entries still to come.
func mapNext(c *call) {
	d := c.d
	pair := func(d *value.Domain, e value.Entry) *value.V { return d.Tuple(e.Key, e.Value) }
	if !d.Leq(c.args[0], d.Integer(0)) {
		c.unfollowed()
		return
	}
	for _, m := range c.d.Cases(c.need(1, value.Maps, "badarg")) {
		if c.args[2].Only(value.Lists) {
			c.returns(unordered(d, m, c.args[2], pair))
			continue
		}
		if !c.args[2].Is("iterator") {
			c.unfollowed()
			continue
		}
		entries, exact := d.Entries(m)
		if d.MapSize(m).Lo == 0 {
			c.returns(d.Atom("none"))
		}
		var keys, values *value.V
		for _, e := range entries {
			keys, values = d.Join(keys, e.Key), d.Join(values, e.Value)
		}
		for _, e := range entries {
			rest := d.MapOf(keys, values)
			if exact && len(entries) <= maxIterated {
				rest = d.Put(m, e.Key, d.Missing)
			}
			next := d.Cons(d.Integer(0), rest)
			if d.MapSize(rest).Lo == 0 {
				next = d.Join(next, d.Atom("none")) // programs test for it, opaque or not
			}
			c.returns(d.Tuple(e.Key, e.Value, next))
		}
	}
}

// unfollowed lets a pure function return anything that can be made of its arguments.
func (c *call) unfollowed() {
	c.badarg()
	c.returns(c.d.Scramble(c.args...))
}
