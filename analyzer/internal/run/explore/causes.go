package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
)

// A history is the happens-before order of the moves of a run, by their indexes.
type history struct {
	// causes lists for each move the earlier ones without which it could not be the same,
	// and before all that must stay before it.
	causes, before [][]int
	affected       []*vm.Pid

	latest  map[uint64]int // of each thread, or the move that spawned it
	senders map[*vm.Signal]int
	used    map[uint64][]usedBy
	mail    map[uint64]int // the latest move that sent to a process or chose among its signals
}

type usedBy struct {
	vm.Access
	move int
}

// history replays the best schedule, and returns its order.
func (s *shrinker) history() *history {
	h := &history{latest: map[uint64]int{}, senders: map[*vm.Signal]int{}, used: map[uint64][]usedBy{}, mail: map[uint64]int{}}
	s.made = func(mv vm.Move, affected *vm.Pid) { h.add(mv, affected, &s.Footprint) }
	before := s.Steps
	made, broken := s.replay(s.best)
	if s.made = nil; !broken {
		return nil
	}
	s.best, s.checkpoints, s.cost = made, s.passed, s.Steps-before
	s.spacing = max(minSpacing, s.cost/maxCheckpoints)
	return h
}

func (h *history) add(mv vm.Move, affected *vm.Pid, footprint *vm.Footprint) {
	const recent = 64 // accesses of one object
	i := len(h.causes)
	var causes, before []int
	follow := func(list *[]int, moves map[uint64]int, key uint64) {
		if j, ok := moves[key]; ok && j != i {
			*list = append(*list, j)
		}
	}
	if follow(&causes, h.latest, mv.Pid.ID()); mv.Kind != vm.Ring {
		h.latest[mv.Pid.ID()] = i
	}
	if _, known := h.latest[affected.ID()]; !known && affected.Parent() == mv.Pid {
		h.latest[affected.ID()] = i
	}
	for _, signal := range footprint.Arrived {
		if j, ok := h.senders[signal]; ok {
			causes = append(causes, j)
		}
	}
	for _, a := range footprint.Accesses {
		earlier := h.used[a.Object]
		for _, b := range earlier[max(0, len(earlier)-recent):] {
			if before = append(before, b.move); b.Write && a.Conflicts(b.Access) && b.move != i {
				causes = append(causes, b.move)
			} else if !a.Conflicts(b.Access) || b.move == i {
				before = before[:len(before)-1]
			}
		}
		h.used[a.Object] = append(earlier, usedBy{a, i})
	}
	for _, sent := range footprint.Sent {
		follow(&before, h.mail, sent.To.ID())
		h.senders[sent.Signal], h.mail[sent.To.ID()] = i, i
	}
	if mv.Kind == vm.Expire || mv.Kind == vm.Perish {
		follow(&before, h.mail, mv.Pid.ID())
		h.mail[mv.Pid.ID()] = i
	}
	if mv.Kind == vm.Tick {
		for j := range i {
			causes = append(causes, j)
		}
		for thread := range h.latest {
			h.latest[thread] = i
		}
	}
	h.causes, h.before, h.affected = append(h.causes, causes), append(h.before, append(before, causes...)), append(h.affected, affected)
}

// keepCauses drops the moves that have no bearing on the fault.
func (s *shrinker) keepCauses() {
	h := s.history()
	if h == nil || len(s.best) == 0 {
		return
	}
	needed := make([]bool, len(s.best))
	needed[len(needed)-1] = true
	for _, p := range s.Processes() {
		counts := func(c ir.Condition) bool { return p.Share(s.target.Property, c.Label) > 0 }
		if i, moved := h.latest[p.Pid().ID()]; moved && (slices.Contains(s.target.Cycle, p.Pid()) || s.target.Property != nil && slices.ContainsFunc(s.target.Property.Conditions, counts)) {
			needed[i] = true
		}
	}
	var kept []step
	for i := len(needed) - 1; i >= 0; i-- {
		if needed[i] {
			kept = append(kept, s.best[i])
			for _, j := range h.causes[i] {
				needed[j] = true
			}
		}
	}
	slices.Reverse(kept)
	if len(kept) < len(s.best) {
		s.try(kept, 0)
	}
}

// gather orders the moves, where their order does not matter, so that the story
// stays with one process or else follows its message.
func (s *shrinker) gather() {
	const lookahead = 400
	h := s.history()
	if h == nil {
		return
	}
	placed := make([]bool, len(s.best))
	var order []step
	for first, last := 0, -1; first < len(placed); {
		ready := func(pid *vm.Pid) int {
			for i := first; i < min(len(placed), first+lookahead); i++ {
				if !placed[i] && s.best[i].Pid == pid {
					if slices.ContainsFunc(h.before[i], func(j int) bool { return !placed[j] }) || i == len(placed)-1 && i > first {
						break
					}
					return i
				}
			}
			return -1
		}
		next := first
		if last >= 0 {
			if i := ready(s.best[last].Pid); i >= 0 {
				next = i
			} else if i := ready(h.affected[last]); i >= 0 {
				next = i
			}
		}
		order, placed[next], last = append(order, s.best[next]), true, next
		for first < len(placed) && placed[first] {
			first++
		}
	}
	s.try(order, 1)
}
