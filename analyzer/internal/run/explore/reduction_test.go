package explore

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
	"rebar3_soter/term"
)

// racingSteps are expressions over the peer P, the monitor or alias R of the step before, and the table T.
var racingSteps = []string{
	"P ! a", "P ! b", "P ! {self(), a}", "self() ! b", "catch one ! a", "R ! b", "P ! R",
	"receive X -> X end", "receive a -> a end", "receive b -> b after 0 -> none end", "receive X -> X after 5 -> none end",
	"receive X when is_reference(X) -> X ! c after 0 -> none end", "receive {'DOWN', _, _, _, X} -> X; {'EXIT', _, X} -> X end",
	"monitor(process, P)", "monitor(process, one)", "monitor(process, P, [{alias, reply_demonitor}])", "alias()", "alias([reply])", "unalias(R)",
	"P ! {a, R, b, c, d}", "demonitor(R)", "demonitor(R, [flush])", "demonitor(R, [info])",
	"catch link(P)", "link(P)", "unlink(P)", "exit(P, kill)", "exit(P, why)", "exit(P, normal)", "exit(why)",
	"process_flag(trap_exit, true)", "process_flag(trap_exit, true)", "process_flag(trap_exit, false)", "is_process_alive(P)",
	"catch register(one, self())", "catch register(one, P)", "catch unregister(one)", "whereis(one)",
	"process_info(self(), messages)", "process_info(P, trap_exit)", "process_info(P, registered_name)",
	"catch ets:insert(T, {k, self()})", "catch ets:lookup(T, k)", "catch ets:insert_new(T, {j})", "catch ets:take(T, j)",
	"catch ets:new(named, [named_table, public])", "catch ets:lookup(named, k)", "catch ets:give_away(named, P, gift)",
	"persistent_term:put(k, self())", "persistent_term:get(k, none)",
	"erlang:send_after(5, P, t)", "erlang:cancel_timer(R) =:= false", "spawn_link(fun() -> P ! c end)", "timer:sleep(5)",
}

// racingProgram has three processes take a few random steps. Some then give the
// results of their steps to keep/1, and the others end.
func racingProgram(rng *rand.Rand, name string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s() -> T = ets:new(t, [public]), S = self(), A = spawn(fun() -> receive {go, B} -> %s_a(T, S, B) end end),\n", name, name)
	fmt.Fprintf(&b, "  B = %s(fun() -> %s_b(T, S, A) end), A ! {go, B}, %s_s(T, A, B).\n", pick(rng, []string{"spawn", "spawn_link"}), name, name)
	for _, process := range []string{"a", "b", "s"} {
		var steps []string
		for range 1 + rng.IntN(4) {
			steps = append(steps, fmt.Sprintf("fun(R) -> P = %s, %s end", pick(rng, []string{"P1", "P2"}), pick(rng, racingSteps)))
		}
		fmt.Fprintf(&b, "%s_%s(T, P1, P2) -> %s(run([%s], make_ref())).\n", name, process, pick(rng, []string{"keep", "keep", "length"}), strings.Join(steps, ", "))
	}
	return b.String()
}

const racingHelpers = `
run([], _) -> [];
run([F | Fs], R) -> X = F(R), [case X of {'EXIT', _} -> failed; _ -> X end | run(Fs, if is_reference(X) -> X; true -> R end)].
`

// outcomes tries every run, and returns what outcome makes of the last states.
func outcomes(e *exhaustive, outcome func(*vm.Machine) string) map[string]bool {
	ends := map[string]bool{}
	e.ended = func(m *vm.Machine) { ends[outcome(m)] = true }
	e.advance(racingEffort)
	return ends
}

// eachRacingProgram visits that many programs, each with its text and options.
func eachRacingProgram(t *testing.T, programs int, helpers string, visit func(text string, s *setting)) {
	const batch = 50
	for first := 0; first < programs; first += batch {
		texts := map[string]string{}
		for seed := first; seed < first+batch; seed++ {
			name := fmt.Sprint("p", seed)
			texts[name] = racingProgram(rand.New(rand.NewPCG(uint64(seed), 0)), name)
		}
		s := compile(t, racingHelpers+helpers+"\n"+strings.Join(slices.Sorted(maps.Values(texts)), ""))
		for _, f := range s.module.Funcs {
			if texts[f.Name] != "" {
				options := Options{Memory: 1 << 30, VirtualClock: f.Index%3 == 0}
				visit(fmt.Sprintf("with a virtual clock %v:\n%s", options.VirtualClock, texts[f.Name]), newSetting(s.prog, f, options, vm.Needs{}))
			}
		}
	}
}

const racingEffort = 3_000_000

func TestSoakReductionKeepsEveryOutcome(t *testing.T) {
	lastState := func(m *vm.Machine) string {
		d, _ := m.Digest()
		return fmt.Sprint(d.Hash)
	}
	programs, compared, full, reduced := erltest.Number(t, "SOTER_SOAK", 300), 0, 0, 0
	eachRacingProgram(t, programs, `keep(Results) -> receive X -> keep([X | Results]) end.`, func(text string, s *setting) {
		unreduced := *s
		unreduced.NoReduction = true
		with, without := newExhaustive(s), newExhaustive(&unreduced)
		got, want := outcomes(with, lastState), outcomes(without, lastState)
		if with.exhausted() && without.exhausted() {
			if compared, full, reduced = compared+1, full+without.Steps, reduced+with.Steps; !maps.Equal(got, want) {
				t.Errorf("%d outcomes with reduction and %d without, %s", len(got), len(want), text)
			}
		}
	})
	t.Logf("compared %d of %d programs; reduction took %d steps of %d", compared, programs, reduced, full)
	if compared < programs/2 || reduced >= full {
		t.Error("the programs do not test the reduction")
	}
}

// The machine lets a signal arrive only when it is wanted. The plain semantics lets it arrive at any moment.
func TestSoakLazyArrivalKeepsEveryOutcome(t *testing.T) {
	const keep = `keep(Results) -> receive X -> keep([X | Results]) after 0 -> self() ! {outcome, Results}, timer:sleep(infinity) end.`
	printer := term.Printer{Limit: 1 << 20, Name: func(o term.Opaque) string {
		if identity, ok := o.(interface{ ID() uint64 }); ok {
			return fmt.Sprint(identity.ID())
		}
		return o.String()
	}}
	results := func(m *vm.Machine) string {
		var all []string
		for _, p := range m.Processes() {
			line := fmt.Sprint(p.Pid().ID(), p.Alive())
			for _, message := range p.Mailbox() {
				if pair, _ := message.Value().(term.Tuple); len(pair) == 2 && pair[0] == term.Term(term.Atom("outcome")) {
					line += printer.Format(pair[1])
				}
			}
			all = append(all, line)
		}
		slices.Sort(all)
		return strings.Join(all, "; ")
	}
	programs, compared := erltest.Number(t, "SOTER_SOAK", 100), 0
	eachRacingProgram(t, programs, keep, func(text string, s *setting) {
		unreduced := *s
		unreduced.NoReduction = true
		lazy, plain := newExhaustive(s), newExhaustive(&unreduced)
		config := plain.Config()
		config.EverySignal = true
		plain.lane = newLane(&unreduced, config)
		got, want := outcomes(lazy, results), outcomes(plain, results)
		if lazy.exhausted() && plain.exhausted() {
			if compared++; !maps.Equal(got, want) {
				t.Errorf("%d outcomes and %d in the plain semantics, %s", len(got), len(want), text)
			}
		}
	})
	if t.Logf("compared %d of %d programs", compared, programs); compared < programs/2 {
		t.Error("too few programs were searched in full")
	}
}

// Random runs neither hash states nor reduce, and on a prompt machine no signal is in
// flight. So they check all three.
func TestSoakRandomRunsFindNothingThatExhaustionMissed(t *testing.T) {
	programs, compared := erltest.Number(t, "SOTER_SOAK", 30), 0
	for seed := range uint64(programs) {
		generated := progen.New(seed)
		source := erltest.Sources(t, map[string]string{generated.Module: generated.Source})
		s := open(t, source, loaderOf(t, source), generated.Module, "")
		searcher, found := s.search(Options{}, modest)
		if generated.Safe && len(found) > 0 {
			t.Errorf("seed %d is safe, and %+v is broken", seed, found[0].Goal)
		}
		if !searcher.Exhausted() {
			continue
		}
		compared++
		for _, prompt := range []bool{false, true} {
			random, config := newSampler(searcher.setting, smallRuns, seed), searcher.config()
			config.Prompt = prompt
			random.lane = newLane(searcher.setting, config)
			random.advance(modest / 2)
			for _, f := range random.found {
				if searcher.Proves(f.Goal) {
					t.Errorf("seed %d: exhaustion missed a violation", seed)
				}
			}
		}
	}
	if compared < programs/20 {
		t.Errorf("only %d programs were searched in full", compared)
	}
}
