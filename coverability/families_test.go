package coverability_test

import (
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/nettest"
)

func TestFamilies(t *testing.T) {
	for _, f := range nettest.Families {
		for _, size := range []int{2, 3, 10, 100} {
			net, safe, unsafe := f.Build(size)
			if got := solve(t, net, safe).Verdict; got != coverability.Safe {
				t.Errorf("%s of %d: the safe target is %v", f.Name, size, got)
			}
			if got := solve(t, net, unsafe).Verdict; got != coverability.Unsafe {
				t.Errorf("%s of %d: the unsafe target is %v", f.Name, size, got)
			}
		}
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// reportCPU gives the time of all cores, which other load disturbs less than
// it does the clock.
func reportCPU(b *testing.B, start time.Duration) {
	b.ReportMetric((cpuTime(b)-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
}

// BenchmarkFamilies includes the reduction and the check of the evidence.
func BenchmarkFamilies(b *testing.B) {
	for _, f := range nettest.Families {
		for _, verdict := range []coverability.Verdict{coverability.Safe, coverability.Unsafe} {
			for _, size := range []int{10, 100, 1000} {
				b.Run(fmt.Sprintf("%s/%v/%d", f.Name, verdict, size), func(b *testing.B) {
					net, target, unsafe := f.Build(size)
					if verdict == coverability.Unsafe {
						target = unsafe
					}
					defer reportCPU(b, cpuTime(b))
					for b.Loop() {
						if got := solve(b, net, target).Verdict; got != verdict {
							b.Fatalf("got %v", got)
						}
					}
				})
			}
		}
	}
}

// A large net is folded. Its evidence must still be about the net as given.
func TestFoldedProofs(t *testing.T) {
	b := nettest.NewBuilder("lock")
	b.Rule("idle lock -> step0")
	const steps = 5000
	for i := range steps {
		b.Rule("step%d -> step%d idle", i, i+1)
	}
	b.Rule("step%d -> lock", steps)
	b.Unbounded = []int{b.Arcs("idle")[0].Place}
	target := Target{b.Arcs("step0 lock")}
	result := solve(t, &b.Net, target)
	if result.Verdict != coverability.Safe || result.Proof.Folded == nil {
		t.Fatalf("got %v by %s without folding", result.Verdict, result.Method)
	}
	alone := &coverability.Proof{Bounds: []coverability.Bound{*result.Invariant}}
	if err := coverability.Check(t.Context(), &b.Net, target, safeBy(alone)); err != nil {
		t.Errorf("the invariant: %v", err)
	}
}

// These targets outlast every method but the guesses by far.
func TestGuessesProveWhatSearchesCannot(t *testing.T) {
	for _, c := range []struct{ seed, classes, states, target int }{{7, 6, 25, 18}, {31, 6, 25, 7}, {13, 8, 40, 9}} {
		net, targets := nettest.Actors(uint64(c.seed), c.classes, c.states)
		if got := ask(t, newSolver(t, net), targets[c.target], coverability.Options{Effort: 1e7}); got.Verdict != coverability.Safe {
			t.Errorf("%+v: %v (%s)", c, got.Verdict, got.Why)
		}
	}
}

// BenchmarkActors makes a solver and asks it 20 targets, for each of 10 nets
// like those of programs. It counts the targets that an effort of ten million leaves open.
func BenchmarkActors(b *testing.B) {
	for _, size := range [][2]int{{3, 8}, {4, 20}, {8, 40}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			var times []time.Duration
			unknown := 0
			for b.Loop() {
				for seed := range uint64(10) {
					net, targets := nettest.Actors(seed, size[0], size[1])
					start := time.Now()
					solver := newSolver(b, net)
					for _, target := range targets {
						if ask(b, solver, target, coverability.Options{Effort: 1e7}).Verdict == coverability.Unknown {
							unknown++
						}
						times, start = append(times, time.Since(start)), time.Now()
					}
				}
			}
			slices.Sort(times)
			b.ReportMetric(float64(times[len(times)/2].Microseconds()), "median-µs")
			b.ReportMetric(float64(times[len(times)*9/10].Microseconds()), "p90-µs")
			b.ReportMetric(100*float64(unknown)/float64(len(times)), "%unknown")
		})
	}
}
