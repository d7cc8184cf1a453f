package explore

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
	"rebar3_soter/term"
)

// A run that the real VM makes and the machine lacks would be a wrong proof by
// exhaustion. So these tests run programs on the VM, with random delays, and have the
// search find a run with the same facts. testdata/observe.erl says what those are.

func TestSoakRacesOfTheVMAreRunsOfTheMachine(t *testing.T) {
	againstTheVM(t, erltest.Number(t, "SOTER_SOAK", 20), func(seed uint64, module string) string {
		rng := rand.New(rand.NewPCG(seed, 1))
		text := fmt.Sprintf(`-module(%s). -export([watched/0]).
watched() -> observe:watch(fun main/0).
main() -> T = ets:new(t, [public]), S = self(), A = spawn(fun() -> receive {go, B} -> a(T, S, B) end end),
  B = %s(fun() -> b(T, S, A) end), A ! {go, B}, s(T, A, B).
keep(Process, N) -> receive X -> observe:note({Process, N, X}), keep(Process, N + 1) end.
`, module, pick(rng, []string{"spawn", "spawn_link"}))
		for _, process := range []string{"a", "b", "s"} {
			var steps []string
			for range 1 + rng.IntN(4) {
				steps = append(steps, fmt.Sprintf("fun(R) -> P = %s, %s end", pick(rng, []string{"P1", "P2"}), pick(rng, racingSteps)))
			}
			last := pick(rng, []string{"ok", "keep(" + process + ", 10)", "keep(" + process + ", 10)"})
			text += fmt.Sprintf("%s(T, P1, P2) -> observe:steps(%[1]s, [%s], make_ref()), %s.\n", process, strings.Join(steps, ",\n  "), last)
		}
		return text
	})
}

// observed takes the place of soter.hrl. Inputs are drawn as in a normal build, and a property is a fact.
const observed = `-undef('SOTER'). -include("soter.hrl"). -undef(label). -undef(soter_error). -undef(soter_assert). -undef(assert_uncoverable).
-define(label(Name), observe:note(?LINE)). -define(soter_error(Why), observe:note(?LINE)).
-define(assert_uncoverable(), observe:note(?LINE)). -define(assert_uncoverable(N), observe:note(?LINE)).
-define(soter_assert(Expr), observe:note({?LINE, Expr})). -define(soter_assert(Why, Expr), ?soter_assert(Expr)).
-export([watched/0]).`

var propertyAttribute = regexp.MustCompile(`(?m)^-(uncoverable|soter)\(.*$`)

func TestSoakGeneratedProgramsRunOnTheMachineAsOnTheVM(t *testing.T) {
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	againstTheVM(t, erltest.Number(t, "SOTER_SOAK", 20), func(seed uint64, module string) string {
		generated := progen.New(seed)
		// The VM of the tests does not allow the features that are off by default.
		for other := seed; release < 26 && strings.Contains(generated.Source, "-feature("); generated = progen.New(other) {
			other += 1 << 32
		}
		text := strings.ReplaceAll(propertyAttribute.ReplaceAllString(generated.Source, ""), generated.Module, module)
		return strings.Replace(text, `-include("soter.hrl").`, observed, 1) + fmt.Sprintf(
			"watched() -> observe:watch(fun() -> rand:seed(exsss, %d), try main() catch Class:Why -> observe:note({Class, Why}), erlang:Class(Why) end end).\n", seed)
	})
}

// againstTheVM takes modules that export watched/0. SOTER_SEED is the seed of the first.
func againstTheVM(t *testing.T, programs int, generate func(seed uint64, module string) string) {
	const batch, runsOfEach = 50, 3
	observer, err := os.ReadFile("testdata/observe.erl")
	if err != nil {
		t.Fatal(err)
	}
	start, _ := strconv.Atoi(os.Getenv("SOTER_SEED"))
	verdicts := map[verdict]int{}
	for first := start; first < start+programs; first += batch {
		texts := map[string]string{"observe": string(observer)}
		for seed := first; seed < min(first+batch, start+programs); seed++ {
			texts[fmt.Sprint("seed", seed)] = generate(uint64(seed), fmt.Sprint("seed", seed))
		}
		source := erltest.Sources(t, texts)
		loader := loaderOf(t, source)
		var facts term.Term
		loader.Host = func(ctx context.Context, question term.Term) (term.Term, error) {
			if question == term.Term(term.Atom("expected")) {
				return facts, nil
			}
			return source.Ask(ctx, question)
		}
		for _, name := range source.Names {
			seen := map[string]bool{}
			for run := 0; run < runsOfEach && name != "observe"; run++ {
				if facts, err = source.Eval(name, "watched"); err != nil {
					t.Fatalf("%v in\n%s", err, texts[name])
				}
				if text := term.Format(facts); !seen[text] {
					seen[text] = true
					got := findFacts(open(t, source, loader, name, ""), open(t, source, loader, "observe", "").module)
					if verdicts[got]++; got == exhausted {
						t.Errorf("the machine has no run with the facts %s of\n%s", text, texts[name])
					} else if got == undecided {
						t.Logf("%s: no run was found with the facts %s", name, text)
					}
				}
			}
		}
	}
	t.Logf("of the VM's different runs, the search found %d and gave up on %d", verdicts[broken], verdicts[undecided])
	if verdicts[undecided] > verdicts[broken]/4 {
		t.Error("the search finds too few of the VM's runs")
	}
}

// findFacts searches for a run that breaks the property of the observer.
func findFacts(s subject, observer *ir.Module) verdict {
	const effort = 3_000_000
	goal := check.Goal{Property: observer.Properties[0]}
	searcher := New(s.prog, s.module.Exports[ir.FuncName{Name: "watched"}], Options{})
	for more := true; more && searcher.Spent() < effort; {
		more = searcher.Advance()
		for _, f := range searcher.Findings(true) {
			if f.Goal == goal {
				return broken
			}
		}
	}
	if searcher.Exhausted() {
		return exhausted
	}
	return undecided
}
