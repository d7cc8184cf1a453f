package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func init() {
	define("erlang", shared, library{
		{"is_process_alive", 1, onPid(isAlive)},
		{"group_leader", 2, setLeader},
	})
	define("erlang", private, library{
		{"group_leader", 0, func(_ *Machine, p *Process, _ []term.Term) (term.Term, error) {
			if p.leader == nil {
				return nil, errUnknown
			}
			return p.leader, nil
		}},
	})
}

// A question is what one process asks of another. It is a signal, so that it is
// answered only after all that the asker sent before has arrived.
type question struct {
	name ir.MFA
	args []term.Term
	// observes says that the answer depends on which signals of others have arrived.
	observes bool
	// answer returns the result of the call, or nil for badarg.
	answer func(m *Machine, about *Process) term.Term
}

func isAlive(m *Machine, p *Process, pid *Pid, args []term.Term) (term.Term, error) {
	m.Footprint.access(aLife, pid.id, false)
	if m.config.Prompt && !pid.Outside() && pid != p.pid {
		m.post.deliverFatal(pid)
	}
	if pid.Outside() || pid == p.pid || !m.procs[pid.n].hasFrom(p.pid.id) && m.procs[pid.n].status != exiting {
		return term.Bool(m.alive(pid)), nil
	}
	return m.post.query(p, pid, &question{
		name: ir.MFA{Module: "erlang", Name: "is_process_alive", Arity: 1}, args: slices.Clone(args),
		answer: func(_ *Machine, about *Process) term.Term { return term.Bool(about.Alive()) },
	})
}

func setLeader(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	leader, okLeader := as[*Pid](args[0])
	pid, okPid := as[*Pid](args[1])
	switch {
	case !okLeader || !okPid:
		return nil, builtin.ErrBadarg
	case pid.Outside():
		return nil, errUnknown
	case pid == p.pid:
		m.regroup(p)
		p.leader = leader
		m.regroup(p)
		return term.True, nil
	}
	m.guess(p, "a change of another process's group leader") // which that reads privately
	return m.post.query(p, pid, &question{
		name: ir.MFA{Module: "erlang", Name: "group_leader", Arity: 2}, args: slices.Clone(args),
		answer: func(m *Machine, about *Process) term.Term {
			if !about.Alive() {
				return nil
			}
			m.edit(about.pid).leader = leader
			return term.True
		},
	})
}
