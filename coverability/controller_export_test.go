package coverability

import (
	"math"

	"rebar3_soter/coverability/internal/work"
)

// SearchBalances is the search of Refute without its check.
func SearchBalances(net *Net, c Controller, target Target) ([]Balance, bool) {
	return searchBalances(net, c, target, work.NewMeter(math.MaxInt64, DefaultMemory))
}
