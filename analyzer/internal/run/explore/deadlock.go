package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/run/vm"
)

// A knot is a set of blocked processes, each of which waits only for others of the set.
type knot struct {
	members []*vm.Pid // by age
	waits   map[*vm.Pid]vm.Wait
}

// judgeWaits looks for a cycle of waits that nothing but a time-out can break. One
// whose request another process holds is judged again later: by then that process
// has answered, dropped the request, joined the knot, or can no longer move.
func (r *runner) judgeWaits(moves []vm.Move) {
	if !slices.ContainsFunc(moves, func(mv vm.Move) bool { return mv.Kind == vm.Proceed || mv.Kind == vm.Choose }) || r.justBlocked() {
		r.findKnot(moves)
	}
}

// justBlocked reports whether the latest move may have closed a cycle.
func (r *runner) justBlocked() bool {
	return r.Footprint.Actor != nil && r.Process(r.Footprint.Actor).Waiting()
}

func (r *runner) findKnot(moves []vm.Move) {
	k := knot{waits: map[*vm.Pid]vm.Wait{}}
	for _, p := range r.Processes() {
		if w, blocked := r.WaitOf(p); blocked {
			k.members, k.waits[p.Pid()] = append(k.members, p.Pid()), w
		}
	}
	blocked := k.members
	if k.prune(func(*vm.Pid) bool { return false }); len(k.members) == 0 {
		// The cycle may go through a wait of a form that is not recognised.
		if !slices.ContainsFunc(moves, func(mv vm.Move) bool { return mv.Kind != vm.Expire }) &&
			(r.hasUnexplainedWait(k.waits) || slices.ContainsFunc(blocked, func(pid *vm.Pid) bool { return r.isIgnored(k.waits[pid]) })) {
			r.undecided[r.checks[check.CycleOfWaits]] = true
		}
		return
	}
	// A loose wait may be that of an idle server. That is sure to be no deadlock only if all are.
	asked := slices.ContainsFunc(k.members, func(pid *vm.Pid) bool {
		w := k.waits[pid]
		return !w.Loose || w.Doubtful || len(w.Tokens) > 0
	})
	if k.prune(func(pid *vm.Pid) bool { return k.waits[pid].Loose }); len(k.members) == 0 {
		if asked || r.hasUnexplainedWait(k.waits) {
			r.undecided[r.checks[check.CycleOfWaits]] = true
		}
		return
	}
	still := !r.Incomplete() && !slices.ContainsFunc(moves, func(mv vm.Move) bool {
		return mv.Kind != vm.Expire || !slices.Contains(k.members, mv.Pid)
	})
	for before := -1; !still && before != len(k.members); {
		before = len(k.members)
		k.prune(func(pid *vm.Pid) bool { return k.waits[pid].Open || r.mayBeAnswered(k.waits[pid].Tokens, k.members) })
	}
	if len(k.members) == 0 {
		r.suspended = true
		return
	}
	cycle := k.cycle()
	// With no request in it, a process that waits for a time may only be watching the next.
	if !slices.ContainsFunc(cycle, func(pid *vm.Pid) bool { return k.waits[pid].Asked }) && slices.ContainsFunc(cycle, func(pid *vm.Pid) bool { return k.waits[pid].Timed }) {
		r.undecided[r.checks[check.CycleOfWaits]] = true
		return
	}
	f := Fault{Cycle: cycle}
	for _, pid := range cycle {
		if at := r.Process(pid).Where(); at != nil && (f.At == nil || at.Pos.Line > f.At.Pos.Line) {
			f.At = at
		}
	}
	r.blame(check.CycleOfWaits, f)
}

// hasUnexplainedWait reports whether some process waits by hand for it is not known whom, while another is not idle either.
func (r *runner) hasUnexplainedWait(waits map[*vm.Pid]vm.Wait) bool {
	busy, unexplained := 0, false
	for _, p := range r.Processes() {
		w, blocked := waits[p.Pid()]
		if explained := blocked && !w.Loose; explained || p.WaitsByHand() {
			busy, unexplained = busy+1, unexplained || !explained
		}
	}
	return unexplained && busy > 1
}

// isIgnored reports whether the request of w lies with a process that waits for another.
func (r *runner) isIgnored(w vm.Wait) bool {
	return !w.Loose && slices.ContainsFunc(w.On, func(pid *vm.Pid) bool { return r.Process(pid).PassesOver(w.Tokens) })
}

func (r *runner) mayBeAnswered(tokens []*vm.Ref, members []*vm.Pid) bool {
	return len(tokens) > 0 && (r.Stores(tokens) || r.Incomplete() || slices.ContainsFunc(r.Processes(), func(p *vm.Process) bool {
		return p.Alive() && !slices.Contains(members, p.Pid()) && r.Holds(p, tokens)
	}))
}

// prune removes the members that are free, and those that wait for a process outside.
func (k *knot) prune(free func(*vm.Pid) bool) {
	inside := func(pid *vm.Pid) bool { return slices.Contains(k.members, pid) }
	outside := func(pid *vm.Pid) bool { return !inside(pid) }
	k.members = slices.DeleteFunc(slices.Clone(k.members), free)
	for before := -1; before != len(k.members); {
		before = len(k.members)
		k.members = slices.DeleteFunc(slices.Clone(k.members), func(pid *vm.Pid) bool {
			w := k.waits[pid]
			return !slices.ContainsFunc(w.On, inside) || !w.All && slices.ContainsFunc(w.On, outside)
		})
	}
}

// cycle follows the waits from the eldest member until they come round.
func (k *knot) cycle() []*vm.Pid {
	var path []*vm.Pid
	pid := k.members[0]
	for !slices.Contains(path, pid) {
		path = append(path, pid)
		on := k.waits[pid].On
		pid = on[slices.IndexFunc(on, func(next *vm.Pid) bool { return slices.Contains(k.members, next) })]
	}
	return path[slices.Index(path, pid):]
}
