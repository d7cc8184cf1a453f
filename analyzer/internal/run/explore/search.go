// Package explore chooses the inputs and schedules of runs, to find one that
// breaks a goal or to try them all.
//
// A search has several lanes, each a strategy with a machine of its own: one tries
// every run, one tries the runs that are nearest to a plain one, and the others
// sample. They work in rounds, on all cores, and compare notes between rounds. A
// round is measured in steps of the machine, so what is found, and after how much
// effort, is the same on any machine.
package explore

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// Options says which runs there are, and what breaks a check.
type Options struct {
	Checks       []string
	VirtualClock bool
	IgnoreFrom   time.Duration
	// Foreign lists the names that processes outside the program may have.
	Foreign []string
	// Memory bounds the bytes of the search. Zero is a gigabyte.
	Memory int64
	// NoReduction turns partial order reduction off, to measure or test it.
	NoReduction bool
	// Plan, if set, is the argument of the entry, which is the driver of a project's tests.
	Plan term.Term
	// Cancel, if set, cuts a round short once it is done.
	Cancel context.Context
	// Prompt leaves out the runs in which a signal is overtaken.
	Prompt bool
	// EveryFinding is that of analyzer.Options.
	EveryFinding bool

	// The rest is what only the prover can tell. A search that has either works in one goroutine.

	// Registers reports whether the program may register the name. Without it, a
	// send to an atom never breaks a check.
	Registers func(name term.Atom) bool
	// Unreceivable reports that no receive which a process can ever reach matches
	// message. receiver is the instruction that spawned the process, or nil for
	// the entry's. Without it, no message breaks a check.
	Unreceivable func(receiver *ir.Instr, message term.Term) bool
}

// A Finding is a run that breaks a goal.
type Finding struct {
	Fault
	setting  *setting
	schedule []step
	fixed    int // moves at the start of the schedule that shrinking leaves alone
	luck     int
	symbolic bool
}

func (f *Finding) isBetter(g *Finding) bool {
	return f.luck < g.luck || f.luck == g.luck && len(f.schedule) < len(g.schedule)
}

// A Searcher looks for real runs of one entry. It is not safe for concurrent use.
type Searcher struct {
	*setting
	exhaustive *exhaustive
	bounded    *bounded
	lanes      []strategy // all but the exhaustive one
	rounds     int
	spent      int
	retired    Progress // of the lanes of earlier settings

	// open holds the findings of goals for which better ones are still wanted, and since when.
	open    []*Finding
	since   map[check.Goal]int
	closed  map[check.Goal]bool
	settled []*Finding
}

const (
	// maxPlaces bounds the findings of one check, unless every one is wanted.
	maxPlaces = 8
	// Once a goal is broken, the search goes on for a shorter run or other places, and
	// longer for a run that needs less luck.
	extraEffort, luckyEffort = 300_000, 4_000_000
	longSchedule             = 40
	// The effort of a lane in one round doubles from firstQuantum to lastQuantum.
	firstQuantum, lastQuantum = 2_000, 128_000
	smallSamplers             = 4
	// scoutingRuns is how many runs of a derived entry one lane makes alone. The start of an
	// application is long, and finds one need after another.
	scoutingRuns = 4
)

// New returns a searcher of the runs of entry, which is called with any arguments.
func New(prog *vm.Program, entry *ir.Func, options Options) *Searcher {
	if options.Memory == 0 {
		options.Memory = 1 << 30
	}
	s := &Searcher{since: map[check.Goal]int{}, closed: map[check.Goal]bool{}}
	s.restart(newSetting(prog, entry, options, vm.Needs{}))
	return s
}

func (s *Searcher) restart(setting *setting) {
	s.setting, s.rounds = setting, 0
	s.exhaustive, s.bounded = newExhaustive(setting), newBounded(setting)
	s.lanes = []strategy{s.bounded, newSampler(setting, largeRuns, 0)}
	for seed := range uint64(smallSamplers) {
		s.lanes = append(s.lanes, newSampler(setting, smallRuns, seed))
	}
}

// Spent is the effort of all rounds so far.
func (s *Searcher) Spent() int { return s.spent }

// Sampled is the number of random runs so far.
func (s *Searcher) Sampled() (runs int) {
	for _, l := range s.lanes[1:] {
		runs += l.state().runs
	}
	return runs
}

// Promising reports that the search may yet try every run, for all that it has seen.
func (s *Searcher) Promising() bool {
	return !s.exhaustive.done && s.exhaustive.size == 0 && !s.exhaustive.truncated && s.isFaithful()
}

// isFaithful reports that the machine has all the runs of the VM: it runs OTP's own
// code, of a release that it knows.
func (s *Searcher) isFaithful() bool {
	return s.prog.Real() && s.prog.Release() <= builtin.NewestRelease
}

// Services lists the names of a fresh node that the runs have used.
func (s *Searcher) Services() []string { return s.needs.Services }

// Advance does one round of work, and reports whether any is left.
func (s *Searcher) Advance() bool {
	quantum := firstQuantum << min(s.rounds, 16)
	quantum = min(quantum, lastQuantum)
	lanes, efforts := []strategy{s.exhaustive}, []int{quantum}
	if s.Promising() {
		efforts[0] *= len(s.lanes)
	}
	for _, l := range s.lanes {
		lanes, efforts = append(lanes, l), append(efforts, quantum)
	}
	if scout := s.lanes[len(s.lanes)-1].state(); s.rounds == 0 || s.entry.Module.Origin == ir.Derived && scout.runs <= scoutingRuns {
		// One lane learns what the node needs, before all of them boot one.
		lanes, efforts = lanes[len(lanes)-1:], efforts[len(lanes)-1:]
	}
	s.work(lanes, efforts)
	if s.bounded.done && !s.bounded.partial && s.exhaustive.done {
		return false
	}
	return !s.Exhausted() || s.wantsBetter()
}

// Exhaust does one round of work on trying every run alone, and reports whether any is left.
func (s *Searcher) Exhaust() bool {
	s.work([]strategy{s.exhaustive}, []int{4 * lastQuantum})
	return !s.exhaustive.done
}

// Follow makes runs along hints, for about that effort.
func (s *Searcher) Follow(ctx context.Context, hints []Hint, effort int) {
	var guided *sampler
	for limit := s.spent + effort; s.spent < limit && ctx.Err() == nil && (guided == nil || !guided.done); {
		if guided == nil || guided.setting != s.setting {
			guided = newSampler(s.setting, guidedRuns, 0)
			guided.hints = hints
		}
		s.work([]strategy{guided}, []int{min(lastQuantum, limit-s.spent)})
	}
}

func (s *Searcher) work(lanes []strategy, efforts []int) {
	s.rounds++
	spent := make([]int, len(lanes))
	var next atomic.Int32
	worker := func() {
		for i := int(next.Add(1)) - 1; i < len(lanes); i = int(next.Add(1)) - 1 {
			l := lanes[i].state()
			before := l.Steps
			l.closed = s.closed
			lanes[i].advance(efforts[i])
			spent[i] = l.Steps - before
		}
	}
	workers := min(runtime.GOMAXPROCS(0), len(lanes))
	if s.Registers != nil || s.Unreceivable != nil {
		workers = 1
	}
	inParallel(workers, worker)

	needs, grown := s.needs, false
	for i, strategy := range lanes {
		l := strategy.state()
		s.spent += spent[i] + 1
		for _, f := range l.found {
			s.admit(f)
		}
		more := false
		needs, more = needs.With(l.Missing)
		grown, l.found = grown || more, nil
	}
	if grown {
		s.retired = s.Progress()
		s.restart(newSetting(s.prog, s.entry, s.Options, needs))
	}
	s.settle(false)
}

// inParallel runs work that many times at once. A panic of any is the caller's.
func inParallel(times int, work func()) {
	var all sync.WaitGroup
	var failure atomic.Pointer[any]
	for range times - 1 {
		all.Add(1)
		go func() {
			defer all.Done()
			defer func() {
				if r := recover(); r != nil {
					failure.Store(&r)
				}
			}()
			work()
		}()
	}
	work()
	if all.Wait(); failure.Load() != nil {
		panic(*failure.Load())
	}
}

func (s *Searcher) admit(f *Finding) {
	places := 0
	for i, old := range s.open {
		if old.same(f.Fault) {
			if f.isBetter(old) && f.confirm() {
				s.open[i] = f
			}
			return
		}
		if old.Goal == f.Goal {
			places++
		}
	}
	if (places < maxPlaces || s.EveryFinding) && f.confirm() {
		if s.open = append(s.open, f); places == 0 || s.EveryFinding {
			s.since[f.Goal] = s.spent
		}
	}
}

// wantsBetter reports whether some finding that is still open needs luck.
func (s *Searcher) wantsBetter() bool {
	return slices.ContainsFunc(s.open, func(f *Finding) bool { return f.luck >= farFetched })
}

// settle closes the goals that have had their extra effort or, with all, every one that is broken.
func (s *Searcher) settle(all bool) {
	// A place where only luck breaks a check would distract from one where none is needed.
	likely := map[check.Goal]bool{}
	for _, f := range s.open {
		likely[f.Goal] = likely[f.Goal] || f.luck < farFetched
	}
	s.open = slices.DeleteFunc(s.open, func(f *Finding) bool { return likely[f.Goal] && f.luck >= farFetched && !s.EveryFinding })
	waiting := map[check.Goal]bool{}
	for _, f := range s.open {
		wanted := 0
		switch {
		case f.luck >= farFetched || f.Property == nil && s.EveryFinding:
			wanted = luckyEffort
		case f.Property == nil || f.luck > 0 || len(f.schedule)-f.fixed > longSchedule:
			wanted = extraEffort
		}
		waiting[f.Goal] = waiting[f.Goal] || !all && s.spent-s.since[f.Goal] < wanted
	}
	s.open = slices.DeleteFunc(s.open, func(f *Finding) bool {
		if !waiting[f.Goal] {
			s.closed[f.Goal], s.settled = true, append(s.settled, f)
		}
		return !waiting[f.Goal]
	})
}

// Findings returns the findings that have become final since the last call: one for
// a property, and one for each place and detail that breaks a check. With all, the search
// stops waiting for better ones.
func (s *Searcher) Findings(all bool) []*Finding {
	s.settle(all)
	found := s.settled
	s.settled = nil
	return found
}

// Exhausted reports that every run was tried, with every input.
func (s *Searcher) Exhausted() bool { return s.exhaustive.exhausted() }

// Proves reports that every run of the real program was tried, and none breaks the goal.
func (s *Searcher) Proves(goal check.Goal) bool {
	e := s.exhaustive
	if !s.Exhausted() || !s.isFaithful() || e.undecided[goal] || s.closed[goal] || s.since[goal] > 0 {
		return false
	}
	if slices.ContainsFunc(s.lanes, func(l strategy) bool { return len(l.state().Stops) > 0 }) {
		return false // a placeholder has hidden what stops a real run
	}
	if goal.Property != nil {
		return true
	}
	subject := check.Lookup(goal.Check).Observes
	return s.observes(subject) && (subject != check.CycleOfWaits || !e.suspended || !e.cyclic)
}

// Assumptions lists what a proof by exhaustion rests on.
func (s *Searcher) Assumptions() (list []string) {
	if s.VirtualClock {
		list = append(list, "the clock is virtual: time passes only when no process can move")
	}
	if s.IgnoreFrom > 0 {
		list = append(list, fmt.Sprintf("a time-out or timer of %d ms or more never expires", s.IgnoreFrom.Milliseconds()))
	}
	if s.exhaustive.FlushesTimers {
		list = append(list, "a process that finds its own timer expired has that timer's message")
	}
	if slices.Contains(s.Services(), "ac_tab") || slices.Contains(s.Services(), "application_controller") {
		list = append(list, "the applications' environment starts as their .app files and sys_config give it")
	}
	return list
}

// Progress is what a search has done.
type Progress struct {
	Runs int
	// CompleteUpTo is the largest size of input for which every run was tried, or -1.
	CompleteUpTo int
	Stops        []vm.Gap
	// Obstacle, if set, is why not every run can be tried.
	Obstacle string
}

// Progress says what the search has done so far.
func (s *Searcher) Progress() Progress {
	p := Progress{Runs: s.retired.Runs, CompleteUpTo: s.exhaustive.complete, Obstacle: s.exhaustive.abandoned}
	for _, strategy := range append([]strategy{s.exhaustive}, s.lanes...) {
		l := strategy.state()
		p.Runs += l.runs
		for _, stop := range l.Stops {
			if !slices.Contains(p.Stops, stop) && strategy != s.exhaustive {
				p.Stops = append(p.Stops, stop)
			}
		}
	}
	if stops := s.exhaustive.Stops; len(stops) > 0 && len(p.Stops) == 0 {
		p.Obstacle = "a run depends on " + stops[0].What
	} else if len(p.Stops) > 0 {
		p.Obstacle = ""
	}
	return p
}

// Executed says, for each function of the project that was entered in trying every run, which of its instructions ran.
func (s *Searcher) Executed() map[*ir.Func][]bool { return s.exhaustive.Executed }

// Modules lists the modules of the project that were entered in trying every run.
func (s *Searcher) Modules() []*ir.Module { return s.exhaustive.Modules }

// Program is that given to New.
func (s *Searcher) Program() *vm.Program { return s.prog }

// Closed reports whether the findings of the goal are final.
func (s *Searcher) Closed(goal check.Goal) bool { return s.closed[goal] }
