package vm

import (
	"slices"

	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// A scheduler tells which moves can be made, and what they depend on. It changes nothing.
type scheduler struct {
	*mode
	*meter
	roster   *roster
	clock    *clock
	timers   *timers
	registry *registry
	post     *post
	links    *links

	blocked, settled []uint64 // room for [scheduler.mustOrder]
}

// Wants reports whether p would have another move now if s, which may be from
// another run, had been sent already.
func (sc *scheduler) Wants(p *Process, s *Signal) bool {
	if s.channel == p.pid.id {
		return false
	}
	sc.probing = true
	defer func() { sc.probing = false }()
	switch ordering := p.wants > 0 && sc.mustOrder(p); {
	case ordering:
		return true
	case p.status == waiting && !p.diesOf(s) && p.takesFirst(s.channel):
		return false
	}
	return sc.post.wanted(p, s, p.doomed())
}

// Awaits appends a read of the life of each process whose end p would want to hear
// of now. A run may not show those signals, since p can go on to drop the link or
// the monitor first.
func (sc *scheduler) Awaits(p *Process, accesses []Access) []Access {
	const someReason unknown = "a reason"
	for _, ref := range p.monitors {
		if to := ref.monitor.target; to != nil && sc.Wants(p, &Signal{channel: to.id, from: to, ref: ref, value: down(ref, someReason)}) {
			accesses = append(accesses, Access{Object: hashing.Mix(aLife, to.id)})
		}
	}
	partners := p.links
	for _, f := range p.inbound {
		if f.kind == linkSignal {
			partners = with(partners, f.from)
		}
	}
	for _, pid := range partners {
		exit := func(reason term.Term) *Signal {
			return &Signal{kind: exitSignal, linked: true, channel: pid.id, from: pid, value: reason}
		}
		switch {
		case sc.links.inFlight(p.pid, pid, linkSignal): // which an end for any reason refuses
			fallthrough
		case sc.Wants(p, exit(atomNormal)), p.trapsExits && sc.Wants(p, exit(someReason)):
			accesses = append(accesses, Access{Object: hashing.Mix(aLife, pid.id)})
		case !p.trapsExits:
			accesses = append(accesses, Access{Object: hashing.Mix(aFatalEnd, pid.id)})
		}
	}
	return accesses
}

// Target stands for what a move is about to use, so that moves with one target are
// likely to conflict. It is a hint for schedulers only.
func (sc *scheduler) Target(mv Move) uint64 {
	p := sc.roster.procs[mv.Pid.n]
	if mv.Kind != Proceed || p.status != calling || len(p.args) == 0 {
		return mv.Pid.id
	}
	switch to := p.args[0].(type) {
	case *Pid:
		return to.id
	case *Ref:
		if to.alias != 0 {
			return to.owner.id
		}
		return to.id
	case term.Atom:
		if pid, ok := sc.registry.names.Get(to); ok {
			return pid.(*Pid).id
		}
		return hashString(string(to))
	}
	return hashString(p.callee.name.Module)
}

// nextDeadline returns the first moment at which something is due, if anything is.
func (sc *scheduler) nextDeadline() (next int64, owner *Process) {
	for _, p := range sc.roster.procs {
		if p.status == waiting && p.armed && (owner == nil || p.deadline < next) {
			next, owner = p.deadline, p
		}
	}
	for _, ref := range sc.timers.pending {
		if t := ref.timer; !t.never && (owner == nil || t.deadline < next) {
			next, owner = t.deadline, sc.roster.procs[ref.owner.n]
		}
	}
	return next, owner
}

// idleMoves appends the moves of a node on which nothing else can move. Time
// passes once all messages have arrived, unless a stopped process might still act.
func (sc *scheduler) idleMoves(list []Move) []Move {
	_, owner := sc.nextDeadline()
	if owner == nil || sc.booting || slices.ContainsFunc(sc.roster.procs, func(p *Process) bool { return p.status == stopped }) {
		return list
	}
	for _, p := range sc.roster.procs {
		first := len(list)
		list, _ = sc.arrivals(p, list, true)
		for i := first; i < len(list); i++ {
			list[i].Idle = true
		}
		if len(list) > first {
			return list
		}
	}
	return append(list, Move{Kind: Tick, Idle: true, Pid: owner.pid, Instr: owner.pc})
}

// Moves appends the moves that can be made. Those of one process are in the order
// in which a VM that delivers signals promptly would prefer them.
func (sc *scheduler) Moves(list []Move) []Move {
	before := len(list)
	sc.Steps += 1 + len(sc.roster.procs)/8
	for _, p := range sc.roster.procs {
		if p.status != dead {
			list = sc.MovesOf(p, list)
		}
	}
	for _, ref := range sc.timers.pending {
		if t := ref.timer; !t.never && (!sc.virtual() || t.deadline <= sc.clock.now) {
			list = append(list, Move{Kind: Ring, Pid: ref.owner, Instr: ref.site, Channel: ref.id, Delay: t.delay})
		}
	}
	if len(list) == before && sc.virtual() {
		list = sc.idleMoves(list)
	}
	sc.Steps += len(list) / 4
	return list
}

// MovesOf appends the moves of p, but for those that are Idle.
func (sc *scheduler) MovesOf(p *Process, list []Move) []Move {
	late := false
	if p.wants > 0 {
		list, late = sc.arrivals(p, list, sc.mustOrder(p))
	}
	next := Move{Pid: p.pid, Instr: p.pc, Late: late}
	switch p.status {
	case dead, stopped, hibernating, asking:
		return list
	case waiting:
		if !p.armed || sc.virtual() && p.deadline > sc.clock.now || late && slices.ContainsFunc(p.inbound, func(f flight) bool { return f.wanted && f.due && !f.stays }) {
			return list
		}
		next.Kind, next.Delay = Expire, p.patience()
	case choosing:
		next.Kind, next.Sort = Choose, p.domain.Sort
	case accepting:
		next.Instr, next.Lowers = p.receive, true
	case standing, leaving:
		next.Lowers = true
	case ending:
		next.Lowers = len(p.labels) > 0
	case calling:
		next.Lowers = p.callee.observes != nil && (sc.config.Mailboxes || len(p.labels) > 0)
	}
	return append(list, next)
}

// mustOrder reports whether a message may enter p's mailbox now and stay there, so
// that it matters which of the other messages in flight come before it.
func (sc *scheduler) mustOrder(p *Process) bool {
	if p.status == ending || p.status == exiting {
		return false
	}
	sc.Steps += len(p.inbound) / 8
	// A channel is blocked by a message that is not wanted, and settled by one that will be taken.
	blocked, settled := sc.blocked[:0], sc.settled[:0]
	defer func() { sc.blocked, sc.settled = blocked, settled }()
	for _, f := range p.inbound {
		switch isMessage := p.isMessage(f.Signal); {
		case f.kind == query && f.wanted && (f.ask.observes || slices.Contains(settled, f.channel)):
			return true
		case p.diesOf(f.Signal), len(blocked) > 0 && slices.Contains(settled, f.channel):
		case !f.wanted:
			if isMessage && !slices.Contains(settled, f.channel) && !slices.Contains(blocked, f.channel) {
				blocked = append(blocked, f.channel)
			}
		case slices.Contains(blocked, f.channel):
			return true
		case isMessage && (p.status != waiting || sc.config.Mailboxes || f.stays):
			return true
		case isMessage:
			settled = append(settled, f.channel)
		}
	}
	return false
}

// arrivals appends a move for each channel that has a wanted signal or, with all,
// a signal that matters. It reports whether any of them is not fatal.
func (sc *scheduler) arrivals(p *Process, list []Move, all bool) (moves []Move, some bool) {
	first := len(list)
	for _, f := range p.inbound {
		mv := Move{Kind: Arrive, Pid: p.pid, Instr: p.pc, Channel: f.channel, From: f.from, Late: some}
		if p.diesOf(f.Signal) {
			mv.Kind, mv.Lowers = Perish, p.status == standing || len(p.labels) > 0
		} else if !f.wanted && !(all && (p.isMessage(f.Signal) || f.kind != message && p.observed())) {
			continue
		}
		sc.Steps += (len(list) - first) / 16
		if !slices.ContainsFunc(list[first:], func(old Move) bool { return old.Channel == f.channel && (old.Kind == mv.Kind || old.Kind == Perish) }) {
			list, some = append(list, mv), some || mv.Kind == Arrive
		}
	}
	return list, some
}
