package coverability

import (
	"math"
	"slices"
)

// largestBound is the greatest size of a bound or an offset that the search
// uses. Larger ones would drown the rest in floating point.
const largestBound = 1 << 20

// controlRule is a transition as the search sees it. It allows every firing
// that the transition does.
type controlRule struct {
	Transition
	Move
	from, to int
}

// loosened returns a range that includes r and has no large bound.
func (r Range) loosened() Range {
	if r.Lo < -largestBound {
		r.Lo = math.MinInt64
	}
	if r.Hi > largestBound {
		r.Hi = math.MaxInt64
	}
	return Range{min(r.Lo, largestBound), max(r.Hi, -largestBound)}
}

// minus shifts a loosened range down by a small offset.
func (r Range) minus(offset int64) Range {
	if r.Lo != math.MinInt64 {
		r.Lo -= offset
	}
	if r.Hi != math.MaxInt64 {
		r.Hi -= offset
	}
	return r
}

func (r Range) hasTwoEnds() bool { return math.MinInt64 < r.Lo && r.Lo < r.Hi && r.Hi < math.MaxInt64 }

func (r Range) within(s Range) Range { return Range{max(r.Lo, s.Lo), min(r.Hi, s.Hi)} }

// rule narrows the variables of a transition by the ranges at both its ends,
// and reports whether values are left.
func (c Controller) rule(index int, t Transition) (controlRule, bool) {
	r := controlRule{Transition: t}
	r.from, _ = c.among(t.Pre)
	r.to, _ = c.among(t.Post)
	move, known := c.Moves[index]
	if !known {
		move.Variables = c.Registers[r.from]
	}
	if slices.ContainsFunc(move.Variables, Range.empty) || slices.ContainsFunc(c.Registers[r.to], Range.empty) {
		return r, false
	}
	r.Variables = slices.Clone(move.Variables)
	for i, held := range c.Registers[r.from] {
		r.Variables[i] = r.Variables[i].within(held)
	}
	for i, held := range c.Registers[r.to] {
		if !known || move.Assign[i].Offset < -largestBound || move.Assign[i].Offset > largestBound {
			r.Assign = append(r.Assign, Form{Variable: len(r.Variables)})
			r.Variables = append(r.Variables, held)
			continue
		}
		f := move.Assign[i]
		r.Assign = append(r.Assign, f)
		if f.Variable >= 0 {
			r.Variables[f.Variable] = r.Variables[f.Variable].within(held.loosened().minus(f.Offset))
		} else if held.within(Range{f.Offset, f.Offset}).empty() {
			return r, false
		}
	}
	return r, !slices.ContainsFunc(r.Variables, Range.empty)
}

// liveRules returns the rules that may fire, and which places may be marked.
func (c Controller) liveRules(net *Net) (live []controlRule, marked []bool) {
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
	mark := func(arcs ...Arc) {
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
		mark(Arc{p, 1})
	}
	for next := 0; next < len(ready); next++ {
		if r, fires := c.rule(ready[next], net.Transitions[ready[next]]); fires {
			live = append(live, r)
			mark(r.Post...)
		}
	}
	return live, marked
}
