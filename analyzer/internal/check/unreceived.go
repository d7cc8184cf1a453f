package check

import "rebar3_soter/analyzer/internal/program/ir"

// Some receive of its receiver can match each message.
func init() {
	define(Check{Name: ir.CheckUnreceived, Observes: Unreceivable, Failure: func(f Facts) string { return "can never receive " + f.Message }})
}
