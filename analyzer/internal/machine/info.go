package machine

import (
	"rebar3_soter/term"
)

var infoPrimitives = library{
	{"process_info", 1, onPid(processInfo)},
	{"process_info", 2, onPid(processInfo)},
}

// processInfo knows a few items. The value of any other is unknown.
func processInfo(m *machine, p *process, pid *Pid, args []term.Term) (term.Term, error) {
	if pid.Outside() {
		return nil, errUnknown
	}
	items, listed := []term.Term(nil), true
	if len(args) == 2 {
		if items, listed = term.Slice(args[1]); !listed {
			items = args[1:]
		}
	}
	for _, item := range items {
		if atom, _ := as[term.Atom](item); infoItems[atom] == nil {
			return nil, errUnknown
		}
	}
	if !m.reachable(p, pid) {
		return atomUndefined, nil
	}
	// Private steps of that process, which are taken at once, could be seen here.
	m.inexact = true
	q := m.procs[pid.n]
	switch {
	case len(args) == 1:
		return unknownResult, nil
	case q.doom != nil:
		return nil, errUnknown
	case !listed && is(args[1], "registered_name") && !q.named:
		return term.Nil{}, nil
	}
	answers := make([]term.Term, len(items))
	for i, item := range items {
		answers[i] = term.Tuple{item, infoItems[item.(term.Atom)](m, q)}
	}
	if !listed {
		return answers[0], nil
	}
	return term.List(answers...), nil
}

var infoItems = map[term.Atom]func(m *machine, p *process) term.Term{
	"message_queue_len": func(_ *machine, p *process) term.Term { return term.Int(len(p.mailbox)) },
	"trap_exit":         func(_ *machine, p *process) term.Term { return term.Bool(p.trapsExits) },
	"messages":          queuedMessages,
	"registered_name":   registeredName,
	"links":             linkedPids,

	"current_function": unknownItem, "current_location": unknownItem, "current_stacktrace": unknownItem,
	"dictionary": unknownItem, "group_leader": unknownItem, "heap_size": unknownItem,
	"initial_call": unknownItem, "memory": unknownItem, "monitored_by": unknownItem, "monitors": unknownItem,
	"priority": unknownItem, "reductions": unknownItem, "stack_size": unknownItem, "status": unknownItem,
	"total_heap_size": unknownItem,
}

func unknownItem(*machine, *process) term.Term { return unknownResult }

func queuedMessages(m *machine, p *process) term.Term {
	m.steps += len(p.mailbox)
	values := make([]term.Term, len(p.mailbox))
	for i, queued := range p.mailbox {
		values[i] = queued.value
	}
	return term.List(values...)
}

func registeredName(_ *machine, p *process) term.Term {
	if !p.named {
		return term.Nil{}
	}
	return p.name
}

func linkedPids(m *machine, p *process) term.Term {
	pids := make([]term.Term, len(p.links))
	for i, pid := range p.links {
		pids[i] = pid
	}
	return m.anyOrder(pids)
}
