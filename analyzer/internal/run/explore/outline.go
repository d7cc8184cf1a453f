package explore

import (
	"strings"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// Detail tells apart the faults at one place: it is the outline of the request that
// has no clause, or of the message that is never received.
func (f Fault) Detail() string {
	switch e := f.Event; {
	case e.Kind == vm.NoClause && len(e.Args) > 0:
		return outline(e.Args[otp.EventArgument(e.Callee.FuncName())])
	case e.Process != nil && (e.Kind == vm.Send || e.Kind == vm.Notice || e.Kind == vm.FireTimer):
		return outline(e.Value)
	}
	return ""
}

// outline keeps of a term what usually names a message: an atom, or the tag and size
// of a tuple. The rest varies from run to run.
func outline(t term.Term) string {
	switch t := t.(type) {
	case term.Atom:
		return term.Format(t)
	case term.Tuple:
		if len(t) > 0 {
			if tag, isAtom := t[0].(term.Atom); isAtom {
				return "{" + term.Format(tag) + strings.Repeat(", _", len(t)-1) + "}"
			}
		}
	}
	return ""
}
