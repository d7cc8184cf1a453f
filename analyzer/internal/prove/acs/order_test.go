package acs_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
)

// refined compiles a body, and returns its model with unique classes and order kept.
func refined(t *testing.T, body string, sizes bool) (*prooftest.Subject, *prooftest.Model) {
	t.Helper()
	source := "-module(m). -export([main/0]). -include(\"soter.hrl\").\n" + body
	subjects, err := prooftest.Open(erltest.Sources(t, map[string]string{"m": source}))
	if err != nil {
		t.Fatal(err)
	}
	setting := prooftest.Coarsest()
	setting.Unique, setting.Order, setting.Sizes = true, true, sizes
	model, err := subjects[0].Model(setting.Map, flowEffort)
	if err != nil || model == nil {
		t.Fatal(model, err)
	}
	return subjects[0], model
}

// channelProgram sends any sequence of four kinds to a receiver whose states each
// take a random choice of them, and may time out.
func channelProgram(rng *rand.Rand) string {
	const states = 3
	var b strings.Builder
	b.WriteString("main() -> send(spawn(fun() -> state(0) end)).\nsend(P) -> P ! ?SoterOneOf([a, b, c, {d}]), send(P).\n")
	for state := range states {
		var clauses []string
		for _, i := range rng.Perm(6)[:1+rng.IntN(3)] {
			pattern := [...]string{"a", "b", "c", "{d}", "_", "X when is_atom(X)"}[i]
			clauses = append(clauses, fmt.Sprintf("%s -> state(%d)", pattern, rng.IntN(states)))
		}
		after := [...]string{"", fmt.Sprintf(" after 1 -> state(%d)", rng.IntN(states))}[rng.IntN(2)]
		fmt.Fprintf(&b, "state(%d) -> receive %s%s end;\n", state, strings.Join(clauses, "; "), after)
	}
	return b.String() + "state(_) -> ok."
}

func TestEveryHistoryOfAMailboxIsARunOfItsChannel(t *testing.T) {
	t.Parallel()
	var seen coverage
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 4))
		body := channelProgram(rng)
		s, model := refined(t, body, false)
		for range 8 {
			if err := seen.follow(model, s.Walk(rng.Uint64(), 24), rng); err != nil {
				t.Fatalf("%s\n%v", body, err)
			}
		}
	}
	if seen.Ordered < 200 {
		t.Errorf("too few runs were checked: %+v", seen)
	}
}

func indexes(run []prooftest.Event, kind vm.Kind) (all []int) {
	for i, e := range run {
		if e.Kind == kind {
			all = append(all, i)
		}
	}
	return all
}

// TestAHistoryOutOfOrderIsNoRun also shows that the simulation can fail.
func TestAHistoryOutOfOrderIsNoRun(t *testing.T) {
	s, model := refined(t, "main() -> self() ! a, self() ! b, take(), take().\ntake() -> receive _ -> ok end.", false)
	run := s.Walk(0, walkMoves)
	receives := indexes(run, vm.Receive)
	run[receives[0]], run[receives[1]] = run[receives[1]], run[receives[0]]
	if matched, _, err := newProduct(model, run, 0).solve(); err != nil || matched != receives[0] {
		t.Errorf("%d steps match, %v:\n%s", matched, err, tell(run))
	}
}

func TestAHistoryThatMiscountsIsRuledOut(t *testing.T) {
	s, model := refined(t, `
main() -> N = ?any_nat() + 2, give(N), take(N).
give(0) -> ok; give(N) -> self() ! a, give(N - 1).
take(0) -> ok; take(N) -> receive a -> take(N - 1) end.`, true)
	run := s.Walk(0, 1000)
	if !newProduct(model, run, 0).registersAllow(0) {
		t.Errorf("the registers rule out\n%s", tell(run))
	}
	first := indexes(run, vm.Receive)[0]
	if run = slices.Delete(run, first, first+1); newProduct(model, run, 0).registersAllow(0) {
		t.Errorf("the registers allow\n%s", tell(run))
	}
}
