package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A replayer makes a run from a schedule that may have been edited. It passes
// over the moves that cannot be made, so whatever it runs is real.
type replayer struct {
	machine
	entry *ir.Func
	// target is the fault wanted. A replay that meets it fills in its event.
	target fault
	// loose casts the processes of each spawn site by age, whatever their
	// identities, and lets a process catch up with its place in the schedule.
	loose bool
	// youngest gives the part of a process that is missing to the youngest from its site.
	youngest bool

	cast   map[uint64]*Pid // who plays each process of the schedule
	uncast map[uint64]*Pid // the processes of the run that play none yet
	known  int             // how many of those have been looked at
}

// replay returns the moves made until the target was broken, if it was.
func (r *replayer) replay(schedule []move) (made []move, broken bool) {
	r.cast, r.uncast, r.known = map[uint64]*Pid{}, map[uint64]*Pid{}, 0
	r.start(r.entry)
	for i, extra := 0, 0; !r.broken(); extra++ {
		if i == len(schedule) {
			return nil, false
		}
		r.steps++
		mv, fit := r.adapt(schedule[i])
		if fit != unfit {
			mv.woke = r.play(mv)
			made = append(made, mv)
		}
		if fit != preparing || extra >= maxPreparing {
			i, extra = i+1, 0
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

// fit says how a move of the run relates to one of the schedule.
type fit uint8

const (
	unfit     fit = iota // it cannot be made
	fitting              // it stands for the other
	preparing            // it must come first, and the other is still to be made
)

// maxPreparing bounds the moves that prepare for one.
const maxPreparing = 8

func fitIf(possible bool) fit {
	if possible {
		return fitting
	}
	return unfit
}

// adapt returns the move of this run for old.
func (r *replayer) adapt(old move) (move, fit) {
	pid := r.actor(old.pid)
	if pid == nil {
		return old, unfit
	}
	p := r.procs[pid.n]
	switch old.kind {
	case ring:
		return r.adaptTimer(old, pid)
	case perish:
		return move{kind: perish, pid: pid, instr: p.pc}, fitIf(p.doom != nil)
	}
	mv, possible := p.nextMove()
	switch {
	case !possible:
		return mv, unfit
	case mv.kind == old.kind && (mv.instr == old.instr || p.status == running):
		mv.input = old.input
		return mv, fitIf(mv.kind != choose || mv.sort == old.sort && p.domain.admits(mv.input))
	case mv.kind == choose && old.kind != choose:
		mv.input = p.domain.simplest()
		return mv, preparing
	case mv.kind == proceed && r.loose:
		return mv, preparing
	}
	return mv, unfit
}

func (r *replayer) adaptTimer(old move, owner *Pid) (move, fit) {
	i := slices.IndexFunc(r.timers, func(ref *Ref) bool { return ref.id == old.timer.id })
	if i < 0 {
		i = slices.IndexFunc(r.timers, func(ref *Ref) bool { return ref.owner == owner && ref.site == old.instr })
	}
	if i < 0 {
		return old, unfit
	}
	ref := r.timers[i]
	return move{kind: ring, pid: ref.owner, instr: ref.site, timer: ref}, fitting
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
	if pid == nil || pid.spawn != old.spawn || r.loose {
		r.steps += len(r.procs) / 8
		if pid = r.understudy(old); pid == nil {
			return nil
		}
	}
	delete(r.uncast, pid.id)
	r.cast[old.id] = pid
	return pid
}

// understudy returns a process from the site of old that plays no part yet, or nil.
func (r *replayer) understudy(old *Pid) (pid *Pid) {
	for _, p := range r.procs {
		if p.pid.spawn == old.spawn && r.uncast[p.pid.id] != nil {
			if pid = p.pid; !r.youngest {
				break
			}
		}
	}
	return pid
}
