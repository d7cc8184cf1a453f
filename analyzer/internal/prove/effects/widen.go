package effects

import "slices"

// A variable holds a value that only grows. The more often it has grown by more than
// leaves, the less depth it grants to the parts that still grow, and that never goes up again.
type variable struct {
	value   *value
	shallow uint8 // what has been taken off maxDepth
	growths int32
}

const maxDepth, maxSize = 12, 6000

// patience is the age at which a variable gives up each level of its depth.
var patience = [maxDepth]int{3, 4, 5, 6, 8, 12, 20, 35, 60, 100, 200, 400}

// widen adds v to x, and says whether that changed it. Many writers may grow x in one
// round, so its age is no more than the number of rounds.
func (a *analysis) widen(x *variable, v *value, rounds int) bool {
	if v == nil || v == x.value {
		return false
	}
	joined := a.join(x.value, v)
	if joined == x.value {
		return false
	}
	if x.value == nil || joined.size > x.value.size {
		x.growths++
	}
	age := min(int(x.growths), rounds) << (a.strain() / 2)
	for x.shallow < maxDepth && age > patience[x.shallow] {
		x.shallow++
	}
	joined = a.curb(x.value, joined, maxDepth-x.shallow)
	for depth := joined.depth; joined.size > maxSize; {
		depth--
		joined, x.shallow = a.cut(joined, depth), max(x.shallow, maxDepth-min(depth, maxDepth))
	}
	grown := joined != x.value
	x.value = joined
	return grown
}

// curb covers grown, which covers old, with a value that has no new shapes below a
// depth. What has stopped growing keeps its shapes, however deep they lie.
func (d *domain) curb(old, grown *value, depth uint8) *value {
	switch {
	case old == grown || grown.depth <= depth:
		return grown
	case old == nil:
		return d.cut(grown, depth)
	case grown.depth <= old.depth && grown.size <= old.size && len(grown.shapes) <= len(old.shapes):
		return grown
	case depth == 0:
		return d.cut(grown, 0)
	}
	key := [3]uint32{old.id, grown.id, uint32(depth)}
	if known := d.curbs[key]; known != nil {
		return known
	}
	shapes := slices.Clone(grown.shapes)
	for i, s := range shapes {
		was := old.find(s.key)
		if was == s {
			continue
		}
		parts := slices.Clone(s.parts)
		for j, part := range parts {
			if part != nil {
				parts[j] = d.curb(d.formerPart(was, s, j), part, depth-1)
			}
		}
		shapes[i] = d.shape(s.key, parts, s.fields, s.open)
	}
	d.curbs[key] = d.union(grown.kinds, grown.leaves, shapes, grown.inner)
	return d.curbs[key]
}

// formerPart returns what a shape had in the place of a part of the one that it has grown into.
func (d *domain) formerPart(was, now *shape, index int) *value {
	switch {
	case was == nil:
		return nil
	case now.key == mapKey && index >= firstField:
		return d.under(was, now.fields[index-firstField])
	case now.key == listKey && now.open:
		return d.opened(was).parts[index]
	case index >= len(was.parts):
		return nil
	}
	return was.parts[index]
}
