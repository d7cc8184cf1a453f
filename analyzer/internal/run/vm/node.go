package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// Runs take place on a node that is not distributed.
func init() {
	define("erlang", private, library{
		{"node", 0, constant(thisNode)},
		{"node", 1, nodeOf},
		{"nodes", 0, constant(term.Nil{})},
		{"nodes", 1, nodes},
		{"is_alive", 0, constant(term.False)},
		{"unique_integer", 0, uniqueInteger},
		{"unique_integer", 1, uniqueInteger},
		{"garbage_collect", 0, constant(term.True)},
		{"yield", 0, yield},
		{"bump_reductions", 1, constant(term.True)},
	})
}

func nodeOf(_ *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if kind := args[0].Type(); kind != term.TypePid && kind != term.TypeRef {
		return nil, builtin.ErrBadarg
	}
	return thisNode, nil
}

func nodes(_ *Machine, _ *Process, args []term.Term) (term.Term, error) {
	kinds, listed := term.Slice(args[0])
	if !listed {
		kinds = args[:1]
	}
	var found term.Term = term.Nil{}
	for _, kind := range kinds {
		switch atom, _ := as[term.Atom](kind); atom {
		case "this", "known":
			found = term.List(thisNode)
		case "visible", "hidden", "connected":
		default:
			return nil, builtin.ErrBadarg
		}
	}
	return found, nil
}

func uniqueInteger(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	options, err := m.elements(optional(args, 0))
	if err != nil || slices.ContainsFunc(options, func(o term.Term) bool { return !is(o, "positive") && !is(o, "monotonic") }) {
		return nil, builtin.ErrBadarg
	}
	m.refs++
	p.refs++
	value, some := term.Int(m.refs-1<<59), anInteger.(someInteger)
	if some.id, some.series = hashing.Mix(p.pid.id, uint64(p.refs)), 1; slices.Contains(options, term.Term(term.Atom("positive"))) {
		value, some.low, some.series = term.Int(m.refs), 1, 2
	}
	if slices.Contains(options, term.Term(term.Atom("monotonic"))) {
		some.series += 2
	}
	return m.vague(some, value), nil
}

// withoutPriority lets OTP's global monitor a process in the plain way. It takes its
// messages as they come, so each order that it then sees is one that it may see.
func (m *Machine) withoutPriority(p *Process, options term.Term) term.Term {
	if _, given := options.(*term.Cons); !given || p.pc.Owner.Module.Name != "global" || !term.Equal(options, term.List(term.Atom("priority"))) {
		return options
	}
	m.guess(p, "a message of global that has priority")
	return term.Nil{}
}
