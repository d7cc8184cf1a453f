package value

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// The Sub of a Map is restKey, restValue, and then keys and values in turn,
// sorted by the keys' IDs. Each of those keys is a single term, and its value
// includes Missing if the map may lack it. Any other key of the map is in
// restKey, with a value in restValue; both are nil if there is none. If there
// may be, Lo and Hi bound the size of the whole map.

const (
	// A map keeps this many keys apart, and when widened only this many that are not atoms.
	maxEntries      = 256
	maxOtherEntries = 6
)

// Entry is a key of a map and what the map may hold under it.
type Entry struct{ Key, Value *V }

type mapParts struct {
	rest    Entry
	entries []Entry
	// size is nil unless more is known of it than the entries say.
	size *sizeBounds
}

func (d *Domain) openMap(m *V) mapParts {
	if m.Kind == Wild {
		part := d.inside(m)
		return mapParts{rest: Entry{part, part}}
	}
	p := mapParts{rest: Entry{m.Sub[0], m.Sub[1]}, entries: make([]Entry, 0, len(m.Sub)/2)}
	for i := 2; i < len(m.Sub); i += 2 {
		p.entries = append(p.entries, Entry{m.Sub[i], m.Sub[i+1]})
	}
	return p
}

func (d *Domain) closeMap(p mapParts, written bool) *V {
	m := V{Kind: Map, Written: written, Hi: PosInf}
	for _, e := range p.entries {
		if e.Value.Only(AllTypes) {
			m.Lo++
		}
	}
	if s := p.size; s != nil && s.hi <= m.Lo {
		p.rest = Entry{}
	} else if s != nil {
		m.Lo, m.Hi, m.Origin = max(m.Lo, s.lo), s.hi, s.origin
	}
	if p.rest.Key == nil {
		m.Lo, m.Hi = 0, 0
	}
	if m.Lo == m.Hi {
		m.Origin = nil
	}
	m.Sub = append(make([]*V, 0, 2+2*len(p.entries)), p.rest.Key, p.rest.Value)
	for _, e := range p.entries {
		if e.Value != d.Missing || p.rest.Key != nil {
			m.Sub = append(m.Sub, e.Key, e.Value)
		}
	}
	return d.intern(m)
}

func (p *mapParts) find(key *V) (int, bool) {
	return slices.BinarySearchFunc(p.entries, key, func(e Entry, k *V) int { return byID(e.Key, k) })
}

func (p *mapParts) set(key, value *V) {
	if i, found := p.find(key); found {
		p.entries[i].Value = value
	} else {
		p.entries = slices.Insert(p.entries, i, Entry{key, value})
	}
}

// at returns what p holds under a plain single key.
func (d *Domain) at(p *mapParts, key *V) *V {
	if i, found := p.find(key); found {
		return p.entries[i].Value
	}
	if d.overlaps(key, p.rest.Key) {
		return d.join(p.rest.Value, d.Missing, d.keySlot(key), maxRoom, false)
	}
	return d.Missing
}

func (d *Domain) keySlot(key *V) *precision.Slot {
	if key.slots == nil || key.Kind == Tuple {
		slot := d.Precision.Slot(precision.Position{Kind: precision.MapKey, Name: Format(key, nil)})
		if key.Kind == Tuple { // whose slots are those of its fields
			return slot
		}
		key.slots = []*precision.Slot{slot}
	}
	return key.slots[0]
}

// plain returns the one value that stands for the same term as the single value v.
func (d *Domain) plain(v *V) *V {
	if v == nil || len(v.Sub) == 0 {
		return d.Disown(v, nil)
	}
	p := d.plainMemo[v]
	if p == nil {
		sub := make([]*V, len(v.Sub))
		for i, s := range v.Sub {
			sub[i] = d.plain(s)
		}
		p = d.intern(V{Kind: v.Kind, Sub: sub})
		d.plainMemo[v] = p
	}
	return p
}

// MapOf returns the maps with keys in key and values in value.
func (d *Domain) MapOf(key, value *V) *V {
	if key == nil || value == nil {
		key, value = nil, nil
	}
	return d.closeMap(mapParts{rest: Entry{key, value}}, false)
}

// Written returns the map m, marked as spelled out in the source.
func (d *Domain) Written(m *V) *V { return d.closeMap(d.openMap(m).resize(m, 0, 0), true) }

// Get returns what the map piece m may hold under key, and whether it may lack it.
func (d *Domain) Get(m, key *V) (found *V, missing bool) {
	p := d.openMap(m)
	var all *V
	for _, k := range Alternatives(key) {
		if k.single {
			all = d.join(all, d.at(&p, d.plain(k)), key.Origin, maxRoom, false)
			continue
		}
		all = d.Join(all, d.Missing)
		for _, e := range append(p.entries, p.rest) {
			if d.overlaps(k, e.Key) {
				all = d.join(all, e.Value, cmp.Or(key.Origin, k.Origin), maxRoom, false)
			}
		}
	}
	found, lacking := d.Partition(all, AllTypes)
	if found != nil && lacking != nil {
		d.blameEquality(key)
	}
	return found, lacking != nil
}

// Put returns the map piece m with value under key, or without key if value is Missing.
func (d *Domain) Put(m, key, value *V) *V {
	p := d.openMap(m)
	if p.rest.Key != nil || !key.single {
		if changes := d.changes(m, key, value); len(changes) > 0 {
			p = p.resize(m, changes[0], changes[len(changes)-1])
		}
	}
	if key.single {
		key = d.plain(key)
		if _, found := p.find(key); found || len(p.entries) < maxEntries {
			p.set(key, value)
			return d.closeMap(p, false)
		}
	}
	return d.offer(p, key, value)
}

// offer returns p with value under any of the keys in key, or under none.
func (d *Domain) offer(p mapParts, key, value *V) *V {
	for i, e := range p.entries {
		if d.overlaps(key, e.Key) {
			p.entries[i].Value = d.join(e.Value, value, key.Origin, maxRoom, false)
		}
	}
	if value != d.Missing {
		p.rest = Entry{d.Join(p.rest.Key, d.Disown(key, nil)), d.join(p.rest.Value, value, d.restSlot(), maxRoom, false)}
	}
	return d.closeMap(p, false)
}

func (d *Domain) restSlot() *precision.Slot {
	return d.Precision.Slot(precision.Position{Kind: precision.Root, Name: "the values of a map with unknown keys"})
}

// Entries returns the associations that the map piece m may have. If exact is
// set, it has just those.
func (d *Domain) Entries(m *V) (entries []Entry, exact bool) {
	p := d.openMap(m)
	exact = p.rest.Key == nil
	for _, e := range append(p.entries, p.rest) {
		if value := d.Restrict(e.Value, AllTypes); value != nil {
			entries = append(entries, Entry{e.Key, value})
			exact = exact && value == e.Value
		}
	}
	return entries, exact
}

// Merge covers maps:merge of two map pieces.
func (d *Domain) Merge(a, b *V) *V {
	p := d.openMap(b)
	if p.rest.Key != nil {
		before := d.openMap(a)
		merged := d.openMap(d.offer(d.openMap(a), p.rest.Key, p.rest.Value))
		for _, e := range p.entries {
			merged.set(e.Key, d.at(&before, e.Key))
		}
		a = d.closeMap(merged, false)
	}
	merged := d.openMap(a)
	for _, e := range p.entries {
		value := d.Restrict(e.Value, AllTypes)
		if e.Value.May(absent) {
			value = d.join(value, d.at(&merged, e.Key), e.Value.Origin, maxRoom, false)
		}
		merged.set(e.Key, value)
	}
	return d.closeMap(merged, false)
}

func (d *Domain) joinMaps(a, b *V, slot *precision.Slot, room int, widen bool) *V {
	p, q := d.openMap(a), d.openMap(b)
	rest := d.restSlot()
	joined := mapParts{rest: Entry{
		d.join(p.rest.Key, q.rest.Key, rest, room-1, widen),
		d.join(p.rest.Value, q.rest.Value, rest, room-1, widen),
	}}
	others := 0
	for _, e := range p.entries {
		joined.entries = append(joined.entries, Entry{e.Key, d.join(e.Value, d.at(&q, e.Key), d.keySlot(e.Key), room-1, widen)})
		if e.Key.types != Atoms {
			others++
		}
	}
	for _, e := range q.entries {
		if _, found := p.find(e.Key); found {
			continue
		}
		if e.Key.types != Atoms {
			others++
		}
		if len(joined.entries) < maxEntries && (e.Key.types == Atoms || others <= maxOtherEntries) {
			joined.set(e.Key, d.join(d.at(&p, e.Key), e.Value, d.keySlot(e.Key), room-1, widen))
		} else if value := d.Restrict(e.Value, AllTypes); value != nil {
			joined.rest.Key = d.join(joined.rest.Key, e.Key, rest, room-1, widen)
			joined.rest.Value = d.join(joined.rest.Value, value, rest, room-1, widen)
		}
	}
	aLo, aHi, aOrigin := mapBounds(a)
	bLo, bHi, bOrigin := mapBounds(b)
	joined.size = &sizeBounds{min(aLo, bLo), max(aHi, bHi), cmp.Or(a.Origin, b.Origin, slot, aOrigin, bOrigin)}
	if widen && bLo < aLo {
		joined.size.lo = 0
	}
	if widen && bHi > aHi {
		joined.size.hi = PosInf
	}
	d.noteFlow(joined.size.origin, slot)
	m := *d.closeMap(joined, a.Written && b.Written)
	if a.Class == b.Class && m.Sub[0] != nil {
		m.Class = a.Class
	}
	return d.intern(m)
}

func (d *Domain) mapLeq(a, b *V) bool {
	if lo, hi, _ := mapBounds(a); b.Sub[0] != nil && (lo < b.Lo || hi > b.Hi || b.Class != nil && a.Class != b.Class) {
		return false
	}
	p, q := d.openMap(a), d.openMap(b)
	for _, e := range q.entries {
		if !d.Leq(d.at(&p, e.Key), e.Value) {
			return false
		}
	}
	for _, e := range p.entries {
		value := d.Restrict(e.Value, AllTypes)
		if _, found := q.find(e.Key); !found && value != nil && !(d.Leq(e.Key, q.rest.Key) && d.Leq(value, q.rest.Value)) {
			return false
		}
	}
	return d.Leq(p.rest.Key, q.rest.Key) && d.Leq(p.rest.Value, q.rest.Value)
}
