package machine

import (
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

// Config is what the flow analysis can tell the machine.
type Config struct {
	// OwnName reports whether the program ever registers name. Any other name is
	// the outside world's, and a process that uses it is frozen. If OwnName is
	// nil, a name is the program's once some run has registered it.
	OwnName func(name term.Atom) bool
	// OwnTable reports whether the program is known to create a table with the
	// name. Any other is the program's once some run has created it.
	OwnTable func(name term.Atom) bool
	// Unreceivable reports that no receive which a process can ever reach matches
	// message. receiver is the instruction that spawned the process, or nil for
	// the entry's. If Unreceivable is nil, the check unreceived is never broken.
	Unreceivable func(receiver *ir.Instr, message term.Term) bool
}

// Violation is a real run that breaks a goal.
type Violation struct {
	Goal
	// Pos and In are the property's or, for a check, the place in the user's
	// code that is to blame. In is a top-level function, or nil.
	Pos ir.Pos
	In  *ir.Func
	// Text says in a line what went wrong.
	Text  string
	Trace []result.Step
}

// A Searcher looks for real runs of one entry. It is not safe for concurrent use.
type Searcher struct {
	prog  *program
	entry *ir.Func

	goals []Goal // all that were ever asked for
	watch *watch
	open  []Goal // those of the call in hand that are not yet broken
	found []*finding

	systematic *systematic
	guided     *sampler
	lanes      []*lane
	// extra is the effort spent since every goal was broken.
	extra int
}

// A strategy makes runs, a little at a time.
type strategy interface {
	// advance does some work. It returns the effort that took, or 0 if nothing is left to do.
	advance() int
}

// A lane is a strategy and its account. The lane that has spent least goes next.
type lane struct {
	strategy
	spent int
}

// A finding is a schedule that ends in a fault.
type finding struct {
	fault
	watch     *watch
	schedule  []move
	violation *Violation // once it has been asked for
}

const (
	// maxPlaces bounds the violations of one check.
	maxPlaces = 8
	// extraEffort is the most that is spent once every goal is broken.
	extraEffort = 300_000
	// longSchedule is the number of moves beyond which a shorter run is looked for.
	longSchedule = 40
	// quantum is about the effort of one turn of a lane.
	quantum = 1000
)

// NewSearcher returns a searcher of the runs of entry, which is called with any arguments.
func NewSearcher(prog link.Resolver, entry *ir.Func, config Config) *Searcher {
	return &Searcher{prog: newProgram(prog, config), entry: entry}
}

// SetConfig replaces the configuration, as when a finer analysis knows more.
// The states that were explored under the old one are explored again.
func (s *Searcher) SetConfig(config Config) {
	s.prog.config = config
	if s.watch != nil && s.prog.consulted {
		*s.systematic = *newSystematic(s)
	}
}

// Search spends about effort steps of the machine, going on from where earlier
// calls left off, and returns the violations of goals found so far: one for a
// property, and one for each place that breaks a check. It follows guide, if
// there is one, before anything else. It returns early when ctx ends, when every
// goal is broken or when nothing is left to try. But for ctx, the result depends
// only on the calls made.
//
// A goal that no earlier call named starts the search afresh.
func (s *Searcher) Search(ctx context.Context, goals []Goal, guide []Hint, effort int) []Violation {
	s.admit(goals)
	s.open = slices.DeleteFunc(slices.Clone(goals), func(g Goal) bool { return s.places(g) > 0 })
	if len(guide) > 0 {
		s.guided.follow(guide)
		effort -= s.spend(ctx, goals, effort/2, []*lane{{strategy: s.guided}})
	}
	s.spend(ctx, goals, effort, s.lanes)

	s.found = slices.DeleteFunc(s.found, func(f *finding) bool { return slices.Contains(goals, f.goal) && !s.explain(ctx, f) })
	var violations []Violation
	for _, goal := range goals {
		for _, f := range s.found {
			if f.goal == goal {
				violations = append(violations, *f.violation)
			}
		}
	}
	return violations
}

// Exhausted reports that every run was tried: no bound was hit, no input was
// left out and no process was frozen. Runs in which a message overtakes one from
// another sender are not the machine's, so this is not a proof.
func (s *Searcher) Exhausted() bool {
	return s.systematic != nil && s.systematic.covered() && !s.systematic.inexact
}

func (s *Searcher) admit(goals []Goal) {
	known := len(s.goals)
	for _, goal := range goals {
		if !slices.Contains(s.goals, goal) {
			s.goals = append(s.goals, goal)
		}
	}
	if s.watch == nil || len(s.goals) > known {
		s.watch = newWatch(s.goals)
		s.restart()
	}
}

func (s *Searcher) restart() {
	s.systematic, s.guided = newSystematic(s), newSampler(s, guidedRuns)
	s.lanes = []*lane{
		{strategy: s.systematic}, {strategy: newSampler(s, smallRuns)}, {strategy: newSampler(s, largeRuns)}, {strategy: s.guided},
	}
}

func (s *Searcher) newMachine() machine { return machine{prog: s.prog, watch: s.watch} }

// spend shares effort between lanes, and returns how much it used.
func (s *Searcher) spend(ctx context.Context, goals []Goal, effort int, lanes []*lane) (used int) {
	lanes = slices.Clone(lanes)
	for used < effort && len(lanes) > 0 && ctx.Err() == nil && !s.systematic.covered() {
		if len(s.open) == 0 && !s.wantsMore(goals) {
			break
		}
		next := slices.MinFunc(lanes, func(a, b *lane) int { return a.spent - b.spent })
		cost := next.advance()
		if cost == 0 {
			lanes = without(lanes, next)
			next.spent = slices.MaxFunc(s.lanes, func(a, b *lane) int { return a.spent - b.spent }).spent
		}
		next.spent, used = next.spent+cost, used+cost
		if len(s.open) == 0 {
			s.extra += cost
		}
	}
	return used
}

// wantsMore reports whether to go on although every goal is broken: a check may
// be broken in other places too, and a long run may have a short counterpart.
func (s *Searcher) wantsMore(goals []Goal) bool {
	return s.extra < extraEffort && slices.ContainsFunc(s.found, func(f *finding) bool {
		return slices.Contains(goals, f.goal) && (f.goal.Property == nil || f.violation == nil && len(f.schedule) > longSchedule)
	})
}

func (s *Searcher) places(goal Goal) (n int) {
	for _, f := range s.found {
		if f.goal == goal {
			n++
		}
	}
	return n
}

// harvest takes the faults of m's run. schedule returns the moves that made it, and length is their number.
func (s *Searcher) harvest(m *machine, length int, schedule func() []move) {
	for _, f := range m.faults {
		switch i := slices.IndexFunc(s.found, func(old *finding) bool { return old.same(f) }); {
		case i < 0 && s.places(f.goal) < maxPlaces:
			s.found = append(s.found, &finding{fault: f, watch: m.watch, schedule: schedule()})
			s.open = without(s.open, f.goal)
		case i >= 0 && s.found[i].violation == nil && length < len(s.found[i].schedule):
			s.found[i] = &finding{fault: f, watch: m.watch, schedule: schedule()}
		}
	}
	m.faults = m.faults[:0]
}

func (f fault) same(g fault) bool {
	return f.goal == g.goal && (f.at == g.at || f.at != nil && g.at != nil && f.at.Pos == g.at.Pos)
}

// explain shortens the run of f and tells it. The run is made again from the
// start for that, and is not reported unless it ends in the same fault.
func (s *Searcher) explain(ctx context.Context, f *finding) bool {
	if f.violation == nil {
		r := &replayer{machine: machine{prog: s.prog, watch: f.watch}, entry: s.entry, target: f.fault}
		schedule := r.shrink(ctx, f.schedule)
		r.log = newStoryLog()
		if _, broken := r.replay(schedule); broken {
			f.violation = tell(&r.machine, s.entry, r.target)
		}
	}
	return f.violation != nil
}
