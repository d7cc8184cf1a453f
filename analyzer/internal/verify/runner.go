package verify

import (
	"context"
	"math"
	"sync"
	"time"

	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/trace"
	"rebar3_soter/analyzer/internal/run/vm"
)

// Efforts of the search, in steps of the machine.
const (
	// headStart is what the search may spend before the prover has asked for anything.
	headStart = 10_000_000
	// Sampling goes on for leastSampling, and until it has made enoughRuns, for which it
	// has samplingPerSecond for each second of the time limit. A derived entry is one of
	// many, and has only the least.
	leastSampling, samplingPerSecond, mostSampling = headStart, 4_000_000, 200_000_000
	enoughRuns                                     = 2000
	// A search that may yet try every run goes on for exhaustingPerSecond.
	exhaustingPerSecond, leastExhausting = 8_000_000, 50_000_000
	// leadTime is how long the prover works alone, so that a quick proof loads nothing for the search.
	leadTime = 150 * time.Millisecond
)

// A runner is the search for real runs, in a goroutine of its own. What it finds is
// stamped with the effort spent, so the prover can ask what was known at some effort,
// and gets the same answer however fast either of them is.
type runner struct {
	prog     *vm.Program
	searcher *explore.Searcher // the goroutine's, until finished
	sampling int
	// told is called by the goroutine with all the violations within headStart, as more are found.
	told func([]trace.Violation)
	stop context.CancelFunc

	mu       sync.Mutex
	changed  *sync.Cond
	allowed  int
	rounds   []searchRound
	finished bool
	failure  any
	eager    chan struct{} // closed when the prover first waits
	busy     time.Duration
}

// A searchRound is the state of the search after a round.
type searchRound struct {
	spent      int
	violations []trace.Violation // that became final in it
	promising  bool
	last       bool
	modules    int // how many the search had asked for
}

func (t Task) searchOptions(ctx context.Context) explore.Options {
	return explore.Options{Checks: t.Checks, VirtualClock: t.VirtualClock, IgnoreFrom: t.IgnoreTimeoutsFrom, Foreign: t.Names, Memory: t.Memory,
		EveryFinding: t.EveryFinding, Cancel: ctx}
}

func newRunner(task Task) *runner {
	r := &runner{prog: vm.NewProgram(task.Runs), sampling: leastSampling, allowed: headStart, eager: make(chan struct{})}
	r.changed = sync.NewCond(&r.mu)
	if task.Program.IsDerived() {
		r.allowed /= 4
	} else if r.sampling = mostSampling; task.Timeout > 0 {
		r.sampling = min(max(leastSampling, int(task.Timeout.Seconds()*samplingPerSecond)), mostSampling)
	}
	return r
}

func (r *runner) start(ctx context.Context, task Task) {
	ctx, r.stop = context.WithCancel(ctx)
	r.searcher = explore.New(r.prog, task.Entry, task.searchOptions(ctx))
	context.AfterFunc(ctx, func() { r.update(func() {}) })
	go func() {
		defer func() {
			failure := recover()
			r.update(func() { r.finished, r.failure = true, failure })
		}()
		select {
		case <-ctx.Done():
		case <-r.eager:
		case <-time.After(leadTime):
		}
		r.search(ctx, task)
	}()
}

func (r *runner) update(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	r.changed.Broadcast()
}

func (r *runner) search(ctx context.Context, task Task) {
	exhausting := max(leastExhausting, int(task.Timeout.Seconds()*exhaustingPerSecond))
	if task.Program.IsDerived() {
		exhausting = r.sampling
	}
	var early []trace.Violation
	for s, more := r.searcher, true; more; {
		r.mu.Lock()
		for s.Spent() >= r.allowed && !s.Promising() && ctx.Err() == nil {
			r.changed.Wait()
		}
		r.mu.Unlock()
		began := time.Now()
		switch {
		case ctx.Err() != nil:
			more = false
		case s.Spent() < leastSampling || s.Spent() < r.sampling && s.Sampled() < enoughRuns:
			more = s.Advance()
		default:
			more = s.Promising() && s.Spent() < exhausting && s.Exhaust()
		}
		round := searchRound{spent: s.Spent(), promising: s.Promising(), last: !more}
		for _, f := range s.Findings(!more) {
			if v, ok := trace.Tell(ctx, r.prog, task.Entry, f); ok {
				round.violations = append(round.violations, v)
			}
		}
		round.modules = task.Runs.Count()
		r.update(func() { r.rounds, r.busy = append(r.rounds, round), r.busy+time.Since(began) })
		if len(round.violations) > 0 && round.spent <= headStart {
			early = append(early, round.violations...)
			r.told(early)
		}
	}
}

// end stops the search, and returns the time that it has worked for.
func (r *runner) end() time.Duration {
	r.stop()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.busy
}

// await returns the round of that index, or reports that the search has ended before.
// It lets the search spend up to twice effort, so that it is seldom waited for.
func (r *runner) await(index, effort int) (round searchRound, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	select {
	case <-r.eager:
	default:
		close(r.eager)
	}
	r.allowed = max(r.allowed, min(effort, math.MaxInt/2)*2)
	r.changed.Broadcast()
	for index >= len(r.rounds) && !r.finished {
		r.changed.Wait()
	}
	if r.failure != nil {
		panic(r.failure)
	}
	if index >= len(r.rounds) {
		return searchRound{}, false
	}
	return r.rounds[index], true
}
