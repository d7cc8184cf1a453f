package vm

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

func init() {
	define("erlang", primitive{shared: always, told: true}, library{
		{"send_after", 3, timerStarter(false)},
		{"send_after", 4, timerStarter(false)},
		{"start_timer", 3, timerStarter(true)},
		{"start_timer", 4, timerStarter(true)},
	})
	define("erlang", shared, library{
		{"cancel_timer", 1, cancelTimer},
		{"cancel_timer", 2, cancelTimer},
		{"read_timer", 1, readTimer},
		{"read_timer", 2, readTimer},
	})
}

// A timer is a sender of its own, so its message keeps no order with any other.
type timer struct {
	to       term.Term // a pid or a name
	message  term.Term
	delay    int64 // in milliseconds
	deadline int64 // by the state's clock
	never    bool
	event    int       // that started it
	at       *ir.Instr // the user's instruction behind that
}

// maxDelay is a delay in milliseconds that every release accepts.
const maxDelay = 1 << 40

// timers holds those that have neither fired nor been cancelled.
type timers struct {
	*mode
	footprint *Footprint
	roster    *roster
	gaps      *gaps
	clock     *clock
	registry  *registry
	post      *post

	pending []*Ref
}

// delayOf returns in how many milliseconds a timer with that time and those options is due.
func (tm *timers) delayOf(p *Process, when, options term.Term) (int64, error) {
	absolute, err := builtin.ParseTimerOptions(tm.prog.release, options)
	if err != nil {
		return 0, err
	}
	if some, is := when.(someInteger); is {
		if !absolute && !tm.virtual() && some.within(0, maxDelay) && tm.ignores(some.low) == tm.ignores(some.high) {
			return some.low, nil
		}
		// Taking a timer to expire only adds runs. The time might be out of range, unless
		// it is the monotonic clock's plus a little, as it is in module timer.
		if !absolute || p.pc.Owner.Module.Name != "timer" {
			tm.gaps.guess(p, "a time-out that is computed from the clock")
		}
		tm.gaps.speculated = tm.gaps.speculated || tm.config.IgnoreFrom > 0
		return 0, nil
	}
	n, isSmall := as[term.Int](when)
	switch {
	case when.Type() != term.TypeInt || n < 0 && !absolute:
		return 0, builtin.ErrBadarg
	case !isSmall || n > maxDelay || n < -maxDelay:
		return 0, errUnknown
	case absolute:
		return max(0, int64(n)-tm.clock.now/int64(time.Millisecond)), nil
	}
	return int64(n), nil
}

func timerStarter(wrapped bool) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		delay, err := m.timers.delayOf(p, args[0], optional(args, 3))
		if err != nil {
			return nil, err
		}
		pid, isPid := as[*Pid](args[1])
		if !isPid && args[1].Type() != term.TypeAtom {
			return nil, builtin.ErrBadarg
		}
		ref := m.newRef(p)
		ref.id = hashing.Mix(hashing.Mix(ref.id, m.hashTerm(args[1])), hashing.Mix(m.hashTerm(args[2]), uint64(delay)))
		t := &timer{to: args[1], message: args[2], delay: delay, deadline: m.clock.after(delay), never: m.booting || m.ignores(delay), at: p.Where()}
		if ref.timer = t; wrapped {
			t.message = term.Tuple{term.Atom("timeout"), ref, args[2]}
		}
		m.stores.noteStored(args[2])
		t.event = m.record(p, Event{Kind: StartTimer, Value: t.message, Args: []term.Term{args[1], term.Int(delay)}})
		if isPid {
			m.Footprint.access(aLife, pid.id, false)
		}
		if !isPid || m.alive(pid) {
			m.Steps += len(m.timers.pending) / 8
			m.timers.pending = with(m.timers.pending, ref)
		}
		return ref, nil
	}
}

// timeLeft is what read_timer returns.
func (tm *timers) timeLeft(p *Process, t term.Term) (term.Term, error) {
	ref, isRef := as[*Ref](t)
	if !isRef {
		return nil, builtin.ErrBadarg
	}
	tm.footprint.access(aTimer, ref.id, false)
	if !slices.Contains(tm.pending, ref) {
		// The message of another's timer may still be on its way from another scheduler.
		if ref.owner == p.pid && p.hasFrom(ref.id) {
			p.expect(ref.id)
			tm.gaps.FlushesTimers = true
		}
		return term.False, nil
	}
	left := term.Int(max(0, ref.timer.deadline-tm.clock.now) / int64(time.Millisecond))
	return tm.vague(someInteger{high: unbounded}, left), nil
}

func readTimer(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	async, err := builtin.ParseReadTimerOptions(m.prog.release, optional(args, 1))
	if err != nil {
		return nil, err
	}
	left, err := m.timers.timeLeft(p, args[0])
	if err != nil || !async {
		return left, err
	}
	return m.timers.answerLater(p, "read_timer", args[0], left), nil
}

func (tm *timers) answerLater(p *Process, tag term.Atom, ref, left term.Term) term.Term {
	tm.post.notify(p.pid, p.pid, &Signal{channel: ref.(*Ref).id, value: term.Tuple{tag, ref, left}})
	return atomOK
}

func cancelTimer(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	async, info, err := builtin.ParseCancelTimerOptions(m.prog.release, optional(args, 1))
	if err != nil {
		return nil, err
	}
	left, err := m.timers.timeLeft(p, args[0])
	if err != nil {
		return nil, err
	}
	if left != term.Term(term.False) {
		m.timers.dropTimer(args[0].(*Ref))
	}
	switch {
	case !info:
		return atomOK, nil
	case async:
		return m.timers.answerLater(p, "cancel_timer", args[0], left), nil
	}
	return left, nil
}

func (tm *timers) dropTimer(ref *Ref) {
	tm.footprint.access(aTimer, ref.id, true)
	tm.footprint.Disables = tm.footprint.Disables || !ref.timer.never && (!tm.virtual() || ref.timer.deadline <= tm.clock.now)
	tm.pending = without(tm.pending, ref)
}

// fire is the move of a timer. One for a name that nobody has sends nothing.
func (tm *timers) fire(id uint64) {
	ref := tm.pending[slices.IndexFunc(tm.pending, func(ref *Ref) bool { return ref.id == id })]
	t, owner := ref.timer, tm.roster.procs[ref.owner.n]
	tm.footprint.access(aTimer, id, true)
	tm.pending, tm.clock.now = without(tm.pending, ref), max(tm.clock.now, t.deadline)
	to, _ := t.to.(*Pid)
	if name, named := t.to.(term.Atom); named {
		to, _ = tm.registry.holder(name)
	}
	fired := tm.post.announce(owner, Event{Kind: FireTimer, Peer: to, Value: t.message, Instr: ref.site, At: t.at, Cause: t.event})
	if to != nil {
		tm.post.send(ref.owner, to, &Signal{channel: id, value: t.message, event: fired})
	}
}

// dropTimers cancels the timers that would send to pid.
func (tm *timers) dropTimers(pid *Pid) {
	for _, ref := range tm.pending {
		if ref.timer.to == term.Term(pid) {
			tm.dropTimer(ref)
		}
	}
}
