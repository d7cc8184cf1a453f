package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A record that lies deep in a value, or has been through code that is not analysed, is
// known only by its tag among the value's leaves. When a derived entry matches it again,
// each field is taken to hold what that field holds in any record that the program builds.
// That keeps the fields apart however the records are nested.

const recordsKept = "where the project's records are mixed with terms from outside the program, the outside has neither made nor " +
	"changed one, and a record is changed only at a constant position"

// A lineage is all the tuples with one tag and size that the program builds. Under the tag 0 are those whose tag it computes.
type lineage struct {
	built []*shape
	// fields is nil until it is needed. From then on it takes the place of built.
	fields []cell
}

func (d *domain) lineageOf(key shapeKey) *lineage {
	if d.lineages[key] == nil {
		d.lineages[key] = &lineage{}
	}
	return d.lineages[key]
}

// build is tupleOf for tuples that are new, and not just some of those of another value.
func (d *domain) build(parts []*value) *value {
	v := d.tupleOf(parts)
	d.noteBuilt(v)
	return v
}

func (d *domain) noteBuilt(v *value) {
	if v == nil || d.storeField == nil {
		return
	}
	for _, s := range v.shapes {
		if s.isBuilt || s.kind() != kTuple || len(s.parts) < 2 {
			continue
		}
		if s.isBuilt = true; s.parts[0].kinds&kAtoms != 0 && s.parts[0].only(kAtoms) {
			d.addToLineage(d.lineageOf(tupleKey(len(s.parts), 0)), s)
		}
		for _, tag := range s.parts[0].leaves {
			if tag.sort() == atomSort {
				d.addToLineage(d.lineageOf(tupleKey(len(s.parts), tag)), s)
			}
		}
	}
}

func (d *domain) addToLineage(l *lineage, s *shape) {
	if l.fields == nil {
		l.built = append(l.built, s)
	}
	for i := range l.fields {
		d.storeField(&l.fields[i], d.hand(s.parts[i], stranger))
	}
}

// noteChanged notes that some position of any wild tuple of v may get a value.
func (d *domain) noteChanged(v *value, position int, x *value) {
	if d.storeField == nil || v.inner == nil {
		return
	}
	for _, tag := range v.inner.leaves {
		if tag.sort() == atomSort {
			d.storeField(d.changes(tag, position), d.hand(x, stranger))
		}
	}
}

// changes holds what has been put at a position of wild tuples that may have a tag.
// At position 0 it holds what such a tuple may have been built of.
func (d *domain) changes(tag leaf, position int) *cell {
	key := tupleKey(position, tag)
	if d.changed[key] == nil {
		d.changed[key] = &cell{}
	}
	return d.changed[key]
}

// buildAny covers the tuples of any size that can be made of the parts of some values, with one of tags first.
func (d *domain) buildAny(tags *value, values ...*value) *value {
	all := d.scramble(values...)
	if tags != nil {
		d.noteChanged(&value{inner: tags}, 0, all)
	}
	return d.restrict(all, kTuple)
}

func isRecordOf(m *ir.Module, tag term.Atom, size int) bool {
	fields, defined := m.Records[string(tag)]
	return defined && len(fields)+1 == size
}

// recordParts covers the fields of the records with a size and a tag among the wild tuples of v, or is nil if there are none.
func (f *frame) recordParts(v *value, size int, tag term.Atom) []*value {
	first := f.atom(string(tag))
	isOwn, isGuessed := slices.Contains(v.inner.leaves, first.sole()), v.inner.kinds&kAtoms != 0
	if !isOwn && !isGuessed {
		return nil
	}
	parts := append([]*value{first}, make([]*value, size-1)...)
	add := func(field func(i int) *value) {
		for i := 1; i < size; i++ {
			parts[i] = f.join(parts[i], field(i))
		}
	}
	if f.world.doubted = true; isOwn {
		fields := f.fieldsOf(tupleKey(size, first.sole()), size)
		add(func(i int) *value {
			return f.joinAll(f.read(&fields[i]), f.read(f.changes(first.sole(), i+1)), f.read(f.changes(first.sole(), 0)))
		})
	} else if whole := f.madeOf(f.any(v.inner.kinds)); v.kinds&kAlien == 0 {
		add(func(int) *value { return whole })
	} else { // the outside has made it, of its own terms and those that it was given
		add(func(int) *value { return f.madeOf(v.inner) })
	}
	if len(v.inner.leaves) > 0 {
		f.assume(recordsKept)
		if fields := f.fieldsOf(tupleKey(size, 0), size); isGuessed {
			add(func(i int) *value { return f.read(&fields[i]) })
		}
	}
	if !isOwn && v.inner != f.hidden.inner {
		f.build(slices.Clone(parts))
	}
	return parts
}

func (d *domain) fieldsOf(key shapeKey, size int) []cell {
	l := d.lineageOf(key)
	if l.fields == nil {
		l.fields = make([]cell, size)
		for _, s := range l.built {
			d.addToLineage(l, s)
		}
		l.built = nil
	}
	return l.fields
}
