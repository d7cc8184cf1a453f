package bridge

import (
	"errors"
	"fmt"
	"runtime/debug"

	"rebar3_soter/bridge/internal/wire"
	"rebar3_soter/term"
)

var (
	errBusy       = errors.New("the queue is full")
	errDraining   = errors.New("the node is shutting down")
	errProtocol   = errors.New("the client speaks another protocol")
	errClientGone = errors.New("the client has gone away")
)

// badRequest is a fault in what the client sent.
type badRequest struct{ error }

func badRequestf(format string, args ...any) error { return badRequest{fmt.Errorf(format, args...)} }

// internalError is a recovered panic.
type internalError struct {
	value any
	stack []byte
}

func (e internalError) Error() string {
	return fmt.Sprintf("internal error: %v (save the request with --dump to report it)\n%s", e.value, e.stack)
}

// recoverInto, when deferred, turns a panic into an error.
func recoverInto(err *error) {
	if value := recover(); value != nil {
		*err = internalError{value, debug.Stack()}
	}
}

// outcome is the reply to a call that gave value or err.
func outcome(value term.Term, err error) term.Term {
	if err == nil {
		return term.Tuple{term.Atom("ok"), value}
	}
	return term.Tuple{term.Atom("error"), reason(err)}
}

func reason(err error) term.Term {
	switch {
	case errors.Is(err, errBusy):
		return term.Atom("busy")
	case errors.Is(err, errDraining):
		return term.Atom("draining")
	case errors.Is(err, errProtocol):
		return term.Tuple{term.Atom("protocol"), term.Int(Protocol)}
	case errors.As(err, new(badRequest)):
		return term.Tuple{term.Atom("bad_request"), wire.Marshal(err.Error())}
	}
	return term.Tuple{term.Atom("failed"), wire.Marshal(err.Error())}
}
