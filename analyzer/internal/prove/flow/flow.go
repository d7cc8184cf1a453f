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
//   - A history has blame, the losses of precision that made the path branch, and
//     facts, the path condition on unknown sizes. Only facts bear on soundness.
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
//   - A slot is a position that holds values, such as a variable or a record field.
//     A key is the part of a state's values that its slots keep apart.
//   - A tie is one direction of a link, and a watch what the monitors of one class
//     have in common. A holder is who may have a registered name.
//   - A wait is that of one class for another, as a step of a deadlock.
//   - A table has a summary of all its objects. A row is what it holds under one
//     constant key, a copy all its rows as part of its owner's state, and a ticket
//     the mark of a process that has raised a counter in a row.
//
// analysis.go lists the parts, each a type with its own state. Primitives are
// defined in the file of their topic, as functions of a call or of an effect.
package flow

import (
	"context"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// Config is the input of one round.
type Config struct {
	Program   link.Resolver
	Entry     *ir.Func
	Precision *precision.Map
	// Checks lists the built-in checks whose failures need nodes.
	Checks []string
	// Waits, unless it is nil, holds the receives at which the processes of a deadlock may stand.
	Waits map[*ir.Instr]bool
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
		a.names.ownership = ownership
		a.start()
		if !a.solve() || !a.names.confirm() {
			continue
		}
		if g := a.reachable(); a.confirmUnique(g) {
			g.dropLateArrivals()
			return g.finish(), nil
		}
	}
}
