package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var monitorPrimitives = library{
	{"monitor", 2, monitorProcess},
	{"monitor", 3, monitorProcess},
	{"demonitor", 1, demonitor},
	{"demonitor", 2, demonitor},
	{"alias", 0, makeAlias},
	{"alias", 1, makeAlias},
	{"unalias", 1, unalias},
}

// aliasMode says what, besides unalias/1, ends an alias.
type aliasMode uint8

const (
	isAlias aliasMode = 1 << iota
	untilDemonitor
	untilReply
)

type monitor struct {
	target *Pid // nil if the name was not registered
	item   term.Term
	tag    term.Term
}

type monitorOptions struct {
	alias aliasMode
	tag   term.Term
}

var aliasModes = map[term.Atom]aliasMode{
	"explicit_unalias": isAlias,
	"demonitor":        isAlias | untilDemonitor,
	"reply_demonitor":  isAlias | untilDemonitor | untilReply,
}

func (m *machine) monitorOptions(list term.Term) (monitorOptions, error) {
	parsed := monitorOptions{tag: atomDown}
	options, err := m.elements(list)
	for _, option := range options {
		if pair, ok := tagged(option, "tag", 2); ok {
			parsed.tag = pair[1]
			continue
		}
		pair, ok := tagged(option, "alias", 2)
		if !ok {
			return parsed, builtin.ErrBadarg
		}
		mode, _ := as[term.Atom](pair[1])
		if parsed.alias = aliasModes[mode]; parsed.alias == 0 {
			return parsed, builtin.ErrBadarg
		}
	}
	return parsed, err
}

func monitorProcess(m *machine, p *process, args []term.Term) (term.Term, error) {
	if !is(args[0], atomProcess) {
		return nil, errUnknown
	}
	options, err := m.monitorOptions(optional(args, 2))
	if err != nil {
		return nil, err
	}
	target, item, err := m.monitored(args[1])
	if err != nil {
		return nil, err
	}
	if target == p.pid && options.alias != 0 {
		return nil, errUnknown // OTP 25 makes no alias then
	}
	return m.startMonitor(p, target, item, options), nil
}

// optional returns the list of options at args[i], which is empty if it is left out.
func optional(args []term.Term, i int) term.Term {
	if i < len(args) {
		return args[i]
	}
	return term.Nil{}
}

// monitored returns the process that t names, or nil, and what a 'DOWN' calls it.
func (m *machine) monitored(t term.Term) (target *Pid, item term.Term, err error) {
	switch x := t.(type) {
	case *Pid:
		return x, x, nil
	case term.Atom:
		t = term.Tuple{x, thisNode}
	}
	name, node, ok := nameAtNode(t)
	switch {
	case !ok:
		return nil, nil, builtin.ErrBadarg
	case node != thisNode:
		return nil, nil, errUnknown
	}
	target, err = m.holder(name)
	return target, t, err
}

func (m *machine) startMonitor(p *process, target *Pid, item term.Term, options monitorOptions) *Ref {
	ref := m.newRef(p)
	ref.alias, ref.monitor = options.alias, &monitor{target, item, options.tag}
	ref.id = mix(mix(ref.id, uint64(ref.alias)), m.hashTerms(item, options.tag))
	if ref.alias != 0 {
		p.aliases = with(p.aliases, ref)
	}
	switch {
	case target == nil || !m.reachable(p, target):
		m.trigger(p, ref, atomNoproc)
	case target.Outside():
		m.inexact = true // it is taken to live for ever
		p.outsiders = with(p.outsiders, ref)
	case target != p.pid:
		watched := m.edit(target)
		m.steps += len(watched.monitors) / 8
		watched.monitors = with(watched.monitors, ref)
	}
	return ref
}

// trigger sends the 'DOWN' of a monitor.
func (m *machine) trigger(from *process, ref *Ref, reason term.Term) {
	if !m.alive(ref.owner) {
		return
	}
	if ref.alias&untilDemonitor != 0 {
		m.endAlias(ref)
	}
	m.deliver(from, ref.owner, event{kind: Signal, value: term.Tuple{ref.monitor.tag, ref, atomProcess, ref.monitor.item, reason}})
}

// endMonitor reports whether the monitor was still active.
func (m *machine) endMonitor(ref *Ref) bool {
	if ref.monitor == nil || ref.monitor.target == nil {
		return false
	}
	if ref.alias&untilDemonitor != 0 {
		m.endAlias(ref)
	}
	list := &m.edit(ref.owner).outsiders
	if target := ref.monitor.target; !target.Outside() {
		list = &m.edit(target).monitors
	}
	active := slices.Contains(*list, ref)
	m.steps += len(*list) / 8
	*list = without(*list, ref)
	return active
}

func demonitor(m *machine, p *process, args []term.Term) (term.Term, error) {
	ref, isRef := as[*Ref](args[0])
	options, err := m.elements(optional(args, 1))
	has := func(option term.Atom) bool {
		return slices.ContainsFunc(options, func(o term.Term) bool { return is(o, option) })
	}
	if !isRef || err != nil || slices.ContainsFunc(options, func(o term.Term) bool { return !is(o, "flush") && !is(o, "info") }) {
		return nil, builtin.ErrBadarg
	}
	if ref.owner != p.pid {
		return nil, errUnknown
	}
	active := m.endMonitor(ref)
	if !active && has("flush") {
		m.flush(p, ref)
	}
	return term.Bool(active || !has("info")), nil
}

// flush removes the oldest message of the form {_, Ref, _, _, _}.
func (m *machine) flush(p *process, ref *Ref) {
	m.steps += len(p.mailbox) / 4
	i := slices.IndexFunc(p.mailbox, func(queued message) bool {
		tuple, _ := queued.value.(term.Tuple)
		return len(tuple) == 5 && tuple[1] == term.Term(ref)
	})
	if i >= 0 {
		m.remove(p, i)
	}
}

func makeAlias(m *machine, p *process, args []term.Term) (term.Term, error) {
	options, err := m.elements(optional(args, 0))
	if err != nil {
		return nil, err
	}
	mode := isAlias
	for _, option := range options {
		switch {
		case is(option, "reply"):
			mode = isAlias | untilReply
		case is(option, "explicit_unalias"):
			mode = isAlias
		default:
			return nil, builtin.ErrBadarg
		}
	}
	ref := m.newRef(p)
	ref.alias, ref.id = mode, mix(ref.id, uint64(mode))
	p.aliases = with(p.aliases, ref)
	return ref, nil
}

func unalias(m *machine, p *process, args []term.Term) (term.Term, error) {
	ref, ok := as[*Ref](args[0])
	if !ok {
		return nil, builtin.ErrBadarg
	}
	return term.Bool(ref.owner == p.pid && m.endAlias(ref)), nil
}

// endAlias reports whether the alias was still active.
func (m *machine) endAlias(ref *Ref) bool {
	owner := m.edit(ref.owner)
	active := slices.Contains(owner.aliases, ref)
	m.steps += len(owner.aliases) / 8
	owner.aliases = without(owner.aliases, ref)
	return active
}

// throughAlias returns the process that a message to ref goes to, or nil.
func (m *machine) throughAlias(ref *Ref) *Pid {
	if ref.alias == 0 || !slices.Contains(m.procs[ref.owner.n].aliases, ref) {
		return nil
	}
	if ref.alias&untilReply != 0 {
		m.endAlias(ref)
		m.endMonitor(ref)
	}
	return ref.owner
}
