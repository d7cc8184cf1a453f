package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

func init() {
	define("erlang", primitive{shared: setsTrap, observes: func(_ *Process, _ []term.Term, s *Signal) bool { return s.kind == exitSignal }},
		library{{"process_flag", 2, processFlag}})
}

func setsTrap(p *Process, args []term.Term) bool {
	return args[0] == term.Term(term.Atom("trap_exit")) && args[1] != term.Term(term.Bool(p.trapsExits))
}

func processFlag(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	flag, err := builtin.ParseProcessFlag(m.prog.release, args[0], args[1])
	if err != nil {
		return nil, err
	}
	if flag.Name == "trap_exit" {
		old := p.trapsExits
		if p.trapsExits = is(flag.Value, term.True); old && !p.trapsExits && slices.ContainsFunc(p.mailbox, p.isOwnExit) {
			m.guess(p, "when a process takes its own exit signal") // which the VM may not have made a message yet
		}
		return term.Bool(old), nil
	}
	old := p.flag(flag.Name, flag.Default)
	p.setFlag(flag)
	return old, nil
}

func (p *Process) flag(name term.Atom, otherwise term.Term) term.Term {
	if value, set := p.flags.Get(name); set {
		return value
	}
	return otherwise
}

func (p *Process) setFlag(flag builtin.ProcessFlag) {
	if flag.Rounded {
		flag.Value = unknown("the size of a heap")
	}
	p.flags = p.flags.Put(flag.Name, flag.Value)
}

func (p *Process) isOwnExit(s *Signal) bool {
	tuple, _ := s.value.(term.Tuple)
	return s.from == p.pid && len(tuple) == 3 && tuple[0] == term.Term(atomExit)
}
