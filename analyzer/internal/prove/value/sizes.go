package value

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// mapBounds bounds the size of a map piece, and says where that was lost.
func mapBounds(m *V) (lo, hi int64, origin *precision.Slot) {
	switch {
	case m.Kind == Wild:
		return 0, PosInf, m.Origin
	case m.Sub[0] != nil:
		return m.Lo, m.Hi, m.Origin
	}
	for i := 3; i < len(m.Sub); i += 2 {
		if m.Sub[i].Only(AllTypes) {
			lo++
		} else {
			origin = cmp.Or(origin, m.Sub[i].Origin)
		}
		if m.Sub[i].May(AllTypes) {
			hi++
		}
	}
	return lo, hi, origin
}

// MapSize covers the sizes of the map piece m.
func (d *Domain) MapSize(m *V) *V {
	lo, hi, origin := mapBounds(m)
	d.measured[origin] = d.measured[origin] || m.Kind == Map && m.Sub[0] != nil
	return d.span(lo, hi, origin)
}

// resize returns p with the size of m, changed by something from least to most.
func (p mapParts) resize(m *V, least, most int64) mapParts {
	lo, hi, origin := mapBounds(m)
	if hi != PosInf {
		hi += most
	}
	p.size = &sizeBounds{max(lo+least, 0), max(hi, 0), origin}
	return p
}

type sizeBounds struct {
	lo, hi int64
	origin *precision.Slot
}

// presence says whether the map piece m may have a key, and whether it may lack it.
func (d *Domain) presence(m, key *V) (has, lacks bool) {
	if m.Kind == Map && key.Newest && key.Class == m.Class {
		return false, true
	}
	mark := len(d.Losses)
	found, lacks := d.Get(m, key)
	d.Losses = d.Losses[:mark]
	return found != nil, lacks
}

// Update is Put with a result for each change of size, where that is worth knowing.
func (d *Domain) Update(m, key, value *V) []*V {
	updated := d.Put(m, key, value)
	lo, hi, _ := mapBounds(m)
	if updated.Sub[0] == nil || m.Kind != Map || m.Symbolic.Base == 0 && (lo != hi || !d.Precision.Fresh) {
		return []*V{updated}
	}
	var results []*V
	for _, change := range d.changes(m, key, value) {
		result := d.closeMap(d.openMap(updated).resize(m, change, change), false)
		if m.Symbolic.Base != 0 {
			result = d.Count(result, m.Symbolic.Plus(int32(change)), new([]Fact))
		}
		results = append(results, result)
	}
	return results
}

// changes lists in order what a Put may add to the size of m.
func (d *Domain) changes(m, key, value *V) []int64 {
	var all []int64
	has, lacks := d.presence(m, key)
	for _, c := range [...]struct {
		possible bool
		change   int64
	}{
		{has && value.May(absent), -1},
		{has && value.May(AllTypes) || lacks && value.May(absent), 0},
		{lacks && value.May(AllTypes), 1},
	} {
		if c.possible {
			all = append(all, c.change)
		}
	}
	return all
}

// Newest returns v, a pid or reference that has just been made, marked as such.
func (d *Domain) Newest(v *V) *V {
	w := *v
	w.Newest = true
	return d.intern(w)
}

// Predate returns v as it is once its holder has made a new member of c: none of
// its parts is that member, and none of its maps has it as a key.
func (d *Domain) Predate(v *V, c *Class) *V {
	if v == nil || !v.Holds(Pids|Refs) || v.Kind == Wild {
		return v
	}
	w := *v
	w.Newest, w.Sub = v.Newest && v.Class != c, slices.Clone(v.Sub)
	for i := range w.Sub {
		w.Sub[i] = d.Predate(w.Sub[i], c)
	}
	if v.Kind == Map && slices.ContainsFunc(Alternatives(v.Sub[0]), func(key *V) bool { return key.Class == c }) {
		w.Class = c
	}
	if v.Kind == Union && v.Symbolic.Base == 0 {
		return d.union(w.Sub, v.Origin)
	}
	return d.intern(w)
}

// HasUnlistedKeys says whether the map piece m may have keys that are not told apart.
func (d *Domain) HasUnlistedKeys(m *V) bool { return d.openMap(m).rest.Key != nil }

// Exchange covers the map piece m with next under key, in the case that it had old
// there. Either is nil for no association.
func (d *Domain) Exchange(m, key, old, next *V) *V {
	change := int64(bit(next != nil, 0)) - int64(bit(old != nil, 0))
	if next == old && !key.single {
		return m
	}
	changed := d.Put(m, key, cmp.Or(next, d.Missing))
	if changed.Sub[0] == nil {
		return changed
	}
	return d.closeMap(d.openMap(changed).resize(m, change, change), false)
}

// Plain returns the one value that stands for the same term as the single value v.
func (d *Domain) Plain(v *V) *V { return d.plain(v) }
