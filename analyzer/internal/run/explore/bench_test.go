package explore

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
)

// pool has clients share one worker of poolboy, which must be on ERL_LIBS: see `make bench-search`.
func pool(b *testing.B, clients string) subject {
	s := compile(b, `
-uncoverable("using >= 2").
main() ->
    {ok, Pool} = poolboy:start_link([{worker_module, m}, {size, 1}, {max_overflow, 0}], []),
    [spawn(fun() -> poolboy:transaction(Pool, fun use/1) end) || _ <- lists:seq(1, `+clients+`)],
    timer:sleep(infinity).
use(Worker) -> ?label(using), gen_server:call(Worker, use).
start_link(_) -> gen_server:start_link(m, [], []).
init([]) -> {ok, idle}.
handle_call(use, _, State) -> {reply, ok, State}.`)
	if searcher, _ := s.search(Options{}, modest); len(searcher.Progress().Stops) > 0 || searcher.Sampled() == 0 || searcher.exhaustive.abandoned != "" {
		b.Skip("poolboy is not on ERL_LIBS")
	}
	return s
}

func BenchmarkSamplePoolboy(b *testing.B) {
	for _, clients := range []string{"2", "3", "4"} {
		s := pool(b, clients)
		b.Run("clients="+clients, func(b *testing.B) {
			random := newSampler(newSetting(s.prog, s.main(), Options{}, vm.Needs{}), smallRuns, 0)
			for b.Loop() {
				random.advance(lastQuantum)
			}
			b.ReportMetric(float64(random.runs)/b.Elapsed().Seconds(), "runs/s")
		})
	}
}

func BenchmarkExhaustPoolboy(b *testing.B) {
	const effort = 400_000_000
	for _, clients := range []string{"2", "3", "4"} {
		s := pool(b, clients)
		for _, options := range []Options{{}, {NoReduction: true}, {IgnoreFrom: 5 * time.Second}, {IgnoreFrom: 5 * time.Second, NoReduction: true}} {
			b.Run(fmt.Sprintf("clients=%s/timeouts=%v/reduction=%v", clients, options.IgnoreFrom == 0, !options.NoReduction), func(b *testing.B) {
				for options.Memory = 4 << 30; b.Loop(); {
					e, states := newExhaustive(newSetting(s.prog, s.main(), options, vm.Needs{})), 0
					var memory runtime.MemStats
					for !e.done && e.Steps < effort {
						states = len(e.visited)
						e.advance(max(firstQuantum, min(e.Steps/50, lastQuantum)))
					}
					runtime.ReadMemStats(&memory)
					b.ReportMetric(float64(states), "states")
					b.ReportMetric(float64(memory.HeapInuse>>20), "MB")
					b.ReportMetric(map[bool]float64{true: 1}[e.exhausted()], "exhausted")
				}
			})
		}
	}
}

// BenchmarkSearchOnCores shows how the search scales with GOMAXPROCS.
func BenchmarkSearchOnCores(b *testing.B) {
	s := pool(b, "?any_nat()")
	for b.Loop() {
		s.search(Options{}, 20_000_000)
	}
}

// BenchmarkFindBugs gives the median time to find the bug of a program, with its modules
// loaded. SOTER_BUGS names a folder of programs in place of the tests' own.
func BenchmarkFindBugs(b *testing.B) {
	subjects := corpus(b, "programs/*/*_bug.erl")
	if folder := os.Getenv("SOTER_BUGS"); folder != "" {
		files, _ := filepath.Glob(filepath.Join(folder, "*_bug.erl"))
		source := erltest.Files(b, files...)
		subjects = nil
		for _, name := range source.Names {
			subjects = append(subjects, open(b, source, loaderOf(b, source), name, ""))
		}
	}
	var times []time.Duration
	for b.Loop() {
		times = times[:0]
		for _, s := range subjects {
			s.search(Options{}, ample)
			began := time.Now()
			s.search(Options{}, ample)
			times = append(times, time.Since(began))
		}
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2].Milliseconds()), "median-ms")
}
