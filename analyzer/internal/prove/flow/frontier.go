package flow

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// The flow analysis does not count tokens, so one crash that cannot happen drags it
// through every restart, and one call that it cannot resolve lets everything escape.
// An optimistic analysis guesses that these do not happen, and stops at a frontier.
// It simulates each run up to the first wrong guess, so if the net gets to no frontier
// it simulates them all.

// guesses is what has been guessed.
type guesses struct {
	*setting

	// frontiers gives the guess of each text of a frontier.
	frontiers map[string]precision.Guess
	// ended holds the ends that the graph goes past.
	ended map[precision.End]bool
}

func (gs *guesses) makes(g precision.Guess) bool {
	return gs.Precision.Optimistic && !gs.Precision.Refuted[g] && (g.Kind != precision.Unreached || !gs.Precision.FollowsUnlikely)
}

func init() {
	define("soter", "unlikely", primitive{local: func(e *effect) {
		if g := (precision.Guess{Kind: precision.Unreached, Call: e.at}); e.w.a.guesses.makes(g) {
			e.refutes(g)
		} else {
			e.returns(e.w.a.d.Atom("ok"))
		}
	}}, 0)
}

// refutes stops the process where a guess is wrong.
func (e *effect) refutes(g precision.Guess) {
	text := fmt.Sprint(e.w.a.slots.number(g))
	e.w.a.guesses.frontiers[text] = g
	e.w.halt(e.fork().cursor, frontier, nil, text)
}

// mayEnd says whether the graph goes past the end of the process for a reason.
func (e *effect) mayEnd(reason *value.V) bool {
	a := e.w.a
	ends := slices.DeleteFunc(a.reasons.endsOf(e.class, reason), func(end precision.End) bool { return a.Precision.Impossible[end] })
	if slices.ContainsFunc(ends, func(end precision.End) bool {
		return !e.class.bornLinked || !a.guesses.makes(precision.Guess{Kind: precision.NeverEnds, End: end})
	}) {
		for _, end := range ends {
			a.guesses.ended[end] = true
		}
		return true
	}
	for _, end := range ends {
		e.refutes(precision.Guess{Kind: precision.NeverEnds, End: end})
	}
	return false
}

// holders is like that of the analysis, but may guess that the atom is known.
func (e *effect) holders(atom *value.V) []holder {
	a := e.w.a
	if known := (precision.Guess{Kind: precision.NameKnown, Call: e.at}); !atom.Single() && a.guesses.makes(known) {
		a.d.Blame(atom)
		e.refutes(known)
		return nil
	}
	return a.names.holders(atom)
}

func madeOnce(family precision.Family) precision.Guess {
	return precision.Guess{Kind: precision.MadeOnce, End: precision.End{Family: family}}
}

// once returns the one way to make a member of a family that is known or guessed to
// have no other, or nil.
func (e *effect) once(family precision.Family) []roleChoice {
	a := e.w.a
	switch {
	case a.Precision.Single[family]:
		return []roleChoice{{role: only}}
	case !a.Precision.Once[family] || !a.guesses.makes(madeOnce(family)):
		return nil
	}
	unmade, _ := a.places.get(placeKey{Kind: vacancy, name: string(family)})
	made, _ := a.places.get(placeKey{Kind: vacancy, name: string(family), key: 1})
	e.when(made).refutes(madeOnce(family))
	return []roleChoice{{only, Step{Take: places(unmade), Give: places(made)}}}
}

// confirmed lists the guesses that are true of the program if the net gets to no frontier.
// That a name is known is not: it depends on the precision.
func (g *graph) confirmed() (all []precision.Guess) {
	for _, n := range g.Nodes {
		guess := g.a.guesses.frontiers[n.text]
		if n.kind == frontier && (guess.Kind == precision.MadeOnce || guess.Kind == precision.NeverEnds && !g.a.guesses.ended[guess.End]) {
			all = append(all, guess)
		}
	}
	return all
}
