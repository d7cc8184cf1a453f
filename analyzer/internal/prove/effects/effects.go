// Package effects is the prover's first tier: a thread-modular analysis that
// finishes in polynomial time, in the spirit of section 5 of the paper.
//
// A class is the processes that one place in the code spawns. An activation is a
// function as one class runs it in one context; it has a value for each argument,
// for the result and for each class of exception. What processes share (a class's
// mailbox and dictionary, a table, the holders of a name) is a value too, which
// holds all that is ever put there. Nothing is counted and nothing is ordered: a
// message that is sent at all can be received at any time, any number of times,
// and any process may end at any moment. All these values grow until none changes.
//
// The result covers every run, so what it does not reach never happens. That
// proves assertions, bad_send and unhandled. The checks unreceived and deadlock
// also read the paths that it has found through each activation.
//
// A function has a bounded number of contexts in each class, a place in the code
// has a bounded number of classes, and a value has a bounded depth, width and
// number of times that it can grow. The outside world is that of package flow.
package effects

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// An Obstacle is why something is not proved.
type Obstacle struct {
	// At is the nearest place in the user's code, or nil.
	At  *ir.Instr
	Why string
	// Remedy is what there is cause to try, or empty.
	Remedy string
	// IsPlain says that nothing at all has been found to take a message or a name, so a real run may well break the check.
	IsPlain bool
}

// Summary is what the program may do from one entry.
type Summary struct{ a *analysis }

type analysis struct {
	*domain
	solver
	contexts
	processes
	registry
	world outsideWorld

	program link.Resolver
	code    map[*ir.Func]*layout
	targets map[ir.MFA]*target
	// patterns holds the values of the literals in patterns.
	patterns map[*ir.Pattern]*value

	failed        map[*ir.Property]bool
	dispatches    []*dispatch
	dispatched    map[dispatchKey]*dispatch
	handlerStates map[handlerKey]*cell
	// results holds what the funs that a function of OTP is given at a place have returned.
	results  map[place]*cell
	exported map[*ir.Module][]*ir.Func
	// recordNames has the records of the modules that have run.
	recordNames map[string]bool
	// total is nil until takesEverything is asked.
	total        *bool
	catchAlls    map[*ir.Instr]bool
	large        map[*ir.Module]bool
	missing      map[string]bool
	applications map[string]string
	broken       map[string]*Obstacle
	// lost is set if the program may get to something past which anything may happen.
	lost *Obstacle
	// abandoned has the obstacle to each check, if the analysis has stopped short.
	// It is nil for one that the text of the project proves.
	abandoned map[string]*Obstacle
}

func newAnalysis(ctx context.Context, program link.Resolver) *analysis {
	a := &analysis{
		domain: newDomain(), solver: solver{ctx: ctx, pause: stage}, contexts: newContexts(), processes: newProcesses(), registry: newRegistry(),
		world: newOutsideWorld(), program: program, code: map[*ir.Func]*layout{}, targets: map[ir.MFA]*target{},
		patterns: map[*ir.Pattern]*value{},
		failed:   map[*ir.Property]bool{}, broken: map[string]*Obstacle{},
		dispatched: map[dispatchKey]*dispatch{}, catchAlls: map[*ir.Instr]bool{}, large: map[*ir.Module]bool{},
		handlerStates: map[handlerKey]*cell{}, results: map[place]*cell{}, exported: map[*ir.Module][]*ir.Func{}, recordNames: map[string]bool{}, missing: map[string]bool{}, applications: map[string]string{},
	}
	a.hasEscaped, a.isLent = a.isEscaped, a.isBorrowed
	if program.IsDerived() {
		a.storeField = a.store
	}
	return a
}

// Analyse summarises what an entry may do, with any arguments. It fails only if ctx ends.
func Analyse(ctx context.Context, program link.Resolver, entry *ir.Func) (*Summary, error) {
	a := newAnalysis(ctx, program)
	a.start(entry)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Summary{a}, nil
}

func (a *analysis) start(entry *ir.Func) {
	if release := a.program.Release(); release > ir.NewestRelease {
		a.lost = &Obstacle{Why: fmt.Sprintf("OTP %d is newer than this analyzer", release)}
		return
	}
	input := a.outside
	if a.program.IsDerived() {
		input = a.foreign
	}
	a.newClass("the entry's process", nil, func(c *call) { c.enter(entry, slices.Repeat([]*value{input}, entry.Arity)) }).isClient = true
	for a.ctx.Err() == nil {
		if a.solve(); !a.stopped && !a.abandonNames() || a.stopped && !a.resume() {
			return
		}
	}
}

var deciders = map[string]func(*analysis) *Obstacle{
	check.BadSend: (*analysis).unknownName, check.Unhandled: (*analysis).unhandled,
	check.Unreceived: (*analysis).unreceived, check.Deadlock: (*analysis).deadlock,
}

// Decides says whether a summary can prove a built-in check.
func Decides(name string) bool { return deciders[name] != nil }

// Check returns nil if no run breaks a check that it decides, and otherwise why that is not known.
func (s *Summary) Check(name string) *Obstacle {
	a := s.a
	if a.abandoned != nil {
		return a.abandoned[name]
	}
	return a.obstacleTo(name)
}

func (a *analysis) obstacleTo(name string) *Obstacle {
	if a.lost != nil {
		return a.lost
	} else if found := a.broken[name]; found != nil {
		return found
	}
	return deciders[name](a)
}

// Holds says whether no run gets to where an assertion fails. It is false for a bound.
func (s *Summary) Holds(p *ir.Property) bool {
	return s.a.lost == nil && s.a.abandoned == nil &&
		(len(p.Conditions) == 0 && !s.a.failed[p] || slices.ContainsFunc(p.Conditions, s.a.isOutnumbered))
}

// Functions lists the functions that may run.
func (s *Summary) Functions() []*ir.Func { return s.a.entered }

// Executed marks the instructions that may run, in each function that may.
func (s *Summary) Executed() map[*ir.Func][]bool {
	all := map[*ir.Func][]bool{}
	for fn, l := range s.a.code {
		all[fn] = l.executed
	}
	return all
}

// Contracts lists the user's contracts that the summary relies on.
func (s *Summary) Contracts() []string { return slices.Sorted(maps.Keys(s.a.world.contracts)) }

// Assumptions lists what a proof of a check, or else of an assertion, takes for
// granted beyond the standing assumptions.
func (s *Summary) Assumptions(name string) []string {
	o := &s.a.world
	all := sortedKeys(s.a.services.settings)
	if (name != "" || o.trusted) && len(o.unknown) > 0 {
		all = append(all, "the proof does not cover what happens inside "+listed(o.unknown))
	}
	if len(o.supplied) > 0 {
		all = append(all, suppliedManners+"; one is used at "+listed(o.supplied))
	} else if len(o.lent) > 0 {
		all = append(all, suppliedManners)
	}
	if o.trusted {
		all = append(all, goodManners)
	}
	if o.errorsIgnored {
		all = append(all, "no use is made of a pid or fun that is found in a stack trace or a run-time error, nor outside the program of one in an exit reason or in what process_info tells")
	} else if o.toldOfErrors {
		all = append(all, "nothing outside the program uses a pid or fun that it finds in a run-time error or in the report of a failed call")
	}
	if name == check.BadSend && o.guessedName {
		all = append(all, "an atom that is passed in or computed, and then sent to, is a name")
	}
	if name == check.BadSend && o.guessedDestination {
		all = append(all, "a value that code outside the program returns or sends, and that is then sent to, is a valid destination")
	}
	if name == check.Deadlock && o.waitsByHand {
		all = append(all, "a process whose main loop takes requests is idle there, unless it waits for a pid or reference that it names")
	}
	if name == check.Deadlock && o.awaited {
		all = append(all, "a process of OTP, or one that a client supplies, waits for a process of the program only in a fun that it was given")
	}
	return all
}

// Size returns the numbers of classes, of activations, and of instructions that were interpreted.
func (s *Summary) Size() (classes, activations int, steps int64) {
	return len(s.a.classes), s.a.activationCount, s.a.steps
}

func listed(set map[string]bool) string {
	const most = 8
	names := slices.Sorted(maps.Keys(set))
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func position(in *ir.Instr) string {
	if in == nil {
		return "the entry"
	}
	return fmt.Sprintf("%s:%d", in.Pos.File[strings.LastIndexAny(in.Pos.File, `/\`)+1:], in.Pos.Line)
}
