package model

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// Tables is what a loss names in place of a function if the content of a table is lost.
var Tables = ir.MFA{Module: "ets"}

// Blame is a set of losses, as an immutable graph that paths share.
type Blame struct {
	Losses []precision.Loss
	// At is the instruction that had to guess, if that is the project's.
	At          *ir.Instr
	Left, Right *Blame
}

// Union has the losses of both.
func (x *Blame) Union(y *Blame) *Blame {
	switch {
	case x == nil:
		return y
	case y == nil || x == y:
		return x
	}
	return &Blame{Left: x, Right: y}
}

// A LocatedLoss is a loss, and the nearest instruction of the project to where it arose, or nil.
type LocatedLoss struct {
	precision.Loss
	At *ir.Instr
	// In is the class of the process that lost it, or nil.
	In *Class
}

// Locate lists, without repeats and from the last edge back, what had to be guessed to find some edges.
func Locate(edges []*Edge) []LocatedLoss {
	var all []LocatedLoss
	seen, listed := map[*Blame]bool{nil: true}, map[precision.Loss]bool{}
	for _, e := range slices.Backward(edges) {
		for work := []*Blame{e.Blame}; len(work) > 0; {
			x := work[len(work)-1]
			if work = work[:len(work)-1]; seen[x] {
				continue
			}
			seen[x] = true
			work = append(work, x.Left, x.Right)
			for _, d := range x.Losses {
				if !listed[d] {
					listed[d] = true
					all = append(all, LocatedLoss{d, cmp.Or(x.At, e.Source()), e.Subject()})
				}
			}
		}
	}
	return all
}

// Losses is like Locate, without the places.
func Losses(edges []*Edge) []precision.Loss {
	var all []precision.Loss
	for _, loss := range Locate(edges) {
		all = append(all, loss.Loss)
	}
	return all
}
