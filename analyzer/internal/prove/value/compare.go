package value

import (
	"math/bits"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/term"
)

// Outcome is what is known of two operands on one side of a test. A is nil if
// that side cannot be taken.
type Outcome struct{ A, B *V }

func (d *Domain) extend(o *Outcome, a, b, wholeA, wholeB *V) {
	if a != nil && b != nil {
		o.A = d.join(o.A, a, wholeA.Origin, maxRoom, false)
		o.B = d.join(o.B, b, wholeB.Origin, maxRoom, false)
	}
}

// Equal decides a =:= b.
func (d *Domain) Equal(a, b *V) (yes, no Outcome) {
	if d.same(a, b) {
		return Outcome{a, b}, no
	}
	no = Outcome{a, b}
	yes = Outcome{d.meet(a, b, true), d.meet(b, a, true)}
	if yes.A == nil || yes.B == nil {
		return Outcome{}, no
	}
	d.blameEquality(a)
	d.blameEquality(b)
	if a.Kind == Int && b.Kind == Int {
		d.blameRanges(a, b)
	}
	if no.A, no.B = d.Without(a, b), d.Without(b, a); no.A == nil || no.B == nil {
		no = Outcome{}
	}
	return yes, no
}

// LooselyEqual decides a == b, which is =:= unless an integer may meet a float.
func (d *Domain) LooselyEqual(a, b *V) (yes, no Outcome) {
	if !(a.Holds(Floats) && b.Holds(Numbers) || b.Holds(Floats) && a.Holds(Numbers)) {
		return d.Equal(a, b)
	}
	for _, x := range d.Cases(a) {
		for _, y := range d.Cases(b) {
			order, known := d.order(x, y)
			if !known || order == 0 {
				d.extend(&yes, x, y, a, b)
			}
			if !known || order != 0 {
				d.extend(&no, x, y, a, b)
			}
			if !known {
				d.Blame(x)
				d.Blame(y)
			}
		}
	}
	return yes, no
}

// Less decides a < b.
func (d *Domain) Less(a, b *V) (yes, no Outcome) {
	for _, x := range d.pieces(a) {
		for _, y := range d.pieces(b) {
			if x.Kind == Int && y.Kind == Int {
				x1, y1 := d.below(x, y, 1)
				y2, x2 := d.below(y, x, 0)
				d.extend(&yes, x1, y1, a, b)
				d.extend(&no, x2, y2, a, b)
				if x1 != nil && x2 != nil {
					d.blameRanges(x, y)
				}
				continue
			}
			order, known := d.order(x, y)
			if !known || order < 0 {
				d.extend(&yes, x, y, a, b)
			}
			if !known || order >= 0 {
				d.extend(&no, x, y, a, b)
			}
		}
	}
	if yes.A != nil && no.A != nil {
		d.Blame(a)
		d.Blame(b)
	}
	return yes, no
}

func (d *Domain) blameRanges(a, b *V) {
	for _, pair := range [...][2]*V{{a, b}, {b, a}} {
		if pair[1].single {
			d.noteThreshold(pair[1].Lo)
		}
		d.blame(pair[0], max(a.magnitude(), b.magnitude()))
	}
}

// order compares two pieces in term order, where all their terms compare alike.
func (d *Domain) order(x, y *V) (order int, known bool) {
	if rx, ry := rank(x.types), rank(y.types); rx != ry {
		return rx - ry, true
	}
	if !x.Holds(Funs) && !y.Holds(Funs) {
		if s, ok := Concrete(x); ok {
			if t, ok := Concrete(y); ok {
				return term.Compare(s, t), true
			}
		}
	}
	return 0, d.same(x, y)
}

func rank(t Types) int {
	switch {
	case t&Numbers != 0:
		t = Ints
	case t&Bitstrings != 0:
		t = Binaries
	}
	return bits.TrailingZeros16(uint16(t))
}

// same says whether a and b are surely one term.
func (d *Domain) same(a, b *V) bool {
	switch {
	case a.single && b.single:
		return d.plain(a) == d.plain(b)
	case a.Kind != b.Kind:
		return false
	case a.Kind == Wild:
		return a.thisNode && b.thisNode
	case a.Kind == Pid:
		return a.Own && b.Own
	case a.Kind == Tuple || a.Kind == Cons:
		return slices.EqualFunc(a.Sub, b.Sub, d.same)
	}
	return false
}

// blameEquality notes why v could not be told from another value.
func (d *Domain) blameEquality(v *V) {
	d.Blame(v)
	d.blameClasses(v, 3)
}

func (d *Domain) blameClasses(v *V, depth int) {
	switch {
	case !v.Holds(Pids|Refs) || v.single:
	case v.Kind == Pid || v.Kind == Ref:
		if !v.Class.Foreign() {
			d.Losses = append(d.Losses, precision.Loss{Family: v.Class.Family})
		}
	case depth > 0 && v.Kind != Wild:
		for _, s := range v.Sub {
			d.blameClasses(s, depth-1)
		}
	}
}

// overlaps says whether a and b may share a term, whatever escapes later.
func (d *Domain) overlaps(a, b *V) bool { return d.meet(a, b, false) != nil }

// Meet covers the terms of a that are also in b.
func (d *Domain) Meet(a, b *V) *V { return d.meet(a, b, true) }

// meet asks the host what has escaped if ask is set. Otherwise it assumes that
// everything has, and its answer may be remembered.
func (d *Domain) meet(a, b *V, ask bool) *V {
	switch {
	case a == nil || b == nil || a.types&b.types == 0:
		return nil
	case a == b:
		return a
	case a.Kind == Wild && b.Kind == Wild:
		return d.Restrict(a, b.types)
	}
	var all *V
	for _, x := range d.pieces(d.Restrict(a, b.types)) {
		for _, y := range d.pieces(d.Restrict(b, x.types)) {
			common := d.meetPieces(x, y, ask)
			if all == nil {
				all = common
			} else {
				all = d.join(all, common, a.Origin, maxRoom, false)
			}
			if common == x {
				break
			}
		}
	}
	return all
}

func (d *Domain) meetPieces(x, y *V, ask bool) *V {
	switch {
	case x == y || y.Kind == Wild:
		return x
	case x.Kind == Wild:
		return d.meetWild(x, y, ask)
	}
	switch x.types {
	case Ints:
		return d.span(max(x.Lo, y.Lo), min(x.Hi, y.Hi), x.Origin)
	case Pids, Refs:
		return d.meetHandles(x, y, ask)
	case Funs:
		// The compiler may share the code of two lambdas, so only external
		// funs are surely different.
		if x.Kind == Const && y.Kind == Const {
			return nil
		}
		return x
	case Tuples:
		if len(x.Sub) != len(y.Sub) {
			return nil
		}
		return d.meetChildren(x, x.Sub, y.Sub, ask)
	case Conses:
		return d.meetLists(x, y, ask)
	case Maps:
		if d.mapsDiffer(x, y, ask) || d.mapsDiffer(y, x, ask) {
			return nil
		}
		if y.single {
			return y
		}
		return x
	}
	return nil
}

// meetWild narrows the Wild x to the piece y. The marks of y stay true, since
// both operands are held by one process.
func (d *Domain) meetWild(x, y *V, ask bool) *V {
	if y.Kind != Tuple {
		return y
	}
	return d.meetChildren(y, slices.Repeat([]*V{d.inside(x)}, len(y.Sub)), y.Sub, ask)
}

func (d *Domain) meetChildren(like *V, xs, ys []*V, ask bool) *V {
	sub := make([]*V, len(xs))
	for i := range xs {
		if sub[i] = d.meet(xs[i], ys[i], ask); sub[i] == nil {
			return nil
		}
	}
	return d.with(like, sub)
}

func (d *Domain) meetHandles(x, y *V, ask bool) *V {
	reaches := func(foreign, c *Class) bool {
		return foreign == Hidden || foreign == Outside && (!ask || c.Foreign() || d.host.Escaped(c))
	}
	switch {
	case x.Class == y.Class && y.Own:
		return y
	case x.Class == y.Class || reaches(y.Class, x.Class):
		return x
	case reaches(x.Class, y.Class):
		return y
	}
	return nil
}

func (d *Domain) meetLists(x, y *V, ask bool) *V {
	if x.Kind == List && y.Kind == List {
		if d.meet(x.Sub[0], y.Sub[0], ask) == nil {
			return nil
		}
		return x
	}
	like := x
	if x.Kind == List {
		like = y
	}
	h1, t1 := d.uncons(x)
	h2, t2 := d.uncons(y)
	return d.meetChildren(like, []*V{h1, t1}, []*V{h2, t2}, ask)
}

func (d *Domain) mapsDiffer(x, y *V, ask bool) bool {
	least, _, _ := mapBounds(x)
	if _, most, _ := mapBounds(y); least > most {
		return true
	}
	q := d.openMap(y)
	return slices.ContainsFunc(d.openMap(x).entries, func(e Entry) bool {
		return d.meet(e.Value, d.at(&q, e.Key), ask) == nil
	})
}

// Without covers the terms of a that differ from a term of b.
func (d *Domain) Without(a, b *V) *V {
	if !b.single || !a.May(b.types) {
		return a
	}
	var kept []*V
	for _, alt := range Alternatives(a) {
		switch {
		case d.same(alt, b):
			alt = nil
		case alt.Kind == Int && b.Kind == Int && alt.Lo == b.Lo:
			alt = d.span(alt.Lo+1, alt.Hi, alt.Origin)
		case alt.Kind == Int && b.Kind == Int && alt.Hi == b.Lo:
			alt = d.span(alt.Lo, alt.Hi-1, alt.Origin)
		case alt.Kind == Wild && b == d.Nil:
			alt = d.Restrict(alt, ^Nils)
		}
		if alt != nil {
			kept = append(kept, alt)
		}
	}
	return d.union(kept, a.Origin)
}
