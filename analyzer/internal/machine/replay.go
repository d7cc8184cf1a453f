package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/ir"
)

// A replayer makes a run from a schedule that may have been edited. It passes
// over the moves that cannot be made, so whatever it runs is real.
type replayer struct {
	machine
	entry *ir.Func
	// target is the fault wanted. A replay that meets it fills in its event.
	target fault

	cast   map[uint64]*Pid // who plays each process of the schedule
	uncast map[uint64]*Pid // the processes of the run that play none yet
	known  int             // how many of those have been looked at
}

// replay returns the moves made until the target was broken, if it was.
func (r *replayer) replay(schedule []move) (made []move, broken bool) {
	r.cast, r.uncast, r.known = map[uint64]*Pid{}, map[uint64]*Pid{}, 0
	r.start(r.entry)
	for i := 0; !r.broken(); {
		if i == len(schedule) {
			return nil, false
		}
		r.steps++
		mv, ok := r.adapt(schedule[i])
		// An input that stands in for a missing one leaves the move still to be made.
		if !ok || mv.kind == schedule[i].kind {
			i++
		}
		if ok {
			made = append(made, mv)
			r.play(mv)
		}
	}
	return made, true
}

func (r *replayer) broken() bool {
	i := slices.IndexFunc(r.faults, r.target.same)
	if i >= 0 {
		r.target = r.faults[i]
	}
	r.faults = r.faults[:0]
	return i >= 0
}

// adapt returns the move of this run that stands for old.
func (r *replayer) adapt(old move) (move, bool) {
	pid := r.actor(old.pid)
	if pid == nil {
		return old, false
	}
	p := r.procs[pid.n]
	switch old.kind {
	case ring:
		return r.adaptTimer(old, pid)
	case perish:
		return move{kind: perish, pid: pid, instr: p.pc}, p.doom != nil
	}
	mv, ok := p.nextMove()
	switch {
	case mv.kind == choose && old.kind == choose:
		mv.input = old.input
		return mv, ok && mv.instr == old.instr && mv.sort == old.sort && p.domain.admits(mv.input)
	case mv.kind == choose:
		mv.input = p.domain.simplest()
		return mv, ok && p.inputs < maxInputsInARow
	}
	return mv, ok && mv.kind == old.kind && (mv.instr == old.instr || p.status == running)
}

func (r *replayer) adaptTimer(old move, owner *Pid) (move, bool) {
	i := slices.IndexFunc(r.timers, func(ref *Ref) bool { return ref.id == old.timer.id })
	if i < 0 {
		i = slices.IndexFunc(r.timers, func(ref *Ref) bool { return ref.owner == owner && ref.site == old.instr })
	}
	if i < 0 {
		return old, false
	}
	ref := r.timers[i]
	return move{kind: ring, pid: ref.owner, instr: ref.site, timer: ref}, true
}

// actor returns the process that plays old: itself if it can, and else any
// that was spawned at the same place. So a run still works when a smaller input
// leaves out the very processes that it used.
func (r *replayer) actor(old *Pid) *Pid {
	if pid := r.cast[old.id]; pid != nil {
		return pid
	}
	for ; r.known < len(r.procs); r.known++ {
		r.uncast[r.procs[r.known].pid.id] = r.procs[r.known].pid
	}
	pid := r.uncast[old.id]
	if pid == nil || pid.spawn != old.spawn {
		r.steps += len(r.procs) / 8
		i := slices.IndexFunc(r.procs, func(p *process) bool { return p.pid.spawn == old.spawn && r.uncast[p.pid.id] != nil })
		if i < 0 {
			return nil
		}
		pid = r.procs[i].pid
	}
	delete(r.uncast, pid.id)
	r.cast[old.id] = pid
	return pid
}
