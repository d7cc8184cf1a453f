package check

import "rebar3_soter/analyzer/internal/program/ir"

// No process ends for a reason other than normal, shutdown or {shutdown, _}.
func init() {
	define(Check{Name: ir.CheckCrash, Observes: AbnormalExit})
}
