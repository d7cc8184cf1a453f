package effects

import "slices"

// join covers both a and b.
func (d *domain) join(a, b *value) *value {
	switch {
	case a == b || b == nil:
		return a
	case a == nil:
		return b
	case a.id > b.id:
		a, b = b, a
	}
	key := [2]uint32{a.id, b.id}
	v := d.joins[key]
	if v == nil {
		k := a.kinds | b.kinds
		if !a.isAlien() || !b.isAlien() {
			k &^= kAlien
		}
		v = d.union(k, mergeLeaves(a.leaves, b.leaves), d.mergeShapes(a.shapes, b.shapes), d.join(a.inner, b.inner))
		d.joins[key] = v
	}
	return v
}

func (d *domain) joinAll(values ...*value) (all *value) {
	for _, v := range values {
		all = d.join(all, v)
	}
	return all
}

// mergeLeaves returns one of its arguments if that has all the leaves.
func mergeLeaves(a, b []leaf) []leaf {
	if len(a) < len(b) {
		a, b = b, a
	}
	if isSubset(b, a) {
		return a
	}
	all := make([]leaf, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		least := min(a[0], b[0])
		if all = append(all, least); a[0] == least {
			a = a[1:]
		}
		if b[0] == least {
			b = b[1:]
		}
	}
	return append(append(all, a...), b...)
}

func isSubset(few, many []leaf) bool {
	for _, l := range few {
		for len(many) > 0 && many[0] < l {
			many = many[1:]
		}
		if len(many) == 0 || many[0] != l {
			return false
		}
	}
	return true
}

func (d *domain) mergeShapes(a, b []*shape) []*shape {
	if len(a) == 0 {
		return b
	} else if len(b) == 0 {
		return a
	}
	all := make([]*shape, 0, max(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].key < b[0].key:
			all, a = append(all, a[0]), a[1:]
		case a[0].key > b[0].key:
			all, b = append(all, b[0]), b[1:]
		default:
			all, a, b = append(all, d.joinShapes(a[0], b[0])), a[1:], b[1:]
		}
	}
	return append(append(all, a...), b...)
}

// joinShapes joins two shapes with one key, part by part.
func (d *domain) joinShapes(a, b *shape) *shape {
	switch {
	case a == b:
		return a
	case a.key == mapKey:
		return d.joinMaps(a, b)
	case a.text != nil && b.text != nil:
		common := slices.DeleteFunc(slices.Clone(a.text.pieces), func(piece string) bool { return !slices.Contains(b.text.pieces, piece) })
		return d.spelt(d.shaped(d.joinShapes(d.opened(a), d.opened(b))), common).shapes[0]
	case a.key == listKey && (a.open != b.open || len(a.parts) != len(b.parts)):
		a, b = d.opened(a), d.opened(b)
	}
	parts := make([]*value, len(a.parts))
	for i := range parts {
		parts[i] = d.join(a.parts[i], b.parts[i])
	}
	return d.shape(a.key, parts, nil, a.open)
}

// flatten returns the parts of some values, at any depth, that have no parts themselves.
func (d *domain) flatten(values ...*value) (all *value) {
	for _, v := range values {
		if v == nil {
			continue
		}
		if v.flat == nil {
			k := v.kinds &^ (kWild | kAbsent | kAlien)
			if v.may(kInt) {
				k |= kInt
			}
			// With [] in it the result is never empty, so it can be remembered.
			flat := d.join(d.union(k|kNil, v.leaves, nil, nil), v.inner)
			for _, s := range v.shapes {
				flat = d.join(flat, d.partsOf(s))
			}
			v.flat = flat
		}
		all = d.join(all, v.flat)
	}
	return all
}

func (d *domain) partsOf(s *shape) *value {
	if s.flat == nil {
		s.flat = d.joinAll(d.empty, d.flatten(s.parts...), d.flatten(d.union(0, s.fields, nil, nil)))
	}
	return s.flat
}

// scramble covers all that can be built of the parts of some values, and of integers.
func (d *domain) scramble(values ...*value) *value {
	return d.madeOf(d.join(d.flatten(values...), d.any(kNil|kInt)))
}

// cut covers v with a value that has no shapes below a depth.
func (d *domain) cut(v *value, depth uint8) *value {
	if v == nil || v.depth <= depth {
		return v
	}
	key := [2]uint32{v.id, uint32(depth)}
	if known := d.cuts[key]; known != nil {
		return known
	}
	var cut *value
	if depth == 0 {
		k, inner := d.absorb(v.kinds, v.inner, v.shapes)
		cut = d.union(k, v.leaves, nil, inner)
	} else {
		cut = d.union(v.kinds, v.leaves, d.mapParts(v.shapes, func(part *value) *value { return d.cut(part, depth-1) }), v.inner)
	}
	d.cuts[key] = cut
	return cut
}

// mapParts changes each part of some shapes. It must leave atoms alone, which are tags.
func (d *domain) mapParts(shapes []*shape, change func(*value) *value) []*shape {
	changed := make([]*shape, len(shapes))
	for i, s := range shapes {
		parts := make([]*value, len(s.parts))
		for j, part := range s.parts {
			parts[j] = change(part)
		}
		changed[i] = d.shape(s.key, parts, s.fields, s.open)
	}
	return changed
}

// hand returns v as another process sees it, to which v's holder has the given
// kinship. A parent or an elder had v before that process was spawned, so all in v is older.
func (d *domain) hand(v *value, from kinship) *value {
	if v == nil || from == self || from == stranger && !v.related {
		return v
	}
	key := [2]uint32{v.id, uint32(from)}
	if known := d.handed[key]; known != nil {
		return known
	}
	leaves := slices.Clone(v.leaves)
	for i, l := range leaves {
		switch {
		case l.sort() != pidSort && (l.sort() != funSort || d.of(l).closure == nil):
		case from == parent && l.kinship() != self:
			leaves[i] = l.as(elder)
		default:
			leaves[i] = l.as(from)
		}
	}
	slices.Sort(leaves)
	shapes := d.mapParts(v.shapes, func(part *value) *value { return d.hand(part, from) })
	d.handed[key] = d.union(v.kinds, slices.Compact(leaves), shapes, d.hand(v.inner, from))
	return d.handed[key]
}
