package vm

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func init() {
	define("erlang", private, library{
		{"monotonic_time", 0, clockFrom(0)},
		{"monotonic_time", 1, clockFrom(0)},
		{"system_time", 0, clockFrom(systemStart)},
		{"system_time", 1, clockFrom(systemStart)},
		{"time_offset", 0, timeOffset},
		{"time_offset", 1, timeOffset},
		{"timestamp", 0, onClock(timestamp)},
		{"now", 0, guessing("erlang:now/0", now)},
		{"universaltime", 0, onClock(dateAndTime)},
		{"localtime", 0, onClock(dateAndTime)},
		{"date", 0, onClock(dateOf)},
		{"time", 0, onClock(timeOf)},
	})
	define("os", private, library{
		{"system_time", 0, clockFrom(systemStart)},
		{"system_time", 1, clockFrom(systemStart)},
		{"timestamp", 0, onClock(timestamp)},
		{"perf_counter", 0, clockFrom(0)},
	})
}

const (
	// systemStart is the system time at the start of a run, in nanoseconds. The time zone is UTC.
	systemStart = 1_800_000_000 * int64(time.Second)
	endOfTime   = 1 << 61
	// longPause is what may pass between two steps when durations mean nothing.
	longPause = 25 * time.Hour
	// maxReadings is how often a virtual clock is read before it moves, so that a loop on it ends.
	maxReadings = 1000
)

func (m *Machine) virtual() bool { return m.config.VirtualClock || m.booting }

// ignores reports whether a time-out of that many milliseconds never expires.
func (m *Machine) ignores(milliseconds int64) bool {
	return m.config.IgnoreFrom > 0 && milliseconds >= m.config.IgnoreFrom.Milliseconds()
}

// after returns the clock's value in that many milliseconds.
func (m *Machine) after(milliseconds int64) int64 {
	return min(m.clock+min(milliseconds, endOfTime/int64(time.Millisecond))*int64(time.Millisecond), endOfTime)
}

// nextDeadline returns the first moment at which something is due, if anything is.
func (m *Machine) nextDeadline() (next int64, owner *Process) {
	for _, p := range m.procs {
		if p.status == waiting && p.armed && (owner == nil || p.deadline < next) {
			next, owner = p.deadline, p
		}
	}
	for _, ref := range m.timers {
		if t := ref.timer; !t.never && (owner == nil || t.deadline < next) {
			next, owner = t.deadline, m.procs[ref.owner.n]
		}
	}
	return next, owner
}

// idleMoves appends the moves of a node on which nothing else can move. Time
// passes once all messages have arrived, unless a stopped process might still act.
func (m *Machine) idleMoves(list []Move) []Move {
	_, owner := m.nextDeadline()
	if owner == nil || m.booting || slices.ContainsFunc(m.procs, func(p *Process) bool { return p.status == stopped }) {
		return list
	}
	for _, p := range m.procs {
		first := len(list)
		list, _ = m.arrivals(p, list, true)
		for i := first; i < len(list); i++ {
			list[i].Idle = true
		}
		if len(list) > first {
			return list
		}
	}
	return append(list, Move{Kind: Tick, Idle: true, Pid: owner.pid, Instr: owner.pc})
}

// flushSignals makes all signals arrive, when none of them matters.
func (m *Machine) flushSignals() {
	for _, p := range m.procs {
		for len(m.procs[p.pid.n].inbound) > 0 {
			q := m.edit(p.pid)
			m.deliver(q, q.inbound[0].channel, func(flight) bool { return false })
		}
	}
}

func (m *Machine) tick() {
	m.flushSignals()
	m.clock, _ = m.nextDeadline()
	m.readings = 0
}

// onClock makes a function of the system time.
func onClock(f func(time.Time) term.Term) implementation {
	return func(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
		return m.readClock(p, func(now int64) term.Term { return f(time.Unix(0, systemStart+now).UTC()) })
	}
}

// readClock returns read of the clock's value. A free clock first asks whether
// little time has passed or much.
func (m *Machine) readClock(p *Process, read func(now int64) term.Term) (term.Term, error) {
	switch {
	case m.clock >= endOfTime:
		return nil, errUnknown
	case m.virtual():
		if m.readings++; m.readings > maxReadings {
			m.clock += int64(m.readingTime())
		}
		// The platform's code uses only differences of readings, and those are exact.
		if !p.code.platform || m.readings > maxReadings {
			m.guess(p, "a reading of the clock")
		}
		return read(m.clock + m.drift(p)), nil
	case m.config.Symbolic:
		return placeholders(read(0)), nil
	}
	return p.ask(&Domain{Sort: Durations, Options: []term.Term{term.True, term.False}, clock: read})
}

// placeholders returns t with a placeholder for each integer.
func placeholders(t term.Term) term.Term {
	tuple, ok := t.(term.Tuple)
	if !ok {
		return anInteger
	}
	parts := make(term.Tuple, len(tuple))
	for i, part := range tuple {
		parts[i] = placeholders(part)
	}
	return parts
}

// onIntegers gives the result of a function of erlang with anInteger among its
// arguments. That may be any, so arithmetic gives another, and a comparison goes both ways.
func (m *Machine) onIntegers(p *Process, name ir.MFA, args []term.Term) (result term.Term, handled bool) {
	isInteger := func(t term.Term) bool { return t == term.Term(anInteger) || Known(t) && t.Type() == term.TypeInt }
	integers := !slices.ContainsFunc(args, func(t term.Term) bool { return !isInteger(t) })
	switch name.Name {
	case "+", "-":
		// A far deadline must be seen to be out of range.
		return anInteger, integers && !slices.ContainsFunc(args, func(t term.Term) bool {
			n, small := t.(term.Int)
			return Known(t) && (!small || n > maxDelay || n < -maxDelay)
		})
	case "*", "abs", "min", "max", "band", "bor", "bxor", "bnot":
		return anInteger, integers
	case "phash2":
		return anInteger, len(args) == 1
	case "convert_time_unit":
		_, fromErr := unitOf(args[1:2])
		_, toErr := unitOf(args[2:])
		return anInteger, fromErr == nil && toErr == nil
	case "bsl", "bsr":
		n, small := args[1].(term.Int)
		return anInteger, small && n >= 0 && n <= 64
	case "div", "rem":
		n, _ := args[1].(term.Int)
		return anInteger, n != 0
	case "<", ">", "=<", ">=", "=:=", "=/=", "==", "/=":
		if integers && p.code != nil && p.pid.n < len(m.procs) && m.procs[p.pid.n] == p {
			_, _ = p.ask(&Domain{Sort: Durations, Options: []term.Term{term.True, term.False}, speculative: true})
			return nil, true
		}
		other := args[0]
		if other == term.Term(anInteger) {
			other = args[1]
		}
		if !Known(other) || other.Type() <= term.TypeFloat {
			return nil, false
		}
	default:
		if !ir.IsTest(name.FuncName()) {
			return nil, false
		}
	}
	// The answer is the same for all integers.
	sample := slices.Clone(args)
	for i, arg := range sample {
		if arg == term.Term(anInteger) {
			sample[i] = term.Int(0)
		}
	}
	value, err := builtin.Lookup(name)(sample)
	return value, err == nil
}

var timeUnits = map[term.Atom]time.Duration{
	"second": time.Second, "millisecond": time.Millisecond, "microsecond": time.Microsecond,
	"seconds": time.Second, "milli_seconds": time.Millisecond, "micro_seconds": time.Microsecond,
	"nanosecond": time.Nanosecond, "nano_seconds": time.Nanosecond, "native": time.Nanosecond, "perf_counter": time.Nanosecond,
}

// unitOf returns the nanoseconds in the time unit that args holds, or in the native one.
func unitOf(args []term.Term) (int64, error) {
	if len(args) == 0 {
		return 1, nil
	}
	if atom, _ := as[term.Atom](args[0]); timeUnits[atom] != 0 {
		return int64(timeUnits[atom]), nil
	}
	switch parts, isInt := as[term.Int](args[0]); {
	case !isInt || parts < 1:
		return 0, builtin.ErrBadarg
	case int64(time.Second)%int64(parts) != 0:
		return 0, errUnknown
	default:
		return int64(time.Second) / int64(parts), nil
	}
}

func clockFrom(start int64) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		unit, err := unitOf(args)
		if err != nil {
			return nil, err
		}
		return m.readClock(p, func(now int64) term.Term { return term.Int((start + now) / unit) })
	}
}

func timeOffset(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	unit, err := unitOf(args)
	if err != nil {
		return nil, err
	}
	return m.vague(anInteger, term.Int(systemStart/unit)), nil
}

// now never gives one value twice.
func now(m *Machine, _ *Process, _ []term.Term) (term.Term, error) {
	m.refs++
	return timestamp(time.Unix(0, systemStart+m.clock).Add(time.Duration(m.refs) * time.Microsecond)), nil
}

func timestamp(t time.Time) term.Term {
	const million = 1_000_000
	micro := term.Int(t.UnixMicro())
	return term.Tuple{micro / million / million, micro / million % million, micro % million}
}

func dateAndTime(t time.Time) term.Term { return term.Tuple{dateOf(t), timeOf(t)} }

func dateOf(t time.Time) term.Term {
	return term.Tuple{term.Int(t.Year()), term.Int(t.Month()), term.Int(t.Day())}
}

func timeOf(t time.Time) term.Term {
	return term.Tuple{term.Int(t.Hour()), term.Int(t.Minute()), term.Int(t.Second())}
}
