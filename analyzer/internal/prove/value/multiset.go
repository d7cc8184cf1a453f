package value

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// With precision.Map.Multisets, a List may also bound how often each kind of element
// occurs. Its Sub then goes on with a value that any number of the elements may be in, or
// nil, and with one value for each other element that it may have. A kind is a key.
//
// These are upper bounds, so they hold of every part of the list and in any order, and
// code that ignores them loses only precision.

// maxOnce is the number of kinds that one list may have at most once.
const maxOnce = 4

// leastMultisetRoom is the room below which a join keeps no bounds.
const leastMultisetRoom = 4

// A multiset covers the lists with any number of many, and at most one of each of once.
type multiset struct {
	many *V
	once []*V
}

// Multiset returns the bounds of a List, and whether it has any.
func (v *V) Multiset() (many *V, once []*V, bounded bool) {
	if v.Kind != List || len(v.Sub) == 2 {
		return nil, nil, false
	}
	return v.Sub[2], v.Sub[3:], true
}

// multisetOf covers the elements of some lists together, with one value for each kind.
func (d *Domain) multisetOf(slot *precision.Slot, lists ...*V) multiset {
	var p listParts
	for _, list := range lists {
		p.add(list)
	}
	var m multiset
	for _, e := range p.many {
		m.many = d.join(m.many, e, slot, maxRoom, false)
	}
	for _, e := range p.once {
		m.once = append(m.once, Alternatives(e)...)
	}
	return d.byKind(m, slot, maxRoom, false)
}

// byKind moves to many the kinds that occur twice.
func (d *Domain) byKind(m multiset, slot *precision.Slot, room int, widen bool) multiset {
	sorted := multiset{many: m.many}
	for i, e := range m.once {
		kind := d.Key(e, slot, precision.Auto)
		alike := func(other *V) bool { return d.Key(other, slot, precision.Auto) == kind }
		if len(sorted.once) == maxOnce || slices.ContainsFunc(m.once[i+1:], alike) ||
			slices.ContainsFunc(Alternatives(sorted.many), alike) || d.Leq(e, sorted.many) {
			sorted.many = d.join(sorted.many, e, slot, room, widen)
		} else {
			sorted.once = append(sorted.once, e)
		}
	}
	slices.SortFunc(sorted.once, byID)
	return sorted
}

// joinMultisets covers the lists of either.
func (d *Domain) joinMultisets(a, b multiset, slot *precision.Slot, room int, widen bool) multiset {
	joined := multiset{d.join(d.cut(a.many, slot, room), b.many, slot, room, widen), nil}
	rest := slices.Clone(b.once)
	for _, e := range a.once {
		e = d.cut(e, slot, room)
		kind := d.Key(e, slot, precision.Auto)
		if i := slices.IndexFunc(rest, func(other *V) bool { return d.Key(other, slot, precision.Auto) == kind || d.Leq(other, e) }); i >= 0 {
			e, rest = d.join(e, rest[i], slot, room, widen), slices.Delete(rest, i, i+1)
		}
		joined.once = append(joined.once, e)
	}
	for _, e := range rest {
		joined.once = append(joined.once, d.cut(e, slot, room))
	}
	return d.byKind(joined, slot, room, widen)
}

// arePermuted says whether two lists of one length have a kind at different places, so
// that to join them place by place would count it twice.
func (d *Domain) arePermuted(xs, ys []*V, slot *precision.Slot) bool {
	for i, x := range xs {
		kind := d.Key(x, slot, precision.Auto)
		alike := func(y *V) bool { return d.Key(y, slot, precision.Auto) == kind }
		if !alike(ys[i]) && slices.ContainsFunc(ys, alike) {
			return true
		}
	}
	return false
}

// bounded returns a List with the bounds of m, or nil if these allow no element.
func (d *Domain) bounded(list *V, m multiset) *V {
	if list == nil || m.many == nil && len(m.once) == 0 {
		return nil
	}
	return d.with(list, slices.Concat(list.Sub[:2], []*V{m.many}, m.once))
}

// within says whether the lists of p keep the bounds of a List.
func (d *Domain) within(p listParts, list *V) bool {
	many, once, bounded := list.Multiset()
	if !bounded {
		return true
	}
	free := slices.Clone(once)
	for _, e := range p.once {
		for _, alt := range Alternatives(e) {
			if d.Leq(alt, many) {
				continue
			}
			i := slices.IndexFunc(free, func(room *V) bool { return d.Leq(alt, room) })
			if i < 0 {
				return false
			}
			free = slices.Delete(free, i, i+1)
		}
	}
	return d.allLeq(p.many, many)
}

// cells returns the ways in which a piece of type Conses is a head and a tail. After
// an element that occurs at most once, the tail lacks it.
func (d *Domain) cells(v *V) [][]*V {
	many, once, _ := v.Multiset()
	if len(once) == 0 {
		head, tail := d.uncons(v)
		return [][]*V{{head, tail}}
	}
	var ways [][]*V
	if many != nil {
		_, tail := d.uncons(v)
		ways = append(ways, []*V{many, tail})
	}
	for i, head := range once {
		rest := multiset{many, slices.Delete(slices.Clone(once), i, i+1)}
		elem := many
		for _, e := range rest.once {
			elem = d.join(elem, e, d.elementSlot(v.Origin), maxRoom, false)
		}
		tail := d.bounded(d.list(elem, v.Sub[1], v.Origin), rest)
		ways = append(ways, []*V{head, d.join(v.Sub[1], tail, v.Origin, maxRoom, false)})
	}
	if len(ways) > 1 {
		d.blame(v, 0)
	}
	return ways
}

// multiset is the key of some lists: the kinds that they have once, and more often.
func (p *projection) multiset(v *V) Key {
	slot := p.d.elementSlot(p.slot)
	m := p.d.multisetOf(slot, v)
	var once, many []Key
	for _, e := range m.once {
		once = append(once, p.d.key(e, slot, p.depth+1, p.mode, true))
	}
	for _, e := range Alternatives(m.many) {
		many = append(many, p.d.key(e, slot, p.depth+1, p.mode, true))
	}
	slices.Sort(once)
	slices.Sort(many)
	return p.d.Compound(Key(List), p.d.Compound(once...), p.d.Compound(slices.Compact(many)...))
}
