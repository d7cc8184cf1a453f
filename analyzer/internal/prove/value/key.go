package value

import (
	"encoding/binary"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// Key is the part of a value that the precision map keeps apart. It is 0 if
// that is nothing.
type Key uint32

// Depths for [Domain.Key], beside a fixed depth and precision.Auto.
const (
	// Coarse keeps only what is pinned.
	Coarse = -2
	// Signature keeps atoms, the shapes of tuples and the code of funs. It
	// mentions no class, so it can name one.
	Signature = -3
	// variant is like precision.Auto, but takes all lists for one unless they are pinned.
	variant = -4
)

const (
	maxKeyDepth = 7
	// maxKeyedTuple is the size past which a tuple is treated as a record.
	maxKeyedTuple = 8
	// maxKeyedList is the length past which a written list is not kept apart, unless it is one of tuples or maps.
	maxKeyedList = 12
	// The Bound and Length of every slot within a fixed depth.
	uniformBound, uniformLength = 5, 2
)

// unkeyedTag is how a model marks data that is not worth keeping states apart for.
const unkeyedTag = "$soter_aside"

type keyQuery struct {
	value, slot uint32
	depth, mode int8
	kept        bool
}

type shape struct {
	tag    string
	tagged bool
	arity  int
}

func shapeOf(tuple *V) shape {
	s := shape{arity: len(tuple.Sub)}
	if s.arity > 0 {
		s.tag, s.tagged = tuple.Sub[0].AtomName()
	}
	return s
}

// VariableSlot is the slot of a register.
func (d *Domain) VariableSlot(f *ir.Func, reg int) *precision.Slot {
	return d.Precision.Slot(precision.Position{Kind: precision.Variable, Func: f, Index: reg})
}

// slotsOf returns the slots of the children of a tuple or a fun.
func (d *Domain) slotsOf(v *V) []*precision.Slot {
	if v.slots != nil || len(v.Sub) == 0 {
		return v.slots
	}
	if v.Kind == Fun {
		for i := range v.Sub {
			v.slots = append(v.slots, d.VariableSlot(v.Code, v.Code.Arity+i))
		}
		return v.slots
	}
	s := shapeOf(v)
	if v.slots = d.fieldSlots[s]; v.slots == nil {
		v.slots = d.newFieldSlots(s)
		d.fieldSlots[s] = v.slots
	}
	return v.slots
}

func (d *Domain) newFieldSlots(s shape) []*precision.Slot {
	fields := d.host.Fields(s.tag, s.arity)
	slots := make([]*precision.Slot, s.arity)
	for i := range slots {
		p := precision.Position{Kind: precision.Field, Name: s.tag, Arity: s.arity, Index: i}
		if (len(fields) > 0 || s.arity > maxKeyedTuple && fields == nil) && (i > 0 || !s.tagged) {
			p.Kind = precision.Record
		}
		if slots[i] = d.Precision.Slot(p); i > 0 && len(fields) > 0 {
			slots[i].Title = fields[i-1]
		}
	}
	return slots
}

func (d *Domain) isRecord(tuple *V) bool {
	return len(tuple.Sub) > 1 && d.slotsOf(tuple)[1].Kind == precision.Record
}

// Compound interns a sequence of numbers as a key.
func (d *Domain) Compound(parts ...Key) Key {
	b := d.buf[:0]
	for _, p := range parts {
		b = binary.LittleEndian.AppendUint32(b, uint32(p))
	}
	d.buf = b
	k, ok := d.keys[string(b)]
	if !ok {
		k = Key(len(d.keys) + 1)
		d.keys[string(b)] = k
		d.childBytes += int64(len(b))
	}
	return k
}

// Key projects v, which stands in slot. Mode is a fixed depth, precision.Auto,
// Coarse or Signature.
func (d *Domain) Key(v *V, slot *precision.Slot, mode int) Key {
	return d.key(v, slot, 0, min(mode, 2*maxKeyDepth), mode != Coarse)
}

// key projects a value at some depth. Kept says that its parent is kept apart.
func (d *Domain) key(v *V, slot *precision.Slot, depth, mode int, kept bool) Key {
	if v == nil || depth > max(maxKeyDepth, mode) {
		return 0
	}
	query := keyQuery{v.ID, slotID(slot), int8(depth), int8(mode), kept}
	k, known := d.keyMemo[query]
	if !known {
		d.noteFlow(v.Origin, slot)
		p := projection{d: d, slot: slot, depth: depth, mode: mode}
		p.decide(kept)
		k = p.of(v)
		d.keyMemo[query] = k
	}
	return k
}

// projection is how much of one slot is kept.
type projection struct {
	d           *Domain
	slot        *precision.Slot
	depth, mode int
	kept        bool // atoms, classes and shapes
	bound       int  // integers below this size
	length      int  // lists up to this length
}

func (p *projection) decide(parentKept bool) {
	if p.mode < 0 && p.slot != nil {
		p.bound, p.length = p.slot.Bound, p.slot.Length
	}
	if p.depth < p.mode || (p.mode == precision.Auto || p.mode == variant) && p.depth < p.d.Precision.Floor {
		p.bound, p.length = max(p.bound, uniformBound), max(p.length, uniformLength)
	}
	p.kept = p.bound > 0 || p.mode < 0 && parentKept && (p.mode == Signature || p.slot == nil || !p.slot.Optional())
}

// head is the key of a value of which only the kind, and detail, is kept.
func (p *projection) head(v *V, detail uint32) Key {
	if !p.kept {
		return 0
	}
	return p.d.Compound(Key(v.Kind), Key(detail))
}

func (p *projection) of(v *V) Key {
	if p.mode == variant && p.bound == 0 && v.Only(Lists) && !isPair(v) && !v.Written {
		return 0
	}
	if p.bound > 0 && p.d.Precision.Multisets && v.Only(Lists) && !isPair(v) && !v.Written {
		return p.multiset(v)
	}
	switch v.Kind {
	case Const, Absent:
		if v.May(Floats|Bitstrings) && p.bound == 0 {
			return p.head(v, 0)
		}
		return p.head(v, v.ID)
	case Int:
		if v.single && v.magnitude() < p.bound {
			return p.head(v, v.ID)
		}
	case Pid, Ref:
		if p.mode != Signature {
			p.kept = p.kept || p.mode >= 0
			return p.head(v, uint32(v.Class.ID))
		}
	case Fun:
		p.kept = p.kept || p.mode >= 0
		return p.children(v, p.d.codeID(v.Code))
	case Tuple:
		if len(v.Sub) == 2 && v.Sub[0].Is(unkeyedTag) {
			return 0
		}
		return p.children(v, uint32(len(v.Sub)))
	case Cons, List:
		return p.list(v)
	case Map:
		return p.entries(v)
	}
	return p.head(v, 0)
}

func (p *projection) gather(head Key, parts []Key) Key {
	for _, k := range parts {
		if k != 0 {
			return p.d.Compound(append(parts, head)...)
		}
	}
	return head
}

func (p *projection) children(v *V, detail uint32) Key {
	recursive := nests(v)
	if recursive && (v.Kind == Fun || p.mode >= 0 && p.depth >= p.mode) {
		return p.head(v, detail)
	}
	parts := make([]Key, len(v.Sub), len(v.Sub)+1)
	for i, slot := range p.d.slotsOf(v) {
		if i == 0 && v.Kind == Tuple && v.Sub[0].Kind == Const && v.Sub[0].types == Atoms {
			parts[i] = p.head(v.Sub[0], v.Sub[0].ID)
		} else {
			parts[i] = p.d.key(v.Sub[i], slot, p.depth+1, p.mode, p.kept && !recursive)
		}
	}
	return p.gather(p.head(v, detail), parts)
}

func (p *projection) list(v *V) Key {
	if isPair(v) {
		slot := p.d.elementSlot(p.slot)
		return p.gather(p.head(v, 0), []Key{p.d.key(v.Sub[0], slot, p.depth+1, p.mode, p.kept), p.d.key(v.Sub[1], slot, p.depth+1, p.mode, p.kept)})
	}
	n := spineLength(v)
	if n < 0 || n > min(p.length, maxKeyedList) && !(v.Written && p.kept && (n <= maxKeyedList || v.Sub[0].Only(Tuples|Maps))) {
		if !p.kept {
			return 0
		}
		return p.d.Compound(Key(List))
	}
	slot := p.d.elementSlot(p.slot)
	parts := make([]Key, 0, n+1)
	for ; v.Kind == Cons; v = v.Sub[1] {
		parts = append(parts, p.d.key(v.Sub[0], slot, p.depth+1, p.mode, p.kept))
	}
	return p.gather(p.d.Compound(Key(Cons), Key(n)), parts)
}

func (p *projection) entries(m *V) Key {
	var parts []Key
	if lo, hi, _ := mapBounds(m); lo == hi && lo <= int64(p.length) && p.length > 0 {
		parts = append(parts, Key(lo+1))
	}
	for i := 2; i < len(m.Sub); i += 2 {
		slot := p.d.keySlot(m.Sub[i])
		if m.Written && p.kept && !slot.Pinned() {
			slot = nil
		}
		if k := p.d.key(m.Sub[i+1], slot, p.depth+1, p.mode, p.kept); k != 0 {
			parts = append(parts, Key(m.Sub[i].ID), k)
		}
	}
	return p.gather(p.head(m, 0), parts)
}

// noteFlow records that a value made imprecise in one slot has reached another.
func (d *Domain) noteFlow(from, to *precision.Slot) {
	if from == nil || to == nil || from == to || d.flowSeen[[2]uint32{from.ID, to.ID}] {
		return
	}
	d.flowSeen[[2]uint32{from.ID, to.ID}], d.flowSeen[[2]uint32{to.ID, from.ID}] = true, true
	d.flows[from] = append(d.flows[from], to)
	d.flows[to] = append(d.flows[to], from)
}

// Flows gives, for each slot, those that values made imprecise there pass to or come from.
type Flows map[*precision.Slot][]*precision.Slot

// Flows returns those that have been found.
func (d *Domain) Flows() Flows { return d.flows }

// Related returns origin and the slots that the same values pass through, all
// of which must keep them apart for any to be of use. It stops at other fields
// of records and maps, which are pinned only when they are blamed themselves.
func (f Flows) Related(origin *precision.Slot) []*precision.Slot {
	related, seen := []*precision.Slot{origin}, map[*precision.Slot]bool{origin: true}
	for i := 0; i < len(related); i++ {
		for _, next := range f[related[i]] {
			if !seen[next] && !next.Optional() && next.Kind != precision.Input {
				seen[next] = true
				related = append(related, next)
			}
		}
	}
	return related
}
