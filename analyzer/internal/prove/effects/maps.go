package effects

import "slices"

// The first parts of a map's shape. A key among its fields is not among the others.
const otherKeys, otherValues, firstField = 0, 1, 2

func (d *domain) emptyMap() *value { return d.mapOf(nil, nil) }

// mapOf returns the maps that have any of some keys, each with any of some values.
func (d *domain) mapOf(keys, values *value) *value {
	if keys == nil || values == nil {
		keys, values = nil, nil
	}
	return d.shaped(d.shape(mapKey, []*value{keys, values}, nil, false))
}

// mapIn returns a shape that covers the maps in v, or nil if it has none.
func (d *domain) mapIn(v *value) *shape {
	if v != nil && v.kinds&kMap != 0 {
		wild := d.mapOf(d.madeOf(v.inner), d.madeOf(v.inner)).shapes[0]
		if s := v.find(mapKey); s != nil {
			return d.joinShapes(s, wild)
		}
		return wild
	}
	return v.find(mapKey)
}

// under returns what the maps of s have under a constant key, with kAbsent if they may lack it.
func (d *domain) under(s *shape, key leaf) *value {
	if i, found := slices.BinarySearch(s.fields, key); found {
		return s.parts[firstField+i]
	}
	if d.has(s.parts[otherKeys], key) {
		return d.join(s.parts[otherValues], d.absent)
	}
	return d.absent
}

// entries returns all the keys and all the values of the maps of s.
func (d *domain) entries(s *shape) (keys, values *value) {
	keys, values = s.parts[otherKeys], s.parts[otherValues]
	for i, field := range s.fields {
		if v := d.restrict(s.parts[firstField+i], ^kAbsent); v != nil {
			keys, values = d.join(keys, d.leaf(field)), d.join(values, v)
		}
	}
	return keys, values
}

// pairs returns the keys of the maps of s, each in a tuple with its value.
func (d *domain) pairs(s *shape) *value {
	all := d.tuple(s.parts[otherKeys], s.parts[otherValues])
	for i, field := range s.fields {
		all = d.join(all, d.tuple(d.leaf(field), d.restrict(s.parts[firstField+i], ^kAbsent)))
	}
	return all
}

func (d *domain) mapShape(parts []*value, fields []leaf, open bool) *shape {
	if open || len(fields) > maxFields {
		keys, values := d.entries(&shape{parts: parts, fields: fields})
		return d.shape(mapKey, []*value{keys, values}, nil, true)
	}
	return d.shape(mapKey, parts, fields, false)
}

// combine makes a map whose fields are those of a and b.
func (d *domain) combine(a, b *shape, field func(ours, theirs *value) *value) *shape {
	fields := mergeLeaves(a.fields, b.fields)
	parts := []*value{d.join(a.parts[otherKeys], b.parts[otherKeys]), d.join(a.parts[otherValues], b.parts[otherValues])}
	for _, key := range fields {
		parts = append(parts, field(d.under(a, key), d.under(b, key)))
	}
	return d.mapShape(parts, fields, a.open || b.open)
}

func (d *domain) joinMaps(a, b *shape) *shape { return d.combine(a, b, d.join) }

func isConstant(key leaf) bool { return key != 0 && !key.isHandle() }

// get returns what the maps in m have under some keys, with kAbsent if one may be lacking.
func (d *domain) get(m, keys *value) (found *value) {
	s := d.mapIn(m)
	if s == nil || keys == nil {
		return nil
	}
	computed := keys.kinds != 0 || len(keys.shapes) > 0
	for _, key := range keys.leaves {
		if computed = computed || key.isHandle(); !key.isHandle() {
			found = d.join(found, d.under(s, key))
		}
	}
	if !computed {
		return found
	}
	if found = d.join(found, d.absent); d.overlap(s.parts[otherKeys], keys, 3) {
		found = d.join(found, s.parts[otherValues])
	}
	for i, field := range s.fields {
		if d.has(keys, field) {
			found = d.join(found, s.parts[firstField+i])
		}
	}
	return found
}

// put covers the maps in m with x under one of some keys. To put kAbsent removes the key.
func (d *domain) put(m, keys, x *value) *value {
	s := d.mapIn(m)
	if s == nil || keys == nil || x == nil {
		return nil
	}
	parts, fields := slices.Clone(s.parts), s.fields
	if key := keys.sole(); isConstant(key) {
		if i, found := slices.BinarySearch(fields, key); found {
			parts[firstField+i] = x
		} else {
			parts, fields = slices.Insert(parts, firstField+i, x), slices.Insert(slices.Clone(fields), i, key)
		}
		return d.shaped(d.mapShape(parts, fields, s.open))
	}
	for i, field := range fields {
		if d.has(keys, field) {
			parts[firstField+i] = d.join(parts[firstField+i], x)
		}
	}
	if x = d.restrict(x, ^kAbsent); x != nil {
		parts[otherKeys], parts[otherValues] = d.join(parts[otherKeys], keys), d.join(parts[otherValues], x)
	}
	return d.shaped(d.mapShape(parts, fields, s.open))
}

// merge covers maps:merge of the maps in a and b.
func (d *domain) merge(a, b *value) *value {
	ours, theirs := d.mapIn(a), d.mapIn(b)
	if ours == nil || theirs == nil {
		return nil
	}
	return d.shaped(d.combine(ours, theirs, func(old, x *value) *value {
		if x.may(kAbsent) {
			return d.join(old, d.restrict(x, ^kAbsent))
		}
		return x
	}))
}

// fromPairs covers the maps that have any of some pairs.
func (d *domain) fromPairs(pairs *value) *value {
	all := d.emptyMap()
	if pairs = d.restrict(pairs, kTuple); pairs != nil {
		for _, pair := range d.alternatives(pairs) {
			key, _ := d.field(pair, d.exactly(1))
			x, _ := d.field(pair, d.exactly(2))
			all = d.join(all, d.put(d.emptyMap(), key, x))
		}
	}
	return all
}
