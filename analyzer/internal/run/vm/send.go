package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

func init() {
	define("erlang", primitive{shared: always, observes: sendObserves, told: true}, library{
		{"!", 2, sendMessage},
		{"send", 2, sendMessage},
		{"send", 3, sendAnswering(atomOK)},
		{"send_nosuspend", 2, sendAnswering(term.True)},
		{"send_nosuspend", 3, sendAnswering(term.True)},
	})
}

// sendObserves holds of all messages if p sends to itself, since its own arrives at once.
func sendObserves(p *Process, args []term.Term, s *Signal) bool {
	if !p.isMessage(s) {
		return false
	}
	switch to := args[0].(type) {
	case *Pid:
		return to == p.pid
	case *Ref:
		return to.owner == p.pid
	case term.Atom:
		return p.named && p.name == to
	}
	name, _, ok := nameAtNode(args[0])
	return ok && p.named && p.name == name
}

func sendMessage(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	to, err := m.destination(p, args[0], args[1])
	if err != nil {
		return nil, err
	}
	s := &Signal{value: args[1]}
	s.alias, _ = args[0].(*Ref)
	if s.alias != nil && to == p.pid {
		m.guess(p, "a message through a process's own alias") // which the VM may leave in flight
	}
	e := Event{Kind: Send, Peer: to, Value: s.value, Args: args[:1]}
	if s.alias != nil && to != nil && !hasRef(m.procs[to.n].aliases, s.alias) {
		e.Peer = nil
	}
	if s.event = m.post.announce(p, e); to != nil {
		m.post.send(p.pid, to, s)
	}
	return args[1], nil
}

func sendAnswering(answer term.Term) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if err := builtin.ParseSendOptions(m.prog.release, optional(args, 2)); err != nil {
			return nil, err
		}
		if _, err := sendMessage(m, p, args); err != nil {
			return nil, err
		}
		return answer, nil
	}
}

// destination returns the process that a message to dest goes to, or nil if it is dropped.
func (m *Machine) destination(p *Process, dest, message term.Term) (*Pid, error) {
	switch to := dest.(type) {
	case *Pid:
		return to, nil
	case *Ref:
		if to.alias == 0 {
			return nil, nil
		}
		return to.owner, nil
	case term.Atom:
		if pid, err := m.registry.holder(to); pid != nil || err != nil {
			return pid, err
		}
	}
	if name, node, ok := nameAtNode(dest); ok {
		if node != thisNode {
			return nil, errUnknown
		}
		return m.registry.holder(name)
	}
	if !m.isMadeUp(p, dest) {
		m.incident(p, Event{Kind: BadSend, Value: message, Args: []term.Term{dest}})
	}
	return nil, builtin.ErrBadarg
}
