package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A frame is an immutable continuation. One of call, region and recursion is set.
//
// The stack is exact until a call repeats on it. The frames from the earlier
// call up are then stored as a segment of a recursion, and a marker stands for
// one or more of its segments. This takes the place of the paper's
// store-allocated continuations, which merge all callers of a function.
type frame struct {
	// call waits for a result, with the values of its saved registers.
	call *ir.Instr
	vals []*value.V
	// region is left when the frame is popped.
	region    *ir.Label
	recursion *recursion
	// depth is the number of segments that a marker stands for, if that is followed.
	depth *value.Symbolic
	next  *frame

	shape, key value.Key // cached, or 0
}

type recursionKey struct {
	class       *Class
	call        *ir.Instr
	fn          *ir.Func
	shape, data value.Key // of the frames below
}

type recursion struct {
	dependency
	// call is nil if the segments are whole stacks.
	call     *ir.Instr
	segments []*segment
}

type segment struct {
	top        *frame
	shape, key value.Key
	age        int
}

// saved lists the registers that are live across a call.
func (a *analysis) saved(call *ir.Instr) []ir.Reg {
	regs, known := a.saves[call]
	if !known {
		for _, r := range call.Live {
			if slices.Contains(call.Next.Live, r) || call.Catch != nil && slices.Contains(call.Catch.Live, r) {
				regs = append(regs, r)
			}
		}
		a.saves[call] = regs
	}
	return regs
}

func gather(regs []*value.V, which []ir.Reg) []*value.V {
	vals := make([]*value.V, len(which))
	for i, r := range which {
		vals[i] = regs[r]
	}
	return vals
}

func scatter(fn *ir.Func, which []ir.Reg, vals []*value.V) []*value.V {
	regs := make([]*value.V, len(fn.Regs))
	for i, r := range which {
		regs[r] = vals[i]
	}
	return regs
}

// push returns the stack of s with a frame for call.
func (a *analysis) push(s state, call *ir.Instr, regs []*value.V) *frame {
	if call.Tail {
		return s.stack
	}
	top := &frame{call: call, vals: gather(regs, a.saved(call)), next: s.stack}
	var earlier *frame
	repeats := 0
	for f := s.stack; f != nil; f = f.next {
		if f.call == call {
			if repeats++; earlier == nil {
				earlier = f
			}
		}
	}
	if repeats <= a.Precision.Unroll[call] {
		return top
	}
	marker := earlier.next
	if marker == nil || marker.recursion == nil || marker.recursion.call != call {
		marker = &frame{recursion: a.recursionAt(s.class, call, earlier.next), depth: &value.Symbolic{}, next: earlier.next}
	}
	marker = marker.deeper(1)
	a.storeSegment(marker.recursion, a.disownStack(graft(s.stack, earlier.next, nil), nil))
	top.next = marker
	return top
}

func (f *frame) deeper(n int32) *frame {
	if f.depth == nil {
		return f
	}
	marker, depth := f.with(nil, f.next), f.depth.Plus(n)
	marker.depth = &depth
	return marker
}

func (a *analysis) recursionAt(class *Class, call *ir.Instr, below *frame) *recursion {
	key := recursionKey{class, call, nil, a.shapeOf(below), a.stackKey(below, a.Precision.Data)}
	if a.recursions[key] == nil {
		a.recursions[key] = &recursion{call: call}
	}
	return a.recursions[key]
}

// graft copies the frames from top down to end, which is left out, onto base.
func graft(top, end, base *frame) *frame {
	if top == end {
		return base
	}
	return top.with(top.vals, graft(top.next, end, base))
}

func (f *frame) with(vals []*value.V, next *frame) *frame {
	return &frame{call: f.call, vals: vals, region: f.region, recursion: f.recursion, depth: f.depth, next: next}
}

func (a *analysis) storeSegment(r *recursion, top *frame) {
	fresh := &segment{top: top, shape: a.shapeOf(top)}
	if len(r.segments) < a.budget.segments {
		fresh.key = a.stackKey(top, a.Precision.Data)
	}
	for _, old := range r.segments {
		if old.shape == fresh.shape && old.key == fresh.key {
			if wider := a.widenStack(old.top, top, old.age); wider != old.top {
				old.top = wider
				old.age++
				a.wake(&r.dependency)
			}
			return
		}
	}
	r.segments = append(r.segments, fresh)
	a.wake(&r.dependency)
}

// unfold returns the ways in which a cursor goes on from the marker on top of its
// stack, each with a segment there.
func (a *analysis) unfold(t cursor) []cursor {
	marker := t.stack
	a.read(&marker.recursion.dependency)
	if marker.recursion.call != nil {
		a.doubt(precision.Doubt{Call: marker.recursion.call})
	}
	t.history = a.drain(t.history)
	var ways []cursor
	add := func(stack *frame, lo, hi int64) {
		way := t
		if way.stack = stack; marker.depth != nil && marker.depth.Base != 0 {
			way.history = t.history.learn(marker.depth.Within(lo, hi))
		}
		ways = append(ways, way)
	}
	for _, s := range marker.recursion.segments {
		if add(graft(s.top, nil, marker.next), 1, 1); marker.recursion.call != nil {
			add(graft(s.top, nil, marker.deeper(-1)), 2, value.PosInf)
		}
	}
	return ways
}

// shareStack stores the whole stack of a call of fn, and returns a marker for all
// that are stored with it. This is the paper's treatment of every call.
func (a *analysis) shareStack(s state, fn *ir.Func) *frame {
	key := recursionKey{class: s.class, fn: fn}
	if a.recursions[key] == nil {
		a.recursions[key] = &recursion{}
	}
	a.storeSegment(a.recursions[key], a.disownStack(s.stack, nil))
	return &frame{recursion: a.recursions[key]}
}

// shapeOf identifies a stack without its values.
func (a *analysis) shapeOf(f *frame) value.Key {
	if f == nil {
		return 0
	}
	if f.shape == 0 {
		var what any = f.call
		if f.region != nil {
			what = f.region
		} else if f.recursion != nil {
			what = f.recursion
		}
		f.shape = a.d.Compound(a.number(what), a.shapeOf(f.next))
	}
	return f.shape
}

func (a *analysis) frameSlots(f *frame) []*precision.Slot {
	p := point{kind: returning, at: f.call, text: "frame"}
	slots, known := a.pointSlots[p]
	if !known && f.call != nil {
		for _, r := range a.saved(f.call) {
			slots = append(slots, a.slotsOf(f.call.Owner)[r])
		}
		a.pointSlots[p] = slots
	}
	return slots
}

// stackKey projects the values of a stack.
func (a *analysis) stackKey(f *frame, mode int) value.Key {
	if f == nil {
		return 0
	}
	usual := mode == a.Precision.Data
	if usual && f.key != 0 {
		return f.key
	}
	parts := make([]value.Key, 0, len(f.vals)+1)
	for i, slot := range a.frameSlots(f) {
		parts = append(parts, a.d.Key(f.vals[i], slot, mode))
	}
	key := a.d.Compound(append(parts, a.stackKey(f.next, mode))...)
	if usual {
		f.key = key
	}
	return key
}

// widenStack returns old, or a stack that also covers next, which has its shape.
func (a *analysis) widenStack(old, next *frame, age int) *frame {
	if old == next {
		return old
	}
	vals, grew := a.widenAll(old.vals, next.vals, a.frameSlots(old), age)
	if below := a.widenStack(old.next, next.next, age); grew || below != old.next {
		return old.with(vals, below)
	}
	return old
}

func (a *analysis) disownStack(f *frame, c *value.Class) *frame {
	if f == nil {
		return nil
	}
	vals, below := a.disownAll(f.vals, c), a.disownStack(f.next, c)
	if below == f.next && slices.Equal(vals, f.vals) && (c != nil || f.depth == nil) {
		return f
	}
	plain := f.with(vals, below)
	if c == nil {
		plain.depth = nil
	}
	return plain
}

func mapValues(vals []*value.V, change func(*value.V) *value.V) []*value.V {
	changed := make([]*value.V, len(vals))
	for i, v := range vals {
		changed[i] = change(v)
	}
	return changed
}

func mapStack(f *frame, change func(*value.V) *value.V) *frame {
	if f == nil {
		return nil
	}
	return f.with(mapValues(f.vals, change), mapStack(f.next, change))
}
