package otp

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A StatemTimeout is one of the time-outs that a gen_statem keeps.
type StatemTimeout struct {
	// Type is timeout, state_timeout or {timeout, Name}.
	Type, Time, Content term.Term
}

// StatemStarts reads the time-out that gen_statem, or its model, is about to start with this call.
func StatemStarts(callee ir.MFA, args []term.Term) (StatemTimeout, bool) {
	switch callee {
	case ir.MFA{Module: "soter_gen_statem_timers", Name: "start", Arity: 4}:
		return StatemTimeout{args[0], args[1], args[2]}, true
	case ir.MFA{Module: "gen_statem", Name: "loop_timeouts_start", Arity: 16}, ir.MFA{Module: "gen_statem", Name: "loop_timeouts", Arity: 16}:
		return StatemTimeout{args[12], args[13], args[14]}, true
	}
	return StatemTimeout{}, false
}

// StatemPostpones returns the content of the event that gen_statem, or its model, postpones with this call.
func StatemPostpones(callee ir.MFA, args []term.Term) (term.Term, bool) {
	switch callee {
	case ir.MFA{Module: "soter_gen_statem", Name: "postpone", Arity: 4}:
		return args[2], args[0] == term.Term(term.True)
	case ir.MFA{Module: "gen_statem", Name: "loop_state_transition", Arity: 9}:
		if events, ok := args[3].(*term.Cons); ok && args[8] == term.Term(term.True) {
			if event, _ := events.Head.(term.Tuple); len(event) == 2 {
				return event[1], true
			}
		}
	}
	return nil, false
}
