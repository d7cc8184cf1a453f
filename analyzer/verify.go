// Package analyzer verifies safety properties of concurrent Erlang programs, for
// any number of processes and every schedule.
//
// It follows D'Osualdo, Kochems and Ong, "Automatic Verification of Erlang-Style
// Concurrency" (SAS 2013): a flow analysis turns the program into a Petri net
// that has all its runs and more, and a property is proved if no run of the net
// breaks it. A property is violated only if a real run breaks it.
//
// A proof assumes one node, no code loading, no tracing, debugging or sys calls
// from outside, no exhaustion of resources, and that the contracts are true.
package analyzer

import (
	"context"
	"runtime"
	"sync"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/result"
)

// DefaultMemory is the limit for one entry if Options.Memory is zero.
const DefaultMemory = 1 << 30

// Verify returns one result for each of the entries, which it works on in
// parallel. A fault in one entry is among the Errors of its result. The error
// is for faults in the contracts, and for the end of ctx.
func Verify(ctx context.Context, program Program, options Options) ([]result.Entry, error) {
	contracts, err := contract.Load(options.Contracts, options.ContractsFile)
	if err != nil {
		return nil, err
	}
	loader := link.NewLoader(program.Module)
	if options.Release != 0 {
		loader.Release = options.Release
	}
	if host, ok := program.(Host); ok {
		loader.Host = host.Ask
	}
	results := make([]result.Entry, len(options.Entries))
	next := make(chan int)
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(results)) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for i := range next {
				results[i] = verifyEntry(ctx, loader, contracts, options.Entries[i], options)
			}
		}()
	}
	for i := 0; i < len(results) && ctx.Err() == nil; i++ {
		next <- i
	}
	close(next)
	workers.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return results, nil
}
