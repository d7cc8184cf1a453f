package flow

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

type pointKind uint8

// What a node stands before, and what its values are.
const (
	entering    pointKind = iota // fn or prim, with the arguments
	standing                     // the instruction at, with its live registers
	returning                    // to the top frame, with the result
	raising                      // to the top frame, with the class and reason
	idle                         // nothing: the process computes or waits for ever
	ending                       // the end of the process, with the reason
	dying                        // the same, after a signal
	interrupted                  // an exit signal
	failing                      // nothing: the check named by text is broken
	frontier                     // nothing: a guess is wrong
	lost                         // nothing: text is not supported
)

// mortal says whether a signal can end a process at such a point.
func (k pointKind) mortal() bool { return k <= ending }

type point struct {
	kind pointKind
	at   *ir.Instr
	fn   *ir.Func
	prim *primitive
	text string
}

// trapping is a set of values of the trap_exit flag.
type trapping uint8

const (
	trapOff trapping = iota
	trapOn
	trapEither
)

// process is the part of a state that is always exact.
type process struct {
	class *Class
	trap  trapping
	// name is the name that the process has given itself, if named.
	name    string
	named   bool
	regions *regions
	// tables lists the named tables that the process owns, if their names are followed.
	tables *heldTables
	ticket ticket
}

// mortal is what matters of p when it is ended.
func (p process) mortal() process {
	p.regions, p.ticket = nil, ticket{}
	return p
}

// regions is an interned stack of the regions that a process is in.
type regions struct {
	label *ir.Label
	outer *regions
}

func (r *regions) has(label *ir.Label) bool {
	return r != nil && (r.label == label || r.outer.has(label))
}

// state is what a process has beside the point that it stands at.
type state struct {
	process
	// dictionary is a map, or nil if it is empty.
	dictionary *value.V
	copies     *copies
	stack      *frame
}

// mapLocals changes the values that s holds beside its stack.
func (s state) mapLocals(change func(*value.V) *value.V) state {
	s.dictionary, s.copies = change(s.dictionary), s.copies.mapRows(change)
	return s
}

// site is what the nodes that may be merged have in common.
type site struct {
	point
	process
	shape, owned value.Key
	width        int
}

type nodeKey struct {
	site
	data value.Key
}

type states struct {
	nodes         map[nodeKey]*Node
	nodesAt       map[site]int
	interruptions map[process]*Node
	regionSets    map[regions]*regions
	recursions    map[recursionKey]*recursion
	numbers       map[any]value.Key
	funcSlots     map[*ir.Func][]*precision.Slot
	pointSlots    map[point][]*precision.Slot
	places        []*Place
	placeByKey    map[placeKey]*Place
}

func newStates() states {
	return states{
		nodes: map[nodeKey]*Node{}, nodesAt: map[site]int{}, interruptions: map[process]*Node{},
		regionSets: map[regions]*regions{}, recursions: map[recursionKey]*recursion{}, numbers: map[any]value.Key{},
		funcSlots: map[*ir.Func][]*precision.Slot{}, pointSlots: map[point][]*precision.Slot{},
		placeByKey: map[placeKey]*Place{},
	}
}

// number gives each pointer a number of its own.
func (a *analysis) number(pointer any) value.Key {
	n, known := a.numbers[pointer]
	if !known {
		n = value.Key(len(a.numbers) + 1)
		a.numbers[pointer] = n
	}
	return n
}

func (a *analysis) within(label *ir.Label, outer *regions) *regions {
	key := regions{label, outer}
	if a.regionSets[key] == nil {
		a.regionSets[key] = &key
	}
	return a.regionSets[key]
}

// slotsOf returns the slot of each register of fn.
func (a *analysis) slotsOf(fn *ir.Func) []*precision.Slot {
	slots := a.funcSlots[fn]
	if slots == nil {
		slots = make([]*precision.Slot, len(fn.Regs))
		for i := range slots {
			slots[i] = a.d.VariableSlot(fn, i)
		}
		a.funcSlots[fn] = slots
	}
	return slots
}

// slotsAt returns the slots of the n values of a node.
func (a *analysis) slotsAt(p point, n int) []*precision.Slot {
	if p.fn != nil {
		return a.slotsOf(p.fn)
	}
	slots := a.pointSlots[p]
	for i := len(slots); i < n; i++ {
		var slot *precision.Slot
		switch {
		case p.kind == standing:
			slot = a.slotsOf(p.at.Owner)[p.at.Live[i]]
		case p.kind == ending || p.kind == dying || p.kind == raising:
			slot = a.rootSlot(reasonSlot)
		case p.kind == returning:
			slot = a.rootSlot("a result")
		case p.at != nil && p.at.Op == ir.OpCall && p.at.Callee == p.prim.name && p.at.Args[i].Lit == nil:
			slot = a.slotsOf(p.at.Owner)[p.at.Args[i].Reg]
		default:
			slot = a.rootSlot(fmt.Sprintf("argument %d of %s", i+1, p.prim.name))
		}
		slots = append(slots, slot)
		a.pointSlots[p] = slots
	}
	return slots
}

// node returns a node that covers a process at p.
func (a *analysis) node(s state, p point, vals []*value.V) *Node {
	key := nodeKey{site: site{p, s.process, a.shapeOf(s.stack), a.copiesShape(s.copies), len(vals)}}
	slots := a.slotsAt(p, len(vals))
	key.data = a.dataKey(s, p, vals, slots, a.Precision.Data)
	n := a.nodes[key]
	if n == nil && a.nodesAt[key.site] > a.budget.keyedNodes {
		if key.data = 0; a.nodesAt[key.site] <= a.budget.coarseNodes {
			key.data = a.dataKey(s, p, vals, slots, value.Coarse)
		}
		n = a.nodes[key]
	}
	if n == nil {
		n = &Node{ID: -1, point: p, state: s, vals: vals, fresh: true}
		n.main = a.schedule(&task{run: func() { a.runNode(n) }, rank: len(a.nodes) + 1})
		a.nodes[key] = n
		a.nodesAt[key.site]++
		a.addInterruption(s.process)
		return n
	}
	wider, grew := a.widenAll(n.vals, vals, slots, n.age)
	stack, dictionary := a.widenStack(n.stack, s.stack, n.age), n.dictionary
	if s.dictionary != dictionary {
		dictionary = a.d.Widen(a.dictionaryOf(n.state), a.dictionaryOf(s), nil, n.age)
	}
	if copies := a.widenCopies(n.copies, s.copies, n.age); grew || stack != n.stack || dictionary != n.dictionary || copies != n.copies {
		n.vals, n.stack, n.dictionary, n.copies = wider, stack, dictionary, copies
		if !n.fresh {
			n.age++
		}
		n.fresh = true
		a.schedule(n.main)
	}
	return n
}

// addInterruption makes sure that there is a node in which p can be ended by a signal.
func (a *analysis) addInterruption(p process) {
	p = p.mortal()
	if _, known := a.interruptions[p]; !known {
		a.interruptions[p] = nil
		a.interruptions[p] = a.node(state{process: p}, point{kind: interrupted}, nil)
	}
}

func (a *analysis) dataKey(s state, p point, vals []*value.V, slots []*precision.Slot, mode int) value.Key {
	if p.kind == ending || p.kind == dying {
		return a.reasonKey(vals[0])
	}
	parts := make([]value.Key, 0, len(vals)+2)
	for i, v := range vals {
		parts = append(parts, a.d.Key(v, slots[i], mode))
	}
	for c := s.copies; c != nil; c = c.next {
		parts = append(parts, a.d.Key(c.rows, c.table.slot, mode))
	}
	return a.d.Compound(append(parts, a.stackKey(s.stack, mode), a.d.Key(s.dictionary, nil, mode))...)
}

func (a *analysis) dictionaryOf(s state) *value.V {
	if s.dictionary == nil {
		return a.d.MapOf(nil, nil)
	}
	return s.dictionary
}

// disown drops the marks on the references of class c from a state.
func (a *analysis) disown(s state, c *Class) state {
	s.stack = a.disownStack(s.stack, c.Class)
	return s.mapLocals(func(v *value.V) *value.V { return a.d.Disown(v, c.Class) })
}

func (a *analysis) disownAll(vals []*value.V, c *value.Class) []*value.V {
	if !slices.ContainsFunc(vals, func(v *value.V) bool { return v != nil && v.Marked() }) {
		return vals
	}
	vals = slices.Clone(vals)
	for i, v := range vals {
		vals[i] = a.d.Disown(v, c)
	}
	return vals
}
