package flow

import (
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

// states holds the nodes, and merges a new state into the node that has its key.
type states struct {
	*setting
	work    *worklist
	slots   *slotIndex
	stacks  *stacks
	reasons *exitReasons

	// run finds the edges that leave a node.
	run func(*Node)

	nodes         map[nodeKey]*Node
	nodesAt       map[site]int
	interruptions map[process]*Node
	// readers counts those of all nodes.
	readers    int64
	regionSets map[regions]*regions
}

func (st *states) within(label *ir.Label, outer *regions) *regions {
	key := regions{label, outer}
	if st.regionSets[key] == nil {
		st.regionSets[key] = &key
	}
	return st.regionSets[key]
}

// node returns a node that covers a process at p.
func (st *states) node(s state, p point, vals []*value.V) *Node {
	key := nodeKey{site: site{p, s.process, st.stacks.shapeOf(s.stack), st.copiesShape(s.copies), len(vals)}}
	slots := st.slots.at(p, len(vals))
	key.data = st.dataKey(s, p, vals, slots, st.Precision.Data)
	n := st.nodes[key]
	if n == nil && st.nodesAt[key.site] > st.budget.keyedNodes {
		if key.data = 0; st.nodesAt[key.site] <= st.budget.coarseNodes {
			key.data = st.dataKey(s, p, vals, slots, value.Coarse)
		}
		n = st.nodes[key]
	}
	if n == nil {
		n = &Node{ID: -1, point: p, state: s, vals: vals, fresh: true}
		n.main = st.work.schedule(&task{run: func() { st.run(n) }, rank: len(st.nodes) + 1, class: s.class})
		st.nodes[key] = n
		st.nodesAt[key.site]++
		st.addInterruption(s.process)
		return n
	}
	wider, grew := st.slots.widenAll(n.vals, vals, slots, n.age)
	stack, dictionary := st.stacks.widen(n.stack, s.stack, n.age), n.dictionary
	if s.dictionary != dictionary {
		dictionary = st.d.Widen(st.dictionaryOf(n.state), st.dictionaryOf(s), nil, n.age)
	}
	if copies := st.widenCopies(n.copies, s.copies, n.age); grew || stack != n.stack || dictionary != n.dictionary || copies != n.copies {
		n.vals, n.stack, n.dictionary, n.copies = wider, stack, dictionary, copies
		if !n.fresh {
			n.age++
		}
		n.fresh = true
		st.work.schedule(n.main)
	}
	return n
}

// addInterruption makes sure that there is a node in which p can be ended by a signal.
func (st *states) addInterruption(p process) {
	p = p.mortal()
	if _, known := st.interruptions[p]; !known {
		st.interruptions[p] = nil
		st.interruptions[p] = st.node(state{process: p}, point{kind: interrupted}, nil)
	}
}

func (st *states) dataKey(s state, p point, vals []*value.V, slots []*precision.Slot, mode int) value.Key {
	if p.kind == ending || p.kind == dying {
		return st.reasons.keyOf(vals[0])
	}
	parts := make([]value.Key, 0, len(vals)+2)
	for i, v := range vals {
		parts = append(parts, st.d.Key(v, slots[i], mode))
	}
	for c := s.copies; c != nil; c = c.next {
		parts = append(parts, st.d.Key(c.rows, c.table.slot, mode))
	}
	return st.d.Compound(append(parts, st.stacks.keyOf(s.stack, mode), st.d.Key(s.dictionary, nil, mode))...)
}

func (st *states) dictionaryOf(s state) *value.V {
	if s.dictionary == nil {
		return st.d.MapOf(nil, nil)
	}
	return s.dictionary
}

// disown drops the marks on the references of class c from a state.
func (st *states) disown(s state, c *Class) state {
	s.stack = st.stacks.disown(s.stack, c.Class)
	return s.mapLocals(func(v *value.V) *value.V { return st.d.Disown(v, c.Class) })
}

func (st *states) copiesShape(c *copies) value.Key {
	if c == nil {
		return 0
	}
	return st.d.Compound(st.slots.number(c.table), st.copiesShape(c.next))
}

// widenCopies returns old, or a list that also covers next, which has its shape.
func (st *states) widenCopies(old, next *copies, age int) *copies {
	if old == next {
		return old
	}
	if rows, rest := st.d.Widen(old.rows, next.rows, old.table.slot, age), st.widenCopies(old.next, next.next, age); rows != old.rows || rest != old.next {
		return &copies{old.table, rows, rest}
	}
	return old
}

// start is the node of a new process that calls erlang:apply with the given arguments.
func (st *states) start(p process, args ...*value.V) *Node {
	apply := primitives[ir.MFA{Module: "erlang", Name: "apply", Arity: len(args)}]
	return st.node(state{process: p}, point{kind: entering, prim: apply}, args)
}

func (s *setting) disownAll(vals []*value.V, c *value.Class) []*value.V {
	if !slices.ContainsFunc(vals, func(v *value.V) bool { return v != nil && v.Marked() }) {
		return vals
	}
	vals = slices.Clone(vals)
	for i, v := range vals {
		vals[i] = s.d.Disown(v, c)
	}
	return vals
}
