package coverability_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/balance"
	"rebar3_soter/coverability/internal/work"
)

// Random questions have these places, of which the first are control places.
const randomControls, randomPlaces = 3, 6

func randomRange(r *rand.Rand) coverability.Range {
	lo := r.Int64N(4) - 1
	return ranges{anyInteger(), upFrom(0), upFrom(lo), between(math.MinInt64, lo), between(lo, lo), between(0, 2), between(-1, lo)}[r.IntN(7)]
}

func randomTokens(r *rand.Rand, control int) (arcs []coverability.Arc) {
	if control >= 0 {
		arcs = append(arcs, coverability.Arc{Place: control, Tokens: 1})
	}
	for range r.IntN(3) {
		arcs = append(arcs, coverability.Arc{Place: randomControls + r.IntN(randomPlaces-randomControls), Tokens: r.Int64N(3)})
	}
	return arcs
}

// growth is what a transition adds to a place.
func growth(t coverability.Transition, place int) int64 {
	s, _ := controlledState{}.fired(t)
	return s.tokens[place]
}

// randomControlled makes the first register tend to mirror the first ordinary
// place, which the target tends to ask for.
func randomControlled(r *rand.Rand) *controlled {
	q := newControlled("")
	q.Arcs("a b c x y z")
	position := func() int { return []int{-1, 0, 0, 0, 1, 1, 2}[r.IntN(7)] }
	for p := range randomControls {
		q.Registers[p] = nil
		for range min(r.IntN(6), 1+r.IntN(2)) {
			q.Registers[p] = append(q.Registers[p], randomRange(r))
		}
	}
	q.Initial = randomTokens(r, position())
	if r.IntN(5) == 0 {
		q.Unbounded = []int{randomPlaces - 1}
	}
	for t := range 2 + r.IntN(6) {
		from, to := position(), position()
		if r.IntN(4) > 0 {
			from, to = r.IntN(2), r.IntN(2)
		}
		q.Transitions = append(q.Transitions, coverability.Transition{Pre: randomTokens(r, from), Post: randomTokens(r, to)})
		if r.IntN(8) == 0 {
			continue
		}
		var move coverability.Move
		for range len(q.Registers[from]) + r.IntN(2) {
			move.Variables = append(move.Variables, ranges{anyInteger(), randomRange(r)}[r.IntN(2)])
		}
		for i := range q.Registers[to] {
			move.Assign = append(move.Assign, plus(r.IntN(len(move.Variables)+1)-1, r.Int64N(3)-1))
			if i == 0 && len(q.Registers[from]) > 0 && r.IntN(4) > 0 {
				move.Assign[0] = plus(0, growth(q.Transitions[t], randomControls))
			}
		}
		q.Moves[t] = move
	}
	for range 1 + r.IntN(2) {
		q.target = append(q.target, append(randomTokens(r, max(-1, r.IntN(6)-3)), q.AtLeast(r.IntN(5), "x")[0]...))
	}
	return q
}

// controlledState is a marking with the registers of its control place.
type controlledState struct {
	tokens    [randomPlaces]int64
	registers [2]int64
}

func (s controlledState) position() int { return slices.Index(s.tokens[:randomControls], 1) }

// fired returns the marking after a transition, and whether a run may have it.
func (s controlledState) fired(t coverability.Transition) (controlledState, bool) {
	for _, a := range t.Pre {
		s.tokens[a.Place] -= a.Tokens
	}
	enabled := slices.Min(s.tokens[:]) >= 0
	for _, a := range t.Post {
		s.tokens[a.Place] += a.Tokens
	}
	return s, enabled && s.tokens[0]+s.tokens[1]+s.tokens[2] <= 1
}

func inRanges(values []int64, box ranges) bool {
	for i, r := range box {
		if values[i] < r.Lo || values[i] > r.Hi {
			return false
		}
	}
	return true
}

// completions returns the ways to extend values to fit a box, with small numbers.
func completions(values []int64, box ranges) (all [][]int64) {
	if !inRanges(values, box[:len(values)]) {
		return nil
	}
	if len(values) == len(box) {
		return [][]int64{values}
	}
	for x := int64(-2); x <= 3; x++ {
		all = append(all, completions(append(slices.Clip(values), x), box)...)
	}
	return all
}

// assignments returns the registers that a transition may give to a place.
func (q *controlled) assignments(t int, held []int64, to int) (all [][]int64) {
	move, ok := q.Moves[t]
	if !ok {
		return completions(nil, q.Registers[to])
	}
	for _, variables := range completions(held, move.Variables) {
		var values []int64
		for _, f := range move.Assign {
			values = append(values, append([]int64{0}, variables...)[f.Variable+1]+f.Offset)
		}
		if inRanges(values, q.Registers[to]) {
			all = append(all, values)
		}
	}
	return all
}

// someStates returns the first states of a breadth-first search.
func (q *controlled) someStates() (states []controlledState) {
	seen := map[controlledState]bool{}
	add := func(s controlledState, choices [][]int64) {
		for _, values := range choices {
			if copy(s.registers[:], values); !seen[s] {
				seen[s], states = true, append(states, s)
			}
		}
	}
	start, _ := controlledState{}.fired(coverability.Transition{Post: q.Initial})
	for _, p := range q.Unbounded {
		start.tokens[p] += 9
	}
	add(start, completions(nil, q.Registers[start.position()]))
	for i := 0; i < len(states) && len(states) < 300; i++ {
		for index, t := range q.Transitions {
			next, ok := states[i].fired(t)
			if !ok {
				continue
			}
			taken, _ := controlledState{}.fired(coverability.Transition{Post: t.Pre})
			given, _ := controlledState{}.fired(coverability.Transition{Post: t.Post})
			held := states[i].registers[:len(q.Registers[taken.position()])]
			add(next, q.assignments(index, held, given.position()))
		}
	}
	return states
}

// contradiction returns what a reachable state shows to be wrong with a proof.
func (q *controlled) contradiction(s controlledState, balances []coverability.Balance) error {
	for _, alternative := range q.target {
		if _, covers := s.fired(coverability.Transition{Pre: alternative}); covers {
			return fmt.Errorf("%v covers the target", s)
		}
	}
	for _, b := range balances {
		var sum int64
		for _, w := range b.Weights {
			sum += w.Tokens * s.tokens[w.Place]
		}
		for i, k := range b.Coefficients[s.position()] {
			sum -= k * s.registers[i]
		}
		if sum > b.Limit {
			return fmt.Errorf("%v breaks %v", s, b)
		}
	}
	return nil
}

// nudge changes one number of a balance by one.
func (q *controlled) nudge(r *rand.Rand, b *coverability.Balance) {
	numbers := []*int64{&b.Limit}
	for i := range b.Weights {
		numbers = append(numbers, &b.Weights[i].Tokens)
	}
	for p := range randomControls {
		if b.Coefficients[p] == nil {
			b.Coefficients[p] = make([]int64, len(q.Registers[p]))
		}
		for i := range b.Coefficients[p] {
			numbers = append(numbers, &b.Coefficients[p][i])
		}
	}
	*numbers[r.IntN(len(numbers))] += 2*r.Int64N(2) - 1
}

// Whatever the checker accepts, from the search or after random changes, must
// agree with the states that a naive search reaches.
func TestBalancesAgreeWithANaiveSearch(t *testing.T) {
	counts := map[string]int{}
	for seed := range uint64(40000) {
		r := rand.New(rand.NewPCG(seed, 0))
		q := randomControlled(r)
		balances, refuted := q.refute(t, coverability.Options{})
		if unchecked, found := balance.Search(&q.Net, q.Controller, q.target, work.NewMeter(math.MaxInt64, coverability.DefaultMemory)); found != refuted {
			t.Fatalf("seed %d: the search's balances fail: %v", seed, q.check(unchecked))
		}
		if !refuted {
			counts["not refuted"]++
			if q.check(nil) == nil {
				t.Fatalf("seed %d: not refuted, though no balance is needed", seed)
			}
			continue
		}
		if slices.ContainsFunc(balances, func(b coverability.Balance) bool { return len(b.Coefficients) > 0 }) {
			counts["refuted with registers"]++
		}
		states := q.someStates()
		for accepted := true; accepted; accepted = len(balances) > 0 && q.check(balances) == nil && r.IntN(20) > 0 {
			for _, s := range states {
				if err := q.contradiction(s, balances); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
			if len(balances) > 0 {
				counts["evidence accepted"]++
				q.nudge(r, &balances[r.IntN(len(balances))])
			}
		}
	}
	t.Log(counts)
	for _, kind := range []string{"not refuted", "refuted with registers", "evidence accepted"} {
		if counts[kind] < 200 {
			t.Errorf("too few of %q: %v", kind, counts)
		}
	}
}
