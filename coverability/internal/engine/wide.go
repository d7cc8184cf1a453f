package engine

import "rebar3_soter/coverability/internal/work"

// searchWide visits every reachable marking, the novel ones first and of those
// the smallest. It needs no sense of direction, finds a run whenever there is
// one, and proves the target safe if the markings run out. It calls fired once
// for each transition that it sees enabled, and returns nil if the meter stops.
func searchWide(known *facts, s *slice, meter *work.Meter, fired func(int32)) *Answer {
	space := newStateSpace(s, meter)
	seen, reported := newNovelty(space.slice, meter), make([]bool, len(space.origin))
	var open queue
	for open.push(0, 0); len(open) > 0 && meter.Spend(40); {
		id := open.pop()
		space.load(id)
		enabled, covers := space.enabled()
		if covers {
			return &Answer{Method: MethodWide, Run: space.runTo(id)}
		}
		for _, t := range enabled {
			if !reported[t] {
				reported[t] = true
				fired(space.origin[t])
			}
			if next, fresh := space.fire(id, t); fresh {
				marking := space.states[next].marking
				rank := seen.rank(marking, space.effect[t], space.progress(marking))
				open.push(int64(rank)<<60+marking.Sum(), next)
			}
		}
	}
	if meter.Stopped() || space.truncated {
		return nil
	}
	proof := known.proof()
	proof.Scope = indexes(space.relevant, true)
	for _, state := range space.states {
		proof.States = append(proof.States, state.marking)
	}
	return &Answer{Method: MethodWide, Proof: proof}
}
