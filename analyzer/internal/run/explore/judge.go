package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A Fault is the breaking of a goal.
type Fault struct {
	check.Goal
	// At is the user's instruction to blame for a broken check, if there is one.
	At *ir.Instr
	// Event breaks the goal. Its Process is nil if a state does: that of a bound,
	// a deadlock or a hang.
	Event vm.Event
	// Cycle lists the processes of a deadlock, each of which waits for the next.
	Cycle   []*vm.Pid
	Failure // of a test
}

func (f Fault) same(g Fault) bool {
	return f.Goal == g.Goal && (f.At == g.At || f.At != nil && g.At != nil && f.At.Pos == g.At.Pos) && f.Detail() == g.Detail()
}

// A runner is a machine whose runs are held against the goals: all properties of
// the modules that it enters, and the checks that are asked for.
type runner struct {
	*vm.Machine
	*setting
	// faults holds what the moves so far have broken. Whoever makes the moves empties it.
	faults []Fault
	// undecided holds the goals that some run may have broken, for all that the runner can tell.
	undecided map[check.Goal]bool
	// suspended says that some run had a cycle of waits that another process might still break.
	suspended bool

	// reported, if set, is told of all that the driver of a test says.
	reported func(news term.Tuple)

	bounds  []*ir.Property
	visited int // of Machine.Modules, for bounds
	options []vm.Move
}

// A setting is what all the runs of a search have in common. It never changes.
type setting struct {
	prog  *vm.Program
	entry *ir.Func
	Options
	needs  vm.Needs
	checks map[check.Subject]check.Goal
}

func newSetting(prog *vm.Program, entry *ir.Func, options Options, needs vm.Needs) *setting {
	s := &setting{prog: prog, entry: entry, Options: options, needs: needs, checks: map[check.Subject]check.Goal{}}
	for _, name := range options.Checks {
		s.checks[check.Lookup(name).Observes] = check.Goal{Check: name}
	}
	if options.Unreceivable == nil {
		delete(s.checks, check.Unreceivable)
	}
	return s
}

func (s *setting) observes(subject check.Subject) bool {
	_, asked := s.checks[subject]
	return asked
}

func (s *setting) config() vm.Config {
	return vm.Config{VirtualClock: s.VirtualClock, IgnoreFrom: s.IgnoreFrom, Foreign: s.Foreign, Messages: s.observes(check.Unreceivable), Needs: s.needs,
		Prompt: s.Prompt, Argument: s.Plan}
}

func (s *setting) newRunner(config vm.Config) *runner {
	return &runner{Machine: vm.New(s.prog, config), setting: s, undecided: map[check.Goal]bool{}}
}

func (r *runner) start() {
	r.faults = r.faults[:0]
	r.Start(r.entry)
	r.judge()
}

// play makes a move, and returns the process that it has affected.
func (r *runner) play(mv vm.Move) *vm.Pid {
	affected := r.Play(mv)
	r.judge()
	return affected
}

// moves returns the moves that can be made, which are good until its next call.
// It also judges the state by what can move in it.
func (r *runner) moves() []vm.Move {
	r.options = r.Moves(r.options[:0])
	if r.Plan != nil {
		defer r.dropEarlyFaults(len(r.faults))
	}
	if r.observes(check.CycleOfWaits) {
		r.judgeWaits(r.options)
	}
	if r.Plan != nil {
		return r.judgeTest(r.options)
	}
	if entry := r.Entry(); len(r.options) == 0 && entry.Waiting() && !r.Incomplete() {
		r.blame(check.Standstill, Fault{At: entry.Where()})
	}
	return r.options
}

func (r *runner) blame(subject check.Subject, f Fault) {
	if goal, asked := r.checks[subject]; asked {
		f.Goal = goal
		r.faults = append(r.faults, f)
	}
}

func (r *runner) judge() {
	if r.Plan != nil {
		defer r.dropEarlyFaults(len(r.faults))
	}
	for _, e := range r.Incidents {
		f := Fault{At: e.At, Event: e}
		switch e.Kind {
		case vm.Fail:
			r.faults = append(r.faults, Fault{Goal: check.Goal{Property: e.Instr.Property}, Event: e})
		case vm.Report:
			r.judgeReport(e)
		case vm.Exit:
			r.blame(check.AbnormalExit, f)
		case vm.NoClause:
			r.blame(check.MissingClause, f)
		case vm.BadSend:
			r.judgeDestination(f)
		default:
			r.judgeMessage(f)
		}
	}
	r.Incidents = r.Incidents[:0]
	if r.Risen {
		r.Risen = false
		r.judgeBounds()
	}
}

// judgeDestination needs the prover's word that an atom is never registered.
func (r *runner) judgeDestination(f Fault) {
	name, isAtom := f.Event.Args[0].(term.Atom)
	switch {
	case isAtom && slices.Contains(contract.ProcessNames, string(name)):
	case isAtom && r.Registers == nil:
		r.undecided[r.checks[check.BadDestination]] = true
	case !isAtom || !r.Registers(name):
		r.blame(check.BadDestination, f)
	}
}

// judgeMessage asks the prover, which knows OTP by its models. So it passes over
// the messages that OTP's code makes for its own use.
func (r *runner) judgeMessage(f Fault) {
	e := f.Event
	tuple, _ := e.Value.(term.Tuple)
	origin := e.Instr
	if e.Kind == vm.Notice && len(tuple) == 5 {
		origin = tuple[1].(*vm.Ref).Site()
	}
	isRequest := len(tuple) > 1 && (tuple[0] == term.Term(term.Atom("$gen_call")) || tuple[0] == term.Term(term.Atom("$gen_cast")))
	isExit := e.Kind == vm.Notice && len(tuple) == 3
	if r.prog.Real() && r.prog.IsPlatform(origin.Owner.Module) && !isRequest && !isExit || e.Peer.Booted() {
		return
	}
	if term.Walk(e.Value, vm.Known) && r.Unreceivable(e.Peer.Spawn(), e.Value) {
		r.blame(check.Unreceivable, f)
	}
}

// judgeBounds is called after each move. That is enough, since no private step lowers a count.
func (r *runner) judgeBounds() {
	for ; r.visited < len(r.Modules); r.visited++ {
		for _, property := range r.Modules[r.visited].Properties {
			if len(property.Conditions) > 0 {
				r.bounds = append(r.bounds, property)
			}
		}
	}
	for _, property := range r.bounds {
		if !slices.ContainsFunc(property.Conditions, func(c ir.Condition) bool { return r.Count(property, c.Label) < c.AtLeast }) {
			r.faults = append(r.faults, Fault{Goal: check.Goal{Property: property}})
		}
	}
}
