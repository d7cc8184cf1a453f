package effects

import (
	"slices"
)

// types returns the kinds of which v may have a term.
func (v *value) types() kinds {
	if v == nil {
		return 0
	}
	return v.possible
}

func (v *value) may(k kinds) bool  { return v.types()&k != 0 }
func (v *value) only(k kinds) bool { return v.types()&^k == 0 }

// restrict returns the terms in v of some kinds.
func (d *domain) restrict(v *value, k kinds) *value {
	if v.only(k) {
		return v
	} else if !v.may(k) {
		return nil
	}
	key := [2]uint64{uint64(v.id), uint64(k)}
	if known := d.restricted[key]; known != nil {
		return known
	}
	leaves := slices.DeleteFunc(slices.Clone(v.leaves), func(l leaf) bool { return l.kinds()&k == 0 })
	shapes := slices.DeleteFunc(slices.Clone(v.shapes), func(s *shape) bool { return s.kind()&k == 0 })
	d.restricted[key] = d.union(v.kinds&(k|kAlien), leaves, shapes, v.inner)
	return d.restricted[key]
}

// alternatives splits v into each of its leaves and shapes, and its kinds.
func (d *domain) alternatives(v *value) []*value {
	var all []*value
	if v.kinds != 0 {
		all = append(all, d.union(v.kinds, nil, nil, v.inner))
	}
	for _, l := range v.leaves {
		all = append(all, d.leaf(l))
	}
	for _, s := range v.shapes {
		all = append(all, d.shaped(s))
	}
	return all
}

// has says whether v may have a term of l.
func (d *domain) has(v *value, l leaf) bool {
	if v == nil {
		return false
	}
	i, _ := slices.BinarySearch(v.leaves, l.as(stranger))
	for ; i < len(v.leaves) && v.leaves[i].as(stranger) == l.as(stranger); i++ {
		// A process is not older than itself.
		mine, theirs := v.leaves[i].kinship(), l.kinship()
		if l.sort() != pidSort || min(mine, theirs) != self || mine == theirs {
			return true
		}
	}
	k := v.kinds & l.kinds()
	switch {
	case !l.isHandle():
		return k != 0
	case l.sort() == funSort:
		// Funs with one code are equal if what they hold is, whoever made them.
		return v.may(kFuns)
	}
	return k&kHidden != 0 || k&(kOutside|kLent) != 0 && (d.hasEscaped(l) || d.isLent(l))
}

func (d *domain) hasAtom(v *value, name string) bool { return d.has(v, d.atom(name).sole()) }

// widened adds to k the kinds that share terms with it.
func (k kinds) widened() kinds {
	for _, group := range [...]kinds{kAtoms, kPids, kRefs, kFuns} {
		if k&group != 0 {
			k |= group
		}
	}
	return k
}

// meet covers the terms that are in both a and b. It is nil only if there are none.
func (d *domain) meet(a, b *value) *value {
	if a == b || a == nil || b == nil {
		if b == nil {
			return nil
		}
		return a
	}
	var ours, theirs []leaf
	for _, l := range a.leaves {
		if d.has(b, l) {
			ours = append(ours, l)
		}
	}
	if whole := (&value{kinds: a.kinds}); a.kinds != 0 {
		for _, l := range b.leaves {
			if d.has(whole, l) {
				theirs = append(theirs, l)
			}
		}
	}
	shapes := slices.DeleteFunc(slices.Clone(a.shapes), func(s *shape) bool { return !d.hasShape(b, s, 3) })
	return d.union(a.kinds&(b.kinds.widened()|b.types()&kWild|kAlien), mergeLeaves(ours, theirs), shapes, a.inner)
}

// overlap says whether a and b may have a term in common, for all it sees down to a depth.
func (d *domain) overlap(a, b *value, depth int) bool {
	if a == nil || b == nil {
		return false
	}
	return a == b || depth == 0 || a.kinds&b.kinds.widened()&^(kAbsent|kAlien) != 0 || a.kinds&b.types()&kWild != 0 ||
		slices.ContainsFunc(a.leaves, func(l leaf) bool { return d.has(b, l) }) ||
		a.kinds != 0 && slices.ContainsFunc(b.leaves, func(l leaf) bool { return d.has(a, l) }) ||
		slices.ContainsFunc(a.shapes, func(s *shape) bool { return d.hasShape(b, s, depth) })
}

func (d *domain) hasShape(v *value, s *shape, depth int) bool {
	return v.kinds&s.kind() != 0 && d.mayBuild(v.inner, s) || slices.ContainsFunc(v.shapes, func(t *shape) bool {
		if s.kind() != t.kind() || s.key == mapKey || s.open || t.open {
			return s.kind() == t.kind()
		}
		if len(s.parts) != len(t.parts) {
			return false
		}
		for i, part := range s.parts {
			if !d.overlap(part, t.parts[i], depth-1) {
				return false
			}
		}
		return true
	})
}

// mayBuild says whether a tuple of s may be made of the terms of a value, for all that its pids and references show.
func (d *domain) mayBuild(inner *value, s *shape) bool {
	return s.kind() != kTuple || !slices.ContainsFunc(s.parts, func(part *value) bool { return part.only(kPids|kRefs) && !d.overlap(part, inner, 1) })
}

// mayCompareEqual is overlap for ==, under which an integer may equal a float.
func (d *domain) mayCompareEqual(a, b *value) bool {
	if d.overlap(a, b, 3) {
		return true
	}
	return a.may(kFloat) && b.may(kNumbers) || b.may(kFloat) && a.may(kNumbers) ||
		a.types()&b.types()&kWild != 0 && d.flatten(a, b).may(kFloat)
}

// single says whether v stands for one term in each process.
func (d *domain) single(v *value) bool {
	if s := v.soleShape(); s != nil {
		return s.key != mapKey && !s.open && v.depth < 4 && !slices.ContainsFunc(s.parts, func(part *value) bool { return !d.single(part) })
	}
	l := v.sole()
	return v == d.empty || l != 0 && (!l.isHandle() || d.of(l).literal != nil) || v.isKin(self) || v.isKin(parent)
}

// isKin says whether v has only pids of one kinship.
func (v *value) isKin(k kinship) bool {
	return v != nil && v.kinds == 0 && len(v.shapes) == 0 &&
		!slices.ContainsFunc(v.leaves, func(l leaf) bool { return l.sort() != pidSort || l.kinship() != k })
}

// without covers the terms in a that differ from some term in b.
func (d *domain) without(a, b *value) *value {
	if a == nil || !d.single(b) {
		return a
	}
	if b == d.empty {
		return d.restrict(a, ^kNil)
	}
	isTerm := func(l leaf) bool { return l == b.sole() }
	if first := b.leaves; len(first) > 0 && first[0].sort() == pidSort {
		isTerm = func(l leaf) bool { return l.sort() == pidSort && l.kinship() == first[0].kinship() }
	}
	if !slices.ContainsFunc(a.leaves, isTerm) && !slices.Contains(a.shapes, b.soleShape()) {
		return a
	}
	shapes := slices.DeleteFunc(slices.Clone(a.shapes), func(s *shape) bool { return s == b.soleShape() })
	return d.union(a.kinds, slices.DeleteFunc(slices.Clone(a.leaves), isTerm), shapes, a.inner)
}
