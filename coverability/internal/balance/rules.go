package balance

import (
	"math"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// largestBound is the greatest size of a bound or an offset that the search
// uses. Larger ones would drown the rest in floating point.
const largestBound = 1 << 20

// controlRule is a transition as the search sees it. It allows every firing
// that the transition does.
type controlRule struct {
	petri.Transition
	petri.Move
	from, to int
}

// loosened returns a range that includes r and has no large bound.
func loosened(r petri.Range) petri.Range {
	if r.Lo < -largestBound {
		r.Lo = math.MinInt64
	}
	if r.Hi > largestBound {
		r.Hi = math.MaxInt64
	}
	return petri.Range{Lo: min(r.Lo, largestBound), Hi: max(r.Hi, -largestBound)}
}

// minus shifts a loosened range down by a small offset.
func minus(r petri.Range, offset int64) petri.Range {
	if r.Lo != math.MinInt64 {
		r.Lo -= offset
	}
	if r.Hi != math.MaxInt64 {
		r.Hi -= offset
	}
	return r
}

func hasTwoEnds(r petri.Range) bool {
	return math.MinInt64 < r.Lo && r.Lo < r.Hi && r.Hi < math.MaxInt64
}

func within(r, s petri.Range) petri.Range {
	return petri.Range{Lo: max(r.Lo, s.Lo), Hi: min(r.Hi, s.Hi)}
}

// rule narrows the variables of a transition by the ranges at both its ends,
// and reports whether values are left.
func rule(c petri.Controller, index int, t petri.Transition) (controlRule, bool) {
	r := controlRule{Transition: t}
	r.from, _ = petri.Among(c, t.Pre)
	r.to, _ = petri.Among(c, t.Post)
	move, known := c.Moves[index]
	if !known {
		move.Variables = c.Registers[r.from]
	}
	if slices.ContainsFunc(move.Variables, petri.Empty) || slices.ContainsFunc(c.Registers[r.to], petri.Empty) {
		return r, false
	}
	r.Variables = slices.Clone(move.Variables)
	for i, held := range c.Registers[r.from] {
		r.Variables[i] = within(r.Variables[i], held)
	}
	for i, held := range c.Registers[r.to] {
		if !known || move.Assign[i].Offset < -largestBound || move.Assign[i].Offset > largestBound {
			r.Assign = append(r.Assign, petri.Form{Variable: len(r.Variables)})
			r.Variables = append(r.Variables, held)
			continue
		}
		f := move.Assign[i]
		r.Assign = append(r.Assign, f)
		if f.Variable >= 0 {
			r.Variables[f.Variable] = within(r.Variables[f.Variable], minus(loosened(held), f.Offset))
		} else if petri.Empty(within(held, petri.Range{Lo: f.Offset, Hi: f.Offset})) {
			return r, false
		}
	}
	return r, !slices.ContainsFunc(r.Variables, petri.Empty)
}

// liveRules returns the rules that may fire, and which places may be marked.
func liveRules(c petri.Controller, net *petri.Net) (live []controlRule, marked []bool) {
	marked = make([]bool, len(net.Places))
	lacks, takers := make([]int, len(net.Transitions)), make([][]int, len(net.Places))
	var ready []int
	for i, t := range net.Transitions {
		for _, a := range t.Pre {
			if a.Tokens > 0 {
				lacks[i]++
				takers[a.Place] = append(takers[a.Place], i)
			}
		}
		if lacks[i] == 0 {
			ready = append(ready, i)
		}
	}
	mark := func(arcs ...petri.Arc) {
		for _, a := range arcs {
			if a.Tokens == 0 || marked[a.Place] {
				continue
			}
			marked[a.Place] = true
			for _, i := range takers[a.Place] {
				if lacks[i]--; lacks[i] == 0 {
					ready = append(ready, i)
				}
			}
		}
	}
	mark(net.Initial...)
	for _, p := range net.Unbounded {
		mark(petri.Arc{Place: p, Tokens: 1})
	}
	for next := 0; next < len(ready); next++ {
		if r, fires := rule(c, ready[next], net.Transitions[ready[next]]); fires {
			live = append(live, r)
			mark(r.Post...)
		}
	}
	return live, marked
}
