package check

import "rebar3_soter/analyzer/internal/program/ir"

// Each call, cast and event has a clause in its behaviour's callback.
func init() {
	define(Check{Name: ir.CheckUnhandled, Observes: MissingClause, Failure: func(f Facts) string { return "has no clause for " + f.Call }})
}
