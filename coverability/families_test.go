package coverability_test

import (
	"fmt"
	"testing"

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
