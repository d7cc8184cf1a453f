package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var sendPrimitives = library{
	{"!", 2, send},
	{"send", 2, send},
	{"send", 3, sendAnswering(atomOK)},
	{"send_nosuspend", 2, sendAnswering(term.True)},
	{"send_nosuspend", 3, sendAnswering(term.True)},
}

func send(m *machine, p *process, args []term.Term) (term.Term, error) {
	to, err := m.destination(p, args[0], args[1])
	if err != nil {
		return nil, err
	}
	m.deliver(p, to, event{kind: Send, value: args[1]})
	return args[1], nil
}

func sendAnswering(answer term.Term) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if len(args) == 3 {
			options, err := m.elements(args[2])
			if err != nil || slices.ContainsFunc(options, func(o term.Term) bool { return !is(o, "noconnect") && !is(o, "nosuspend") }) {
				return nil, builtin.ErrBadarg
			}
		}
		if _, err := send(m, p, args); err != nil {
			return nil, err
		}
		return answer, nil
	}
}

// destination returns the process that a message to dest goes to, or nil if it is dropped.
func (m *machine) destination(p *process, dest, message term.Term) (*Pid, error) {
	switch to := dest.(type) {
	case *Pid:
		return to, nil
	case *Ref:
		return m.throughAlias(to), nil
	case term.Atom:
		if own := m.prog.config.OwnName; own != nil && !own(to) && !m.prog.resolver.IsName(string(to)) {
			if pid, _ := m.holder(to); pid == nil {
				m.badSend(p, dest, message)
			}
		}
		pid, err := m.holder(to)
		if err == nil && pid == nil {
			err = builtin.ErrBadarg
		}
		return pid, err
	}
	if name, node, ok := nameAtNode(dest); ok {
		if node != thisNode {
			return nil, errUnknown
		}
		return m.holder(name)
	}
	m.badSend(p, dest, message)
	return nil, builtin.ErrBadarg
}

func nameAtNode(t term.Term) (name, node term.Atom, ok bool) {
	pair, _ := as[term.Tuple](t)
	if len(pair) != 2 {
		return "", "", false
	}
	name, okName := as[term.Atom](pair[0])
	node, okNode := as[term.Atom](pair[1])
	return name, node, okName && okNode
}
