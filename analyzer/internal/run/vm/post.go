package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// The post carries signals, and hands each on arrival to the part that it concerns.
type post struct {
	*mode
	*meter
	footprint *Footprint
	roster    *roster
	journal   *journal
	gaps      *gaps
	links     *links
	monitors  *monitors
	deaths    *deaths
	receiver  receiver

	signals int // how many were sent
}

// A receiver is the interpreter, as far as signals concern it.
type receiver interface {
	selects(p *Process, message term.Term) bool
	takeAnswer(p *Process, s *Signal)
	answerOf(q *question, about *Process) term.Term
}

func (po *post) query(p *Process, about *Pid, q *question) (term.Term, error) {
	p.status = asking
	po.send(p.pid, about, &Signal{kind: query, ask: q, value: term.Tuple(q.args)})
	return nil, nil
}

func (po *post) answer(about *Pid, s *Signal) {
	po.send(about, s.from, &Signal{kind: answer, channel: hashing.Mix(about.id, uint64(answer)), ask: s.ask, value: po.receiver.answerOf(s.ask, po.roster.procs[about.n])})
}

// announce records the sending of a message.
func (po *post) announce(p *Process, e Event) int {
	if po.config.Messages && e.Peer != nil && !e.Peer.Outside() && po.roster.alive(e.Peer) && !po.gaps.isMadeUp(p, e.Value) {
		return po.journal.incident(p, e)
	}
	return po.journal.record(p, e)
}

// notify sends a message that the VM makes on behalf of from.
func (po *post) notify(from, to *Pid, s *Signal) {
	s.event = po.announce(po.roster.procs[from.n], Event{Kind: Notice, Peer: to, Value: s.value})
	po.send(from, to, s)
}

// flushSignals makes all signals arrive, when none of them matters.
func (po *post) flushSignals() {
	for _, p := range po.roster.procs {
		for len(po.roster.procs[p.pid.n].inbound) > 0 {
			q := po.roster.edit(p.pid)
			po.deliver(q, q.inbound[0].channel, func(flight) bool { return false })
		}
	}
}

// enqueue puts a message in the mailbox of p.
func (po *post) enqueue(p *Process, s *Signal) {
	p.mailbox = append(p.mailbox, s)
	p.peak = max(p.peak, len(p.mailbox))
	po.journal.Risen = po.journal.Risen || len(p.labels) > 0
	switch {
	case p.status == waiting && p.pc.Next != nil:
		p.status = running
		po.roster.wake(p)
	case p.status == hibernating:
		p.status = starting
		po.roster.wake(p)
	}
}

// send puts s in flight. The signal of a process takes that process's channel.
func (po *post) send(from, to *Pid, s *Signal) {
	po.signals++
	if s.from, s.serial = from, po.signals; s.channel == 0 {
		s.channel = from.id
	}
	if to.Outside() {
		po.gaps.incomplete = true
		po.gaps.guess(po.roster.procs[from.n], "a signal to a process of the outside world")
		return
	}
	po.footprint.Sent = append(po.footprint.Sent, Sent{to, s})
	switch {
	case po.deaths.withholds(po.roster.procs[to.n], s):
		p := po.roster.touch(to)
		p.inbound = append(p.inbound, flight{Signal: s})
	case !po.roster.alive(to) && (po.config.Prompt || !po.deaths.defers(po.roster.procs[to.n], s)):
		po.refuse(to, s)
	case s.alias != nil && !hasRef(po.roster.procs[to.n].aliases, s.alias):
	case to.id == s.channel, po.config.Prompt && !po.roster.procs[to.n].diesOf(s) && !po.roster.procs[to.n].hasFrom(s.channel):
		po.arrive(po.roster.edit(to), s)
	default:
		p := po.roster.touch(to)
		p.inbound = append(p.inbound, flight{Signal: s})
	}
}

// recall takes back the signals in flight to pid that can no longer have an effect.
func (po *post) recall(pid *Pid, moot func(*Signal) bool) {
	isMoot := func(f flight) bool { return moot(f.Signal) }
	if slices.ContainsFunc(po.roster.procs[pid.n].inbound, isMoot) {
		p := po.roster.touch(pid)
		p.inbound = slices.DeleteFunc(p.inbound, isMoot)
	}
}

// arrive gives s its effect on p.
func (po *post) arrive(p *Process, s *Signal) {
	value := p.messageOf(s)
	po.footprint.Arrived = append(po.footprint.Arrived, s)
	switch s.kind {
	case exitSignal:
		if s.linked {
			p.links = without(p.links, s.from)
		}
		if p.diesOf(s) {
			po.deaths.succumb(p, s)
		}
	case linkSignal:
		po.links.acceptLink(p, s.from)
	case unlinkSignal:
		po.links.acceptUnlink(p, s.from)
	case monitorSignal:
		if p.Alive() {
			p.watchers = with(p.watchers, s.ref)
		} else {
			po.refuse(p.pid, s)
		}
	case query:
		po.answer(p.pid, s)
	case answer:
		po.receiver.takeAnswer(p, s)
	}
	if value == nil {
		return
	}
	if s.ref != nil {
		po.monitors.endMonitor(p, s.ref)
	}
	if s.alias != nil && s.alias.alias&untilReply != 0 {
		po.monitors.endAlias(p, s.alias)
		po.monitors.endMonitor(p, s.alias)
	}
	if s.kind != message {
		s = &Signal{from: s.from, value: value, event: s.event}
	}
	po.enqueue(p, s)
}

// refuse does for s what the VM does if its receiver is gone.
func (po *post) refuse(gone *Pid, s *Signal) {
	switch s.kind {
	case monitorSignal:
		po.monitors.trigger(gone, s.ref, atomNoproc)
	case linkSignal:
		po.links.breakLink(gone, s.from, atomNoproc)
	case query:
		po.answer(gone, s)
	}
}

// review finds out which of the signals in flight p wants.
func (po *post) review(p *Process) {
	p.edited, p.wants = false, 0
	doomed := p.doomed()
	po.Steps += len(p.inbound) / 4
	for i := range p.inbound {
		f := &p.inbound[i]
		if !f.reviewed || f.kind == linkSignal || f.kind == monitorSignal {
			f.reviewed, f.wanted = true, po.wanted(p, f.Signal, doomed)
			f.stays = f.wanted && p.status == waiting && f.endsAlias() && p.isMessage(f.Signal) && !po.receiver.selects(p, f.value)
		}
		if f.wanted {
			p.wants++
		}
	}
}

// wanted reports whether it matters if s arrives before the next step of p or after it.
func (po *post) wanted(p *Process, s *Signal, doomed bool) bool {
	switch {
	case !p.Alive():
		return p.status == exiting && s.kind == monitorSignal && (po.probing || !po.deaths.lingers(p))
	case s.kind == query:
		return p.status != stopped
	case s.kind == answer || p.diesOf(s) || po.config.EverySignal:
		return true
	case doomed && (s.kind == linkSignal || s.kind == monitorSignal):
		return true
	case (po.config.Mailboxes || p.status == hibernating) && p.isMessage(s):
		return true
	case p.status == waiting:
		return p.isMessage(s) && (s.endsAlias() || po.receiver.selects(p, p.messageOf(s)))
	case p.status == calling && p.callee.observes != nil:
		return holds(func() bool { return p.callee.observes(p, p.args, s) })
	}
	return false
}

// holds is test, or true if that looks into a value that is not known.
func holds(test func() bool) (result bool) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case unknown:
			result = true
		default:
			panic(r)
		}
	}()
	return test()
}

// deliver makes the signals of a channel arrive, up to the first for which last holds.
func (po *post) deliver(p *Process, channel uint64, last func(flight) bool) {
	for alive := p.Alive(); p.Alive() == alive; {
		i := slices.IndexFunc(p.inbound, func(f flight) bool { return f.channel == channel })
		if i < 0 {
			return
		}
		f := p.inbound[i]
		done := last(f)
		po.Steps += 1 + len(p.inbound)/16
		p.inbound = slices.Delete(p.inbound, i, i+1)
		if po.arrive(p, f.Signal); done {
			return
		}
	}
}

// transfer tells the new owners of p's tables.
func (po *post) transfer(p *Process, news []ets.Message) {
	for _, n := range news {
		po.notify(p.pid, n.To.(*Pid), &Signal{value: n.Value})
	}
}

// deliverFatal has an exit signal that ends the process arrive, so that a question about it does not overtake that.
func (po *post) deliverFatal(pid *Pid) {
	p := po.roster.procs[pid.n]
	isFatal := func(f flight) bool { return p.diesOf(f.Signal) }
	if i := slices.IndexFunc(p.inbound, isFatal); i >= 0 && p.Alive() {
		po.deliver(po.roster.edit(pid), p.inbound[i].channel, isFatal)
	}
}
