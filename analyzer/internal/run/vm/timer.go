package vm

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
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

// delayOf returns in how many milliseconds a timer with that time and those options is due.
func (m *Machine) delayOf(p *Process, when, options term.Term) (int64, error) {
	absolute, err := builtin.ParseTimerOptions(m.prog.release, options)
	if err != nil {
		return 0, err
	}
	if when == term.Term(anInteger) {
		// Taking a timer to expire only adds runs. The time might be out of range, unless
		// it is the monotonic clock's plus a little, as it is in module timer.
		if !absolute || p.pc.Owner.Module.Name != "timer" {
			m.guess(p, "a time-out that is computed from the clock")
		}
		m.speculated = m.speculated || m.config.IgnoreFrom > 0
		return 0, nil
	}
	n, isSmall := as[term.Int](when)
	switch {
	case when.Type() != term.TypeInt || n < 0 && !absolute:
		return 0, builtin.ErrBadarg
	case !isSmall || n > maxDelay || n < -maxDelay:
		return 0, errUnknown
	case absolute:
		return max(0, int64(n)-m.clock/int64(time.Millisecond)), nil
	}
	return int64(n), nil
}

func timerStarter(wrapped bool) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		delay, err := m.delayOf(p, args[0], optional(args, 3))
		if err != nil {
			return nil, err
		}
		pid, isPid := as[*Pid](args[1])
		if !isPid && args[1].Type() != term.TypeAtom {
			return nil, builtin.ErrBadarg
		}
		ref := m.newRef(p)
		ref.id = Mix(Mix(ref.id, m.hashTerm(args[1])), Mix(m.hashTerm(args[2]), uint64(delay)))
		t := &timer{to: args[1], message: args[2], delay: delay, deadline: m.after(delay), never: m.booting || m.ignores(delay), at: p.Where()}
		if ref.timer = t; wrapped {
			t.message = term.Tuple{term.Atom("timeout"), ref, args[2]}
		}
		m.noteStored(args[2])
		t.event = m.record(p, Event{Kind: StartTimer, Value: t.message, Args: []term.Term{args[1], term.Int(delay)}})
		if isPid {
			m.access(aLife, pid.id, false)
		}
		if !isPid || m.alive(pid) {
			m.Steps += len(m.timers) / 8
			m.timers = with(m.timers, ref)
		}
		return ref, nil
	}
}

// timeLeft is what read_timer returns.
func (m *Machine) timeLeft(p *Process, t term.Term) (term.Term, error) {
	ref, isRef := as[*Ref](t)
	if !isRef {
		return nil, builtin.ErrBadarg
	}
	m.access(aTimer, ref.id, false)
	if !slices.Contains(m.timers, ref) {
		p.expect(ref.id)
		return term.False, nil
	}
	left := term.Int(max(0, ref.timer.deadline-m.clock) / int64(time.Millisecond))
	return m.vague(anInteger, left), nil
}

func readTimer(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	async, err := builtin.ParseReadTimerOptions(m.prog.release, optional(args, 1))
	if err != nil {
		return nil, err
	}
	left, err := m.timeLeft(p, args[0])
	if err != nil || !async {
		return left, err
	}
	return m.answerLater(p, "read_timer", args[0], left), nil
}

func (m *Machine) answerLater(p *Process, tag term.Atom, ref, left term.Term) term.Term {
	m.notify(p.pid, p.pid, &Signal{channel: ref.(*Ref).id, value: term.Tuple{tag, ref, left}})
	return atomOK
}

func cancelTimer(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	async, info, err := builtin.ParseCancelTimerOptions(m.prog.release, optional(args, 1))
	if err != nil {
		return nil, err
	}
	left, err := m.timeLeft(p, args[0])
	if err != nil {
		return nil, err
	}
	if left != term.Term(term.False) {
		m.dropTimer(args[0].(*Ref))
	}
	switch {
	case !info:
		return atomOK, nil
	case async:
		return m.answerLater(p, "cancel_timer", args[0], left), nil
	}
	return left, nil
}

func (m *Machine) dropTimer(ref *Ref) {
	m.access(aTimer, ref.id, true)
	m.Footprint.Disables = m.Footprint.Disables || !ref.timer.never && (!m.virtual() || ref.timer.deadline <= m.clock)
	m.timers = without(m.timers, ref)
}

// fire is the move of a timer. One for a name that nobody has sends nothing.
func (m *Machine) fire(id uint64) {
	ref := m.timers[slices.IndexFunc(m.timers, func(ref *Ref) bool { return ref.id == id })]
	t, owner := ref.timer, m.procs[ref.owner.n]
	m.access(aTimer, id, true)
	m.timers, m.clock = without(m.timers, ref), max(m.clock, t.deadline)
	to, _ := t.to.(*Pid)
	if name, named := t.to.(term.Atom); named {
		to, _ = m.holder(name)
	}
	fired := m.announce(owner, Event{Kind: FireTimer, Peer: to, Value: t.message, Instr: ref.site, At: t.at, Cause: t.event})
	if to != nil {
		m.send(ref.owner, to, &Signal{channel: id, value: t.message, event: fired})
	}
}

// dropTimers cancels the timers that would send to pid.
func (m *Machine) dropTimers(pid *Pid) {
	for _, ref := range m.timers {
		if ref.timer.to == term.Term(pid) {
			m.dropTimer(ref)
		}
	}
}
