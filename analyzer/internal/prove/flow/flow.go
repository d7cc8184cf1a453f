// Package flow is the abstract interpreter. It turns a program into a [model.Graph],
// whose package defines class, family, witness, node, place, edge and frontier. While
// they grow, each has a counterpart here that knows what depends on it.
//
// The paper's machine shares one store among all states. Here a node carries its
// own data, and the precision map only decides which nodes are merged, so it
// cannot affect soundness. Code that does not interact has no nodes: see
// summary.go. docs/analysis.md lists what is exact and what is not.
//
//   - A role tells apart the members that refinement has split off a family.
//   - An activation runs the body of one function, which has no loops, along
//     paths. A path has the function's registers and a history.
//   - A history has blame, the doubts that say where the path had to guess, and
//     facts, which bound unknown sizes. Only facts bear on soundness.
//   - A summary lists how a call ends if it needs no process. A function that
//     does need one is effectful, and is stepped into.
//   - A walk follows a process from one node to the next ones, through any number
//     of activations. A cursor is the state of the process on the way.
//   - A call collects the outcomes of a pure primitive, and an effect those of one
//     that needs a process.
//   - A task is a piece of work, such as finding the edges of one node. It is run
//     again when a dependency that it has read grows: a flag, a store or a list.
//   - The outside is the world around the program. What it has been given has
//     escaped. A class is exposed if its members run unknown code.
//   - A monovariant analysis has about one state for each point in the code, as in
//     the paper with k = 0. A modular one also takes other modules for the outside.
package flow

import (
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// Config is the input of one round.
type Config struct {
	Program   link.Resolver
	Entry     *ir.Func
	Precision *precision.Map
	// Checks lists the built-in checks whose failures need nodes.
	Checks []string
	// Final lists assertions after whose failure nothing matters: those that are
	// proved, and the one that is left to decide.
	Final []*ir.Property
	// CrashIsFinal says the same of the check crash.
	CrashIsFinal bool
	// IgnoreTimeoutsFrom, unless it is 0, is the least time-out in milliseconds that never expires.
	IgnoreTimeoutsFrom int64
	// Memory bounds the bytes held, and Effort, unless it is 0, the steps taken.
	Memory, Effort int64
}

// Analyse builds the graph of an entry. It starts again whenever it finds that
// a guess was wrong, about who has a name or how many members a class has.
func Analyse(ctx context.Context, config Config) (built *model.Graph, err error) {
	defer func() {
		if r := recover(); r != nil {
			stop, ok := r.(abort)
			if !ok {
				panic(r)
			}
			built, err = nil, stop.err
		}
	}()
	ownership := map[nameKey]bool{}
	for {
		a := newAnalysis(ctx, config)
		a.ownership = ownership
		a.start()
		a.solve()
		if a.restart || !a.confirmNames() {
			continue
		}
		if g := a.reachable(); a.confirmUnique(g) {
			g.dropLateArrivals()
			return g.finish(), nil
		}
	}
}

type analysis struct {
	Config
	meter
	d *value.Domain

	budget budget
	agenda
	edgeCount int64
	// unknowns counts the sizes that the running node has numbered.
	unknowns int32
	// restart says that a name was left to the outside and then registered.
	restart bool

	code
	summaries
	states
	population
	registry
	tables
	outside
	guesses

	initial *Node
	// drivers are the tasks whose edges belong to no process.
	drivers []*task
}

func newAnalysis(ctx context.Context, config Config) *analysis {
	a := &analysis{
		Config: config,
		code:   newCode(), summaries: newSummaries(), states: newStates(),
		population: newPopulation(), registry: newRegistry(), tables: newTables(), outside: newOutside(),
		guesses: newGuesses(),
	}
	if a.budget = usualBudget; config.Precision.Monovariant {
		a.budget = monovariantBudget
	}
	a.meter = meter{ctx: ctx, effort: config.Effort, memory: config.Memory, held: a.bytes, samples: map[*ir.Func]int{}}
	a.d = value.NewDomain(config.Precision, a)
	a.stackTrace = a.d.ListOf(a.d.Restrict(a.d.Anything(value.Hidden), value.Tuples))
	return a
}

// start creates the first process, which runs the entry with any arguments.
func (a *analysis) start() {
	main := a.newProcessClass(&Class{Name: a.Entry.Name, key: "entry"})
	main.Unique = true
	a.initial = a.startNode(process{class: main}, a.d.Closure(a.Entry, nil), a.anyArguments(a.Entry.Arity))
}

func (a *analysis) anyArguments(n int) *value.V {
	return a.d.Prepend(slices.Repeat([]*value.V{a.d.Top}, n), a.d.Nil, true)
}

// startNode is the node of a new process that calls erlang:apply with the given arguments.
func (a *analysis) startNode(p process, args ...*value.V) *Node {
	apply := primitives[ir.MFA{Module: "erlang", Name: "apply", Arity: len(args)}]
	return a.node(state{process: p}, point{kind: entering, prim: apply}, args)
}
