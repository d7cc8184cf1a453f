package value

import (
	"cmp"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// maxSpine is the length past which a list is kept only as a summary.
const maxSpine = 128

// Cons returns the lists with the given head and tail.
func (d *Domain) Cons(head, tail *V) *V {
	if head == nil || tail == nil {
		return nil
	}
	return d.intern(V{Kind: Cons, Sub: []*V{head, tail}})
}

// Prepend returns elems followed by tail. The result counts as spelled out in
// the source if written is set and the tail is [].
func (d *Domain) Prepend(elems []*V, tail *V, written bool) *V {
	if tail == nil {
		return nil
	}
	if len(elems) > maxSpine {
		return d.Append(d.NonEmptyList(d.JoinAll(elems)), tail)
	}
	written = written && tail == d.Nil
	for i := len(elems) - 1; i >= 0; i-- {
		if elems[i] == nil {
			return nil
		}
		tail = d.intern(V{Kind: Cons, Written: written, Sub: []*V{elems[i], tail}})
	}
	return tail
}

func (d *Domain) list(elem, end *V, origin *precision.Slot) *V {
	if elem == nil || end == nil {
		return nil
	}
	return d.intern(V{Kind: List, Sub: []*V{elem, end}, Origin: origin})
}

// NonEmptyList returns the proper lists of one or more elems.
func (d *Domain) NonEmptyList(elem *V) *V { return d.list(elem, d.Nil, nil) }

// ListOf returns the proper lists of elem.
func (d *Domain) ListOf(elem *V) *V { return d.Join(d.Nil, d.NonEmptyList(elem)) }

// InputList returns the proper lists of the given elements. Code that takes one
// out goes a separate way for each, as it does after a choice.
func (d *Domain) InputList(elems []*V) *V {
	slot := d.Precision.Slot(precision.Position{Kind: precision.Input, Name: "an input list"})
	var elem *V
	for _, e := range elems {
		elem = d.join(elem, e, slot, maxRoom, false)
	}
	return d.ListOf(elem)
}

// Spine returns the elements of v if it is a proper list of known length.
func Spine(v *V) (elems []*V, ok bool) {
	for ; v.Kind == Cons; v = v.Sub[1] {
		elems = append(elems, v.Sub[0])
	}
	return elems, v.types == Nils
}

// spineLength is the length of v if it is a proper list of known length, or -1.
func spineLength(v *V) int {
	n := 0
	for ; v.Kind == Cons; v = v.Sub[1] {
		n++
	}
	if v.types != Nils {
		return -1
	}
	return n
}

// isPair says whether v is an improper list of one cell.
func isPair(v *V) bool { return v.Kind == Cons && !v.Sub[1].May(Lists) }

// uncons returns the heads and tails of a piece of type Conses.
func (d *Domain) uncons(v *V) (head, tail *V) {
	switch v.Kind {
	case Cons:
		return v.Sub[0], v.Sub[1]
	case List:
		return v.Sub[0], d.join(v.Sub[1], d.withSymbolic(v, Symbolic{}), v.Origin, maxRoom, false)
	}
	part := d.inside(v)
	return part, part
}

// listParts is the content of the lists in a value.
type listParts struct {
	elems []*V
	// many and once divide the elements as a multiset does.
	many, once []*V
	// ends holds what follows the last cell. A Wild here may go on as a list.
	ends   []*V
	origin *precision.Slot
}

func (p *listParts) add(v *V) {
	for ; v.Kind == Cons; v = v.Sub[1] {
		p.elems, p.once = append(p.elems, v.Sub[0]), append(p.once, v.Sub[0])
	}
	switch v.Kind {
	case List:
		p.elems, p.ends = append(p.elems, v.Sub[0]), append(p.ends, v.Sub[1])
		p.origin = cmp.Or(p.origin, v.Origin)
		if many, once, bounded := v.Multiset(); bounded {
			p.many, p.once = append(p.many, many), append(p.once, once...)
		} else {
			p.many = append(p.many, v.Sub[0])
		}
	case Union:
		for _, alt := range v.Sub {
			p.add(alt)
		}
	default:
		p.ends = append(p.ends, v)
	}
}

func (d *Domain) elementSlot(list *precision.Slot) *precision.Slot {
	if list == nil || list.Kind == precision.Element {
		return list
	}
	return d.Precision.Slot(precision.Position{Kind: precision.Element, Parent: list})
}

// Elements returns every element of the lists in v, and says whether v may be
// something other than a proper list.
func (d *Domain) Elements(v *V) (elem *V, improper bool) {
	var p listParts
	p.add(v)
	for _, end := range p.ends {
		improper = improper || !end.Only(Nils)
		for _, alt := range Alternatives(end) {
			if alt.Kind == Wild && alt.May(Conses) {
				p.elems = append(p.elems, d.inside(alt))
			}
		}
	}
	slot := d.elementSlot(p.origin)
	for _, e := range p.elems {
		elem = d.join(elem, e, slot, maxRoom, false)
	}
	return elem, improper
}

// Length covers the lengths of the proper lists in v.
func (d *Domain) Length(v *V) *V {
	var all *V
	for _, piece := range d.pieces(d.Restrict(v, Lists)) {
		n := 0
		for ; piece.Kind == Cons; piece = piece.Sub[1] {
			n++
		}
		var rest *V
		switch {
		case piece.Kind == Union || piece.Kind == Wild && piece.types != Conses:
			rest = d.Length(piece)
		case piece.types == Nils:
			rest = d.Integer(0)
		case piece.types == Conses:
			rest, d.measured[piece.Origin] = d.span(1, PosInf, piece.Origin), true
		}
		if rest != nil {
			all = d.join(all, d.Add(rest, d.Integer(n)), v.Origin, maxRoom, false)
		}
	}
	return all
}

// Append covers a ++ b for the proper lists in a.
func (d *Domain) Append(a, b *V) *V {
	var all *V
	for _, piece := range d.pieces(d.Restrict(a, Lists)) {
		var joined *V
		if elems, exact := Spine(piece); exact {
			joined = d.Prepend(elems, b, false)
		} else {
			elem, improper := d.Elements(piece)
			front := piece
			if improper || !d.Precision.Multisets {
				front = d.list(elem, d.Nil, piece.Origin)
			}
			joined = d.summarise(piece.Origin, maxRoom, false, front, b, true)
		}
		all = d.join(all, joined, a.Origin, maxRoom, false)
	}
	return all
}

// Reverse covers lists:reverse(a, b) for the proper lists in a.
func (d *Domain) Reverse(a, b *V) *V {
	var all *V
	for _, piece := range d.pieces(d.Restrict(a, Lists)) {
		reversed := b
		if elems, exact := Spine(piece); exact {
			for _, e := range elems {
				reversed = d.Cons(e, reversed)
			}
		} else {
			reversed = d.Append(piece, b)
		}
		all = d.join(all, reversed, a.Origin, maxRoom, false)
	}
	return all
}

// summarise returns a List with the elements of a and b. It ends as either
// does, or, if appended, as b does.
func (d *Domain) summarise(slot *precision.Slot, room int, widen bool, a, b *V, appended bool) *V {
	if a == nil || b == nil {
		return nil
	}
	var p listParts
	if p.add(a); appended {
		p.ends = nil
	}
	p.add(b)
	d.noteFlow(p.origin, slot)
	origin := cmp.Or(p.origin, slot)
	elemSlot := d.elementSlot(origin)
	var elem, end *V
	for _, e := range p.elems {
		elem = d.join(elem, e, elemSlot, room-1, widen)
	}
	for _, e := range p.ends {
		end = d.join(end, e, slot, room-1, widen)
	}
	list := d.list(elem, end, origin)
	if !d.Precision.Multisets || room < leastMultisetRoom {
		return list
	}
	m := d.multisetOf(elemSlot, a, b)
	if !appended {
		m = d.joinMultisets(d.multisetOf(elemSlot, a), d.multisetOf(elemSlot, b), elemSlot, room-1, widen)
	}
	if len(m.once) == 0 {
		return list
	}
	return d.bounded(list, m)
}
