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

// stacks pushes, compares and widens stacks, and holds the segments of recursions.
type stacks struct {
	*setting
	work  *worklist
	blame *blamer
	slots *slotIndex
	code  *code

	recursions map[recursionKey]*recursion
}

// push returns the stack of s with a frame for call.
func (k *stacks) push(s state, call *ir.Instr, regs []*value.V) *frame {
	if call.Tail {
		return s.stack
	}
	top := &frame{call: call, vals: gather(regs, k.code.saved(call)), next: s.stack}
	var earlier *frame
	repeats := 0
	for f := s.stack; f != nil; f = f.next {
		if f.call == call {
			if repeats++; earlier == nil {
				earlier = f
			}
		}
	}
	if repeats <= k.Precision.Unroll[call] {
		return top
	}
	marker := earlier.next
	if marker == nil || marker.recursion == nil || marker.recursion.call != call {
		marker = &frame{recursion: k.recursionAt(s.class, call, earlier.next), depth: &value.Symbolic{}, next: earlier.next}
	}
	marker = marker.deeper(1)
	k.storeSegment(marker.recursion, k.disown(graft(s.stack, earlier.next, nil), nil))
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

func (k *stacks) recursionAt(class *Class, call *ir.Instr, below *frame) *recursion {
	key := recursionKey{class, call, nil, k.shapeOf(below), k.keyOf(below, k.Precision.Data)}
	if k.recursions[key] == nil {
		k.recursions[key] = &recursion{call: call}
	}
	return k.recursions[key]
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

func (k *stacks) storeSegment(r *recursion, top *frame) {
	for f := top; f != nil; f = f.next {
		k.work.hide(f.vals...)
	}
	fresh := &segment{top: top, shape: k.shapeOf(top)}
	if len(r.segments) < k.budget.segments {
		fresh.key = k.keyOf(top, k.Precision.Data)
	}
	for _, old := range r.segments {
		if old.shape == fresh.shape && old.key == fresh.key {
			if wider := k.widen(old.top, top, old.age); wider != old.top {
				old.top = wider
				old.age++
				k.work.wake(&r.dependency)
			}
			return
		}
	}
	r.segments = append(r.segments, fresh)
	k.work.wake(&r.dependency)
}

// unfold returns the ways in which a cursor goes on from the marker on top of its
// stack, each with a segment there.
func (k *stacks) unfold(t cursor) []cursor {
	marker := t.stack
	k.work.read(&marker.recursion.dependency)
	if marker.recursion.call != nil {
		k.blame.note(precision.Loss{Call: marker.recursion.call})
	}
	t.history = k.blame.drain(t.history)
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

// share stores the whole stack of a call of fn, and returns a marker for all
// that are stored with it. This is the paper's treatment of every call.
func (k *stacks) share(s state, fn *ir.Func) *frame {
	key := recursionKey{class: s.class, fn: fn}
	if k.recursions[key] == nil {
		k.recursions[key] = &recursion{}
	}
	k.storeSegment(k.recursions[key], k.disown(s.stack, nil))
	return &frame{recursion: k.recursions[key]}
}

// shapeOf identifies a stack without its values.
func (k *stacks) shapeOf(f *frame) value.Key {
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
		f.shape = k.d.Compound(k.slots.number(what), k.shapeOf(f.next))
	}
	return f.shape
}

// keyOf projects the values of a stack.
func (k *stacks) keyOf(f *frame, mode int) value.Key {
	if f == nil {
		return 0
	}
	usual := mode == k.Precision.Data
	if usual && f.key != 0 {
		return f.key
	}
	parts := make([]value.Key, 0, len(f.vals)+1)
	for i, slot := range k.slots.ofFrame(f) {
		parts = append(parts, k.d.Key(f.vals[i], slot, mode))
	}
	key := k.d.Compound(append(parts, k.keyOf(f.next, mode))...)
	if usual {
		f.key = key
	}
	return key
}

// widen returns old, or a stack that also covers next, which has its shape.
func (k *stacks) widen(old, next *frame, age int) *frame {
	if old == next {
		return old
	}
	vals, grew := k.slots.widenAll(old.vals, next.vals, k.slots.ofFrame(old), age)
	if below := k.widen(old.next, next.next, age); grew || below != old.next {
		return old.with(vals, below)
	}
	return old
}

func (k *stacks) disown(f *frame, c *value.Class) *frame {
	if f == nil {
		return nil
	}
	vals, below := k.disownAll(f.vals, c), k.disown(f.next, c)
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
