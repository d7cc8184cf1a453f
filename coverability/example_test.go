package coverability_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"rebar3_soter/coverability"
)

// Any number of clients share one lock. One solver answers both questions.
func Example() {
	const idle, lock, critical = 0, 1, 2
	outside := []coverability.Arc{{Place: idle, Tokens: 1}, {Place: lock, Tokens: 1}}
	inside := []coverability.Arc{{Place: critical, Tokens: 1}}
	net := &coverability.Net{
		Places:      []string{"idle", "lock", "critical"},
		Transitions: []coverability.Transition{{Pre: outside, Post: inside}, {Pre: inside, Post: outside}},
		Initial:     []coverability.Arc{{Place: lock, Tokens: 1}},
		Unbounded:   []int{idle},
	}
	solver, err := coverability.NewSolver(net)
	if err != nil {
		log.Fatal(err)
	}
	for _, clients := range []int64{1, 2} {
		target := coverability.Target{{{Place: critical, Tokens: clients}}}
		result, err := solver.Solve(context.Background(), target, coverability.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("critical >= %d is %v\n", clients, result.Verdict)
		if err := coverability.WriteEvidence(os.Stdout, net, result); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// critical >= 1 is unsafe
	// start: idle = 1, lock = 1
	// fire 1: idle + lock -> critical
	// critical >= 2 is safe
	// bound: lock + critical <= 1
}

func ExampleReadSpec() {
	_, _, err := coverability.ReadSpec(strings.NewReader("vars a b\nrules a >= 1 -> b' = 0;"))
	fmt.Println(err)
	// Output: line 2: a reset of "b" is not supported: an update can only add or subtract one number
}
