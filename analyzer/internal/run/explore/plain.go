package explore

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A PlainRun is the run of a test that needs no luck. It is what an idle VM with one
// scheduler does: signals arrive at once, processes take turns in the order in which
// they become ready, each until it must wait, and time passes when all wait.
type PlainRun struct {
	// Reports lists what the driver has said, up to the first stop.
	Reports []term.Tuple
	// Stops lists the calls that could not be run. Cut says that the run took too long.
	Stops []vm.Gap
	Cut   bool
	// Over says that the driver came to its end.
	Over  bool
	Needs vm.Needs

	lane     *lane
	schedule []step
	// starts holds the state before each test, with those of its fixtures that begin with it.
	starts []start
	// effects counts the shared steps that are not the driver's own.
	effects int
}

type start struct {
	state                         *vm.State
	moves, steps, pauses, effects int // before it
}

const (
	// turn is the most moves that a process makes while others are ready.
	turn = 200
	// maxPause is the most moves that others make while the driver pauses.
	maxPause = 5000
	// maxTest is the most steps between two reports of the driver.
	maxTest = 60_000_000
)

// RunPlainly makes the plain run of the driver, with options.Plan, on a node that has at least needs.
func RunPlainly(ctx context.Context, prog *vm.Program, driver *ir.Func, options Options, needs vm.Needs) *PlainRun {
	return runPlainly(ctx, prog, driver, options, needs, math.MaxInt, false)
}

// runPlainly cuts the run after that effort. A symbolic run notes its guesses.
func runPlainly(ctx context.Context, prog *vm.Program, driver *ir.Func, options Options, needs vm.Needs, effort int, symbolic bool) *PlainRun {
	for options.Prompt = true; ; {
		s := newSetting(prog, driver, options, needs)
		config := s.config()
		config.Symbolic = symbolic
		l := newLane(s, config)
		l.Executed = map[*ir.Func][]bool{}
		run := &PlainRun{lane: &l, Needs: needs}
		run.make(ctx, effort)
		var grown bool
		if needs, grown = needs.With(l.Missing); !grown {
			return run
		}
	}
}

// Executed says, for each function of the project that the run has entered, which of its instructions ran.
func (run *PlainRun) Executed() map[*ir.Func][]bool { return run.lane.Executed }

// Modules lists the modules of the project that the run has entered.
func (run *PlainRun) Modules() []*ir.Module { return run.lane.Modules }

func (run *PlainRun) make(ctx context.Context, effort int) {
	l, turns := run.lane, newTurns()
	pauses, heard, between := 0, 0, true
	l.reported = func(news term.Tuple) {
		run.Reports, heard = append(run.Reports, news), l.Steps
		between = between || news[0] != term.Term(term.Atom("running")) && news[0] != term.Term(term.Atom("test"))
	}
	defer func() { l.reported = nil }()
	for l.start(); len(l.Stops) == 0 && !l.lacks(); {
		options := l.moves()
		l.harvest(len(run.schedule), func() ([]step, int) { return run.from(run.latest(), nil) })
		run.Over, run.Cut = l.testIsOver(), l.Steps > min(heard+maxTest, effort) || len(run.schedule)%256 == 0 && ctx.Err() != nil
		if len(options) == 0 || run.Over || run.Cut {
			break
		}
		mv := turns.next(l, options)
		switch p := l.Process(mv.Pid); {
		case mv.Kind == vm.Proceed && p.Pausing():
			if between {
				run.starts = append(run.starts, start{l.Snapshot(), len(run.schedule), l.Steps, pauses, run.effects})
			}
			pauses, between = pauses+1, false
		case !IsDriver(mv.Instr) && !p.Busy():
			run.effects++
		}
		run.schedule = append(run.schedule, l.stepOf(mv))
		l.play(mv)
	}
	for _, f := range l.found {
		f.Pauses = run.startAt(f.fixed).pauses
	}
	run.Stops = l.Stops
}

func (run *PlainRun) latest() start { return run.startAt(len(run.schedule)) }

// startAt is the latest start that no more than that many moves come before.
func (run *PlainRun) startAt(moves int) (found start) {
	for _, s := range run.starts {
		if s.moves <= moves {
			found = s
		}
	}
	return found
}

// from returns the schedule that leaves the plain one at a start to go on with rest, if
// there is a rest, and how many of its moves come before the start.
func (run *PlainRun) from(s start, rest []step) ([]step, int) {
	if rest == nil {
		return slices.Clone(run.schedule), s.moves
	}
	return slices.Concat(run.schedule[:s.moves], rest), s.moves
}

// turns chooses the moves of the plain run.
type turns struct {
	rng *rand.Rand
	// ready says since when each thread has had a move, and due when each time-out of a free clock is.
	ready, due  map[uint64]int64
	moves, now  int64
	last        uint64
	spell, wait int // the moves of the last thread in a row, and those made during a pause
}

func newTurns() *turns { return &turns{rng: rand.New(rand.NewPCG(1, 1))} }

func (t *turns) next(l *lane, options []vm.Move) vm.Move {
	t.moves++
	ready, due := make(map[uint64]int64, len(options)), map[uint64]int64{}
	carry := func(to, from map[uint64]int64, thread uint64, fresh int64) int64 {
		if old, known := from[thread]; known {
			fresh = old
		}
		to[thread] = fresh
		return fresh
	}
	const (
		arrives = iota
		runs
		pauses
		expires
	)
	best, least := 0, [2]int64{expires + 1}
	for i, mv := range options {
		rank := [2]int64{runs, carry(ready, t.ready, mv.Thread(), t.moves)}
		switch timed := mv.Kind == vm.Ring || mv.Kind == vm.Expire; {
		case timed && mv.Delay > 0 && !l.VirtualClock:
			rank = [2]int64{expires, carry(due, t.due, mv.Thread(), t.now+mv.Delay)}
		case mv.Kind == vm.Perish || mv.Kind == vm.Arrive || mv.Kind == vm.Ring:
			rank[0] = arrives
		case l.Process(mv.Pid).Pausing() || l.Process(mv.Pid).Yielding():
			if t.wait++; t.wait < maxPause {
				rank[0] = pauses
			}
		case mv.Thread() == t.last && t.spell < turn:
			rank[1] = 0
		}
		if slices.Compare(rank[:], least[:]) < 0 {
			best, least = i, rank
		}
	}
	mv := options[best]
	switch {
	case least[0] == expires:
		t.now = max(t.now, least[1])
	case l.Process(mv.Pid).Pausing() || l.Process(mv.Pid).Yielding():
		t.wait = 0
	}
	if t.spell++; least[0] != arrives && least[1] != 0 {
		t.last, t.spell = mv.Thread(), 0
	}
	delete(ready, mv.Thread())
	delete(due, mv.Thread())
	if t.ready, t.due = ready, due; mv.Kind == vm.Choose {
		mv.Input = ordinaryInput(l.Process(mv.Pid).Domain(), t.rng)
	}
	return mv
}

// ordinaryInput is a random number as the VM would draw it, or else the simplest input.
func ordinaryInput(d *vm.Domain, rng *rand.Rand) vm.Choice {
	switch {
	case d.Sort == vm.Dice && d.Limit > 0:
		return vm.Choice{Value: term.Int(1 + rng.Int64N(int64(d.Limit)))}
	case d.Sort == vm.Fractions:
		return vm.Choice{Value: term.Float(rng.Float64())}
	}
	return simplest(d)
}
