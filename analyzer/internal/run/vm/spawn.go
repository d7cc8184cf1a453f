package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

func init() {
	define("erlang", private, library{
		{"self", 0, func(_ *Machine, p *Process, _ []term.Term) (term.Term, error) { return p.pid, nil }},
		{"make_ref", 0, func(m *Machine, p *Process, _ []term.Term) (term.Term, error) { return m.newRef(p), nil }},
	})
	plain, linked, monitored := builtin.SpawnOptions{}, builtin.SpawnOptions{Link: true}, builtin.SpawnOptions{Monitor: &builtin.MonitorOptions{}}
	// A spawn is shared because an exit signal may come before it or after it.
	spawning := primitive{shared: always, told: true}
	for name, options := range map[string]builtin.SpawnOptions{"spawn": plain, "spawn_link": linked, "spawn_monitor": monitored} {
		run := func(m *Machine, p *Process, args []term.Term) (term.Term, error) { return m.spawn(p, args, options) }
		define("erlang", spawning, library{{name, 1, run}, {name, 2, onThisNode(run)}, {name, 3, run}, {name, 4, onThisNode(run)}})
	}
	define("erlang", spawning, library{
		{"spawn_opt", 2, spawnOpt},
		{"spawn_opt", 3, onThisNode(spawnOpt)},
		{"spawn_opt", 4, spawnOpt},
		{"spawn_opt", 5, onThisNode(spawnOpt)},
	})
	for arity := 1; arity <= 5; arity++ {
		define("erlang", spawning, library{{"spawn_request", arity, spawnRequest}})
	}
}

func onThisNode(local implementation) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if !is(args[0], thisNode) {
			return nil, errUnknown
		}
		return local(m, p, args[1:])
	}
}

func spawnOpt(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	last := len(args) - 1
	options, err := builtin.ParseSpawnOptions(m.prog.release, args[last])
	if err != nil {
		return nil, err
	}
	return m.spawn(p, args[:last], options)
}

// spawn starts a process whose body is a fun, or a module, function and arguments.
func (m *Machine) spawn(p *Process, body []term.Term, options builtin.SpawnOptions) (term.Term, error) {
	if err := m.checkBody(body); err != nil {
		return nil, err
	}
	if len(m.procs) >= MaxProcesses {
		return nil, errUnknown
	}
	m.Steps += 8
	p.children++
	pid := &Pid{id: hashing.Mix(p.pid.id, uint64(p.children)), parent: p.pid, spawn: p.pc, site: p.Where()}
	if pid.site == nil {
		pid.site = p.pc
	}
	child := m.newProcess(pid, p.pc, p.leader)
	child.args, child.last, child.initialCall = slices.Clone(body), p.Where(), ir.MFA{Module: "erlang", Name: "apply", Arity: 2}
	child.own = p.code == nil || !p.code.platform
	if len(body) == 3 {
		args, _ := term.Slice(body[2])
		child.initialCall, _ = functionName(body[0], body[1], len(args))
	}
	for _, flag := range options.Flags {
		child.setFlag(flag)
	}
	m.regroup(child)
	m.record(p, Event{Kind: Spawn, Peer: pid})
	if options.Link {
		m.Steps += len(p.links) / 8
		p.links, child.links = with(p.links, pid), []*Pid{p.pid}
	}
	if options.Monitor == nil {
		return pid, nil
	}
	ref := m.monitors.newMonitor(p, pid, pid, *options.Monitor)
	child.watchers = []*Ref{ref}
	return term.Tuple{pid, ref}, nil
}

func (m *Machine) checkBody(body []term.Term) error {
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

// spawnRequest knows the requests that succeed. Its arguments are a node, a body
// and options, of which the first and last may be left out.
func spawnRequest(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	if len(args) > 1 && is(args[0], thisNode) {
		args = args[1:]
	}
	body := args[:len(args)-1+len(args)%2]
	options, err := builtin.ParseSpawnRequestOptions(m.prog.release, optional(args, len(body)))
	if err != nil || len(body) > 3 {
		return nil, errUnknown
	}
	spawned, err := m.spawn(p, body, options)
	if err != nil {
		return nil, errUnknown
	}
	pair, monitored := spawned.(term.Tuple)
	if !monitored {
		pair = term.Tuple{spawned, m.newRef(p)}
	}
	if options.Reply == "yes" || options.Reply == "success_only" {
		// The reply comes before any signal from the child.
		m.post.notify(pair[0].(*Pid), p.pid, &Signal{value: term.Tuple{options.ReplyTag, pair[1], atomOK, pair[0]}})
		p.expect(pair[0].(*Pid).id)
	}
	return pair[1], nil
}
