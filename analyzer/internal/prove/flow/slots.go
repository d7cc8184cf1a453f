package flow

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// The names of some root slots.
const (
	messageSlot = "a message"
	objectSlot  = "the objects of a table"
	reasonSlot  = "an exit reason"
)

// A slotIndex finds the slot of the precision map that a value is held in.
type slotIndex struct {
	*setting
	code *code

	numbers    map[any]value.Key
	funcSlots  map[*ir.Func][]*precision.Slot
	pointSlots map[point][]*precision.Slot
}

func (x *slotIndex) root(name string) *precision.Slot {
	return x.Precision.Slot(precision.Position{Kind: precision.Root, Name: name})
}

// tagKey keeps apart atoms, and tuples by their tag.
func (x *slotIndex) tagKey(v *value.V) value.Key {
	switch {
	case v.Kind == value.Const:
		return x.d.Compound(value.Key(v.ID))
	case v.Kind == value.Tuple && len(v.Sub) > 0 && v.Sub[0].Kind == value.Const:
		return x.d.Compound(value.Key(v.Sub[0].ID), 0)
	}
	return 0
}

func (x *slotIndex) ofFrame(f *frame) []*precision.Slot {
	p := point{kind: returning, at: f.call, text: "frame"}
	slots, known := x.pointSlots[p]
	if !known && f.call != nil {
		for _, r := range x.code.saved(f.call) {
			slots = append(slots, x.ofFunc(f.call.Owner)[r])
		}
		x.pointSlots[p] = slots
	}
	return slots
}

// number gives each pointer a number of its own.
func (x *slotIndex) number(pointer any) value.Key {
	n, known := x.numbers[pointer]
	if !known {
		n = value.Key(len(x.numbers) + 1)
		x.numbers[pointer] = n
	}
	return n
}

// ofFunc returns the slot of each register of fn.
func (x *slotIndex) ofFunc(fn *ir.Func) []*precision.Slot {
	slots := x.funcSlots[fn]
	if slots == nil {
		slots = make([]*precision.Slot, len(fn.Regs))
		for i := range slots {
			slots[i] = x.d.VariableSlot(fn, i)
		}
		x.funcSlots[fn] = slots
	}
	return slots
}

// at returns the slots of the n values of a node.
func (x *slotIndex) at(p point, n int) []*precision.Slot {
	if p.fn != nil {
		return x.ofFunc(p.fn)
	}
	slots := x.pointSlots[p]
	for i := len(slots); i < n; i++ {
		var slot *precision.Slot
		switch {
		case p.kind == standing:
			slot = x.ofFunc(p.at.Owner)[p.at.Live[i]]
		case p.kind == ending || p.kind == dying || p.kind == raising:
			slot = x.root(reasonSlot)
		case p.kind == returning:
			slot = x.root("a result")
		case p.at != nil && p.at.Op == ir.OpCall && p.at.Callee == p.prim.name && p.at.Args[i].Lit == nil:
			slot = x.ofFunc(p.at.Owner)[p.at.Args[i].Reg]
		default:
			slot = x.root(fmt.Sprintf("argument %d of %s", i+1, p.prim.name))
		}
		slots = append(slots, slot)
		x.pointSlots[p] = slots
	}
	return slots
}

func (x *slotIndex) ofResult(fn *ir.Func) *precision.Slot {
	return x.Precision.Slot(precision.Position{Kind: precision.Result, Func: fn})
}

// widenAll makes each of old cover its counterpart in next. It does not change old.
func (x *slotIndex) widenAll(old, next []*value.V, slots []*precision.Slot, age int) ([]*value.V, bool) {
	grew := false
	for i, v := range next {
		if wider := x.d.Widen(old[i], v, slots[i], age); wider != old[i] {
			if !grew {
				old, grew = slices.Clone(old), true
			}
			old[i] = wider
		}
	}
	return old, grew
}
