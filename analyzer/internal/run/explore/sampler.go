package explore

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
)

// A sampler makes seeded random runs, one after another.
type sampler struct {
	lane
	style style
	rng   *rand.Rand

	policy   *policy // of the run in hand, or nil
	guide    *guide
	hints    []Hint
	schedule []step
	begun    uint
	// patience is how many more moves the run may make that have nothing new, out of
	// allowance. Code that runs once, such as a start-up, is thus never cut short.
	patience, allowance int
	seen                map[[2]*ir.Instr]uint // the latest run that moved there
	ceiling             int                   // of Steps, for the run in hand

	// started is the latest start-up, and base what the run in hand has begun with.
	started, base prefix
	// began is Steps at the start of the run in hand, if that is still in its start-up.
	began, onStartUps int

	// serving is the latest run of a derived entry up to where it had started its server.
	// Most arguments may fail a start, so one that did not is worth keeping.
	serving prefix
	// onStarts is the effort of the runs that did not begin there, and since the Steps at which the run in hand began.
	onStarts, since int
	served          bool
}

// A prefix is the first part of a run, from which others go on.
type prefix struct {
	state    *vm.State
	schedule []step
	fixed    int // how much of schedule is too long to be shrunk
}

type style uint8

const (
	smallRuns  style = iota // many, with small inputs
	largeRuns               // few, with inputs as large as the constants of the code
	guidedRuns              // along hints
)

const (
	shortRun, longRun         = 120, 2000 // in moves that have nothing new
	movesPerHint              = 12
	maxRun                    = 30_000_000 // in steps
	runsPerGuide              = 24
	shortStartUp, longStartUp = 500, 30_000 // in steps
)

func newSampler(s *setting, style style, seed uint64) *sampler {
	return &sampler{lane: newLane(s, s.config()), style: style, rng: rand.New(rand.NewPCG(seed, uint64(style))), seen: map[[2]*ir.Instr]uint{}}
}

func (r *sampler) advance(effort int) {
	for limit := r.Steps + effort; r.goesOn(limit); {
		if r.policy != nil {
			r.step()
		} else {
			r.beginRun()
		}
		r.harvest(len(r.schedule), func() ([]step, int) {
			return slices.Concat(r.base.schedule, r.schedule), r.base.fixed
		})
	}
}

// beginRun gives every second run twice the usual length, every fourth four times, and so on.
func (r *sampler) beginRun() {
	if r.done = r.style == guidedRuns && r.begun == runsPerGuide; r.done {
		return
	}
	r.begun++
	r.runs++
	r.policy, r.schedule = newPolicy(r.rng), r.schedule[:0]
	stretch := 1 << min(bits.TrailingZeros(r.begun), 10)
	r.allowance = shortRun * stretch
	switch r.style {
	case largeRuns:
		r.allowance = longRun * stretch
		r.policy.scale, r.policy.largest, r.policy.longest = pick(r.rng, []int{3, 8, 16, 40}), math.MaxInt64, maxLength
	case guidedRuns:
		r.allowance = shortRun + movesPerHint*len(r.hints)
		r.guide = newGuide(r.hints)
		r.Observer = r.guide
	}
	if r.begun == 1 && r.style != guidedRuns {
		r.policy.calm()
		r.allowance = longRun
	}
	// Until a derived entry has started its server, luck only gets in the way.
	if r.entry.Module.Origin == ir.Derived && r.serving.state == nil && r.begun%4 != 0 && r.style != guidedRuns {
		r.policy.calm()
	}
	r.Steps += 32
	r.patience, r.ceiling, r.began = r.allowance, r.Steps+maxRun, -1
	if r.since >= 0 {
		r.onStarts += r.Steps - r.since
	}
	if r.served = r.serving.state != nil && 2*r.onStarts > r.Steps; r.served {
		r.base, r.since = r.serving, -1
		r.Resume(r.base.state)
		return
	}
	// A quarter of the effort goes to runs with a start-up of their own.
	if r.base, r.since = (prefix{}), r.Steps; r.started.state != nil && 4*r.onStartUps > r.Steps {
		r.base = r.started
		r.Resume(r.base.state)
		return
	}
	r.began = r.Steps
	r.start()
}

func (r *sampler) step() {
	options := r.moves()
	if len(options) == 0 || r.patience <= 0 || r.Steps > r.ceiling {
		r.endStartUp(false)
		r.policy = nil
		return
	}
	if len(r.faults) > 0 && r.faults[len(r.faults)-1].Cycle != nil {
		r.policy = nil
		return
	}
	var mv vm.Move
	if r.guide != nil {
		mv = r.guide.next(r, options)
	} else {
		mv = r.policy.move(r.Machine, &r.samples, options)
	}
	p := r.Process(mv.Pid)
	if r.began >= 0 && (mv.Kind == vm.Choose && mv.Sort != vm.Durations && !r.prog.IsPlatform(p.Caller().Owner.Module) || p.Spawning()) {
		r.endStartUp(true)
	}
	if !r.served && beginsClients(mv) {
		if r.begun == 1 && r.style == smallRuns {
			r.allowance = shortRun
		}
		if r.served = true; r.mayReplace(r.serving) {
			r.serving = r.prefix(r.Steps - r.since)
		}
	}
	before, s := r.Steps, r.stepOf(mv)
	if place := [2]*ir.Instr{mv.Instr, p.Caller()}; r.seen[place] != r.begun {
		r.seen[place], r.patience = r.begun, r.allowance
	}
	r.schedule = append(r.schedule, s)
	r.play(mv)
	r.patience -= 1 + (r.Steps-before)/400 + 3*s.luck
}

// beginsClients holds where a derived entry has started its server or application.
func beginsClients(mv vm.Move) bool {
	return mv.Instr.Owner.Module.Origin == ir.Derived && strings.HasSuffix(mv.Instr.Owner.Name, "clients")
}

// endStartUp is called where the program takes its first input or spawns a process of its own.
func (r *sampler) endStartUp(reached bool) {
	if r.began < 0 {
		return
	}
	cost := r.Steps - r.began
	r.began, r.onStartUps = -1, r.onStartUps+cost
	if reached && cost > shortStartUp && r.mayReplace(r.started) {
		r.started = r.prefix(cost)
	}
}

// mayReplace reports whether the run in hand is worth keeping in place of old. Some
// start-ups always wait for a time-out of their own.
func (r *sampler) mayReplace(old prefix) bool {
	most := farFetched - 1
	if old.state != nil {
		most = luck(old.schedule)
	}
	return r.guide == nil && !r.Incomplete() && luck(r.base.schedule)+luck(r.schedule) <= most
}

// prefix keeps the run in hand, which has cost that many steps.
func (r *sampler) prefix(cost int) prefix {
	kept := prefix{r.Snapshot(), slices.Concat(r.base.schedule, r.schedule), r.base.fixed}
	if cost > longStartUp {
		kept.fixed = len(kept.schedule)
	}
	return kept
}
