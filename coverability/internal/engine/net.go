// Package engine holds the methods that decide coverability, and the race
// between them.
//
// Its nets have one initial marking and no place that is plainly dead. What it
// answers is a claim: package coverability carries it back to the net as given
// and checks it there.
//
// Every proof is part of one inductive invariant. A transition is dead if the
// invariant excludes the tokens that it needs, and each part of the invariant
// has to be kept only by the transitions that are not dead.
package engine

import "rebar3_soter/coverability/internal/sparse"

type (
	vector = sparse.Vector
	entry  = sparse.Entry
)

// Net is a Petri net. Pre, Post and Effect have one vector for each transition,
// and Effect is Post less Pre.
type Net struct {
	Places            int
	Pre, Post, Effect []vector
	Initial           vector

	changers []vector // Effect, by place
}

// Answer is a covering run or a proof that there is none.
type Answer struct {
	Method string
	Run    []int32
	Proof  *Proof // nil if the target is coverable
}

// Proof is an inductive invariant that excludes the target. Its fields mean
// what those of coverability.Proof do.
type Proof struct {
	Empty     []int32
	Pairs     [][]uint64
	Bounds    []Bound
	Uncovered []vector
	Scope     []int32
	States    []vector
	Folded    *Folded
}

// Folded is a proof about a net that has only the places Kept, in their order.
type Folded struct {
	Kept  []int32
	Image []vector // by place: the tokens of that net that one token stands for
	Proof *Proof
}

// The names of the methods.
const (
	MethodPlaces      = "places"
	MethodPairs       = "pairs"
	MethodEquation    = "state equation"
	MethodTraps       = "traps"
	MethodCounting    = "pairs and state equation"
	MethodBackward    = "backward search"
	MethodGuessing    = "guessed invariant"
	MethodGuided      = "guided search"
	MethodAccelerated = "accelerated search"
	MethodWide        = "forward search"
)

func filled[T any](size int, value T) []T {
	s := make([]T, size)
	for i := range s {
		s[i] = value
	}
	return s
}

// indexes returns the positions at which flags has the given value.
func indexes(flags []bool, value bool) []int32 {
	var found []int32
	for i, flag := range flags {
		if flag == value {
			found = append(found, int32(i))
		}
	}
	return found
}
