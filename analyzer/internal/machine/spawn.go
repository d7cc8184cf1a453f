package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// A spawn is private: no other process can know the child yet, and a child that
// is never scheduled is as good as none.
var spawnPrimitives = library{
	{"self", 0, func(_ *machine, p *process, _ []term.Term) (term.Term, error) { return p.pid, nil }},
	{"make_ref", 0, func(m *machine, p *process, _ []term.Term) (term.Term, error) { return m.newRef(p), nil }},
	{"spawn", 1, spawner()},
	{"spawn", 2, onThisNode(spawner())},
	{"spawn", 3, spawner()},
	{"spawn", 4, onThisNode(spawner())},
	{"spawn_link", 1, spawner(term.Atom("link"))},
	{"spawn_link", 2, onThisNode(spawner(term.Atom("link")))},
	{"spawn_link", 3, spawner(term.Atom("link"))},
	{"spawn_link", 4, onThisNode(spawner(term.Atom("link")))},
	{"spawn_monitor", 1, spawner(term.Atom("monitor"))},
	{"spawn_monitor", 2, onThisNode(spawner(term.Atom("monitor")))},
	{"spawn_monitor", 3, spawner(term.Atom("monitor"))},
	{"spawn_monitor", 4, onThisNode(spawner(term.Atom("monitor")))},
	{"spawn_opt", 2, spawnOpt},
	{"spawn_opt", 3, onThisNode(spawnOpt)},
	{"spawn_opt", 4, spawnOpt},
	{"spawn_opt", 5, onThisNode(spawnOpt)},
}

func onThisNode(local implementation) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if !is(args[0], thisNode) {
			return nil, errUnknown
		}
		return local(m, p, args[1:])
	}
}

func spawner(options ...term.Term) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) { return m.spawn(p, args, options) }
}

func spawnOpt(m *machine, p *process, args []term.Term) (term.Term, error) {
	last := len(args) - 1
	options, err := m.elements(args[last])
	if err != nil {
		return nil, err
	}
	return m.spawn(p, args[:last], options)
}

// spawn starts a process whose body is a fun, or a module, function and arguments.
func (m *machine) spawn(p *process, body, options []term.Term) (term.Term, error) {
	if err := m.checkBody(body); err != nil {
		return nil, err
	}
	linked, watching, err := m.spawnOptions(options)
	if err != nil {
		return nil, err
	}
	if len(m.procs) >= maxProcesses {
		return nil, errUnknown
	}
	m.steps += 8
	p.children++
	child := m.newProcess(&Pid{id: mix(p.pid.id, uint64(p.children)), parent: p.pid, spawn: p.pc}, p.pc)
	child.status, child.args, child.last = starting, slices.Clone(body), p.where()
	m.record(p, event{kind: Spawn, peer: child.pid})
	if linked {
		m.link(p, child)
	}
	if watching == nil {
		return child.pid, nil
	}
	return term.Tuple{child.pid, m.startMonitor(p, child.pid, child.pid, *watching)}, nil
}

func (m *machine) checkBody(body []term.Term) error {
	switch {
	case len(body) == 3:
		return m.checkMFA(body)
	case body[0].Type() == term.TypeTuple:
		return errUnknown // some releases take {Module, Function}
	case body[0].Type() != term.TypeFun:
		return builtin.ErrBadarg
	}
	if f, ok := body[0].(*Closure); ok && f.Arity() != 0 {
		return errUnknown // the parent fails in some forms of spawn, and the child in others
	}
	return nil
}

func (m *machine) spawnOptions(options []term.Term) (linked bool, watching *monitorOptions, err error) {
	for _, option := range options {
		pair, _ := as[term.Tuple](option)
		switch {
		case is(option, "link"):
			linked = true
		case is(option, "monitor"):
			watching = &monitorOptions{tag: atomDown}
		case len(pair) != 2:
			return false, nil, builtin.ErrBadarg
		case is(pair[0], "monitor"):
			parsed, err := m.monitorOptions(pair[1])
			if err != nil {
				return false, nil, err
			}
			watching = &parsed
		case !isTuning(pair[0], pair[1]):
			return false, nil, errUnknown
		}
	}
	return linked, watching, nil
}

// isTuning reports whether a flag with that value only tunes the use of resources.
func isTuning(flag, value term.Term) bool {
	switch {
	case is(flag, "priority"):
		return is(value, "low") || is(value, atomNormal) || is(value, "high") || is(value, "max")
	case is(flag, "message_queue_data"):
		return is(value, "on_heap") || is(value, "off_heap")
	}
	n, isInt := as[term.Int](value)
	return isInt && n >= 0 && (is(flag, "fullsweep_after") || is(flag, "min_heap_size") || is(flag, "min_bin_vheap_size"))
}

// The reply to a request takes its place among the messages of others, so a request is shared.
var requestPrimitives = library{
	{"spawn_request", 1, spawnRequest},
	{"spawn_request", 2, spawnRequest},
	{"spawn_request", 3, spawnRequest},
	{"spawn_request", 4, spawnRequest},
	{"spawn_request", 5, spawnRequest},
}

// spawnRequest knows the requests that succeed. Its arguments are a node, a body
// and options, of which the first and last may be left out.
func spawnRequest(m *machine, p *process, args []term.Term) (term.Term, error) {
	if len(args) > 1 && is(args[0], thisNode) {
		args = args[1:]
	}
	body := args[:len(args)-1+len(args)%2]
	options, err := m.elements(optional(args, len(body)))
	if err != nil || len(body) > 3 {
		return nil, errUnknown
	}
	options, tag := replyOptions(options)
	spawned, err := m.spawn(p, body, options)
	if err != nil {
		return nil, errUnknown
	}
	pair, monitored := spawned.(term.Tuple)
	if !monitored {
		pair = term.Tuple{spawned, m.newRef(p)}
	}
	if tag != nil {
		m.deliver(p, p.pid, event{kind: Signal, value: term.Tuple{tag, pair[1], atomOK, pair[0]}})
	}
	return pair[1], nil
}

// replyOptions takes out the options about the reply, and returns its tag, or nil if none is wanted.
func replyOptions(options []term.Term) (rest []term.Term, tag term.Term) {
	tag, wanted := term.Atom("spawn_reply"), true
	for _, option := range options {
		reply, isReply := tagged(option, "reply", 2)
		switch named, isTag := tagged(option, "reply_tag", 2); {
		case isTag:
			tag = named[1]
		case isReply && (is(reply[1], "yes") || is(reply[1], "success_only")):
			wanted = true
		case isReply && (is(reply[1], "no") || is(reply[1], "error_only")):
			wanted = false
		default:
			rest = append(rest, option)
		}
	}
	if !wanted {
		return rest, nil
	}
	return rest, tag
}
