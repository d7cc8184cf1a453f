package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A value is a set of terms: the union of some kinds, leaves and shapes. Nil is
// the empty set. Values are interned, so equal ones are one pointer.
type value struct {
	id     uint32
	kinds  kinds
	leaves []leaf   // in order
	shapes []*shape // in the order of their keys, no key twice
	// inner holds the parts, at any depth, of the terms that the wild kinds stand
	// for. It has no shapes and no wild kinds itself.
	inner *value

	depth uint8
	size  uint32 // as a tree
	// related says that some leaf at any depth has a kinship.
	related bool
	// possible has the kinds of which it may have a term.
	possible kinds
	// What has been computed from it.
	flat, built *value
}

// kinds is a set of whole classes of terms.
type kinds uint64

const (
	kNil kinds = 1 << iota
	kInt
	kFloat
	kBinary
	kBitstring // that is no binary
	kPort
	kAtom
	// A foreign term is none of the program's, such as an input of a derived entry.
	// A foreign atom may equal any atom, but names none of the program's modules.
	kForeignAtom
	kForeignPid
	kForeignRef
	kForeignFun
	// An outside term is foreign, or has escaped from the program.
	kOutsidePid
	kOutsideRef
	kOutsideFun
	// A hidden term is from a stack trace or an exit reason, and may be any at all.
	kHiddenPid
	kHiddenRef
	kHiddenFun
	// The wild kinds are all terms of a type that are made of the value's inner.
	kTuple
	kCons
	kMap
	// kAbsent is no term. It marks a key that a map may lack.
	kAbsent
	// kThrown is only ever thrown. It is any term from outside, except where a behaviour catches it.
	kThrown
	// A service is a process of OTP. Unlike other foreign processes, it may send what the program does not expect.
	kServicePid
	// A lent term is foreign, or has been given to what a client supplies.
	kLentPid
	kLentRef
	// A pried term is hidden too. It was found by looking into a process, a table or a fun.
	kPriedPid
	kPriedRef
	kPriedFun
	// kAlien is no term. It says that the value's terms of the kinds kTraced were all made outside the program.
	kAlien
	// The rest are for the atoms of each spelling.
	kFirstSpelt
	kSpelt = kFirstSpelt<<maxSpellings - kFirstSpelt

	kAtoms    = kComputed | kForeignAtom
	kComputed = kAtom | kSpelt
	kNumbers  = kInt | kFloat
	kBits     = kBinary | kBitstring
	kPids     = kForeignPid | kServicePid | kLentPid | kOutsidePid | kHiddenPid | kPriedPid
	kRefs     = kForeignRef | kLentRef | kOutsideRef | kHiddenRef | kPriedRef
	kFuns     = kForeignFun | kOutsideFun | kHiddenFun | kPriedFun
	kLists    = kNil | kCons
	kWild     = kTuple | kCons | kMap
	kHandles  = kPids | kRefs | kFuns
	kForeign  = kForeignPid | kForeignRef | kForeignFun
	kOutside  = kOutsidePid | kOutsideRef | kOutsideFun
	kHidden   = kHiddenPid | kHiddenRef | kHiddenFun
	kPried    = kPriedPid | kPriedRef | kPriedFun
	kLent     = kLentPid | kLentRef
	kPlain    = kNil | kNumbers | kBits
	kTraced   = kPlain | kWild | kComputed | kRefs | kFuns
)

const maxSpellings = 30

// A leaf is one atom or integer, or a class of pids, references or funs. Its bits
// are its sort, an index into domain.meanings, and a kinship.
type leaf uint32

type sort uint8

const (
	atomSort sort = iota + 1
	intSort
	pidSort
	refSort
	funSort
)

var sortKinds = [...]kinds{atomSort: kAtoms, intSort: kInt, pidSort: kPids, refSort: kRefs, funSort: kFuns}

// kinship says how a pid, or the process that made a fun, is related to the
// process that holds it.
type kinship uint8

const (
	stranger kinship = iota // nothing is known
	self
	parent // it spawned the holder; a fun was made before that
	elder  // it is older than the holder
)

func (l leaf) sort() sort            { return sort(l >> 28) }
func (l leaf) kinds() kinds          { return sortKinds[l.sort()] }
func (l leaf) kinship() kinship      { return kinship(l & 3) }
func (l leaf) as(k kinship) leaf     { return l&^3 | leaf(k) }
func (l leaf) isHandle() bool        { return l.sort() >= pidSort }
func (d *domain) of(l leaf) *meaning { return d.meanings[l<<4>>6] }

// A meaning is what a leaf stands for. One of its first fields is set.
type meaning struct {
	literal term.Term // an atom, an integer or an external fun
	class   *class
	ref     *reference
	closure *closure
	// escaped says that any code outside may know it, and lent that what a client supplies may.
	escaped, lent flag
	values        [4]*value // by kinship
}

// A shape is the tuples, non-empty lists or maps that are made of some parts.
//
// Tuples of one size with one atom for a tag have one key, as have all lists, and
// all maps. The parts of a list are its elements and then what ends it. If it is
// open, it has any number of elements from the first part. The parts of a map are
// its other keys, their values, and then the value under each of its fields.
type shape struct {
	id     uint32
	key    shapeKey
	parts  []*value
	fields []leaf
	// open marks a list of unknown length, or a map that has given up on fields.
	open bool
	// text, unless nil, is that of an open list.
	text *text
	// isBuilt says that it is part of a lineage.
	isBuilt bool
	// value has only this shape, and flat its parts.
	value, flat *value
}

type shapeKey uint64

const (
	listKey shapeKey = 1<<63 + iota
	mapKey
)

func tupleKey(size int, tag leaf) shapeKey { return shapeKey(size)<<32 | shapeKey(tag) }

func (s *shape) tag() leaf { return leaf(s.key) }

func (s *shape) kind() kinds {
	switch s.key {
	case listKey:
		return kCons
	case mapKey:
		return kMap
	}
	return kTuple
}

// The limits past which a value says less. With a limit on depth they make every
// ascending chain of values finite.
const (
	maxInts, maxTuples, maxElements, maxFields = 6, 160, 12, 48
)

// A domain makes and combines values.
type domain struct {
	meanings   []*meaning
	literals   map[term.Term]leaf
	values     map[uint64][]*value
	shapes     map[uint64][]*shape
	count      uint32
	atoms      map[string]*value
	wholes     map[kinds]*value
	restricted map[[2]uint64]*value
	joins      map[[2]uint32]*value
	cuts       map[[2]uint32]*value
	curbs      map[[3]uint32]*value
	handed     map[[2]uint32]*value
	lineages   map[shapeKey]*lineage
	changed    map[shapeKey]*cell
	// storeField is nil unless lineages are kept.
	storeField func(*cell, *value) bool
	texts      map[string]*text
	records    map[[2]leaf]*ir.Pattern
	// hasEscaped says whether the outside may know a pid, reference or fun.
	hasEscaped, isLent func(leaf) bool

	empty, yes, no, boolean, integer, absent *value
	// data is any term without pids, references and funs. The others add those of one origin.
	data, foreign, outside, hidden *value
	// decoded is any term from outside, which the program may yet have made.
	decoded *value
	// chatter is what supplied code may send.
	chatter *value
}

func newDomain() *domain {
	d := &domain{
		meanings: []*meaning{nil}, literals: map[term.Term]leaf{}, values: map[uint64][]*value{}, shapes: map[uint64][]*shape{},
		atoms: map[string]*value{}, wholes: map[kinds]*value{}, restricted: map[[2]uint64]*value{},
		joins: map[[2]uint32]*value{}, cuts: map[[2]uint32]*value{}, curbs: map[[3]uint32]*value{},
		handed: map[[2]uint32]*value{}, lineages: map[shapeKey]*lineage{}, changed: map[shapeKey]*cell{}, texts: map[string]*text{}, records: map[[2]leaf]*ir.Pattern{},
	}
	d.empty, d.integer, d.absent = d.any(kNil), d.any(kInt), d.any(kAbsent)
	d.yes, d.no = d.atom("true"), d.atom("false")
	d.boolean = d.join(d.yes, d.no)
	d.data = d.madeOf(d.any(kPlain | kAtom))
	d.foreign = d.madeOf(d.any(kPlain | kPort | kForeignAtom | kForeign))
	d.decoded = d.madeOf(d.any(kPlain | kPort | kAtom | kForeign | kServicePid | kOutside))
	d.outside = d.madeOf(d.any(d.decoded.inner.kinds | kAlien))
	d.hidden = d.madeOf(d.any(kPlain | kPort | kAtom | kForeign | kServicePid | kHidden))
	d.chatter = d.madeOf(d.any(d.foreign.inner.kinds | kLent | kAlien))
	return d
}

func mix(hash uint64, n uint64) uint64 {
	hash = (hash ^ n) * 0x9e3779b97f4a7c15
	return hash ^ hash>>29
}

func (v *value) number() uint32 {
	if v == nil {
		return 0
	}
	return v.id
}

// union interns a value, after it has brought it within the limits. It keeps the slices.
func (d *domain) union(k kinds, leaves []leaf, shapes []*shape, inner *value) *value {
	isInt := func(l leaf) bool { return l.sort() == intSort }
	if ints := count(leaves, isInt); ints > maxInts || ints > 0 && k&kInt != 0 {
		k, leaves = k&^kAlien|kInt, slices.DeleteFunc(slices.Clone(leaves), isInt)
	}
	if len(shapes) > maxTuples {
		k, inner = d.absorb(k, inner, shapes)
	}
	if k&kWild == 0 {
		inner = nil
	} else if isCovered := func(s *shape) bool { return k&s.kind() != 0 && d.join(inner, d.partsOf(s)) == inner }; slices.ContainsFunc(shapes, isCovered) {
		k, shapes = k&^kAlien, slices.DeleteFunc(slices.Clone(shapes), isCovered)
	}
	if k&kTraced == 0 {
		k &^= kAlien
	}
	if k == 0 && len(leaves) == 0 && len(shapes) == 0 {
		return nil
	}
	hash := mix(uint64(k), uint64(inner.number())<<32)
	for _, l := range leaves {
		hash = mix(hash, uint64(l))
	}
	for _, s := range shapes {
		hash = mix(hash, uint64(s.id))
	}
	for _, v := range d.values[hash] {
		if v.kinds == k && v.inner == inner && slices.Equal(v.leaves, leaves) && slices.Equal(v.shapes, shapes) {
			return v
		}
	}
	d.count++
	v := &value{id: d.count, kinds: k, leaves: leaves, shapes: shapes, inner: inner, size: 1}
	v.possible = k &^ kAlien
	for _, l := range leaves {
		v.possible |= l.kinds()
	}
	v.related = inner != nil && inner.related || slices.ContainsFunc(leaves, func(l leaf) bool { return l.kinship() != stranger })
	for _, s := range shapes {
		v.depth, v.possible = max(v.depth, 1), v.possible|s.kind()
		for _, part := range s.parts {
			if part != nil {
				v.depth, v.size, v.related = max(v.depth, min(part.depth, 200)+1), min(v.size+part.size, 1<<30), v.related || part.related
			}
		}
	}
	d.values[hash] = append(d.values[hash], v)
	return v
}

// absorb returns the wild kinds and their inner once they cover some shapes too.
func (d *domain) absorb(k kinds, inner *value, shapes []*shape) (kinds, *value) {
	for _, s := range shapes {
		k, inner = k&^kAlien|s.kind(), d.join(inner, d.partsOf(s))
	}
	return k, inner
}

// isAlien says whether the terms that v has of the kinds kTraced were all made outside the program.
func (v *value) isAlien() bool { return v.kinds&kAlien != 0 || v.kinds&kTraced == 0 }

func count[T any](items []T, test func(T) bool) (n int) {
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return n
}

// shape interns a shape. It keeps the slices.
func (d *domain) shape(key shapeKey, parts []*value, fields []leaf, open bool) *shape {
	hash := mix(uint64(key), uint64(len(fields)))
	for _, part := range parts {
		hash = mix(hash, uint64(part.number()))
	}
	for _, field := range fields {
		hash = mix(hash, uint64(field))
	}
	for _, s := range d.shapes[hash] {
		if s.key == key && s.open == open && slices.Equal(s.parts, parts) && slices.Equal(s.fields, fields) {
			return s
		}
	}
	d.count++
	s := &shape{id: d.count, key: key, parts: parts, fields: fields, open: open}
	d.shapes[hash] = append(d.shapes[hash], s)
	return s
}

func (d *domain) any(k kinds) *value {
	if d.wholes[k] == nil {
		d.wholes[k] = d.union(k, nil, nil, nil)
	}
	return d.wholes[k]
}

func (d *domain) leaf(l leaf) *value {
	v := &d.of(l).values[l.kinship()]
	if *v == nil {
		*v = d.union(0, []leaf{l}, nil, nil)
	}
	return *v
}

func (d *domain) shaped(s *shape) *value {
	if s.value == nil {
		s.value = d.union(0, nil, []*shape{s}, nil)
	}
	return s.value
}

func (d *domain) atom(name string) *value {
	v := d.atoms[name]
	if v == nil {
		v = d.leaf(d.constant(atomSort, term.Atom(name)))
		d.atoms[name] = v
	}
	return v
}

func (d *domain) exactly(n int) *value     { return d.leaf(d.constant(intSort, term.Int(n))) }
func (d *domain) tuple(v ...*value) *value { return d.build(v) }

func (d *domain) newLeaf(s sort, m *meaning) leaf {
	d.meanings = append(d.meanings, m)
	return leaf(s)<<28 | leaf(len(d.meanings)-1)<<2
}

func (d *domain) constant(s sort, t term.Term) leaf {
	l, known := d.literals[t]
	if !known {
		l = d.newLeaf(s, &meaning{literal: t})
		d.literals[t] = l
	}
	return l
}

// madeOf covers a value that has no shapes, and all that can be built of it.
func (d *domain) madeOf(flat *value) *value {
	if flat == nil {
		return d.any(kWild)
	}
	if flat.built == nil {
		flat.built = d.union(flat.kinds|kWild, flat.leaves, nil, flat)
	}
	return flat.built
}

// tupleOf keeps the slice.
func (d *domain) tupleOf(parts []*value) *value {
	if slices.Contains(parts, nil) {
		return nil
	}
	var tag leaf
	if len(parts) > 0 && parts[0].sole().sort() == atomSort {
		tag = parts[0].sole()
	}
	return d.shaped(d.shape(tupleKey(len(parts), tag), parts, nil, false))
}

// sole returns the leaf that is all there is to v, or 0.
func (v *value) sole() leaf {
	if v == nil || v.kinds != 0 || len(v.shapes) != 0 || len(v.leaves) != 1 {
		return 0
	}
	return v.leaves[0]
}

// soleShape returns the shape that is all there is to v, or nil.
func (v *value) soleShape() *shape {
	if v == nil || v.kinds != 0 || len(v.shapes) != 1 || len(v.leaves) != 0 {
		return nil
	}
	return v.shapes[0]
}

func (v *value) find(key shapeKey) *shape {
	if v != nil {
		for _, s := range slices.Backward(v.shapes) {
			if s.key == key {
				return s
			}
		}
	}
	return nil
}

// name returns the text of an atom, and whether l is one.
func (d *domain) name(l leaf) (string, bool) {
	if l.sort() != atomSort {
		return "", false
	}
	return string(d.of(l).literal.(term.Atom)), true
}

// ints returns the integers in v, and whether it may have others.
func (d *domain) ints(v *value) (known []int, others bool) {
	for _, l := range v.leaves {
		if l.sort() == intSort {
			known = append(known, int(d.of(l).literal.(term.Int)))
		}
	}
	return known, v.kinds&kInt != 0
}

func (d *domain) literal(t term.Term) *value {
	switch t := t.(type) {
	case term.Atom:
		return d.leaf(d.constant(atomSort, t))
	case term.Int:
		return d.leaf(d.constant(intSort, t))
	case ir.ExternalFun:
		return d.leaf(d.constant(funSort, t))
	case term.Big:
		return d.integer
	case term.Float:
		return d.any(kFloat)
	case term.Nil:
		return d.empty
	case term.Bits:
		if t.Pad != 0 {
			return d.any(kBitstring)
		}
		return d.any(kBinary)
	case term.Tuple:
		parts := make([]*value, len(t))
		for i, part := range t {
			parts[i] = d.literal(part)
		}
		return d.build(parts)
	case *term.Cons:
		return d.literalList(t)
	case *term.Map:
		m := d.emptyMap()
		for _, pair := range t.Pairs() {
			m = d.put(m, d.literal(pair.Key), d.literal(pair.Value))
		}
		return m
	}
	return d.hidden
}

func (d *domain) literalList(t term.Term) *value {
	var elems []*value
	whole, text := t, true
	for cell, more := t.(*term.Cons); more; cell, more = t.(*term.Cons) {
		elems, t, text = append(elems, d.literal(cell.Head)), cell.Tail, text && cell.Head.Type() == term.TypeInt
	}
	if text && len(elems) > 3 {
		return d.spelt(d.nonEmpty(d.integer, d.literal(t)), []string{textOf(whole)})
	}
	return d.prepend(elems, d.literal(t))
}
