package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// stateSpace is the markings of a slice that a forward search has reached, each
// with the firing that first led to it. State 0 is the initial marking.
type stateSpace struct {
	*slice
	meter  *work.Meter
	states []state
	arena  sparse.Arena
	table  []slot
	// truncated is set once a marking has been left out as too large.
	truncated bool

	current vector  // the marking last loaded
	tokens  []int32 // the same, by place
	scratch vector
	found   []int32
}

type state struct {
	marking     vector
	parent, via int32
}

// slot is a cell of an open hash table. It is free if next is 0.
type slot struct {
	hash uint32
	next int32 // the state's number plus one
}

func newStateSpace(s *slice, meter *work.Meter) *stateSpace {
	space := &stateSpace{slice: s, meter: meter, table: make([]slot, 64), tokens: make([]int32, s.places)}
	space.intern(s.initial, -1, -1)
	return space
}

// load makes a state the current one.
func (s *stateSpace) load(id int32) {
	for _, e := range s.current {
		s.tokens[e.At] = 0
	}
	s.current = s.states[id].marking
	for _, e := range s.current {
		s.tokens[e.At] = e.N
	}
}

// enabled returns the transitions that the current state enables, valid until
// the next call, and whether it covers the target.
func (s *stateSpace) enabled() (transitions []int32, covers bool) {
	s.found = s.found[:0]
	steps := s.collect(s.watchers[s.places])
	for _, e := range s.current {
		steps += s.collect(s.watchers[e.At])
	}
	s.meter.Spend(steps)
	return s.found, slices.ContainsFunc(s.found, s.isGoal)
}

func (s *stateSpace) collect(watchers vector) (steps int) {
	for _, w := range watchers {
		if sparse.Within(s.pre[w.At], s.tokens) {
			s.found = append(s.found, w.At)
		}
	}
	return 4 + 2*len(watchers)
}

// fire returns the state that an enabled transition leads to, and whether it is
// new. The state is -1 if it is too large.
func (s *stateSpace) fire(from, t int32) (id int32, fresh bool) {
	s.scratch = sparse.AppendSum(s.scratch[:0], s.states[from].marking, 1, s.effect[t])
	s.meter.Spend(30 + 3*len(s.scratch))
	if s.scratch.Oversized() {
		s.truncated = true
		return -1, false
	}
	return s.intern(s.scratch, from, t)
}

func (s *stateSpace) intern(marking vector, parent, via int32) (id int32, fresh bool) {
	hash, mask := uint32(marking.Hash()), uint32(len(s.table)-1)
	i := hash & mask
	for ; s.table[i].next != 0; i = (i + 1) & mask {
		if cell := s.table[i]; cell.hash == hash && slices.Equal(s.states[cell.next-1].marking, marking) {
			return cell.next - 1, false
		}
	}
	s.states = append(s.states, state{s.arena.Copy(marking), parent, via})
	s.table[i] = slot{hash, int32(len(s.states))}
	if 2*len(s.states) > len(s.table) {
		s.grow()
	}
	s.meter.Spend(40)
	s.meter.Hold(140 + 8*len(marking))
	return int32(len(s.states) - 1), true
}

func (s *stateSpace) grow() {
	old := s.table
	s.table = make([]slot, 2*len(old))
	mask := uint32(len(s.table) - 1)
	for _, cell := range old {
		if cell.next != 0 {
			i := cell.hash & mask
			for s.table[i].next != 0 {
				i = (i + 1) & mask
			}
			s.table[i] = cell
		}
	}
}

// runTo returns the net's transitions that lead to a state.
func (s *stateSpace) runTo(id int32) []int32 {
	var run []int32
	for ; id != 0; id = s.states[id].parent {
		run = append(run, s.origin[s.states[id].via])
	}
	slices.Reverse(run)
	return run
}
