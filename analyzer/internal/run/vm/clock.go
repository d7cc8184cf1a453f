package vm

import (
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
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

// A clock tells the time of a run.
type clock struct {
	*mode
	roster *roster
	gaps   *gaps

	clockState
}

type clockState struct {
	now      int64 // nanoseconds since the start
	readings int   // of a virtual clock, since it last moved
}

// after returns the clock's value in that many milliseconds.
func (ck *clock) after(milliseconds int64) int64 {
	return min(ck.now+min(milliseconds, endOfTime/int64(time.Millisecond))*int64(time.Millisecond), endOfTime)
}

func (m *Machine) tick() {
	m.post.flushSignals()
	m.clock.now, _ = m.nextDeadline()
	m.clock.readings = 0
}

// onClock makes a function of the system time.
func onClock(f func(time.Time) term.Term) implementation {
	return func(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
		return m.clock.readClock(p, func(now int64) term.Term { return f(time.Unix(0, systemStart+now).UTC()) })
	}
}

// readClock returns read of the clock's value. A free clock first asks whether
// little time has passed or much.
func (ck *clock) readClock(p *Process, read func(now int64) term.Term) (term.Term, error) {
	switch {
	case ck.now >= endOfTime:
		return nil, errUnknown
	case ck.virtual():
		if ck.readings++; ck.readings > maxReadings {
			ck.now += int64(ck.readingTime())
		}
		// The platform's code uses only differences of readings, and those are exact.
		if !p.code.platform || ck.readings > maxReadings {
			ck.gaps.guess(p, "a reading of the clock")
		}
		return read(ck.now + ck.drift(p)), nil
	case ck.config.Symbolic:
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
		return m.clock.readClock(p, func(now int64) term.Term { return term.Int((start + now) / unit) })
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
	return timestamp(time.Unix(0, systemStart+m.clock.now).Add(time.Duration(m.refs) * time.Microsecond)), nil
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

// drift is what a reading of the virtual clock is ahead by. It never falls.
func (ck *clock) drift(p *Process) int64 {
	if !ck.runsTests() || p.code.platform {
		return 0
	}
	ck.roster.refs++
	return int64(ck.roster.refs) * int64(time.Microsecond)
}
