package main

import (
	"context"
	"sync"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/memory"
)

var guard = sync.OnceValue(memory.NewGuard)

// verifyGuarded holds the process itself to the limits of memory. analyzer.Verify alone
// does not, as it may be a part of another program.
func verifyGuarded(ctx context.Context, program analyzer.Program, options analyzer.Options) ([]result.Entry, error) {
	return analyzer.Verify(guard().Over(ctx), program, options)
}
