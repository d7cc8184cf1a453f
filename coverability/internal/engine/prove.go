package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// maxTrapAlternatives bounds the alternatives of a target that traps are tried
// on, since each try reads the whole net.
const maxTrapAlternatives = 8

// prove works back from the target: by the state equation, then with traps,
// then by search. It returns nil if the meter stops.
func prove(net *Net, known *facts, target []vector, meter *work.Meter) *Answer {
	b := newBackward(net, known, meter)
	open := slices.DeleteFunc(slices.Clone(target), func(marking vector) bool {
		return !meter.Stopped() && (!known.allows(marking) || b.equation.refutes(marking))
	})
	if len(open) == 0 {
		return &Answer{Method: MethodEquation, Proof: b.proof()}
	}
	var trapped []Bound
	if len(open) <= maxTrapAlternatives && !meter.Stopped() {
		refiner := newTrapRefiner(net, known.live, meter)
		open = slices.DeleteFunc(open, func(marking vector) bool {
			bound, ok := refiner.refute(b.equation.problem, marking)
			if ok {
				trapped = append(trapped, bound)
			}
			return ok
		})
	}
	answer := &Answer{Method: MethodTraps, Proof: b.proof()}
	if len(open) > 0 {
		answer = b.search(open)
	}
	if answer != nil && answer.Proof != nil {
		answer.Proof.Bounds = append(trapped, answer.Proof.Bounds...)
	}
	return answer
}

// explanationSteps is what may be spent on a linear invariant for a target that
// is already proved. People read one more easily than a set of pairs.
const explanationSteps = 400_000

// fromFacts returns a proof if the facts exclude the target, and else nil.
func fromFacts(net *Net, known *facts, target []vector, memory int64) *Answer {
	if slices.ContainsFunc(target, known.allows) {
		return nil
	}
	if len(target) == 1 && known.marks(target[0]) {
		if q := newEquation(net, known.live, work.NewMeter(explanationSteps, memory)); q.refutes(target[0]) {
			return &Answer{Method: MethodEquation, Proof: known.proof(q.known.bounds...)}
		}
	}
	return &Answer{Method: known.method, Proof: known.proof()}
}
