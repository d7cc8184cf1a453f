package model

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// Tables is what a doubt names in place of a function if the content of a table is lost.
var Tables = ir.MFA{Module: "ets"}

// Blame is a set of doubts, as an immutable graph that paths share.
type Blame struct {
	Doubts []precision.Doubt
	// At is the instruction that had to guess, if that is the project's.
	At          *ir.Instr
	Left, Right *Blame
}

// Union has the doubts of both.
func (x *Blame) Union(y *Blame) *Blame {
	switch {
	case x == nil:
		return y
	case y == nil || x == y:
		return x
	}
	return &Blame{Left: x, Right: y}
}

// A Loss is a doubt, and the nearest instruction of the project to where it arose, or nil.
type Loss struct {
	precision.Doubt
	At *ir.Instr
}

// Losses lists, without repeats and from the last edge back, what had to be guessed to find some edges.
func Losses(edges []*Edge) []Loss {
	var all []Loss
	seen, listed := map[*Blame]bool{nil: true}, map[precision.Doubt]bool{}
	for _, e := range slices.Backward(edges) {
		for work := []*Blame{e.Blame}; len(work) > 0; {
			x := work[len(work)-1]
			if work = work[:len(work)-1]; seen[x] {
				continue
			}
			seen[x] = true
			work = append(work, x.Left, x.Right)
			for _, d := range x.Doubts {
				if !listed[d] {
					listed[d] = true
					all = append(all, Loss{d, cmp.Or(x.At, e.Source())})
				}
			}
		}
	}
	return all
}

// Doubts is like Losses, without the places.
func Doubts(edges []*Edge) []precision.Doubt {
	var all []precision.Doubt
	for _, loss := range Losses(edges) {
		all = append(all, loss.Doubt)
	}
	return all
}
