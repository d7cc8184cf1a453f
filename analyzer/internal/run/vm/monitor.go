package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

func init() {
	// A monitor of a pid is private: its signal may stay in flight until any later moment.
	byName := func(_ *Process, args []term.Term) bool { _, isPid := args[1].(*Pid); return !isPid }
	// The 'DOWN' for a name that nobody has arrives at once.
	anyMessage := func(p *Process, _ []term.Term, s *Signal) bool { return p.isMessage(s) }
	define("erlang", primitive{shared: byName, observes: anyMessage}, library{{"monitor", 2, monitorProcess}, {"monitor", 3, monitorProcess}})
	define("erlang", primitive{shared: always, observes: demonitorObserves}, library{{"demonitor", 1, demonitor}, {"demonitor", 2, demonitor}})
	define("erlang", primitive{shared: always, observes: unaliasObserves}, library{{"unalias", 1, unalias}})
	define("erlang", private, library{{"alias", 0, makeAlias}, {"alias", 1, makeAlias}})
}

// aliasMode says what, besides unalias/1, ends an alias.
type aliasMode uint8

const (
	isAlias aliasMode = 1 << iota
	untilDemonitor
	untilReply
)

var aliasModes = map[term.Atom]aliasMode{
	"explicit_unalias": isAlias,
	"demonitor":        isAlias | untilDemonitor,
	"reply_demonitor":  isAlias | untilDemonitor | untilReply,
}

type monitor struct {
	target *Pid // nil if the name was not registered
	item   term.Term
	tag    term.Term
}

func down(ref *Ref, reason term.Term) term.Term {
	return term.Tuple{ref.monitor.tag, ref, atomProcess, ref.monitor.item, reason}
}

func monitorProcess(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	if !is(args[0], atomProcess) {
		return nil, errUnknown
	}
	options, err := builtin.ParseMonitorOptions(m.prog.release, m.withoutPriority(p, optional(args, 2)))
	if err != nil {
		return nil, err
	}
	target, item, err := m.monitored(args[1])
	if err != nil {
		return nil, err
	}
	if target == p.pid && options.Alias != "" {
		return nil, errUnknown // OTP 25 makes no alias then
	}
	ref := m.monitors.newMonitor(p, target, item, options)
	switch {
	case target == nil:
		m.post.notify(p.pid, p.pid, &Signal{ref: ref, value: down(ref, atomNoproc)})
	case target != p.pid:
		// Even if the target is known to be dead, the 'DOWN' is not there at once.
		m.post.send(p.pid, target, &Signal{kind: monitorSignal, ref: ref})
	}
	if m.Observer != nil && !m.moving {
		m.recordEffect(p, p.pc.Callee, slices.Clone(args), ref, nil)
	}
	return ref, nil
}

// monitored returns the process that t names, or nil, and what a 'DOWN' calls it.
func (m *Machine) monitored(t term.Term) (target *Pid, item term.Term, err error) {
	switch x := t.(type) {
	case *Pid:
		return x, x, nil
	case term.Atom:
		t = term.Tuple{x, thisNode}
	}
	name, node, ok := nameAtNode(t)
	switch {
	case !ok, node != thisNode && m.prog.release == builtin.OldestRelease:
		return nil, nil, builtin.ErrBadarg
	case node != thisNode:
		return nil, nil, errUnknown
	}
	target, err = m.registry.holder(name)
	return target, t, err
}

// monitors makes and ends monitors and aliases, which their processes keep.
type monitors struct {
	*meter
	roster *roster
	post   *post
}

func (mo *monitors) newMonitor(p *Process, target *Pid, item term.Term, options builtin.MonitorOptions) *Ref {
	ref := mo.roster.newRef(p)
	ref.alias, ref.monitor = aliasModes[options.Alias], &monitor{target, item, atomDown}
	if options.Tag != nil {
		ref.monitor.tag = options.Tag
	}
	ref.id = hashing.Mix(hashing.Mix(ref.id, uint64(ref.alias)), hashing.Mix(mo.hashTerm(item), mo.hashTerm(ref.monitor.tag)))
	if target != nil {
		ref.id = hashing.Mix(ref.id, target.id)
	}
	if ref.alias != 0 {
		p.aliases = with(p.aliases, ref)
	}
	mo.Steps += len(p.monitors) / 8
	p.monitors = with(p.monitors, ref)
	return ref
}

// trigger sends the 'DOWN' of a monitor whose target is gone.
func (mo *monitors) trigger(gone *Pid, ref *Ref, reason term.Term) {
	if slices.Contains(mo.roster.procs[ref.owner.n].monitors, ref) {
		mo.post.notify(gone, ref.owner, &Signal{ref: ref, value: down(ref, reason)})
	}
}

// endMonitor reports whether a monitor of p was still active. All traces of it go at
// once, since what is still on its way could no longer have an effect.
func (mo *monitors) endMonitor(p *Process, ref *Ref) bool {
	if !slices.Contains(p.monitors, ref) {
		return false
	}
	mo.Steps += len(p.monitors) / 8
	if p.monitors = without(p.monitors, ref); ref.alias&untilDemonitor != 0 {
		mo.endAlias(p, ref)
	}
	isOfRef := func(s *Signal) bool { return s.ref == ref }
	mo.post.recall(p.pid, isOfRef)
	if target := ref.monitor.target; target != nil && !target.Outside() {
		if mo.post.recall(target, isOfRef); slices.Contains(mo.roster.procs[target.n].watchers, ref) {
			q := mo.roster.touch(target)
			mo.Steps += len(q.watchers) / 8
			q.watchers = without(q.watchers, ref)
		}
	}
	return true
}

// isThrough holds of a message to the alias args[0].
func isThrough(_ *Process, args []term.Term, s *Signal) bool {
	ref, _ := args[0].(*Ref)
	return ref != nil && s.alias != nil && s.alias.id == ref.id
}

// unaliasObserves holds also of a 'DOWN' that ends the alias.
func unaliasObserves(p *Process, args []term.Term, s *Signal) bool {
	ref, _ := args[0].(*Ref)
	return isThrough(p, args, s) || ref != nil && s.ref != nil && s.ref.id == ref.id && s.endsAlias()
}

func demonitorObserves(p *Process, args []term.Term, s *Signal) bool {
	ref, _ := args[0].(*Ref)
	if ref == nil || s.kind != message || !p.isMessage(s) {
		return false
	}
	flush, info, _ := builtin.ParseDemonitorOptions(builtin.OldestRelease, optional(args, 1))
	if s.ref != nil && s.ref.id == ref.id {
		// A flush of the 'DOWN' may take a message that only looks like it, if that came first.
		return !flush || info || slices.ContainsFunc(p.mailbox, func(queued *Signal) bool { return isFlushed(queued, ref) }) ||
			slices.ContainsFunc(p.inbound, func(f flight) bool { return f.ref == nil && isFlushed(f.Signal, ref) })
	}
	return isThrough(p, args, s) || flush && isFlushed(s, ref)
}

// isFlushed reports whether s is a message of the form {_, Ref, _, _, _}.
func isFlushed(s *Signal, ref *Ref) bool {
	tuple, _ := s.value.(term.Tuple)
	if len(tuple) != 5 {
		return false
	}
	second, _ := tuple[1].(*Ref)
	return second != nil && second.id == ref.id
}

func demonitor(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	ref, isRef := as[*Ref](args[0])
	flush, info, err := builtin.ParseDemonitorOptions(m.prog.release, optional(args, 1))
	switch {
	case err != nil:
		return nil, err
	case !isRef:
		return nil, builtin.ErrBadarg
	}
	active := m.monitors.endMonitor(p, ref) && ref.monitor.target != p.pid // the VM sets none on the process itself
	if !active && flush {
		m.monitors.flush(p, ref)
	}
	return term.Bool(active || !info), nil
}

// flush removes the oldest message that may be the 'DOWN' of ref.
func (mo *monitors) flush(p *Process, ref *Ref) {
	mo.Steps += len(p.mailbox) / 4
	i := slices.IndexFunc(p.mailbox, func(queued *Signal) bool { return isFlushed(queued, ref) })
	if i >= 0 {
		mo.remove(p, i)
	}
}

func makeAlias(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	reply, err := builtin.ParseAliasOptions(m.prog.release, optional(args, 0))
	if err != nil {
		return nil, err
	}
	ref := m.newRef(p)
	if ref.alias = isAlias; reply {
		ref.alias |= untilReply
	}
	ref.id = hashing.Mix(ref.id, uint64(ref.alias))
	p.aliases = with(p.aliases, ref)
	return ref, nil
}

func unalias(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	ref, ok := as[*Ref](args[0])
	if !ok {
		return nil, builtin.ErrBadarg
	}
	return term.Bool(m.monitors.endAlias(p, ref)), nil
}

// endAlias reports whether the alias was p's and still active.
func (mo *monitors) endAlias(p *Process, ref *Ref) bool {
	active := slices.Contains(p.aliases, ref)
	mo.Steps += len(p.aliases) / 8
	p.aliases = without(p.aliases, ref)
	mo.post.recall(p.pid, func(s *Signal) bool { return s.alias == ref })
	return active
}
