package value

import "slices"

// Leq says whether b surely covers a. It may miss that it does.
func (d *Domain) Leq(a, b *V) bool {
	switch {
	case a == nil || a == b:
		return true
	case b == nil || b.thisNode || a.types&^b.types != 0 || b.Symbolic.Base != 0 && a.Symbolic != b.Symbolic:
		return false
	case len(a.Sub) == 0 && len(b.Sub) == 0:
		return d.leq(a, b)
	}
	query := [2]uint32{a.ID, b.ID}
	covered, known := d.leqMemo[query]
	if !known {
		covered = d.leq(a, b)
		d.leqMemo[query] = covered
	}
	return covered
}

func (d *Domain) allLeq(parts []*V, b *V) bool {
	return !slices.ContainsFunc(parts, func(a *V) bool { return !d.Leq(a, b) })
}

func (d *Domain) leq(a, b *V) bool {
	switch {
	case a.Kind == Union:
		return d.allLeq(a.Sub, b)
	case a.Kind == Wild && b.Kind != Wild && d.pieces(a)[0] != a:
		return d.allLeq(d.pieces(a), b)
	case b.Kind == Union:
		return slices.ContainsFunc(b.Sub, func(alt *V) bool { return d.Leq(a, alt) })
	case b.Kind == Wild:
		return d.wildCovers(b, a)
	case b.Kind == List && (a.Kind == Cons || a.Kind == List):
		var p listParts
		p.add(a)
		return d.allLeq(p.elems, b.Sub[0]) && d.allLeq(p.ends, b.Sub[1]) && d.within(p, b)
	case a.Kind != b.Kind:
		return false
	}
	switch a.Kind {
	case Int:
		return b.Lo <= a.Lo && a.Hi <= b.Hi
	case Pid, Ref:
		return a.Class == b.Class && (!b.Own || a.Own) && (!b.Newest || a.Newest)
	case Map:
		return d.mapLeq(a, b)
	case Tuple, Cons, Fun:
		return a.Code == b.Code && a.Class == b.Class && a.Folded == b.Folded && slices.EqualFunc(a.Sub, b.Sub, d.Leq)
	}
	return false
}

func (d *Domain) wildCovers(w, a *V) bool {
	hasLeaf := func(leaf *V) bool {
		_, found := slices.BinarySearchFunc(w.Sub, leaf, byID)
		if !found && leaf.Class != nil {
			_, found = slices.BinarySearchFunc(w.Sub, d.outward(leaf), byID)
		}
		return found || w.anyAtom && leaf.types == Atoms
	}
	switch {
	case a.Kind == Wild:
		return a.inner&^w.inner == 0 && (w.anyAtom || !a.anyAtom) &&
			!slices.ContainsFunc(a.Sub, func(leaf *V) bool { return !hasLeaf(leaf) })
	case a.May(Atoms | Handles):
		return hasLeaf(d.Disown(a, nil))
	case len(a.Sub) == 0:
		return true
	case a.Kind == List && w.inner&Conses == 0:
		return false
	}
	part := d.wild(w.inner, w.inner, w.anyAtom, w.Sub, w.Origin)
	return !slices.ContainsFunc(a.Sub, func(s *V) bool { return !d.Leq(d.Restrict(s, AllTypes), part) })
}
