package link

import (
	"fmt"

	"rebar3_soter/analyzer/internal/program/ir"
)

// untested says why a call cannot be given the meaning that a model or a
// built-in contract has for it, or nothing.
func (v *View) untested(callee ir.MFA, isModelled bool) string {
	if c := v.contracts.Builtin(callee); v.Release() <= ir.NewestRelease || !isModelled && (c == nil || c.Timeless) {
		return ""
	}
	return fmt.Sprintf("%s on OTP %d: this version of the plugin knows %s only up to OTP %d", callee, v.Release(), callee.Module, ir.NewestRelease)
}
