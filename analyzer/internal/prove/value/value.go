// Package value is the abstract data domain: each value stands for a set of
// Erlang terms, and a nil *V for the empty set.
//
// The paper (section 5) cuts data at a depth and keeps the rest in a global
// store. Here a value is a self-contained shape, and the cut is a projection,
// its [Key]: states with one key are merged by [Domain.Widen]. Data below the
// cut thus stays exact for as long as it does not vary.
//
// Values are interned, so equal shapes are one pointer.
package value

import (
	"encoding/binary"
	"math"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/term"
)

// Kind is the form of a value.
type Kind uint8

const (
	Const  Kind = iota // Lit: an atom, [], a float, a bitstring or an external fun
	Int                // the integers from Lo to Hi
	Tuple              // the tuples of Sub
	Cons               // [Sub[0] | Sub[1]]
	List               // one or more elements of Sub[0], ended by Sub[1]; see also multiset.go
	Map                // see maps.go
	Pid                // a member of Class
	Ref                // a member of Class
	Fun                // Code with the captured values Sub; see Folded
	Wild               // see wild.go
	Union              // any of Sub, none of them a union
	Absent             // no term: what a map holds under a key that it lacks
)

// Class is a set of pids or references: the paper's pid class.
type Class struct {
	ID     int
	Family precision.Family
	// Unique says that the class has at most one member in any run.
	Unique bool
	// Escaped says that the outside world has been found to know members, so that
	// Outside covers the class.
	Escaped bool
}

// The classes of what the program did not create. A Fun without Code has one too.
var (
	// Outside holds the outside world's own, and all that has escaped to it.
	Outside = &Class{ID: 0}
	// Hidden holds what a stack trace may contain: anything at all.
	Hidden = &Class{ID: 1}
)

// Foreign says whether c is Outside or Hidden.
func (c *Class) Foreign() bool { return c == Outside || c == Hidden }

// V is an abstract value.
type V struct {
	Kind Kind
	// Own marks a pid that is the holder's self(), or a reference whose monitor
	// the holder set and has not seen end. It is dropped when the value moves on.
	Own bool
	// Newest marks the last pid or reference of its class that the holder made. A
	// Map with a Class lacks that one as a key. These marks are dropped as Own is.
	Newest bool
	// Written marks a list or map whose shape is spelled out in the source.
	// There are finitely many, so keys can afford to keep them whole.
	Written bool
	// Folded marks a Fun whose captured values are with the [Host].
	Folded   bool
	Symbolic Symbolic
	ID       uint32
	Lit      term.Term
	Lo, Hi   int64
	Sub      []*V
	Class    *Class
	Code     *ir.Func
	// Origin is the slot where merging made this value imprecise, if any.
	Origin *precision.Slot

	top, inner Types // of a Wild
	anyAtom    bool  // of a Wild
	thisNode   bool  // of a Wild: the one atom that node() returns

	types   Types // possible outermost types
	within  Types // possible types at any depth
	depth   uint8
	single  bool // stands for exactly one term in any run
	marked  bool // holds an Own pid or reference
	merged  bool // holds a value with an Origin
	counted bool // holds a symbolic size
	slots   []*precision.Slot
	pieces  []*V
}

// Host is what the domain needs from the analysis around it.
type Host interface {
	// Escaped says whether the outside world may know members of c.
	Escaped(c *Class) bool
	// Fold records the captured values of a fun that is about to lose them.
	Fold(code *ir.Func, captured []*V)
	// Fields returns the field names of a record of the user's, or nil.
	Fields(tag string, arity int) []string
}

// Domain creates and combines the values of one round of analysis.
type Domain struct {
	Precision *precision.Map
	host      Host

	values map[string]*V
	consts map[term.Term]*V
	count  uint32
	// childBytes is what the children of values and of keys take.
	childBytes int64
	buf        []byte

	keys       map[string]Key
	keyMemo    map[keyQuery]Key
	leqMemo    map[[2]uint32]bool
	joinMemo   map[joinQuery]*V
	soupMemo   map[*V]*V
	plainMemo  map[*V]*V
	codeIDs    map[*ir.Func]uint32
	fieldSlots map[shape][]*precision.Slot
	flows      map[*precision.Slot][]*precision.Slot
	flowSeen   map[[2]uint32]bool
	thresholds []int64
	// measured holds the slots of the lists whose lengths have become numbers.
	measured map[*precision.Slot]bool

	// Losses collects what operations had to guess. The caller drains it.
	Losses []precision.Loss

	Nil, True, False, Missing *V
	// Top is any term of the outside world, and Data any without pids, ports,
	// references and funs.
	Top, Data *V
	// ThisNode is the name of the node, which may be any atom and is always the same.
	ThisNode *V
}

// NewDomain returns an empty domain.
func NewDomain(p *precision.Map, host Host) *Domain {
	d := &Domain{
		Precision: p, host: host,
		values:     map[string]*V{},
		consts:     map[term.Term]*V{},
		keys:       map[string]Key{},
		keyMemo:    map[keyQuery]Key{},
		leqMemo:    map[[2]uint32]bool{},
		joinMemo:   map[joinQuery]*V{},
		soupMemo:   map[*V]*V{},
		plainMemo:  map[*V]*V{},
		codeIDs:    map[*ir.Func]uint32{},
		fieldSlots: map[shape][]*precision.Slot{},
		flows:      map[*precision.Slot][]*precision.Slot{},
		flowSeen:   map[[2]uint32]bool{},
		measured:   map[*precision.Slot]bool{},
		thresholds: []int64{-1, 0, 1},
	}
	d.Nil, d.True, d.False = d.constant(term.Nil{}), d.constant(term.True), d.constant(term.False)
	d.Missing = d.intern(V{Kind: Absent})
	d.Top, d.Data = d.Anything(Outside), d.wild(PlainData, PlainData, true, nil, nil)
	d.ThisNode = d.intern(V{Kind: Wild, top: Atoms, anyAtom: true, thisNode: true})
	return d
}

// Rough sizes in bytes of a value without its children, and of a remembered answer.
const valueBytes, answerBytes = 280, 48

// Bytes estimates the memory that the domain holds.
func (d *Domain) Bytes() int64 {
	answers := len(d.keyMemo) + len(d.leqMemo) + len(d.joinMemo) + len(d.keys)
	return int64(d.count)*valueBytes + int64(answers)*answerBytes + d.childBytes
}

func id(v *V) uint32 {
	if v == nil {
		return 0
	}
	return v.ID
}

func slotID(s *precision.Slot) uint32 {
	if s == nil {
		return 0
	}
	return s.ID
}

func bit(b bool, n uint) byte {
	if b {
		return 1 << n
	}
	return 0
}

func (d *Domain) codeID(f *ir.Func) uint32 {
	n, ok := d.codeIDs[f]
	if !ok {
		n = uint32(len(d.codeIDs))
		d.codeIDs[f] = n
	}
	return n
}

// intern returns the one value equal to v. It copies v.Sub.
func (d *Domain) intern(v V) *V {
	le := binary.LittleEndian
	b := append(d.buf[:0], byte(v.Kind), bit(v.Own, 0)|bit(v.Written, 1)|bit(v.Folded, 2)|bit(v.anyAtom, 3)|bit(v.Newest, 5)|bit(v.thisNode, 6))
	b = le.AppendUint32(b, slotID(v.Origin))
	if v.Symbolic.Base != 0 {
		b[1] |= bit(true, 4)
		b = le.AppendUint32(le.AppendUint32(b, uint32(v.Symbolic.Base)), uint32(v.Symbolic.Offset))
	}
	switch v.Kind {
	case Int, Map:
		b = le.AppendUint64(le.AppendUint64(b, uint64(v.Lo)), uint64(v.Hi))
	case Wild:
		b = le.AppendUint16(le.AppendUint16(b, uint16(v.top)), uint16(v.inner))
	case Fun:
		b = le.AppendUint32(b, d.codeID(v.Code))
	}
	if v.Class != nil {
		b = le.AppendUint32(b, uint32(v.Class.ID))
	}
	for _, s := range v.Sub {
		b = le.AppendUint32(b, id(s))
	}
	d.buf = b
	if old := d.values[string(b)]; old != nil {
		return old
	}
	fresh := new(V)
	*fresh = V{
		Kind: v.Kind, Own: v.Own, Newest: v.Newest, Written: v.Written, Folded: v.Folded, Symbolic: v.Symbolic, Lo: v.Lo, Hi: v.Hi,
		Sub: append([]*V(nil), v.Sub...), Class: v.Class, Code: v.Code, Origin: v.Origin,
		top: v.top, inner: v.inner, anyAtom: v.anyAtom, thisNode: v.thisNode,
	}
	d.values[string(b)] = fresh
	return d.finish(fresh)
}

// finish numbers a new value and derives the facts that are cached in it.
func (d *Domain) finish(v *V) *V {
	d.count++
	d.childBytes += 12 * int64(len(v.Sub))
	v.ID = d.count
	v.types = outerTypes(v)
	v.within, v.marked, v.counted = v.types|v.inner, v.Own || v.Newest || v.Kind == Map && v.Class != nil, v.Symbolic.Base != 0
	v.merged = v.Origin != nil
	switch v.Kind {
	case Const, Tuple, Cons, Absent:
		v.single = true
	case Int:
		v.single = v.Lo == v.Hi
	case Map:
		v.single = v.Sub[0] == nil
	case Pid, Ref:
		v.single = v.Class.Unique
	}
	for i, s := range v.Sub {
		if s == nil {
			continue
		}
		v.within |= s.within
		v.marked, v.counted = v.marked || s.marked, v.counted || s.counted
		v.single, v.merged = v.single && s.single, v.merged || s.merged && s.Kind != Wild
		if v.Kind == Union || v.Kind == Wild || v.Kind == Cons && i == 1 {
			v.depth = max(v.depth, s.depth)
		} else {
			v.depth = max(v.depth, min(s.depth, math.MaxUint8-1)+1)
		}
	}
	return v
}

func (d *Domain) constant(t term.Term) *V {
	v := d.consts[t]
	if v == nil {
		v = d.finish(&V{Kind: Const, Lit: t})
		d.consts[t] = v
	}
	return v
}

// Atom returns the named atom.
func (d *Domain) Atom(name string) *V { return d.constant(term.Atom(name)) }

// Bool returns true or false.
func (d *Domain) Bool(b bool) *V { return d.constant(term.Bool(b)) }

// Tuple returns the tuples of elems.
func (d *Domain) Tuple(elems ...*V) *V {
	for _, e := range elems {
		if e == nil {
			return nil
		}
	}
	return d.intern(V{Kind: Tuple, Sub: elems})
}

// Pid returns the pids of c.
func (d *Domain) Pid(c *Class, own bool) *V { return d.intern(V{Kind: Pid, Class: c, Own: own}) }

// Ref returns the references of c.
func (d *Domain) Ref(c *Class, own bool) *V { return d.intern(V{Kind: Ref, Class: c, Own: own}) }

// Closure returns the funs of code that capture the given values.
func (d *Domain) Closure(code *ir.Func, captured []*V) *V {
	return d.intern(V{Kind: Fun, Code: code, Sub: captured})
}

// with returns v with other children.
func (d *Domain) with(v *V, sub []*V) *V {
	w := *v
	w.Sub = sub
	return d.intern(w)
}

// Single says whether v stands for one term in any run.
func (v *V) Single() bool { return v.single }

// Flat says whether v holds no compound term within another.
func (v *V) Flat() bool { return v.depth <= 1 }

// IsLargeMerge says whether v is deep, and holds something that merging has made.
func (v *V) IsLargeMerge() bool { return v.merged && v.depth >= 4 }

// Marked says whether v holds an Own pid or reference, or a symbolic size.
func (v *V) Marked() bool { return v.marked || v.counted }

// AtomName returns the atom that v is, if it is one.
func (v *V) AtomName() (string, bool) {
	a, ok := v.Lit.(term.Atom)
	return string(a), ok
}

// Is says whether v is exactly the named atom.
func (v *V) Is(atom string) bool {
	name, ok := v.AtomName()
	return ok && name == atom
}

// blame notes that an operation went several ways because v is imprecise.
func (d *Domain) blame(v *V, bound int) {
	if v != nil && v.Origin != nil {
		d.Losses = append(d.Losses, precision.Loss{Slot: v.Origin, Bound: bound, Lengths: v.May(Conses|Maps) || d.measured[v.Origin]})
	}
}

// Blame notes that something went several ways because of imprecision anywhere
// near the top of v.
func (d *Domain) Blame(v *V) { d.blameWithin(v, 3) }

func (d *Domain) blameWithin(v *V, depth int) {
	if v == nil || v.single {
		return
	}
	d.blame(v, v.magnitude())
	if depth > 0 && v.Kind != Wild && len(v.Sub) <= maxKeyedTuple {
		for _, s := range v.Sub {
			d.blameWithin(s, depth-1)
		}
	}
}
