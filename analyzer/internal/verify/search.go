package verify

import (
	"context"
	"math"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/trace"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

const (
	// For each step of the flow analysis, the search has searchPerStep steps. If it may try
	// every run, and the model has grown too large, it has exhaustPerStep.
	searchPerStep, exhaustPerStep = 50, 500
	leastSearch                   = 20_000
	// A proof by a model says more, so the prover has proverFirst steps before one by exhaustion is taken.
	proverFirst = 50_000
	// Most proofs take fewer than proverAlone steps, and then nothing waits for the search.
	proverAlone = 10_000
	// informedEffort is that of the last search with the prover's knowledge.
	informedEffort = 4_000_000
	// grace is how long the prover goes on when all goals are broken. Most rounds end within it.
	grace = 250 * time.Millisecond
)

// A search is the session's view of its runner: the rounds that it has taken.
type search struct {
	*runner
	taken      int
	latest     searchRound
	violations []trace.Violation // not yet recorded
	stopProver context.CancelFunc
}

func (s *session) beginSearch(ctx context.Context, stopProver context.CancelFunc) {
	s.search = &search{runner: newRunner(s.Task), stopProver: stopProver}
	s.search.told = func(found []trace.Violation) {
		if s.allGoals(s.Runs, func(goal check.Goal) bool { return isAmong(goal, found) }) {
			time.AfterFunc(grace, stopProver)
		}
	}
	s.search.start(ctx, s.Task)
}

func isAmong(goal check.Goal, found []trace.Violation) bool {
	return slices.ContainsFunc(found, func(v trace.Violation) bool { return v.Goal == goal })
}

// allGoals reports whether something holds of each goal that the program's text shows.
// It does not if the caller wants to see a model anyway.
func (t *Task) allGoals(program link.Resolver, holds func(check.Goal) bool) bool {
	return !t.Nets && !t.Graph &&
		!slices.ContainsFunc(t.Checks, func(name string) bool { return !holds(check.Goal{Check: name}) }) &&
		!slices.ContainsFunc(callableProperties(program, t.Entry, nil), func(p *ir.Property) bool { return !holds(check.Goal{Property: p}) })
}

// take waits until the search has spent the effort or has ended, or until decided holds.
func (r *search) take(effort int, decided func() bool) {
	for r.latest.spent < effort && !r.latest.last && !decided() {
		round, ok := r.await(r.taken, effort)
		if !ok {
			return
		}
		r.taken, r.latest, r.violations = r.taken+1, round, append(r.violations, round.violations...)
	}
}

// takeSearch records what the search has found within the effort.
func (s *session) takeSearch(effort int) {
	s.search.take(effort, func() bool {
		if !s.opened {
			return len(s.search.latest.violations) > 0 && s.allGoals(s.Program, func(goal check.Goal) bool { return isAmong(goal, s.search.violations) })
		}
		s.recordViolations()
		return len(s.undecided()) == 0
	})
	s.report.Searched = s.search.latest.modules
	if s.opened {
		s.recordViolations()
	}
}

// consultSearch is called after each round of the prover.
func (s *session) consultSearch(ctx context.Context) {
	r := s.search
	if r == nil || ctx.Err() != nil || s.spent < proverAlone || s.graph != nil && len(s.undecided()) == 0 {
		return
	}
	s.takeSearch(min(leastSearch+searchPerStep*int(s.spent), r.sampling))
	for s.limit != nil && r.latest.promising && r.latest.spent < exhaustPerStep*int(s.spent) && !r.latest.last && !s.isSettled() {
		s.takeSearch(r.latest.spent + 1)
	}
	if s.spent >= proverFirst {
		s.takeExhaustion()
	}
	if s.graph == nil && s.isSettled() {
		r.stopProver()
	}
	if s.graph != nil && s.limit == nil {
		s.followSuspicions(ctx, max(leastSearch, 20*int(s.graph.Steps)))
	}
}

// isSettled reports whether the search has left the prover nothing to do.
func (s *session) isSettled() bool {
	if r := s.search; !s.opened {
		return s.allGoals(s.Program, func(goal check.Goal) bool {
			return isAmong(goal, r.violations) || r.latest.last && r.searcher.Proves(goal)
		})
	}
	return len(s.undecided()) == 0
}

// finishSearch lets the search go on to its end, for the goals that are still open.
func (s *session) finishSearch(ctx context.Context) {
	s.takeSearch(headStart)
	s.takeExhaustion()
	if s.graph != nil {
		s.followSuspicions(ctx, informedEffort)
	}
	s.takeSearch(math.MaxInt)
	s.takeExhaustion()
	s.report.Phases.Search += s.search.end().Seconds()
}

// followSuspicions searches with what the prover knows: the runs of its model, and
// which names are registered and which messages received.
func (s *session) followSuspicions(ctx context.Context, effort int) {
	began, open := time.Now(), s.undecided()
	defer func() { s.report.Phases.Search += time.Since(began).Seconds() }()
	var searcher *explore.Searcher
	for _, q := range open {
		subject := check.Subject(0)
		if q.Check != "" {
			subject = check.Lookup(q.Check).Observes
		}
		informed := subject == check.BadDestination || subject == check.Unreceivable
		// Until then the search may still stop the prover, with a run of its own.
		guided := s.search.latest.spent >= headStart || s.search.latest.last
		if q.Verdict != result.Unproven || q.suspicion == nil || q.suspicion.graph != s.graph || !informed && (!guided || s.search.exhausted()) {
			continue
		}
		if searcher == nil {
			options, graph := s.searchOptions(ctx), s.graph
			options.Registers = func(name term.Atom) bool { return graph.Registers(string(name)) || s.Program.IsName(string(name)) }
			if graph.Receipts != nil {
				options.Unreceivable = graph.Receipts.Unreceivable
			}
			searcher = explore.New(vm.NewProgram(s.Program), s.Entry, options)
		}
		limit := searcher.Spent() + effort/len(open)
		searcher.Follow(ctx, guide(q.suspicion.run), effort/len(open)/2)
		for informed && searcher.Spent() < limit && ctx.Err() == nil && !searcher.Closed(check.Goal(q.Goal)) && searcher.Advance() {
		}
		for _, f := range searcher.Findings(true) {
			if v, ok := trace.Tell(ctx, searcher.Program(), s.Entry, f); ok {
				s.search.violations = append(s.search.violations, v)
			}
		}
		s.recordViolations()
	}
}

var hintKinds = map[model.Action]vm.Kind{model.Send: vm.Send, model.Receive: vm.Receive, model.Timeout: vm.Timeout, model.Spawn: vm.Spawn}

func guide(run []*model.Edge) []explore.Hint {
	var hints []explore.Hint
	for _, e := range run {
		if kind, guides := hintKinds[e.Action]; guides && e.From != nil {
			hints = append(hints, explore.Hint{Instr: e.From.At, Kind: kind, Spawn: e.From.Class.Site})
		}
	}
	return hints
}

// inquiryOf returns the inquiry of a goal that a real run has come to, which may be new.
func (s *session) inquiryOf(goal check.Goal) *inquiry {
	if i := slices.IndexFunc(s.inquiries, func(q *inquiry) bool { return check.Goal(q.Goal) == goal }); i >= 0 {
		return s.inquiries[i]
	}
	return s.add(model.Goal(goal))
}

// recordViolations gives a check a finding for each place that breaks it. A real run
// outweighs a proof, which may rest on an assumption that the run does not keep.
func (s *session) recordViolations() {
	fresh := map[check.Goal]bool{}
	for _, v := range s.search.violations {
		if v.Property != nil && len(v.Property.Module.Errors) > 0 {
			continue
		}
		q := s.inquiryOf(v.Goal)
		f := q.Finding
		switch {
		case q.Verdict != result.Violated:
			f.Result = result.Result{Places: f.Places, Transitions: f.Transitions, States: f.States, Net: f.Net}
			s.settle(q, result.Violated)
		case q.Check == "" || !fresh[v.Goal]:
			continue
		default:
			another := *f
			f, s.report.Findings = &another, append(s.report.Findings, &another)
		}
		fresh[v.Goal], f.Detail = true, v.Detail
		f.Trace, f.Reason, f.In, f.Pos, f.Cycle, f.Assumptions = v.Trace, v.Text, v.In, v.Pos, v.Cycle, v.Assumptions
	}
	s.search.violations = nil
}

func (r *search) exhausted() bool { return r.latest.last && r.searcher.Exhausted() }

// takeExhaustion proves the open goals, if the search has tried every run.
func (s *session) takeExhaustion() {
	r := s.search
	if !r.exhausted() || !s.opened {
		return
	}
	executed := r.searcher.Executed()
	for _, m := range r.searcher.Modules() {
		for _, p := range m.Properties {
			if len(m.Errors) == 0 && len(p.Conditions) == 0 && check.Reaches(p, executed) {
				s.inquiryOf(check.Goal{Property: p})
			}
		}
	}
	for _, q := range s.undecided() {
		if !r.searcher.Proves(check.Goal(q.Goal)) {
			continue
		}
		q.Result = result.Result{Places: q.Places, Transitions: q.Transitions, States: q.States, Net: q.Net}
		s.settle(q, result.Proved)
		q.Method, q.Contracts, q.Assumptions = result.ByExhaustion, r.prog.Contracts(), r.searcher.Assumptions()
		q.Abstraction, q.Invariant = []string{"the exact state of every process"}, []string{"no run breaks it, and every run was tried"}
		if p := q.Goal.Property; p != nil {
			q.Warning = check.Vacuity(p, check.Reaches(p, executed), func(label *ir.Label) bool { return check.ReachesLabel(label, executed) })
		}
	}
}

// account says what the search did, once it has ended.
func (r *search) account() *result.Search {
	account := &result.Search{CompleteUpTo: -1, Stopped: []result.Stop{}}
	if !r.latest.last {
		return account
	}
	progress := r.searcher.Progress()
	account.Runs, account.CompleteUpTo, account.Obstacle = progress.Runs, progress.CompleteUpTo, progress.Obstacle
	for _, gap := range progress.Stops {
		stop := result.Stop{Call: gap.What}
		if gap.At != nil {
			stop.File, stop.Line = gap.At.Pos.File, gap.At.Pos.Line
		}
		if !slices.Contains(account.Stopped, stop) {
			account.Stopped = append(account.Stopped, stop)
		}
	}
	return account
}
