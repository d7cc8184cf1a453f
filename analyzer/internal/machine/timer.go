package machine

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var timerPrimitives = library{
	{"send_after", 3, timerStarter(false)},
	{"send_after", 4, timerStarter(false)},
	{"start_timer", 3, timerStarter(true)},
	{"start_timer", 4, timerStarter(true)},
	{"cancel_timer", 1, timerReader("cancel_timer")},
	{"cancel_timer", 2, timerReader("cancel_timer")},
	{"read_timer", 1, timerReader("read_timer")},
	{"read_timer", 2, timerReader("read_timer")},
}

type timer struct {
	to       term.Term // a pid or a name
	message  term.Term
	deadline int64 // by the state's clock
	event    int   // that started it
	at       position
}

// maxDelay is a delay in milliseconds that every release accepts.
const maxDelay = 1 << 40

// flags reads a list of options {Name, Boolean} into defaults, which has all their names.
func (m *machine) flags(list term.Term, defaults map[term.Atom]bool) error {
	options, err := m.elements(list)
	for _, option := range options {
		pair, _ := as[term.Tuple](option)
		if len(pair) != 2 {
			return builtin.ErrBadarg
		}
		name, _ := as[term.Atom](pair[0])
		value, isBool := asBool(pair[1])
		if _, valid := defaults[name]; !valid || !isBool {
			return builtin.ErrBadarg
		}
		defaults[name] = value
	}
	return err
}

// deadline returns when a timer with that time and those options is due.
func (m *machine) deadline(when, options term.Term) (int64, error) {
	flags := map[term.Atom]bool{"abs": false}
	if err := m.flags(options, flags); err != nil {
		return 0, err
	}
	n, isSmall := as[term.Int](when)
	switch {
	case when.Type() != term.TypeInt || n < 0 && !flags["abs"]:
		return 0, builtin.ErrBadarg
	case !isSmall || n > maxDelay || n < 0:
		return 0, errUnknown
	case flags["abs"]:
		return int64(n) * int64(time.Millisecond), nil
	}
	return m.clock + int64(n)*int64(time.Millisecond), nil
}

func timerStarter(wrapped bool) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		deadline, err := m.deadline(args[0], optional(args, 3))
		if err != nil {
			return nil, err
		}
		pid, isPid := as[*Pid](args[1])
		if !isPid && args[1].Type() != term.TypeAtom {
			return nil, builtin.ErrBadarg
		}
		ref := m.newRef(p)
		ref.timer = &timer{to: args[1], message: args[2], deadline: deadline, at: p.position()}
		if wrapped {
			ref.timer.message = term.Tuple{term.Atom("timeout"), ref, args[2]}
		}
		ref.id = mix(ref.id, m.hashTerms(args[1], args[2]))
		ref.timer.event = m.record(p, event{kind: StartTimer, value: ref.timer.message, args: []term.Term{args[1]}})
		if !isPid || m.alive(pid) {
			m.steps += len(m.timers) / 8
			m.timers = with(m.timers, ref)
		}
		return ref, nil
	}
}

// timerReader is cancel_timer or read_timer.
func timerReader(function term.Atom) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		flags, cancels := map[term.Atom]bool{"async": false}, function == "cancel_timer"
		if cancels {
			flags["info"] = true
		}
		ref, isRef := as[*Ref](args[0])
		if err := m.flags(optional(args, 1), flags); err != nil || !isRef {
			return nil, builtin.ErrBadarg
		}
		var left term.Term = term.False
		if slices.Contains(m.timers, ref) {
			left, m.inexact = term.Int(max(0, ref.timer.deadline-m.clock)/int64(time.Millisecond)), true
		}
		if cancels {
			m.timers = without(m.timers, ref)
		}
		switch {
		case cancels && !flags["info"]:
		case flags["async"]:
			m.deliver(p, p.pid, event{kind: Signal, value: term.Tuple{function, ref, left}})
		default:
			return left, nil
		}
		return atomOK, nil
	}
}

// fire is the move of a timer. One for a name that nobody has sends nothing.
func (m *machine) fire(ref *Ref) {
	t := ref.timer
	m.timers, m.clock = without(m.timers, ref), min(max(m.clock, t.deadline), endOfTime)
	to, _ := t.to.(*Pid)
	if atom, named := t.to.(term.Atom); named {
		holder, _ := m.names.Get(atom)
		to, _ = holder.(*Pid)
	}
	m.deliver(m.edit(ref.owner), to, event{kind: FireTimer, value: t.message, instr: t.at.instr, at: t.at.user, cause: t.event})
}

// dropTimers cancels the timers that would send to pid.
func (m *machine) dropTimers(pid *Pid) {
	for _, ref := range m.timers {
		if ref.timer.to == term.Term(pid) {
			m.timers = without(m.timers, ref)
		}
	}
}
