package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func init() {
	define("erlang", primitive{shared: always, observes: infoObserves}, library{
		{"process_info", 1, onPid(processInfo)},
		{"process_info", 2, onPid(processInfo)},
	})
	define("erlang", shared, library{{"processes", 0, processes}})
}

// An infoItem is something that process_info tells.
type infoItem struct {
	value func(m *Machine, asker, p *Process) term.Term
	// arrivals says that signals change it as they arrive, and private that private steps do.
	arrivals, private bool
}

var infoItems map[term.Atom]infoItem

func init() {
	of := func(f func(p *Process) term.Term) func(*Machine, *Process, *Process) term.Term {
		return func(_ *Machine, _, p *Process) term.Term { return f(p) }
	}
	infoItems = map[term.Atom]infoItem{
		"message_queue_len":      {of(func(p *Process) term.Term { return term.Int(len(p.mailbox)) }), true, true},
		"messages":               {of((*Process).Messages), true, true},
		"links":                  {linksOf, true, false},
		"monitors":               {monitorsOf, true, true},
		"monitored_by":           {watchersOf, true, true},
		"trap_exit":              {of(func(p *Process) term.Term { return term.Bool(p.trapsExits) }), false, false},
		"registered_name":        {nameOf, false, false},
		"group_leader":           {of(func(p *Process) term.Term { return pidOrUndefined(p.leader) }), false, false},
		"parent":                 {of(func(p *Process) term.Term { return pidOrUndefined(p.pid.parent) }), false, false},
		"initial_call":           {of(func(p *Process) term.Term { return mfaTerm(p.initialCall) }), false, false},
		"dictionary":             {func(m *Machine, asker, p *Process) term.Term { return m.inHashOrder(asker, entriesOf(p.dictionary)) }, false, true},
		"status":                 {statusOf, true, true},
		"current_function":       {of(func(p *Process) term.Term { return mfaTerm(p.currentFunction()) }), false, true},
		"current_location":       {func(m *Machine, _, p *Process) term.Term { return m.vague(aStacktrace, traceItem(p.pc)) }, false, true},
		"current_stacktrace":     {func(m *Machine, _, p *Process) term.Term { return m.stacktrace(&exception{pc: p.pc, stack: p.stack}) }, false, true},
		"suspending":             {of(func(*Process) term.Term { return term.Nil{} }), false, false},
		"last_calls":             {of(func(*Process) term.Term { return term.False }), false, false},
		"sequential_trace_token": {of(func(*Process) term.Term { return term.Nil{} }), false, false},
		"trace":                  {of(func(*Process) term.Term { return term.Int(0) }), false, false},
	}
	for name, otherwise := range map[term.Atom]term.Atom{"priority": "normal", "message_queue_data": "on_heap", "error_handler": "error_handler"} {
		infoItems[name] = infoItem{of(func(p *Process) term.Term { return p.flag(name, otherwise) }), false, true}
	}
	// Typical values, for a run that only logs them or sorts by them.
	for name, typical := range map[term.Atom]term.Term{
		"heap_size": term.Int(233), "total_heap_size": term.Int(233), "stack_size": term.Int(8), "memory": term.Int(2688),
		"reductions": term.Int(100), "min_heap_size": term.Int(233), "min_bin_vheap_size": term.Int(46422),
		"garbage_collection": term.Nil{}, "binary": term.Nil{},
	} {
		infoItems[name] = infoItem{value: func(m *Machine, _, _ *Process) term.Term {
			return m.vague(unknown("the "+name+" of a process"), typical)
		}}
	}
}

// summaryItems are those of process_info/1.
var summaryItems = []term.Term{
	term.Atom("current_function"), term.Atom("initial_call"), term.Atom("status"), term.Atom("message_queue_len"), term.Atom("links"),
	term.Atom("dictionary"), term.Atom("trap_exit"), term.Atom("error_handler"), term.Atom("priority"), term.Atom("group_leader"),
	term.Atom("total_heap_size"), term.Atom("heap_size"), term.Atom("stack_size"), term.Atom("reductions"),
	term.Atom("garbage_collection"), term.Atom("suspending"),
}

// askedItems returns what a call of process_info asks for, and whether it gets a list.
func askedItems(args []term.Term) (items []term.Term, listed bool) {
	if len(args) == 1 {
		return summaryItems, true
	}
	if items, listed = term.Slice(args[1]); !listed {
		items = args[1:]
	}
	return items, listed
}

// itemOf knows also {dictionary, Key}.
func itemOf(t term.Term) infoItem {
	if pair, ok := tagged(t, "dictionary", 2); ok {
		return infoItem{private: true, value: func(m *Machine, _, p *Process) term.Term {
			if value, found := p.dictionary.Get(pair[1]); found {
				return value
			}
			return atomUndefined
		}}
	}
	name, _ := as[term.Atom](t)
	return infoItems[name]
}

func infoObserves(p *Process, args []term.Term, _ *Signal) bool {
	items, _ := askedItems(args)
	return args[0] == term.Term(p.pid) && slices.ContainsFunc(items, func(t term.Term) bool { return itemOf(t).arrivals })
}

func processInfo(m *Machine, p *Process, pid *Pid, args []term.Term) (term.Term, error) {
	items, listed := askedItems(args)
	q := &question{name: ir.MFA{Module: "erlang", Name: "process_info", Arity: len(args)}, args: args}
	for _, t := range items {
		item := itemOf(t)
		if pid.Outside() || item.value == nil || t.Type() == term.TypeTuple && m.prog.release == builtin.OldestRelease {
			return nil, errUnknown
		}
		if q.observes = q.observes || item.arrivals; item.private && pid != p.pid {
			m.guess(p, "what process_info sees of another process")
		}
	}
	asker := p.pid
	q.answer = func(m *Machine, about *Process) term.Term {
		switch {
		case !about.Alive():
			return atomUndefined
		case !listed && is(items[0], "registered_name") && !about.named:
			m.Footprint.access(aProcessName, about.pid.id, false)
			return term.Nil{}
		}
		var answers []term.Term
		if len(args) == 1 && about.named {
			answers = append(answers, term.Tuple{term.Atom("registered_name"), about.name})
		}
		for _, t := range items {
			m.Steps += 4
			answers = append(answers, term.Tuple{t, itemOf(t).value(m, m.procs[asker.n], about)})
		}
		if !listed {
			return answers[0]
		}
		return term.List(answers...)
	}
	if pid == p.pid {
		return q.answer(m, p), nil
	}
	return m.post.query(p, pid, q)
}

// Messages is the list of the messages in p's mailbox.
func (p *Process) Messages() term.Term {
	values := make([]term.Term, len(p.mailbox))
	for i, queued := range p.mailbox {
		values[i] = queued.value
	}
	return term.List(values...)
}

func nameOf(m *Machine, _, p *Process) term.Term {
	if m.Footprint.access(aProcessName, p.pid.id, false); !p.named {
		return term.Nil{}
	}
	return p.name
}

func linksOf(m *Machine, asker, p *Process) term.Term {
	// The driver of tests has this variable for each process that stands for one of a framework.
	if _, ofTest := m.stores.persistent.Get(variable(term.Tuple{term.Atom("running"), p.pid})); ofTest {
		m.guess(asker, "the links of a test's process to its framework")
	}
	pids, _ := term.Slice(listOf(p.links))
	return m.anyOrder(asker, "a process's links", pids)
}

func monitorsOf(m *Machine, asker, p *Process) term.Term {
	var items []term.Term
	for _, ref := range p.monitors {
		if ref.monitor.target != p.pid {
			items = append(items, term.Tuple{atomProcess, ref.monitor.item})
		}
	}
	return m.anyOrder(asker, "a process's monitors", items)
}

func watchersOf(m *Machine, asker, p *Process) term.Term {
	m.guess(asker, "the monitors of a process") // which end at once here
	var owners []term.Term
	for _, ref := range p.watchers {
		owners = append(owners, ref.owner)
	}
	return term.List(owners...)
}

func statusOf(_ *Machine, asker, p *Process) term.Term {
	switch {
	case asker.pid == p.pid:
		return term.Atom("running")
	case p.Waiting() || p.status == asking:
		return term.Atom("waiting")
	}
	return term.Atom("runnable")
}

func (p *Process) currentFunction() ir.MFA {
	if p.status == hibernating {
		return ir.MFA{Module: "erlang", Name: "hibernate", Arity: 3}
	}
	return p.pc.Owner.MFA()
}

func pidOrUndefined(pid *Pid) term.Term {
	if pid == nil {
		return atomUndefined
	}
	return pid
}

func mfaTerm(name ir.MFA) term.Term {
	return term.Tuple{term.Atom(name.Module), term.Atom(name.Name), term.Int(name.Arity)}
}

func processes(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	m.guess(p, "the processes of the node")
	var pids []term.Term
	for _, q := range m.procs {
		if q.status != dead {
			pids = append(pids, q.pid)
		}
	}
	m.Steps += len(pids)
	return term.List(pids...), nil
}
