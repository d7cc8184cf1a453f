package value

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

const (
	// maxRoom is the depth to which a join keeps the structure of what differs.
	maxRoom = 12
	// A union keeps apart this many atoms, other constants, and tuples of one shape.
	maxAtoms, maxConstants, maxVariants = 256, 8, 6
)

type joinQuery struct {
	a, b, slot uint32
	room       int8
	widen      bool
}

// Join returns a value that covers a and b.
func (d *Domain) Join(a, b *V) *V { return d.join(a, b, nil, maxRoom, false) }

// JoinAt is Join for values that meet in slot, which is blamed for what is lost.
func (d *Domain) JoinAt(a, b *V, slot *precision.Slot) *V { return d.join(a, b, slot, maxRoom, false) }

// JoinAll returns a value that covers all of values.
func (d *Domain) JoinAll(values []*V) *V {
	var all *V
	for _, v := range values {
		all = d.Join(all, v)
	}
	return all
}

// Widen returns a value that covers old and next, which meet in slot. Age is
// the number of times that their holder has grown. Repeated widening is stable
// after finitely many steps: what grows is cut to a bounded depth, ranges jump
// to finitely many thresholds, and unions and maps have bounded width.
func (d *Domain) Widen(old, next *V, slot *precision.Slot, age int) *V {
	room := maxRoom
	switch {
	case age > 400 || d.Precision.Monovariant && age > 12:
		room = 1
	case d.Precision.Monovariant && age > 2:
		room = 3
	case d.Precision.Monovariant:
		room = 5
	case age <= 80 && old != nil && next != nil && max(old.depth, next.depth) < maxRoom:
		// What is deep, and does not get deeper, is no recursive type.
	case age > 40:
		room = 3
	case age > 12:
		room = 5
	}
	return d.join(old, next, slot, room, age > 0)
}

func (d *Domain) join(a, b *V, slot *precision.Slot, room int, widen bool) *V {
	if b == nil || a == b {
		return a
	}
	if a == nil {
		return d.cut(b, slot, room)
	}
	query := joinQuery{a.ID, b.ID, slotID(slot), int8(max(room, 0)), widen}
	joined := d.joinMemo[query]
	if joined == nil {
		joined = d.joinAlternatives(a, b, slot, room, widen)
		d.joinMemo[query] = joined
	}
	return joined
}

func (d *Domain) joinAlternatives(a, b *V, slot *precision.Slot, room int, widen bool) *V {
	if d.Leq(b, a) {
		return a
	}
	alts := slices.Clone(Alternatives(a))
	for _, next := range Alternatives(b) {
		if !d.Leq(next, a) {
			alts = d.add(alts, next, slot, room, widen)
		}
	}
	origin := slot
	for _, side := range [...]*V{b, a} {
		if side.Kind == Union && side.Origin != nil {
			origin = side.Origin
		}
	}
	d.noteFlow(origin, slot)
	return d.union(alts, origin)
}

// add puts next among the alternatives of a union.
func (d *Domain) add(alts []*V, next *V, slot *precision.Slot, room int, widen bool) []*V {
	if room <= 0 && next.depth > 0 {
		next = d.cut(next, slot, 0)
	}
	i := d.partner(alts, next)
	if i >= 0 {
		next = d.merge(alts[i], next, slot, room, widen)
		alts = slices.Delete(alts, i, i+1)
	} else if next = d.cut(next, slot, room); crowded(alts, next) {
		return d.add(alts, d.wild(next.types, next.within, true, d.Leaves(next), slot), slot, room, widen)
	}
	if widen && next.Kind == Tuple {
		next = d.unnest(next, slot)
	}
	if next.Kind == Wild {
		if j := slices.IndexFunc(alts, func(alt *V) bool { return alt.Kind == Wild }); j >= 0 {
			next = d.joinWild(alts[j], next, cmp.Or(alts[j].Origin, next.Origin))
		}
	}
	return append(slices.DeleteFunc(alts, func(alt *V) bool { return d.Leq(alt, next) }), next)
}

// crowded says whether a union has no room for another alternative like next.
func crowded(alts []*V, next *V) bool {
	limit := maxConstants
	switch {
	case next.Kind == Tuple || next.Kind == Const && next.May(Atoms|Funs):
		limit = maxAtoms
	case next.Kind != Const || next.types == Nils:
		return false
	}
	if len(alts) < limit {
		return false
	}
	n := 0
	for _, alt := range alts {
		if alt.types == next.types {
			n++
		}
	}
	return n >= limit && next.types != Funs
}

// partner finds the alternative that next is to be merged with, or -1. Small
// tuples with different keys stay apart while there are few, so that their
// fields stay related. So do written lists, where lists are multisets of them.
func (d *Domain) partner(alts []*V, next *V) int {
	first, variants := -1, 0
	for i, alt := range alts {
		if !sameHead(alt, next) {
			continue
		}
		varies := next.Kind == Tuple && !d.isRecord(next) || d.Precision.Multisets && next.Kind == Cons && next.Written && alt.Written
		if !varies || d.Key(alt, nil, variant) == d.Key(next, nil, variant) {
			return i
		}
		if variants++; first < 0 {
			first = i
		}
	}
	if variants < maxVariants {
		return -1
	}
	return first
}

func sameHead(a, b *V) bool {
	if a.Kind == Wild || b.Kind == Wild {
		return a.Kind == b.Kind
	}
	if a.types != b.types {
		return false
	}
	switch a.Kind {
	case Const:
		return a == b
	case Tuple:
		return shapeOf(a) == shapeOf(b)
	case Pid, Ref, Fun:
		return a.Kind == b.Kind && a.Class == b.Class && a.Code == b.Code
	}
	return true
}

// merge joins two values that have the same head.
func (d *Domain) merge(a, b *V, slot *precision.Slot, room int, widen bool) *V {
	switch a.Kind {
	case Int:
		lo, hi := min(a.Lo, b.Lo), max(a.Hi, b.Hi)
		if widen {
			lo, hi = d.widenEnds(a, lo, hi)
		}
		d.noteFlow(b.Origin, slot)
		return d.span(lo, hi, cmp.Or(a.Origin, b.Origin, slot))
	case Tuple:
		return d.mergeChildren(a, b, room, widen)
	case Cons, List:
		return d.mergeLists(a, b, slot, room, widen)
	case Map:
		return d.joinMaps(a, b, slot, room, widen)
	case Pid, Ref:
		return d.intern(V{Kind: a.Kind, Class: a.Class, Own: a.Own && b.Own, Newest: a.Newest && b.Newest})
	case Fun:
		if a.Folded || b.Folded || nests(a) || nests(b) {
			d.fold(a)
			return d.fold(b)
		}
		return d.mergeChildren(a, b, room, widen)
	case Wild:
		return d.joinWild(a, b, cmp.Or(a.Origin, b.Origin, slot))
	}
	return a
}

func (d *Domain) mergeChildren(a, b *V, room int, widen bool) *V {
	sub := make([]*V, len(a.Sub))
	for i, slot := range d.slotsOf(a) {
		sub[i] = d.join(a.Sub[i], b.Sub[i], slot, room-1, widen)
	}
	return d.with(a, sub)
}

func (d *Domain) mergeLists(a, b *V, slot *precision.Slot, room int, widen bool) *V {
	if isPair(a) && isPair(b) {
		slot = d.elementSlot(slot)
		return d.Cons(d.join(a.Sub[0], b.Sub[0], slot, room-1, widen), d.join(a.Sub[1], b.Sub[1], slot, room-1, widen))
	}
	if n := spineLength(a); n < 0 || n != spineLength(b) {
		return d.summarise(slot, room, widen, a, b, false)
	}
	xs, _ := Spine(a)
	ys, _ := Spine(b)
	if d.Precision.Multisets && !a.Written && d.arePermuted(xs, ys, d.elementSlot(slot)) {
		return d.summarise(slot, room, widen, a, b, false)
	}
	for i := range xs {
		xs[i] = d.join(xs[i], ys[i], d.elementSlot(slot), room-1, widen)
	}
	return d.Prepend(xs, d.Nil, a.Written && b.Written)
}

// union returns the union of alternatives that need no merging.
func (d *Domain) union(alts []*V, origin *precision.Slot) *V {
	slices.SortFunc(alts, byID)
	switch alts = slices.Compact(alts); len(alts) {
	case 0:
		return nil
	case 1:
		return alts[0]
	}
	return d.intern(V{Kind: Union, Sub: alts, Origin: origin})
}

// cut returns a value that covers v and is at most room deep.
func (d *Domain) cut(v *V, slot *precision.Slot, room int) *V {
	if v == nil || int(v.depth) <= max(room, 0) {
		return v
	}
	query := joinQuery{b: v.ID, slot: slotID(slot), room: int8(max(room, 0))}
	short := d.joinMemo[query]
	if short == nil {
		short = d.cutFresh(v, slot, room)
		d.joinMemo[query] = short
	}
	return short
}

func (d *Domain) cutFresh(v *V, slot *precision.Slot, room int) *V {
	switch {
	case v.Kind == Union:
		var alts []*V
		for _, alt := range v.Sub {
			alts = d.add(alts, d.cut(alt, slot, room), slot, room, false)
		}
		return d.union(alts, v.Origin)
	case v.Kind == Fun && room <= 0:
		return d.fold(v)
	case room <= 0 || v.Kind == Map && deepKey(v, room):
		w := d.soup(v)
		return d.wild(w.top, w.inner, w.anyAtom, w.Sub, slot)
	}
	sub := make([]*V, len(v.Sub))
	for i, s := range v.Sub {
		if v.Kind == Cons && i == 1 {
			sub[i] = d.cut(s, slot, room)
		} else {
			sub[i] = d.cut(s, slot, room-1)
		}
	}
	return d.with(v, sub)
}

// deepKey says whether cutting the map m would spoil one of its single keys.
func deepKey(m *V, room int) bool {
	for i := 2; i < len(m.Sub); i += 2 {
		if int(m.Sub[i].depth) >= room {
			return true
		}
	}
	return false
}

// nests says whether a tagged tuple or a fun holds another of its own kind near
// its top, as the values of a recursive type do.
func nests(v *V) bool {
	if v.depth < 2 || v.Kind == Tuple && !shapeOf(v).tagged && len(v.Sub) < 3 {
		return false
	}
	return slices.ContainsFunc(v.Sub, func(s *V) bool { return holdsLike(s, v, 2) })
}

func holdsLike(v, like *V, depth int) bool {
	if v == nil || v.within&like.types == 0 || v.Kind == Wild {
		return false
	}
	if v.Kind == like.Kind && sameHead(v, like) {
		return true
	}
	if v.Kind != Union {
		depth--
	}
	return depth > 0 && slices.ContainsFunc(v.Sub, func(s *V) bool { return holdsLike(s, like, depth) })
}

// unnest stops a recursive type from being unfolded level by level.
func (d *Domain) unnest(v *V, slot *precision.Slot) *V {
	if v.depth < 3 || !nests(v) {
		return v
	}
	sub := slices.Clone(v.Sub)
	for i, s := range sub {
		deep := slices.ContainsFunc(Alternatives(s), func(alt *V) bool { return sameHead(alt, v) && nests(alt) })
		if deep && !d.slotsOf(v)[i].Pinned() {
			sub[i] = d.cut(s, cmp.Or(d.slotsOf(v)[i], slot), 0)
		}
	}
	return d.with(v, sub)
}
