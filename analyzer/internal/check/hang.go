package check

import "rebar3_soter/analyzer/internal/program/ir"

// No run ends with the entry's own process waiting.
func init() {
	define(Check{Name: ir.CheckHang, Observes: Standstill, Failure: func(Facts) string { return "waits for ever: no process can move, and no timer is pending" }})
}
