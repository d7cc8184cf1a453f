package check

import "rebar3_soter/analyzer/internal/program/ir"

// No processes wait for each other in a cycle.
func init() {
	define(Check{Name: ir.CheckDeadlock, Observes: CycleOfWaits})
}
