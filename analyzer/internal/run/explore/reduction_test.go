package explore

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
)

// racingSteps are expressions over the peer P, the monitor or alias R of the step before, and the table T.
var racingSteps = []string{
	"P ! a", "P ! b", "P ! {self(), a}", "self() ! b", "catch one ! a", "R ! b", "P ! R",
	"receive X -> X end", "receive a -> a end", "receive b -> b after 0 -> none end", "receive X -> X after 5 -> none end",
	"receive X when is_reference(X) -> X ! c after 0 -> none end", "receive {'DOWN', _, _, _, X} -> X; {'EXIT', _, X} -> X end",
	"monitor(process, P)", "monitor(process, one)", "monitor(process, P, [{alias, reply_demonitor}])", "alias()", "unalias(R)",
	"demonitor(R)", "demonitor(R, [flush])", "demonitor(R, [info])",
	"catch link(P)", "link(P)", "unlink(P)", "exit(P, kill)", "exit(P, why)", "exit(P, normal)", "exit(why)",
	"process_flag(trap_exit, true)", "process_flag(trap_exit, true)", "process_flag(trap_exit, false)", "is_process_alive(P)",
	"catch register(one, self())", "catch register(one, P)", "catch unregister(one)", "whereis(one)",
	"process_info(self(), messages)", "process_info(P, trap_exit)", "process_info(P, registered_name)",
	"catch ets:insert(T, {k, self()})", "catch ets:lookup(T, k)", "catch ets:insert_new(T, {j})", "catch ets:take(T, j)",
	"catch ets:new(named, [named_table, public])", "catch ets:lookup(named, k)", "catch ets:give_away(named, P, gift)",
	"persistent_term:put(k, self())", "persistent_term:get(k, none)",
	"erlang:send_after(5, P, t)", "erlang:cancel_timer(R) =:= false", "spawn_link(fun() -> P ! c end)", "timer:sleep(5)",
}

// racingProgram has three processes take a few random steps. Each that lives keeps the
// results of its steps for good, so that the last state of a run is its outcome.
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
keep(Results) -> receive X -> keep([X | Results]) end.
`

// outcomes tries every run, and returns the last states.
func outcomes(s *setting, effort int) (ends map[uint64]bool, e *exhaustive) {
	ends, e = map[uint64]bool{}, newExhaustive(s)
	e.ended = func(m *vm.Machine) {
		d, _ := m.Digest()
		ends[d.Hash] = true
	}
	e.advance(effort)
	return ends, e
}

// soakSize is the number of programs, which SOTER_SOAK raises.
func soakSize(usual int) int {
	if n, err := strconv.Atoi(os.Getenv("SOTER_SOAK")); err == nil {
		return n
	}
	return usual
}

func TestSoakReductionKeepsEveryOutcome(t *testing.T) {
	const batch, effort = 50, 3_000_000
	programs := soakSize(200)
	compared, full, reduced := 0, 0, 0
	for first := 0; first < programs; first += batch {
		texts := map[string]string{}
		for seed := first; seed < first+batch; seed++ {
			name := fmt.Sprint("p", seed)
			texts[name] = racingProgram(rand.New(rand.NewPCG(uint64(seed), 0)), name)
		}
		s := compile(t, racingHelpers+strings.Join(slices.Sorted(maps.Values(texts)), ""))
		for _, f := range s.module.Funcs {
			if texts[f.Name] == "" {
				continue
			}
			options := Options{Memory: 1 << 30, VirtualClock: f.Index%3 == 0}
			got, with := outcomes(newSetting(s.prog, f, options, vm.Needs{}), effort)
			options.NoReduction = true
			want, without := outcomes(newSetting(s.prog, f, options, vm.Needs{}), effort)
			if !without.exhausted() || !with.exhausted() {
				continue
			}
			compared, full, reduced = compared+1, full+without.Steps, reduced+with.Steps
			if !maps.Equal(got, want) {
				t.Errorf("%d outcomes with reduction and %d without, with a virtual clock %v, of\n%s", len(got), len(want), options.VirtualClock, texts[f.Name])
			}
		}
	}
	t.Logf("compared %d of %d programs; reduction took %d steps of %d", compared, programs, reduced, full)
	if compared < programs/2 || reduced >= full {
		t.Error("the programs do not test the reduction")
	}
}

// Random runs neither hash states nor reduce, and on a prompt machine no signal is in
// flight. So they check all three.
func TestSoakRandomRunsFindNothingThatExhaustionMissed(t *testing.T) {
	programs, compared := soakSize(30), 0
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
