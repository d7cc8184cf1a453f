// Package coverability decides whether a Petri net can reach a marking with at
// least the tokens of a target.
//
// A [Solver] reduces the net and then races several methods: fixpoints over the
// places and the pairs of places that can hold tokens, the state equation with
// traps, a backward search, three forward searches, and a search that guesses an
// invariant. If the race goes on, it moves to a net that is folded for the target.
// The backward search always ends, so given time and memory every question is
// decided. The race is run by counted work and not by the clock, so its result
// is the same on every run.
//
// No method is trusted. An [Unsafe] result carries a run and a [Safe] one an
// inductive invariant, the [Proof]. [Check] verifies either in integers on the
// net as given, and [Solver.Solve] calls it before it returns.
//
// [ReadSpec] and [WriteSpec] exchange nets with other tools in the format of
// mist.
package coverability
