package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// backward computes the least markings from which the target can be covered.
// By Dickson's lemma there are finitely many, so this method is complete. It
// skips those that the facts or the state equation exclude, as QCover does
// (Blondin and others, TACAS 2016): no run passes through them.
type backward struct {
	net      *Net
	facts    *facts
	meter    *work.Meter
	equation *equation

	goals    []goal
	arena    sparse.Arena
	seen     *upwardSet
	open     [2]queue // by tokens, and by distance
	turn     int
	distance []int64
	expanded []int32
	tried    []int32 // by transition: the last goal regressed through it, plus one
	credit   int     // for solving the state equation, which costs more than a step
	scratch  vector
}

// goal is a marking from which firing via leads to a cover of the goal next.
type goal struct {
	marking   vector
	via, next int32
	taken     bool
}

// The state equation is solved for every goal while it refutes at least one in
// refuteReward/solveCost, and else for one in solveCost.
const (
	solveCost    = 16
	refuteReward = 16 * solveCost
)

func newBackward(net *Net, known *facts, meter *work.Meter) *backward {
	b := &backward{
		net: net, facts: known, meter: meter, equation: newEquation(net, known.live, meter),
		seen: newUpwardSet(net.Places, meter), tried: make([]int32, len(net.Pre)), credit: 4 * refuteReward,
	}
	for _, bound := range known.bounds {
		b.equation.known.add(bound)
	}
	return b
}

// search returns nil if the meter stops or the numbers grow too large.
func (b *backward) search(target []vector) *Answer {
	b.distance = distances(b.net, b.facts.live, b.meter)
	for _, marking := range target {
		if b.add(marking, -1, -1) {
			return b.run()
		}
	}
	for id := b.next(); id >= 0 && b.meter.Spend(60); id = b.next() {
		marking := b.goals[id].marking
		if marking.Oversized() {
			return nil
		}
		if b.seen.holds(marking, 1) || b.refuted(marking) {
			continue
		}
		b.expanded = append(b.expanded, id)
		if b.expand(id) {
			return b.run()
		}
	}
	return b.conclude(MethodBackward)
}

// conclude returns the proof of a search that has no goal left.
func (b *backward) conclude(method string) *Answer {
	if b.meter.Stopped() {
		return nil
	}
	proof := b.proof()
	for _, id := range b.expanded {
		if marking := b.goals[id].marking; !b.seen.holds(marking, 1) {
			proof.Uncovered = append(proof.Uncovered, marking)
		}
	}
	return &Answer{Method: method, Proof: proof}
}

// next returns a goal that has not been taken, or -1. Small goals, which make
// the most others redundant, take turns with those that seem near the start.
func (b *backward) next() int32 {
	b.turn++
	for q := &b.open[b.turn%2]; len(*q) > 0; {
		if id := q.pop(); !b.goals[id].taken {
			b.goals[id].taken = true
			return id
		}
	}
	return -1
}

func (b *backward) estimate(marking vector) (sum int64) {
	for _, e := range marking {
		sum += int64(min(e.N, maxDistance)) * b.distance[e.At]
	}
	return sum
}

// proof returns the facts with the bounds found since.
func (b *backward) proof() *Proof {
	return b.facts.proof(b.equation.known.bounds[len(b.facts.bounds):]...)
}

func (b *backward) refuted(marking vector) bool {
	if b.credit++; b.credit < solveCost {
		return b.equation.known.excluding(marking) >= 0
	}
	b.credit -= solveCost
	if !b.equation.refutes(marking) {
		return false
	}
	b.credit += refuteReward
	return true
}

// expand adds the predecessors of a goal, until the initial marking covers one.
func (b *backward) expand(id int32) bool {
	marking := b.goals[id].marking
	for _, e := range marking {
		b.meter.Spend(len(b.net.changers[e.At]))
		for _, change := range b.net.changers[e.At] {
			t := change.At
			if change.N < 0 || !b.facts.live[t] || b.tried[t] == id+1 {
				continue
			}
			b.tried[t] = id + 1
			if b.add(b.before(marking, t), t, id) {
				return true
			}
			if b.meter.Stopped() {
				return false
			}
		}
	}
	return false
}

// before returns the least marking from which a transition leads to a cover of
// the given one. The result is valid until the next call.
func (b *backward) before(marking vector, t int32) vector {
	rest := sparse.AppendSum(b.scratch[:0], marking, -1, b.net.Post[t])
	rest = slices.DeleteFunc(rest, func(e entry) bool { return e.N < 0 })
	b.scratch = sparse.AppendSum(rest, rest, 1, b.net.Pre[t])
	return b.scratch[len(rest):]
}

// add records a goal unless it is known or excluded, and reports whether the
// initial marking covers it.
func (b *backward) add(marking vector, via, next int32) bool {
	b.meter.Spend(20 + len(marking)*(8+len(marking)/4))
	reached := b.net.Initial.Covers(marking)
	if !reached && (!b.facts.allows(marking) || b.equation.known.excluding(marking) >= 0 || b.seen.holds(marking, 0)) {
		return false
	}
	b.goals = append(b.goals, goal{marking: b.arena.Copy(marking), via: via, next: next})
	if !reached {
		b.seen.add(marking)
		id := int32(len(b.goals) - 1)
		b.open[0].push(marking.Sum(), id)
		b.open[1].push(b.estimate(marking), id)
		b.meter.Hold(140 + 8*len(marking))
	}
	return reached
}

// run reads off the firings from the last goal to the target.
func (b *backward) run() *Answer {
	answer := &Answer{Method: MethodBackward}
	for g := b.goals[len(b.goals)-1]; g.next >= 0; g = b.goals[g.next] {
		answer.Run = append(answer.Run, g.via)
	}
	return answer
}
