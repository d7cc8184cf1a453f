// Package flow is the abstract interpreter. It turns a program into a [Graph]:
// the actor communicating system of section 6 of the paper, before reduction.
//
// The graph simulates the program. Map each process to the node that describes
// it, and each message, monitor, link, timer and name to a token on its place:
// then every real step is an edge or changes nothing, up to surplus tokens.
//
// The paper's machine shares one store among all states. Here a node carries its
// own data, and the precision map only decides which nodes are merged, so it
// cannot affect soundness. Code that does not interact has no nodes: see
// summary.go. docs/analysis.md lists what is exact and what is not.
package flow

import (
	"context"
	"errors"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// ErrMemory says that the analysis outgrew its share of memory.
var ErrMemory = errors.New("the memory limit was reached")

// ErrEffort says that the analysis took more steps than it was given.
var ErrEffort = errors.New("the model grew too large")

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
	// Memory bounds the bytes held, and Effort, unless it is 0, the steps taken.
	Memory, Effort int64
}

// Analyse builds the graph of an entry. It starts again whenever it finds that
// a guess was wrong, about who has a name or how many members a class has.
func Analyse(ctx context.Context, config Config) (graph *Graph, err error) {
	defer func() {
		if r := recover(); r != nil {
			stop, ok := r.(abort)
			if !ok {
				panic(r)
			}
			graph, err = nil, stop.err
		}
	}()
	ownership := map[nameKey]bool{}
	for {
		a := newAnalysis(ctx, config)
		a.ownership = ownership
		a.start()
		a.solve()
		if a.misjudged || !a.confirmNames() {
			continue
		}
		if graph := a.graph(); a.confirmUnique(graph) {
			graph.dropLateArrivals()
			return graph, nil
		}
	}
}

// abort unwinds the interpreter when a limit is reached.
type abort struct{ err error }

type analysis struct {
	Config
	ctx context.Context
	d   *value.Domain

	budget budget
	agenda
	steps, edgeCount int64
	// unknowns counts the sizes that the running node has numbered.
	unknowns  int32
	unlimited bool
	// misjudged says that a name was left to the outside and then registered.
	misjudged bool

	code
	summaries
	states
	population
	registry
	tables
	outside

	initial *Node
	// drivers are the tasks whose edges belong to no process.
	drivers []*task
}

func newAnalysis(ctx context.Context, config Config) *analysis {
	a := &analysis{
		Config: config, ctx: ctx,
		code: newCode(), summaries: newSummaries(), states: newStates(),
		population: newPopulation(), registry: newRegistry(), tables: newTables(), outside: newOutside(),
	}
	if a.budget = usualBudget; config.Precision.Blunt {
		a.budget = bluntBudget
	}
	a.d = value.NewDomain(config.Precision, a)
	a.stackTrace = a.d.ListOf(a.d.Restrict(a.d.Anything(value.Hidden), value.Tuples))
	return a
}

// start creates the first process, which runs the entry with any arguments.
func (a *analysis) start() {
	main := a.newProcessClass(&Class{Name: a.Entry.Name, key: "entry"})
	main.Unique = true
	a.initial = a.outset(process{class: main}, a.d.Closure(a.Entry, nil), a.anyArguments(a.Entry.Arity))
}

func (a *analysis) anyArguments(n int) *value.V {
	return a.d.Prepend(slices.Repeat([]*value.V{a.d.Top}, n), a.d.Nil, true)
}

// outset is the node of a new process that calls erlang:apply with the given arguments.
func (a *analysis) outset(p process, args ...*value.V) *Node {
	apply := primitives[ir.MFA{Module: "erlang", Name: "apply", Arity: len(args)}]
	return a.node(state{process: p}, point{kind: entering, prim: apply}, args)
}

// Rough sizes in bytes, which turn counts into a use of memory.
const valueBytes, nodeBytes, edgeBytes = 160, 900, 320

// tick counts a step and enforces the limits.
func (a *analysis) tick() {
	if a.steps++; a.steps%512 != 0 || a.unlimited {
		return
	}
	held := int64(a.d.Size())*valueBytes + int64(len(a.nodes)+len(a.summaryByKey))*nodeBytes + a.edgeCount*edgeBytes
	switch {
	case a.ctx.Err() != nil:
		panic(abort{a.ctx.Err()})
	case held > a.Memory:
		panic(abort{ErrMemory})
	case a.Effort > 0 && a.steps > a.Effort:
		panic(abort{ErrEffort})
	}
}
