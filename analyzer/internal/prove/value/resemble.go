package value

import "slices"

// Resembles says whether a and b may share a term, where the classes of the two are not
// the same ones. Classes says whether two may share a member, and parts does for the parts
// of a and b what Resembles does for them.
func (d *Domain) Resembles(a, b *V, parts func(a, b *V) bool, classes func(a, b *Class) bool) bool {
	switch {
	case a == nil || b == nil || a.types&b.types == 0:
		return false
	case a.Kind == Union:
		return slices.ContainsFunc(a.Sub, func(alt *V) bool { return parts(alt, b) })
	case b.Kind == Union:
		return slices.ContainsFunc(b.Sub, func(alt *V) bool { return parts(a, alt) })
	case a.Kind == Wild || b.Kind == Wild:
		return true
	}
	switch a.Kind {
	case Const:
		return a == b || !a.Only(Atoms)
	case Int:
		return a.Lo <= b.Hi && b.Lo <= a.Hi
	case Pid, Ref:
		return classes(a.Class, b.Class)
	case Tuple:
		return slices.EqualFunc(a.Sub, b.Sub, parts)
	case Cons, List:
		return parts(a.Sub[0], b.Sub[0]) && (a.Kind == List || b.Kind == List || parts(a.Sub[1], b.Sub[1]))
	case Map:
		return d.entriesResemble(a, b, parts) && d.entriesResemble(b, a, func(x, y *V) bool { return parts(y, x) })
	}
	return true
}

// entriesResemble says whether the map b may have each association that a surely has.
func (d *Domain) entriesResemble(a, b *V, parts func(a, b *V) bool) bool {
	least, _, _ := mapBounds(a)
	if _, most, _ := mapBounds(b); least > most {
		return false
	}
	p, q := d.openMap(a), d.openMap(b)
	return !slices.ContainsFunc(p.entries, func(e Entry) bool {
		return e.Value.Only(AllTypes) && !slices.ContainsFunc(append(q.entries, q.rest), func(f Entry) bool {
			return parts(e.Key, f.Key) && parts(e.Value, f.Value)
		})
	})
}
