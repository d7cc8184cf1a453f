package explore

import (
	"cmp"
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/run/vm"
)

// A replayer makes a run from a schedule that may have been edited. It passes
// over the moves that cannot be made, so whatever it runs is real.
type replayer struct {
	*runner
	// target is the fault wanted. A replay that meets it fills in its event.
	target Fault
	// from, if set, is the state that replays start in.
	from *vm.State
	// loose casts the processes of each spawn site by age, whatever their
	// identities, and lets a process catch up with its place in the schedule.
	loose bool
	// youngest gives the part of a process that is missing to the youngest from its site.
	youngest bool
	// prompt has the signals arrive that a move would leave behind.
	prompt bool
	// symbolic says that the schedule is that of a symbolic machine.
	symbolic bool
	// spacing, if positive, is the effort between the checkpoints that a replay leaves in passed.
	spacing int
	passed  []checkpoint
	// made, if set, is told of each move after it is made.
	made func(mv vm.Move, affected *vm.Pid)

	cast    map[uint64]*vm.Pid // who plays each process of the schedule
	uncast  map[uint64]*vm.Pid // the processes of the run that play none yet
	early   bool               // see [Run.Early], of the latest move
	resumed int                // how many processes the replay began with
	known   int                // how many of those have been looked at
}

func (f *Finding) replayer() *replayer {
	config := f.setting.config()
	config.Orders = true
	return &replayer{runner: f.setting.newRunner(config), target: f.Fault}
}

// confirm reports whether the run is real. One of a symbolic machine is made again without placeholders.
func (f *Finding) confirm() bool {
	if !f.symbolic || len(f.schedule) == 0 {
		return true
	}
	r := f.replayer()
	r.symbolic = true
	// Its last move may need the clock to be read.
	made, broken := r.replay(append(f.schedule, step{Move: vm.Move{Kind: vm.Tick, Pid: f.schedule[0].Pid}}))
	f.schedule, f.symbolic = made, false
	return broken
}

// A Run is a real run that breaks a goal, at its end.
type Run struct {
	*vm.Machine
	Fault
	// Timeout is the shortest time-out in it, in milliseconds, of a wait that is not
	// expected to time out, or 0. Overtakes says that some signal is late.
	Timeout   int64
	Overtakes bool
	// Early says that one of those time-outs comes while some process could still move.
	Early bool
}

// Replay shortens the run of f and makes it again from the start, under the observer.
func (f *Finding) Replay(ctx context.Context, observer vm.Observer) (Run, bool) {
	r := f.replayer()
	schedule := r.shrink(ctx, f.schedule, f.fixed)
	r.from, r.spacing, r.Observer, r.Guesses = nil, 0, observer, nil
	var run Run
	r.made = func(vm.Move, *vm.Pid) { run.Early = run.Early || r.early }
	made, broken := r.replay(schedule)
	for _, s := range made {
		run.Overtakes = run.Overtakes || s.Late
		if s.isRareTimeout() && (run.Timeout == 0 || s.Delay < run.Timeout) {
			run.Timeout = s.Delay
		}
	}
	run.Machine, run.Fault = r.Machine, r.target
	return run, broken
}

func (s step) isRareTimeout() bool { return s.Kind != vm.Choose && !s.Late && s.luck > 1 }

func isUntimed(mv vm.Move) bool { return mv.Kind != vm.Expire && mv.Kind != vm.Ring }

// A checkpoint is the state of a run after its first moves.
type checkpoint struct {
	made  []step
	state *vm.State
}

// replay returns the moves made until the target was broken, if it was.
func (r *replayer) replay(schedule []step) (made []step, broken bool) {
	return r.replayFrom(checkpoint{}, schedule)
}

// replayFrom is replay for a schedule that begins with the moves of c.
func (r *replayer) replayFrom(c checkpoint, schedule []step) (made []step, broken bool) {
	r.cast, r.uncast, r.known, r.passed = map[uint64]*vm.Pid{}, map[uint64]*vm.Pid{}, 0, nil
	if r.from != nil {
		for _, p := range r.from.Processes() {
			r.cast[p.Pid().ID()], r.known = p.Pid(), r.known+1
		}
	}
	if state := cmp.Or(c.state, r.from); state != nil {
		r.Resume(state)
	} else {
		r.start()
	}
	r.resumed = len(r.Processes())
	for _, s := range c.made {
		r.cast[s.Pid.ID()] = s.Pid
	}
	made = append(make([]step, 0, len(schedule)), c.made...)
	r.Steps += len(made) / 4
	for i, extra, since := len(made), 0, r.Steps; ; extra++ {
		if r.spacing > 0 && r.Steps-since > r.spacing && len(r.faults) == 0 {
			r.passed, since = append(r.passed, checkpoint{slices.Clip(made), r.Snapshot()}), r.Steps
		}
		options := r.moves()
		if r.broken() {
			return made, true
		}
		if i == len(schedule) {
			return made, false
		}
		mv, fit := r.adapt(schedule[i].Move, options)
		if fit != unfit {
			made = append(made, r.stepOf(mv))
			r.early = r.made != nil && made[len(made)-1].isRareTimeout() && slices.ContainsFunc(options, isUntimed)
			if affected := r.play(mv); r.made != nil {
				r.made(mv, affected)
			}
		}
		if fit != preparing || extra >= maxPreparing {
			i, extra = i+1, 0
		}
	}
}

func (r *replayer) broken() bool {
	i := slices.IndexFunc(r.faults, r.target.same)
	if i >= 0 {
		r.faults[i].Pauses = r.target.Pauses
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
const maxPreparing = 24

// adapt returns the move of this run for old.
func (r *replayer) adapt(old vm.Move, options []vm.Move) (vm.Move, fit) {
	find := func(wanted func(vm.Move) bool) (vm.Move, bool) {
		if i := slices.IndexFunc(options, wanted); i >= 0 {
			return options[i], true
		}
		return old, false
	}
	// A symbolic machine takes no input where this one reads the clock.
	if mv, ok := find(func(mv vm.Move) bool { return mv.Sort == vm.Durations }); ok && r.symbolic {
		return mv, preparing
	}
	pid := r.actor(old.Pid)
	if pid == nil && old.Kind != vm.Tick {
		return old, unfit
	}
	mv, ok := find(func(mv vm.Move) bool { return r.stands(mv, old, pid, true) })
	if !ok {
		mv, ok = find(func(mv vm.Move) bool { return r.stands(mv, old, pid, false) })
	}
	next, moves := find(func(mv vm.Move) bool { return mv.Pid == pid && mv.Kind != vm.Ring && mv.Kind != vm.Perish })
	switch {
	case ok && mv.Late && (r.prompt || !old.Late) && mv.Kind != vm.Arrive && next.Kind == vm.Arrive:
		return next, preparing
	case ok:
		if mv.Input = old.Input; mv.Kind == vm.Choose && !r.Process(pid).Domain().Admits(mv.Input) {
			return mv, unfit
		}
		return mv, fitting
	case !moves || old.Kind == vm.Ring || old.Kind == vm.Perish || old.Kind == vm.Tick:
	case next.Kind == vm.Choose && old.Kind != vm.Choose:
		next.Input = simplest(r.Process(pid).Domain())
		return next, preparing
	case r.loose && (next.Kind == vm.Proceed || next.Kind == vm.Arrive):
		return next, preparing
	}
	return old, unfit
}

// stands reports whether mv stands for old, whose process pid plays. Unless exactly,
// a signal may come from another sender, and a timer be another from the same place.
func (r *replayer) stands(mv, old vm.Move, pid *vm.Pid, exactly bool) bool {
	switch {
	case mv.Kind != old.Kind || mv.Sort != old.Sort:
		return false
	case mv.Kind == vm.Tick:
		return true
	case mv.Pid != pid:
		return false
	case mv.Kind == vm.Ring:
		return mv.Channel == old.Channel || !exactly && mv.Instr == old.Instr
	case mv.Kind == vm.Arrive || mv.Kind == vm.Perish:
		if exactly {
			from := r.cast[old.From.ID()]
			return mv.Channel == old.Channel && (from == nil || from == mv.From) || from == mv.From && old.Channel == old.From.ID() && mv.Channel == from.ID()
		}
		return !mv.Late && mv.From.Site() == old.From.Site() && (r.loose || r.cast[old.From.ID()] == nil || old.Channel != old.From.ID())
	}
	return mv.Instr == old.Instr || r.Process(pid).Busy()
}

// actor returns the process that plays old: itself if it can, and else any
// that was spawned at the same place. So a run still works when a smaller input
// leaves out the very processes that it used.
func (r *replayer) actor(old *vm.Pid) *vm.Pid {
	if pid := r.cast[old.ID()]; pid != nil {
		return pid
	}
	for procs := r.Processes(); r.known < len(procs); r.known++ {
		if pid := procs[r.known].Pid(); r.known >= r.resumed || r.cast[pid.ID()] != pid {
			r.uncast[pid.ID()] = pid
		}
	}
	pid := r.uncast[old.ID()]
	if pid == nil || !alike(pid, old) || r.loose && !old.Booted() {
		r.Steps += len(r.Processes()) / 8
		if pid = r.understudy(old); pid == nil {
			return nil
		}
	}
	delete(r.uncast, pid.ID())
	r.cast[old.ID()] = pid
	return pid
}

// alike reports whether two processes were spawned at one place.
func alike(a, b *vm.Pid) bool {
	return a.Spawn() == b.Spawn() && a.Site() == b.Site() && a.Booted() == b.Booted()
}

// understudy returns a process from the site of old that plays no part yet, or nil.
func (r *replayer) understudy(old *vm.Pid) (pid *vm.Pid) {
	for _, p := range r.Processes() {
		if alike(p.Pid(), old) && r.uncast[p.Pid().ID()] != nil {
			if pid = p.Pid(); !r.youngest {
				break
			}
		}
	}
	return pid
}
