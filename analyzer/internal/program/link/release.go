package link

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// timeless lists the modules whose contracts are about the language's own
// operations on data, which a release does not change.
var timeless = []string{"erlang", "erts_internal", "lists", "maps", "math", "soter"}

// untested says why a call cannot be given the meaning that a model or a
// built-in contract has for it, or nothing.
func (v *View) untested(callee ir.MFA, isModelled bool) string {
	if v.Release() <= ir.NewestRelease || !isModelled && (v.contracts.Builtin(callee) == nil || slices.Contains(timeless, callee.Module)) {
		return ""
	}
	return fmt.Sprintf("%s on OTP %d: this version of the plugin knows %s only up to OTP %d", callee, v.Release(), callee.Module, ir.NewestRelease)
}
