package vm

import (
	"slices"

	"rebar3_soter/term"
)

// A State is a configuration of the whole node, as a machine's parts have left it. It never
// changes. States share what they have in common: a process or frame may be changed in
// place only in the epoch that made it, and every other slice but procs is replaced.
type State struct {
	rosterState
	gapState
	clockState
	storeState
	timers  []*Ref
	names   *term.Map
	signals int
	crashed bool
}

// Snapshot returns the present state.
func (m *Machine) Snapshot() *State {
	s := &State{m.rosterState, m.gapState, m.clock.clockState, m.stores.storeState, m.timers.pending, m.registry.names, m.post.signals, m.deaths.crashed}
	s.procs = slices.Clone(s.procs)
	m.pool.epoch++
	return s
}

// Resume makes the machine go on from s.
func (m *Machine) Resume(s *State) {
	procs := append(m.procs[:0], s.procs...)
	m.rosterState, m.gapState, m.clock.clockState, m.stores.storeState = s.rosterState, s.gapState, s.clockState, s.storeState
	m.procs, m.timers.pending, m.registry.names, m.post.signals, m.deaths.crashed = procs, s.timers, s.names, s.signals, s.crashed
	m.pool.epoch++
	m.Footprint.Actor = nil
	m.Steps += 1 + len(s.procs)/8
}

// with returns a copy of list that ends with x.
func with[T any](list []T, x T) []T { return append(slices.Clip(list), x) }

// without returns a list like list that lacks x.
func without[T comparable](list []T, x T) []T {
	i := slices.Index(list, x)
	if i < 0 {
		return list
	}
	return slices.Concat(list[:i], list[i+1:])
}
