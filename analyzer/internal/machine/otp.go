package machine

import (
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// otpKind says which part of OTP's protocols a message plays.
type otpKind uint8

const (
	notOTP otpKind = iota
	otpCall
	otpCast
	otpNotify
	// The receipt of the remaining kinds goes without saying.
	otpReply
	otpRefusal // the answer of a start that has failed
	otpChatter // of no interest to the user
)

// eventManager is the model of gen_event.
const eventManager = "soter_gen_event"

// An otpMessage is a message as the user thinks of it.
type otpMessage struct {
	kind    otpKind
	payload term.Term
}

// readOTP reads the message of e, if a model sent it.
func readOTP(e event) otpMessage {
	if e.kind != Send || origin(e) != ir.Model {
		return otpMessage{notOTP, e.value}
	}
	parts, _ := e.value.(term.Tuple)
	switch atom, _ := e.value.(term.Atom); {
	case strings.HasPrefix(string(atom), "$"):
		return otpMessage{otpChatter, e.value}
	case len(parts) == 3 && isFrom(parts[1]):
		return otpMessage{otpCall, parts[2]}
	case len(parts) == 2 && parts[0] == term.Term(term.Atom("$gen_cast")):
		return otpMessage{otpCast, parts[1]}
	case len(parts) == 2 && parts[0] == term.Term(term.Atom("notify")) && e.instr.Owner.Module.Name == eventManager:
		return otpMessage{otpNotify, parts[1]}
	case len(parts) == 2 && isTag(parts[0]):
		return otpMessage{otpReply, parts[1]}
	case len(parts) == 3 && parts[1] == term.Term(e.process):
		if result, _ := parts[2].(term.Tuple); len(result) > 0 && result[0] == term.Term(atomOK) || parts[2] == term.Term(atomOK) {
			return otpMessage{otpChatter, e.value}
		}
		return otpMessage{otpRefusal, parts[2]}
	}
	return otpMessage{notOTP, e.value}
}

func isFrom(t term.Term) bool {
	pair, _ := t.(term.Tuple)
	if len(pair) != 2 {
		return false
	}
	_, isPid := pair[0].(*Pid)
	return isPid && isTag(pair[1])
}

// isTag reports whether t is a reference, or [alias | Reference].
func isTag(t term.Term) bool {
	if cell, ok := t.(*term.Cons); ok {
		t = cell.Tail
	}
	_, isRef := t.(*Ref)
	return isRef
}
