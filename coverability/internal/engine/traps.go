package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/simplex"
	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// maxTraps bounds the rounds spent on one marking before the backward search
// takes over.
const maxTraps = 12

// trapRefiner strengthens the state equation with traps (Esparza and others,
// CAV 2014). A trap is a set of places to which every transition that takes
// from it also gives, so that once marked it stays marked. A solution that
// empties one is spurious, and the trap becomes one more row of the equation.
type trapRefiner struct {
	net                  *Net
	live                 []bool
	meter                *work.Meter
	consumers, producers []vector
}

func newTrapRefiner(net *Net, live []bool, meter *work.Meter) *trapRefiner {
	meter.Spend(16 * len(net.Pre))
	return &trapRefiner{net, live, meter, sparse.Transpose(net.Pre, net.Places), sparse.Transpose(net.Post, net.Places)}
}

// refute looks for a bound with traps that excludes a marking. The problem is
// the plain state equation.
func (r *trapRefiner) refute(problem *simplex.Problem, marking vector) (Bound, bool) {
	var traps [][]int32
	rows, supply, demand := slices.Clip(r.net.changers), slices.Clip(r.net.Initial), slices.Clip(marking)
	outcome := problem.Solve(supply, demand)
	for outcome == simplex.Feasible && len(traps) < maxTraps {
		trap := r.emptiedTrap(problem)
		if trap == nil {
			break
		}
		row, tokens, ok := r.sumOver(trap)
		if !ok {
			break
		}
		at := int32(len(rows))
		traps, rows = append(traps, trap), append(rows, row)
		supply, demand = append(supply, entry{At: at, N: tokens}), append(demand, entry{At: at, N: 1})
		problem = simplex.New(sparse.Transpose(rows, len(r.net.Pre)), rows, r.live, r.meter)
		outcome = problem.Solve(supply, demand)
	}
	if outcome != simplex.Infeasible {
		return Bound{}, false
	}
	weights := problem.Certificate()
	if supply.Dot(weights) >= demand.Dot(weights) {
		return Bound{}, false
	}
	return r.bound(weights, traps)
}

// bound spreads the weight of each trap's row over its places.
func (r *trapRefiner) bound(rows vector, traps [][]int32) (Bound, bool) {
	var b Bound
	for _, e := range rows {
		if int(e.At) < r.net.Places {
			b.Weights = append(b.Weights, e)
			continue
		}
		trap := traps[int(e.At)-r.net.Places]
		b.Traps = append(b.Traps, Trap{Places: trap, Weight: int64(e.N)})
		b.Weights = sparse.AppendSum(nil, b.Weights, e.N, ones(trap))
	}
	if b.Weights.Sum() > sparse.Max {
		return Bound{}, false
	}
	b.Limit = r.net.Initial.Dot(b.Weights)
	return b, true
}

func ones(places []int32) vector {
	v := make(vector, len(places))
	for i, p := range places {
		v[i] = entry{At: p, N: 1}
	}
	return v
}

// sumOver returns each transition's effect on a set of places and the tokens
// that the set starts with, unless one of them is too large to store.
func (r *trapRefiner) sumOver(places []int32) (row vector, tokens int32, ok bool) {
	set := ones(places)
	r.meter.Spend(32 * len(r.net.Effect))
	for t, effect := range r.net.Effect {
		sum := effect.Dot(set)
		if max(sum, -sum) > sparse.Max {
			return nil, 0, false
		}
		if sum != 0 {
			row = append(row, entry{At: int32(t), N: int32(sum)})
		}
	}
	initial := r.net.Initial.Dot(set)
	return row, int32(initial), initial <= sparse.Max
}

// emptiedTrap returns a trap that starts marked and that the problem's solution
// leaves empty, or nil.
func (r *trapRefiner) emptiedTrap(problem *simplex.Problem) []int32 {
	tokens := make([]float64, r.net.Places)
	for _, e := range r.net.Initial {
		tokens[e.At] = float64(e.N)
	}
	problem.Solution(func(t int32, times float64) {
		for _, e := range r.net.Effect[t] {
			tokens[e.At] += times * float64(e.N)
		}
	})
	inside := make([]bool, r.net.Places)
	for p, n := range tokens {
		inside[p] = n < 1e-6
	}
	r.shrinkToTrap(inside)
	for _, e := range r.net.Initial {
		if inside[e.At] {
			return r.growTrap(e.At, inside)
		}
	}
	return nil
}

// shrinkToTrap leaves the greatest trap within a set of places.
func (r *trapRefiner) shrinkToTrap(inside []bool) {
	r.meter.Spend(16 * len(r.net.Pre))
	gives := make([]int32, len(r.net.Pre))
	for _, p := range indexes(inside, true) {
		for _, e := range r.producers[p] {
			gives[e.At]++
		}
	}
	var leaks []int32
	for t, n := range gives {
		if n == 0 && r.live[t] {
			leaks = append(leaks, int32(t))
		}
	}
	for i := 0; i < len(leaks); i++ {
		for _, taken := range r.net.Pre[leaks[i]] {
			if !inside[taken.At] {
				continue
			}
			inside[taken.At] = false
			for _, e := range r.producers[taken.At] {
				if gives[e.At]--; gives[e.At] == 0 && r.live[e.At] {
					leaks = append(leaks, e.At)
				}
			}
		}
	}
}

// growTrap returns a small trap around one place of a greater trap. Smaller
// traps say more.
func (r *trapRefiner) growTrap(seed int32, greater []bool) []int32 {
	chosen := make([]bool, len(greater))
	chosen[seed] = true
	for queue := []int32{seed}; len(queue) > 0; queue = queue[1:] {
		for _, t := range r.consumers[queue[0]] {
			post := r.net.Post[t.At]
			if r.live[t.At] && !slices.ContainsFunc(post, func(e entry) bool { return chosen[e.At] }) {
				p := post[slices.IndexFunc(post, func(e entry) bool { return greater[e.At] })].At
				chosen[p], queue = true, append(queue, p)
			}
		}
	}
	return indexes(chosen, true)
}
