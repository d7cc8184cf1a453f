package analyzer_test

import (
	"context"
	"fmt"
	"os"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/trace"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
	"rebar3_soter/term"
)

var waitChecks = []string{check.Deadlock, check.Hang}

// TestSoakWaits asks four witnesses whether a generated program deadlocks or hangs:
// the generator, the prover, the search and the real VM. No two may disagree.
func TestSoakWaits(t *testing.T) {
	t.Parallel()
	counts := tally{}
	n := prooftest.EachOf(t, progen.Waits, 40, func(p prooftest.Generated) {
		said := &testimony{claims: map[waitClaim][]string{}}
		for _, witness := range []func(prooftest.Generated, *testimony) error{askGenerator, askProver, askSearch, askVM} {
			if err := witness(p, said); err != nil {
				t.Errorf("seed %d: %v", p.Seed, err)
			}
		}
		for claim, witnesses := range said.claims {
			for _, witness := range witnesses {
				counts[fmt.Sprintf("%s %s by %s", claim.check, claim.verdict, witness)]++
			}
			if against := said.claims[waitClaim{claim.check, result.Violated}]; claim.verdict == result.Proved && against != nil {
				t.Errorf("seed %d: %s is proved by %q and violated by %q\n%s", p.Seed, claim.check, witnesses, against, said.runs)
			}
		}
	})
	if t.Logf("%d programs\n%s", n, counts); n < 40 {
		return
	}
	for _, kind := range []string{"deadlock proved by the prover", "deadlock proved by the search", "hang proved by the search",
		"deadlock violated by the search", "deadlock violated by the VM", "hang violated by the search", "hang violated by the VM"} {
		if counts[kind] < n/40 {
			t.Errorf("only %d times %s: the programs test too little", counts[kind], kind)
		}
	}
}

type waitClaim struct {
	check   string
	verdict result.Verdict
}

// A testimony lists who has made each claim, and tells the runs that the search found.
type testimony struct {
	claims map[waitClaim][]string
	runs   string
}

func (t *testimony) add(witness, check string, verdict result.Verdict) {
	t.claims[waitClaim{check, verdict}] = append(t.claims[waitClaim{check, verdict}], witness)
}

func askGenerator(p prooftest.Generated, said *testimony) error {
	for _, name := range waitChecks {
		if p.Program.Safe {
			said.add("construction", name, result.Proved)
		}
	}
	return nil
}

func askProver(p prooftest.Generated, said *testimony) error {
	verdicts, err := refineBriefly(p.Subject, waitChecks, false)
	for goal, verdict := range verdicts {
		if verdict == result.Proved {
			said.add("the prover", goal.Check, verdict)
		}
	}
	return err
}

func askSearch(p prooftest.Generated, said *testimony) error {
	const effort = 400_000
	prog := vm.NewProgram(p.View)
	searcher := explore.New(prog, p.Entry, explore.Options{Checks: waitChecks})
	for searcher.Advance() && searcher.Spent() < effort {
	}
	broken := map[string]bool{}
	for _, f := range searcher.Findings(true) {
		if !broken[f.Check] {
			v, replays := trace.Tell(context.Background(), prog, p.Entry, f)
			if !replays {
				return fmt.Errorf("the run that breaks %s does not replay", f.Check)
			}
			broken[f.Check] = true
			said.add("the search", f.Check, result.Violated)
			said.runs += story(v.Trace)
		}
	}
	for _, name := range waitChecks {
		if searcher.Proves(check.Goal{Check: name}) {
			said.add("the search", name, result.Proved)
		}
	}
	return nil
}

// askVM makes one run, which stands for all if the program is determined.
func askVM(p prooftest.Generated, said *testimony) error {
	watcher, err := os.ReadFile("testdata/standstill.erl")
	if err != nil {
		return err
	}
	program, err := erltest.LoadSources(map[string]string{p.Program.Module: p.Program.Source, "standstill": string(watcher)})
	if err != nil {
		return err
	}
	seen, err := program.Eval("standstill", "watch", term.Atom(p.Program.Module))
	if err != nil {
		return fmt.Errorf("on the VM: %w", err)
	}
	waits, cycle := seen.(term.Tuple)[0] == term.True, seen.(term.Tuple)[1] == term.True
	for name, broken := range map[string]bool{check.Deadlock: cycle, check.Hang: waits && p.Program.Timeless} {
		if broken {
			said.add("the VM", name, result.Violated)
		} else if p.Program.Determined {
			said.add("the VM", name, result.Proved)
		}
	}
	return nil
}
