package engine

import (
	"context"
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// Alone runs each method without the others. It gives nil if it cannot tell.
var Alone = map[string]func(net *Net, target []vector) *Answer{
	"pairs": func(net *Net, target []vector) *Answer {
		return byFacts(deducePairs(net, ample()), target)
	},
	"counting": func(net *Net, target []vector) *Answer {
		return byFacts(deduceCounting(net, make([]bool, len(net.Pre)), ample()), target)
	},
	"equation": func(net *Net, target []vector) *Answer {
		q := newEquation(net, noFacts(net).live, ample())
		if slices.ContainsFunc(target, func(v vector) bool { return !q.refutes(v) }) {
			return nil
		}
		return &Answer{Proof: &Proof{Bounds: q.known.bounds}}
	},
	"traps": func(net *Net, target []vector) *Answer {
		if answer := prove(net, noFacts(net), target, ample()); answer != nil && answer.Method == MethodTraps {
			return answer
		}
		return nil
	},
	"backward": func(net *Net, target []vector) *Answer {
		return newBackward(net, noFacts(net), ample()).search(target)
	},
	"backward with facts": func(net *Net, target []vector) *Answer {
		return newBackward(net, deduceCounting(net, make([]bool, len(net.Pre)), ample()), ample()).search(target)
	},
	"guided": func(net *Net, target []vector) *Answer {
		return searchGuided(whole(net, target), ample())
	},
	"wide": func(net *Net, target []vector) *Answer {
		return searchWide(noFacts(net), whole(net, target), ample(), func(int32) {})
	},
	"accelerated": func(net *Net, target []vector) *Answer { return bothWays(net, target, 1<<30) },
	"guessing": func(net *Net, target []vector) *Answer {
		if answer := bothWays(net, target, 0); answer != nil && answer.Method == MethodGuessing {
			return answer
		}
		return nil
	},
	"folded": func(net *Net, target []vector) *Answer {
		r := &race{Engine: New(net), target: target, steps: 1 << 30, memory: 1 << 30}
		r.facts = deducePairs(net, ample())
		f := fold(net, newSlice(net, r.facts.live, target))
		if f == nil {
			return nil
		}
		answer, _ := r.descend(context.Background(), f, r.memory)
		return answer
	},
}

func bothWays(net *Net, target []vector, lead int64) *Answer {
	meter := ample()
	if answer := searchBothWays(net, func() *facts { return noFacts(net) }, whole(net, target), meter, lead); !meter.Stopped() {
		return answer
	}
	return nil
}

func ample() *work.Meter { return work.NewMeter(100_000, 1<<30) }

func whole(net *Net, target []vector) *slice { return newSlice(net, noFacts(net).live, target) }

func byFacts(known *facts, target []vector) *Answer {
	if slices.ContainsFunc(target, known.allows) {
		return nil
	}
	return &Answer{Proof: known.proof()}
}
