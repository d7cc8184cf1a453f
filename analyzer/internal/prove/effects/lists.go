package effects

import "slices"

// nonEmpty returns the lists of one or more elements of elem, ended by end.
func (d *domain) nonEmpty(elem, end *value) *value {
	if elem == nil || end == nil {
		return nil
	}
	return d.shaped(d.shape(listKey, []*value{elem, end}, nil, true))
}

func (d *domain) listOf(elem *value) *value { return d.join(d.empty, d.nonEmpty(elem, d.empty)) }

func (d *domain) list(elems ...*value) *value { return d.prepend(elems, d.empty) }

func (d *domain) opened(s *shape) *shape {
	last := len(s.parts) - 1
	return d.shape(listKey, []*value{d.joinAll(s.parts[:last]...), s.parts[last]}, nil, true)
}

// elements returns the elements of the lists in v, and what ends them. A term that
// is no list is an end too.
func (d *domain) elements(v *value) (elem, end *value) {
	if v == nil {
		return nil, nil
	}
	end = d.restrict(v, ^kCons)
	if s := v.find(listKey); s != nil {
		s = d.opened(s)
		elem, end = s.parts[0], d.join(end, s.parts[1])
	}
	if v.kinds&kCons != 0 {
		elem, end = d.join(elem, d.madeOf(v.inner)), d.join(end, d.restrict(d.madeOf(v.inner), ^kCons))
	}
	return elem, end
}

func (d *domain) elementsOf(v *value) *value {
	elem, _ := d.elements(v)
	return elem
}

func (d *domain) prepend(elems []*value, tail *value) *value {
	switch s := tail.soleShape(); {
	case len(elems) == 0:
		return tail
	case tail == nil || slices.Contains(elems, nil):
		return nil
	case !tail.may(kCons) && len(elems) <= maxElements:
		return d.shaped(d.shape(listKey, slices.Concat(elems, []*value{tail}), nil, false))
	case s != nil && s.key == listKey && !s.open && len(elems)+len(s.parts)-1 <= maxElements:
		return d.shaped(d.shape(listKey, slices.Concat(elems, s.parts), nil, false))
	}
	elem, end := d.elements(tail)
	return d.nonEmpty(d.join(elem, d.joinAll(elems...)), end)
}

// uncons returns the heads and the tails of the non-empty lists in v.
func (d *domain) uncons(v *value) (head, tail *value) {
	switch s := v.find(listKey); {
	case s == nil:
	case s.open:
		head, tail = s.parts[0], d.join(d.shaped(d.opened(s)), s.parts[1])
	case len(s.parts) == 2:
		head, tail = s.parts[0], s.parts[1]
	default:
		head, tail = s.parts[0], d.shaped(d.shape(listKey, s.parts[1:], nil, false))
	}
	if v != nil && v.kinds&kCons != 0 {
		return d.join(head, d.madeOf(v.inner)), d.join(tail, d.madeOf(v.inner))
	}
	return head, tail
}

// spines returns the proper lists of known length in v, and the elements of the others.
func (d *domain) spines(v *value) (exact [][]*value, open *value) {
	if v.may(kNil) {
		exact = append(exact, nil)
	}
	if s := v.find(listKey); s != nil && !s.open {
		return append(exact, s.parts[:len(s.parts)-1]), d.elementsOf(d.union(v.kinds, nil, nil, v.inner))
	}
	return exact, d.elementsOf(v)
}

// concat covers front ++ back, with the elements of front reversed if asked.
func (d *domain) concat(front, back *value, reversed bool) (all *value) {
	exact, open := d.spines(front)
	for _, elems := range exact {
		if elems = slices.Clone(elems); reversed {
			slices.Reverse(elems)
		}
		all = d.join(all, d.prepend(elems, back))
	}
	if elem, end := d.elements(back); open != nil {
		all = d.join(all, d.nonEmpty(d.join(open, elem), end))
	}
	return all
}

// field returns what the tuples in v have at some positions, which count from 1,
// and whether v may have a term with nothing there.
func (d *domain) field(v, positions *value) (found *value, fails bool) {
	known, others := d.ints(positions)
	fails = others || !positions.only(kInt) || !v.only(kTuple) || v.kinds != 0
	if v.kinds&kTuple != 0 {
		found = d.madeOf(v.inner)
	}
	for _, s := range v.shapes {
		if s.kind() != kTuple {
			continue
		}
		if others {
			found = d.join(found, d.joinAll(s.parts...))
		}
		for _, i := range known {
			if i < 1 || i > len(s.parts) {
				fails = true
			} else {
				found = d.join(found, s.parts[i-1])
			}
		}
	}
	return found, fails
}

// setField covers the tuples in v with x at one of some positions.
func (d *domain) setField(v, positions, x *value) (all *value) {
	known, others := d.ints(positions)
	if v.kinds&kTuple != 0 {
		all = d.restrict(d.madeOf(d.join(v.inner, d.flatten(x))), kTuple)
		for _, i := range known {
			if d.noteChanged(v, i, x); i == 1 {
				d.buildAny(x, v, x)
			}
		}
	}
	for _, s := range v.shapes {
		if s.kind() != kTuple {
			continue
		}
		if others {
			parts := slices.Clone(s.parts)
			for i := range parts {
				parts[i] = d.join(parts[i], x)
			}
			all = d.join(all, d.build(parts))
		}
		for _, i := range known {
			if i >= 1 && i <= len(s.parts) {
				changed := d.replace(s, i-1, x)
				d.noteBuilt(changed)
				all = d.join(all, changed)
			}
		}
	}
	return all
}

// firstOf covers some values, and the first two elements of the tuples among them.
func (d *domain) firstOf(values ...*value) *value {
	all := d.joinAll(values...)
	first, _ := d.field(all, d.join(d.exactly(1), d.exactly(2)))
	return d.join(all, first)
}

// replace returns the tuples of s with another part at an index.
func (d *domain) replace(s *shape, index int, part *value) *value {
	parts := slices.Clone(s.parts)
	parts[index] = part
	return d.tupleOf(parts)
}

// keyed returns the tuples in v that may have a key at one of some positions.
func (d *domain) keyed(v, positions, key *value) *value {
	if v = d.restrict(v, kTuple); v == nil {
		return nil
	}
	return d.union(v.kinds, nil, slices.DeleteFunc(slices.Clone(v.shapes), func(s *shape) bool {
		at, _ := d.field(d.shaped(s), positions)
		return !d.mayCompareEqual(at, key)
	}), v.inner)
}
