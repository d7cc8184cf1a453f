package machine

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Runs take place on a node that is not distributed.
var nodePrimitives = library{
	{"node", 0, ofThisRun(constant(thisNode))},
	{"node", 1, ofThisRun(nodeOf)},
	{"nodes", 0, ofThisRun(constant(term.Nil{}))},
	{"is_alive", 0, ofThisRun(constant(term.False))},
	{"unique_integer", 0, ofThisRun(uniqueInteger)},
	{"unique_integer", 1, ofThisRun(uniqueInteger)},
}

// The clock passes the length of each time-out and timer, and a little at each reading.
var clockPrimitives = library{
	{"monotonic_time", 0, ofThisRun(clockFrom(0))},
	{"monotonic_time", 1, ofThisRun(clockFrom(0))},
	{"system_time", 0, ofThisRun(clockFrom(systemStart))},
	{"system_time", 1, ofThisRun(clockFrom(systemStart))},
	{"timestamp", 0, ofThisRun(timestamp)},
	{"now", 0, ofThisRun(timestamp)},
	{"universaltime", 0, ofThisRun(onCalendar(dateAndTime))},
	{"localtime", 0, ofThisRun(onCalendar(dateAndTime))},
	{"date", 0, ofThisRun(onCalendar(dateOf))},
	{"time", 0, ofThisRun(onCalendar(timeOf))},
}

var osPrimitives = library{
	{"system_time", 0, ofThisRun(clockFrom(systemStart))},
	{"system_time", 1, ofThisRun(clockFrom(systemStart))},
	{"timestamp", 0, ofThisRun(timestamp)},
}

// systemStart is the system time at the start of a run, in nanoseconds.
const systemStart = 1_800_000_000 * int64(time.Second)

// ofThisRun marks a function that may answer otherwise in runs that are not tried.
func ofThisRun(f implementation) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		m.inexact = true
		return f(m, p, args)
	}
}

func nodeOf(_ *machine, _ *process, args []term.Term) (term.Term, error) {
	if kind := args[0].Type(); kind != term.TypePid && kind != term.TypeRef {
		return nil, builtin.ErrBadarg
	}
	return thisNode, nil
}

func uniqueInteger(m *machine, _ *process, args []term.Term) (term.Term, error) {
	options, err := m.elements(optional(args, 0))
	if err != nil || slices.ContainsFunc(options, func(o term.Term) bool { return !is(o, "positive") && !is(o, "monotonic") }) {
		return nil, builtin.ErrBadarg
	}
	m.refs++
	if slices.Contains(options, term.Term(term.Atom("positive"))) {
		return term.Int(m.refs), nil
	}
	return term.Int(m.refs - 1<<59), nil
}

var timeUnits = map[term.Atom]time.Duration{
	"second": time.Second, "millisecond": time.Millisecond, "microsecond": time.Microsecond,
	"seconds": time.Second, "milli_seconds": time.Millisecond, "micro_seconds": time.Microsecond,
	"nanosecond": time.Nanosecond, "nano_seconds": time.Nanosecond, "native": time.Nanosecond,
}

// readClock fails once the time-outs of a run add up to more than a lifetime.
func (m *machine) readClock() (int64, error) {
	m.clock += int64(time.Microsecond)
	if m.clock >= endOfTime {
		return 0, errUnknown
	}
	return m.clock, nil
}

const endOfTime = 1 << 61

func clockFrom(start int64) implementation {
	return func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		unit := time.Nanosecond
		if len(args) > 0 {
			atom, _ := as[term.Atom](args[0])
			if unit = timeUnits[atom]; unit == 0 {
				return nil, errUnknown
			}
		}
		now, err := m.readClock()
		return term.Int((start + now) / int64(unit)), err
	}
}

func timestamp(m *machine, _ *process, _ []term.Term) (term.Term, error) {
	const million = 1_000_000
	now, err := m.readClock()
	micro := term.Int((systemStart + now) / int64(time.Microsecond))
	return term.Tuple{micro / million / million, micro / million % million, micro % million}, err
}

// onCalendar reads the system clock of a node whose time zone is UTC.
func onCalendar(part func(time.Time) term.Term) implementation {
	return func(m *machine, _ *process, _ []term.Term) (term.Term, error) {
		now, err := m.readClock()
		return part(time.Unix(0, systemStart+now).UTC()), err
	}
}

func dateAndTime(t time.Time) term.Term { return term.Tuple{dateOf(t), timeOf(t)} }

func dateOf(t time.Time) term.Term {
	return term.Tuple{term.Int(t.Year()), term.Int(t.Month()), term.Int(t.Day())}
}

func timeOf(t time.Time) term.Term {
	return term.Tuple{term.Int(t.Hour()), term.Int(t.Minute()), term.Int(t.Second())}
}

// computingModules only compute. They have contracts to spare the analysis their
// code, but the machine needs their results.
var computingModules = []string{"string", "unicode", "calendar", "filename", "binary", "uri_string", "base64", "io_lib"}

// computation returns the code to run in place of the contract c, or nil.
func (pr *program) computation(name ir.MFA, c *contract.Contract) *ir.Func {
	if c.User || !slices.Contains(computingModules, name.Module) {
		return nil
	}
	if module := pr.resolver.Module(name.Module); module != nil {
		if f := module.Exports[name.FuncName()]; f != nil && !f.Native {
			return f
		}
	}
	return nil
}

// tolerantModules report bad arguments in their results, or not at all.
var tolerantModules = []string{"logger", "error_logger", "application", "file", "filelib"}

// contracted makes a primitive of a contract. The call goes on if there is
// reason to think that it returns. Its result is unknown unless the contract
// allows only one. Whatever it keeps, the outside world never uses.
func contracted(name ir.MFA, c *contract.Contract) primitive {
	var result term.Term = unknownResult
	switch {
	case c.Returns.Kind == contract.Union && len(c.Returns.Elems) == 0:
		return primitive{run: notKnown}
	case c.Returns.Kind == contract.Literal:
		result = c.Returns.Lit
	case !c.User && name == ir.MFA{Module: "logger", Name: "allow", Arity: 2}:
		result = term.False // under the level none
	}
	returns := !c.Raises || c.User || name.Arity == 0 && name.Module != "erlang" || slices.Contains(tolerantModules, name.Module)
	certain := c.Returns.Kind == contract.Literal && len(c.Keeps) == 0 && !c.KeepsCaller && !c.User
	return primitive{run: func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		m.inexact = m.inexact || !certain
		if !returns && !m.printable(name, args) {
			return nil, errUnknown
		}
		if c.Returns.Kind == contract.Argument {
			return args[c.Returns.Index], nil
		}
		return result, nil
	}}
}
