package otp

import (
	"slices"
	"strings"

	"rebar3_soter/term"
)

// MessageKind says which part of OTP's protocols a message plays.
type MessageKind uint8

// The kinds of message.
const (
	Plain MessageKind = iota // none
	Call
	Cast
	Notify // an event for a gen_event manager
	Reply
	Started    // the acknowledgement of a start
	NotStarted // the answer of a start that has failed
	Internal   // of no interest to the user
)

// A Message is one of OTP's, as the user thinks of it.
type Message struct {
	Kind MessageKind
	// Payload is the request, reply, event or result without its envelope.
	Payload term.Term
	// Tag is the reference that a call and its reply share.
	Tag term.Term
	// System marks a call that is for sys, which no callback handles.
	System bool
}

// ReadMessage reads a message that code of OTP's module sends from the process
// sender. It never asks a part for its type, so parts may be unknown to the caller.
func ReadMessage(module string, sender, message term.Term, isPid, isRef func(term.Term) bool) Message {
	// A tag is a reference, [alias | Reference], or a list that begins with that.
	tagOf := func(t term.Term) term.Term {
		for cell, ok := t.(*term.Cons); ok; cell, ok = t.(*term.Cons) {
			if t = cell.Head; t == term.Term(term.Atom("alias")) {
				t = cell.Tail
			}
		}
		if !isRef(t) {
			return nil
		}
		return t
	}
	parts, _ := message.(term.Tuple)
	var head term.Atom
	var from term.Tuple
	if len(parts) > 1 {
		head, _ = parts[0].(term.Atom)
		from, _ = parts[1].(term.Tuple)
	}
	switch atom, _ := message.(term.Atom); {
	case strings.HasPrefix(string(atom), "$"):
		return Message{Kind: Internal, Payload: message}
	case len(parts) == 3 && len(from) == 2 && isPid(from[0]) && tagOf(from[1]) != nil:
		return Message{Kind: Call, Payload: parts[2], Tag: tagOf(from[1]), System: head == "system"}
	case len(parts) == 2 && head == "$gen_cast":
		return Message{Kind: Cast, Payload: parts[1]}
	case len(parts) == 2 && head == "notify" && module == "gen_event":
		return Message{Kind: Notify, Payload: parts[1]}
	case len(parts) == 2 && tagOf(parts[0]) != nil:
		return Message{Kind: Reply, Payload: parts[1], Tag: tagOf(parts[0])}
	case len(parts) == 3 && isPid(parts[1]) && parts[1] == sender && (module == "proc_lib" || IsBehaviour(module)):
		if result, _ := parts[2].(term.Tuple); head != "nack" && !(len(result) > 0 && result[0] == term.Term(term.Atom("error"))) && parts[2] != term.Term(term.Atom("ignore")) {
			return Message{Kind: Started, Payload: parts[2]}
		}
		return Message{Kind: NotStarted, Payload: parts[2]}
	}
	return Message{Kind: Plain, Payload: message}
}

// IsBehaviour reports whether the module runs a process and calls the user's callbacks from it.
func IsBehaviour(module string) bool {
	return Dispatches(module) || slices.Contains([]string{"gen", "gen_fsm", "supervisor", "supervisor_bridge", "application_master"}, module)
}

// IsQuestion reports whether a callback only answers a question of its behaviour's.
func IsQuestion(callback string) bool {
	return callback == "callback_mode" || callback == "format_status"
}

// IsInterface reports whether the functions of the module do no more than start a
// process, send it a message or wait, so that those steps say all about a call.
func IsInterface(module string) bool {
	return IsBehaviour(module) || module == "proc_lib" || module == "sys" || module == "timer"
}

// IsOutput reports whether the functions of the module are called to print or log.
func IsOutput(module string) bool {
	return slices.Contains([]string{"io", "io_lib", "logger", "error_logger"}, module)
}

// NeverReturns reports whether a function of that name makes its caller's process a behaviour's for good.
func NeverReturns(function string) bool { return function == "enter_loop" || function == "hibernate" }

// IsHandler reports whether a callback of that name takes a request or message as its
// first argument, as in gen_server and the libraries that are modelled on it.
func IsHandler(callback string) bool {
	return callback == "handle_call" || callback == "handle_cast" || callback == "handle_info"
}

// IsStandardDevice reports whether an atom, as an I/O device, is none that the program can register.
func IsStandardDevice(name string) bool {
	return slices.Contains([]string{"standard_io", "standard_error", "user", "undefined"}, name)
}
