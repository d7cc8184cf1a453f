package check

import "rebar3_soter/analyzer/internal/program/ir"

// No run sends to something that is no pid, port, name or alias.
func init() {
	define(Check{Name: ir.CheckBadSend, Observes: BadDestination, Failure: func(f Facts) string {
		return "sends " + f.Message + " to " + f.Destination + ", which is no pid, port, name or alias"
	}})
}
