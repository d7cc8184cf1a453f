package explore

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A Test is one test of a project, as the driver is told of it.
type Test struct {
	// InOrder is the plan that runs all the tests before it, and Alone the one that
	// runs only those which share a fixture with it.
	InOrder, Alone term.Term
	// Schedules is how many are sampled.
	Schedules int
	Needs     vm.Needs
}

// A Trial is the search for a schedule under which a test fails.
//
// It makes the plain run first. Random runs then leave that where the test begins, where
// the one before it does, whose end may still be under way, or at the very start. Trying
// every run starts there too, but leaves out the earlier tests if the test does without them.
type Trial struct {
	Plain *PlainRun
	// FailsPlainly says that the test fails in the plain run.
	FailsPlainly bool
	// Passes counts the random runs in which it passes.
	Passes int
	// Guess, if set, is something that a plain failure may rest on, and that a real VM may do otherwise.
	Guess *vm.Gap
	// Findings holds the best one for each goal that is broken.
	Findings []*Finding
	Progress
	// Alone says that earlier tests were left out in trying every run.
	Alone bool
	// Searcher has tried every run, or tried to. It may be nil.
	Searcher *Searcher

	test    Test
	options Options
	rng     *rand.Rand
}

const (
	// stepsPerSchedule bounds the effort for a test: one with longer runs gets fewer of them.
	stepsPerSchedule = 30_000
	// Trying every run has firstEffort before any sampling, and at least lastEffort after it.
	firstEffort, lastEffort = 100_000, 1_500_000
	// secondChances is how many schedules a test gets that fails in the plain one.
	secondChances = 40
	// longestExhausted is the length of a run from which that is not tried.
	longestExhausted = 400_000
)

// Try searches the runs of a test. What it finds does not depend on the machine, unless ctx ends.
func Try(ctx context.Context, prog *vm.Program, driver *ir.Func, options Options, test Test) *Trial {
	for options.Plan, options.Cancel = test.InOrder, ctx; ; {
		t := &Trial{test: test, options: options, rng: rand.New(rand.NewPCG(0, 0)), Progress: Progress{CompleteUpTo: -1}}
		t.Plain = RunPlainly(ctx, prog, driver, options, test.Needs)
		t.search(ctx)
		var grown bool
		if test.Needs, grown = t.Plain.Needs.With(t.Plain.lane.Missing); !grown {
			return t
		}
	}
}

func (t *Trial) search(ctx context.Context) {
	l := t.Plain.lane
	t.Runs, t.Stops = 1, slices.Clone(l.Stops)
	t.admit(l.found)
	if t.FailsPlainly = t.Failure() != nil; t.FailsPlainly && len(t.Plain.starts) > 0 && len(t.Stops) == 0 {
		found := slices.Clone(t.Findings)
		t.sample(ctx, secondChances, secondChances*stepsPerSchedule, func(int) int { return t.Plain.ownStart() })
		t.Findings = found
	}
	if t.FailsPlainly && t.Passes == 0 {
		symbolic := runPlainly(ctx, l.prog, l.entry, t.options, l.needs, math.MaxInt, true).lane
		if gaps := slices.Concat(symbolic.Guesses, symbolic.Stops); len(gaps) > 0 {
			t.Guess = &gaps[len(gaps)-1]
		}
	}
	if t.FailsPlainly || !t.Plain.Over || len(t.Stops) > 0 {
		return
	}
	own := t.Plain.ownStart()
	cost, budget := l.Steps-t.Plain.starts[own].steps, t.test.Schedules*stepsPerSchedule
	t.beginExhausting(ctx)
	t.exhaust(ctx, firstEffort+4*cost)
	before, onWhole := l.Steps, 0
	l.Executed = nil
	switch holds := t.Searcher.Exhausted() && len(t.Findings) == 0; {
	case holds && (!t.Alone || t.Plain.effects == t.Plain.starts[own].effects):
		// A test that takes no shared step cannot tell what an earlier one is still doing.
	case holds:
		t.sample(ctx, t.test.Schedules/4, budget/4, func(int) int { return max(own-1, 0) })
	default:
		t.sample(ctx, t.test.Schedules, budget, func(n int) int {
			switch {
			case n%8 == 1 && onWhole <= (l.Steps-before)/8:
				onWhole += t.Plain.starts[own].steps + cost
				return 0
			case n%4 == 3:
				return max(own-1, 0)
			}
			return own
		})
	}
	if t.Failure() == nil && !l.lacks() {
		t.exhaust(ctx, max(lastEffort*t.test.Schedules/1000, (l.Steps-before)/4))
	}
	progress := t.Searcher.Progress()
	t.Runs, t.Obstacle = t.Runs+progress.Runs, progress.Obstacle
	if t.Stops = slices.Clone(l.Stops); t.Searcher.Exhausted() && t.Searcher.exhaustive.cyclic {
		t.Obstacle = "some run never ends"
	}
}

// ownStart is the index of the start of the test: the last, as the next test ends the run.
func (run *PlainRun) ownStart() int { return len(run.starts) - 1 }

func failsTest(f *Finding) bool { return f.Goal == TestPasses }

// Failure returns the finding that fails the test, or nil.
func (t *Trial) Failure() *Finding {
	if i := slices.IndexFunc(t.Findings, failsTest); i >= 0 {
		return t.Findings[i]
	}
	return nil
}

// Proves reports that every run was tried, and that none breaks the goal or goes on for ever.
func (t *Trial) Proves(goal check.Goal) bool {
	s := t.Searcher
	return s != nil && s.Proves(goal) && len(t.Stops) == 0 && !(goal == TestPasses && s.exhaustive.cyclic)
}

// IsAlone reports whether the run of f leaves out earlier tests.
func (t *Trial) IsAlone(f *Finding) bool { return t.Alone && !f.setting.Prompt }

// IsInherited reports whether the run of f varies the schedule of an earlier test.
func (t *Trial) IsInherited(f *Finding) bool {
	return f.setting.Prompt && f.fixed < t.Plain.latest().moves
}

// remoteness orders findings by how little they say about the test itself.
func (t *Trial) remoteness(f *Finding) (n int) {
	for weight, applies := range []bool{!f.setting.Prompt, t.IsInherited(f), f.Phase != "", f.luck >= farFetched} {
		if applies {
			n |= 1 << weight
		}
	}
	return n
}

func (t *Trial) admit(found []*Finding) {
	for _, f := range found {
		switch i := slices.IndexFunc(t.Findings, func(old *Finding) bool { return old.Goal == f.Goal }); {
		case i < 0:
			t.Findings = append(t.Findings, f)
		case cmp.Or(t.remoteness(f)-t.remoteness(t.Findings[i]), len(f.schedule)-f.fixed-len(t.Findings[i].schedule)+t.Findings[i].fixed) < 0:
			t.Findings[i] = f
		}
	}
}

// beginExhausting leaves out the earlier tests, if there are some and the test passes without them.
func (t *Trial) beginExhausting(ctx context.Context) {
	s, options := t.Plain.lane.setting, t.options
	if len(t.Plain.starts) > 1 {
		options.Plan = t.test.Alone
		alone := runPlainly(ctx, s.prog, s.entry, options, s.needs, longestExhausted, false)
		passes := alone.Over && !slices.ContainsFunc(alone.lane.found, failsTest)
		if t.Alone = passes && len(alone.starts) < len(t.Plain.starts); !t.Alone {
			options.Plan = t.test.InOrder
		}
	}
	t.Searcher = New(s.prog, s.entry, options)
	t.Searcher.restart(newSetting(s.prog, s.entry, t.Searcher.Options, s.needs))
	if !t.Alone && t.Plain.lane.Steps > longestExhausted {
		t.Searcher.exhaustive.abandon("its runs are too long")
	}
}

func (t *Trial) exhaust(ctx context.Context, effort int) {
	s := t.Searcher
	for limit := s.spent + effort; s.spent < limit && s.Promising() && ctx.Err() == nil && t.Failure() == nil; {
		s.work([]strategy{s.exhaustive}, []int{min(lastQuantum, limit-s.spent)})
		t.admit(s.Findings(true))
	}
}

// sample makes random runs. startOf gives the index of the start from which each leaves the plain run.
func (t *Trial) sample(ctx context.Context, runs, effort int, startOf func(run int) int) {
	l := t.Plain.lane
	longest, limit := min(200_000+20*l.Steps, effort+l.Steps), l.Steps+effort
	var schedule []step
	for n := 0; n < runs && l.Steps < limit && ctx.Err() == nil && !l.lacks(); n++ {
		if f := t.Failure(); t.FailsPlainly && t.Passes > 0 || !t.FailsPlainly && f != nil && t.remoteness(f) == 0 {
			return
		}
		from, policy := t.Plain.starts[startOf(n)], newPolicy(t.rng)
		l.Resume(from.state)
		l.found, schedule, t.Runs = nil, schedule[:0], t.Runs+1
		for ceiling := l.Steps + longest; l.Steps < ceiling && !l.Incomplete() && (len(schedule)%1024 > 0 || ctx.Err() == nil); {
			options := l.moves()
			l.harvest(len(schedule), func() ([]step, int) { return t.Plain.from(from, schedule) })
			if len(options) == 0 || l.testIsOver() || slices.ContainsFunc(l.found, failsTest) {
				break
			}
			mv := policy.next(l.Machine, options)
			if mv.Kind == vm.Choose {
				mv = t.input(policy, mv)
			}
			schedule = append(schedule, l.stepOf(mv))
			l.play(mv)
		}
		for _, f := range l.found {
			f.Pauses = from.pauses
		}
		if t.admit(l.found); l.testIsOver() && !slices.ContainsFunc(l.found, failsTest) {
			t.Passes++
		}
	}
}

// input draws random numbers evenly: a test of their distribution is no race.
func (t *Trial) input(p *policy, mv vm.Move) vm.Move {
	l := t.Plain.lane
	if d := l.Process(mv.Pid).Domain(); d.Sort == vm.Dice || d.Sort == vm.Fractions {
		mv.Input = ordinaryInput(d, t.rng)
		return mv
	}
	return p.move(l.Machine, &l.samples, []vm.Move{mv})
}
