package value

import "slices"

// The size of a term is its value for an integer, the number of its cells for a
// list or of its keys for a map, and for a fun the length of the chain of funs that each hold the next as
// their first captured fun.
//
// A value with a symbolic size has the size of an unknown, fixed by whoever set it,
// plus a constant. Like any other part of a value, that is lost in a join unless
// both sides have it.

// Symbolic is Base + Offset. Base numbers an unknown from 1, or is 0 for none.
type Symbolic struct{ Base, Offset int32 }

// Plus returns t + n.
func (t Symbolic) Plus(n int32) Symbolic { return Symbolic{t.Base, t.Offset + n} }

// Fact bounds an unknown.
type Fact struct {
	Base   int32
	Lo, Hi int64
}

// Within says that t is from lo to hi.
func (t Symbolic) Within(lo, hi int64) Fact {
	if lo != NegInf {
		lo -= int64(t.Offset)
	}
	if hi != PosInf {
		hi -= int64(t.Offset)
	}
	return Fact{t.Base, lo, hi}
}

// Countable says whether v has an unknown size, and no part that holds it.
func (v *V) Countable() bool {
	switch v.Kind {
	case Int:
		return !v.single
	case List:
		return true
	case Map:
		return v.Sub[0] != nil
	case Fun:
		return v.Folded
	case Union:
		wild := slices.ContainsFunc(v.Sub, func(alt *V) bool { return alt.Kind == Wild })
		return !wild && (v.Only(Lists) || v.Only(Funs))
	}
	return false
}

// Rest returns the index of the child whose size is one less than that of a cell
// or a fun, or -1 if its size is 0. Known is false if that cannot be told.
func Rest(v *V, children []*V) (index int, known bool) {
	switch {
	case v.Kind == Cons:
		return 1, children[1].Only(Lists)
	case v.Kind == Const:
		return -1, v.Only(Nils | Funs)
	case v.Kind != Fun || v.Code == nil:
		return -1, false
	}
	index = slices.IndexFunc(children, func(captured *V) bool { return captured.May(Funs) })
	return index, index < 0 || children[index].Only(Funs)
}

// maxOffset keeps sums of offsets far from overflow.
const maxOffset = 1 << 20

// Size returns the size of v, with a Base of 0 if it is a constant.
func Size(v *V) (size Symbolic, known bool) {
	switch {
	case v.Symbolic.Base != 0:
		return v.Symbolic, true
	case v.Kind == Int:
		return Symbolic{Offset: int32(v.Lo)}, v.single && v.magnitude() < maxOffset
	case v.Kind == Map:
		lo, hi, _ := mapBounds(v)
		return Symbolic{Offset: int32(lo)}, lo == hi && lo < maxOffset
	case v.Folded:
		return size, false
	}
	rest, known := Rest(v, v.Sub)
	if !known || rest < 0 {
		return size, known
	}
	size, known = Size(v.Sub[rest])
	return size.Plus(1), known
}

// SizeRange bounds the size of v.
func SizeRange(v *V) (lo, hi int64) {
	switch {
	case v.Kind == Int:
		return v.Lo, v.Hi
	case v.Kind == Map:
		lo, hi, _ = mapBounds(v)
		return lo, hi
	case v.Only(Conses):
		return 1, PosInf
	}
	return 0, PosInf
}

// Count returns v with the knowledge that its size is t, and adds to facts what
// v says of t. The types of v are integers, lists, maps or funs alone.
func (d *Domain) Count(v *V, t Symbolic, facts *[]Fact) *V {
	switch {
	case t.Offset > maxOffset || t.Offset < -maxOffset:
		return v
	case (v.Kind == Int || v.Kind == Map) && !v.Countable():
		*facts = append(*facts, t.Within(SizeRange(v)))
		return v
	case v.Countable():
		*facts = append(*facts, t.Within(SizeRange(v)))
		return d.withSymbolic(v, t)
	}
	rest, known := Rest(v, v.Sub)
	switch {
	case !known:
		return v
	case rest < 0:
		*facts = append(*facts, t.Within(0, 0))
		return v
	}
	sub := slices.Clone(v.Sub)
	sub[rest] = d.Count(sub[rest], t.Plus(-1), facts)
	return d.with(v, sub)
}

func (d *Domain) withSymbolic(v *V, t Symbolic) *V {
	if v.Symbolic == t {
		return v
	}
	w := *v
	w.Symbolic = t
	return d.intern(w)
}

// Children returns the children of v that stand for one term each when v stands for one.
func Children(v *V) []*V {
	if v.Kind == Tuple || v.Kind == Cons || v.Kind == Fun || v.Kind == Map && v.Sub[0] == nil {
		return v.Sub
	}
	return nil
}

// Aligned says whether the parts of a and b are in the same positions.
func Aligned(a, b *V) bool {
	if a.Kind != b.Kind || a.Code != b.Code || len(Children(a)) != len(Children(b)) {
		return false
	}
	for i := 2; a.Kind == Map && i < len(Children(a)); i += 2 {
		if a.Sub[i] != b.Sub[i] {
			return false
		}
	}
	return true
}

// Recount carries the symbolic sizes in old over to a narrower value for the same term.
func (d *Domain) Recount(old, narrowed *V, facts *[]Fact) *V {
	switch {
	case old == nil || narrowed == nil || !old.counted || old == narrowed:
		return narrowed
	case old.Symbolic.Base != 0:
		return d.Count(narrowed, old.Symbolic, facts)
	case !Aligned(old, narrowed) || len(Children(old)) == 0:
		return narrowed
	}
	sub := slices.Clone(narrowed.Sub)
	for i := range sub {
		sub[i] = d.Recount(old.Sub[i], sub[i], facts)
	}
	return d.with(narrowed, sub)
}

// Rewrite returns v with each of its countable parts replaced, from left to right.
func (d *Domain) Rewrite(v *V, replace func(*V) *V) *V {
	switch {
	case v == nil || v.single:
		return v
	case v.Countable():
		return replace(v)
	case len(Children(v)) == 0:
		return v
	}
	sub := slices.Clone(v.Sub)
	for i := range sub {
		sub[i] = d.Rewrite(sub[i], replace)
	}
	return d.with(v, sub)
}

// Uncount drops all the symbolic sizes in v.
func (d *Domain) Uncount(v *V) *V {
	if v == nil || !v.counted {
		return v
	}
	sub := slices.Clone(v.Sub)
	for i := range sub {
		sub[i] = d.Uncount(sub[i])
	}
	if v.Kind == Union {
		return d.union(sub, v.Origin)
	}
	return d.with(d.withSymbolic(v, Symbolic{}), sub)
}

// Apply narrows the countable parts of v by what is known of their symbolic sizes. A test
// of one copy of a size thus narrows the others.
func (d *Domain) Apply(v *V, facts []Fact) *V {
	if v == nil || !v.counted {
		return v
	}
	return d.Rewrite(v, func(part *V) *V {
		i := slices.IndexFunc(facts, func(f Fact) bool { return f.Base == part.Symbolic.Base })
		if i < 0 {
			return part
		}
		size := Symbolic{Offset: -part.Symbolic.Offset}.Within(facts[i].Lo, facts[i].Hi)
		if narrowed := d.ofSize(part, size.Lo, size.Hi); narrowed != nil {
			return d.Count(narrowed, part.Symbolic, new([]Fact))
		}
		return part
	})
}

// ofSize covers the terms of a countable value whose size is from lo to hi.
func (d *Domain) ofSize(v *V, lo, hi int64) *V {
	switch {
	case v.Kind == Int:
		return d.span(max(lo, v.Lo), min(hi, v.Hi), v.Origin)
	case v.Kind == Map && max(lo, v.Lo) <= min(hi, v.Hi):
		p := d.openMap(v)
		p.size = &sizeBounds{max(lo, v.Lo), min(hi, v.Hi), v.Origin}
		m := *d.closeMap(p, false)
		if m.Sub[0] != nil {
			m.Class = v.Class
		}
		return d.intern(m)
	case v.Only(Lists) && hi <= 0:
		return d.Restrict(v, Nils)
	case v.Only(Lists) && lo > 0:
		return d.Restrict(v, Conses)
	case v.Kind == Union && v.Only(Funs) && hi <= 0:
		return d.union(slices.DeleteFunc(slices.Clone(v.Sub), func(f *V) bool {
			rest, known := Rest(f, f.Sub)
			return !f.Folded && known && rest >= 0
		}), v.Origin)
	}
	return v
}
