package flow

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/value"
)

var formatters = map[string][]string{
	"io": {"format", "fwrite"}, "io_lib": {"format", "fwrite"}, "error_logger": {"info_msg", "warning_msg", "error_msg"},
	"logger": {"debug", "info", "notice", "warning", "error", "critical", "alert", "emergency"},
}

var (
	clocks    = []string{"erlang:monotonic_time/1", "erlang:system_time/1", "erlang:time_offset/1", "os:system_time/1", "os:perf_counter/1"}
	timeUnits = []string{"second", "millisecond", "microsecond", "nanosecond", "native", "perf_counter"}
)

// cannotFail says whether a call with a contract has arguments that surely suit it: it
// prints or logs a known format, or reads a clock.
func cannotFail(c *call) bool {
	args := c.args
	switch {
	case slices.Contains(clocks, c.name.String()):
		return slices.ContainsFunc(timeUnits, args[0].Is)
	case c.name.String() == "erlang:unique_integer/1":
		modifiers, improper := c.d.Elements(args[0])
		return !improper && c.d.Leq(modifiers, c.d.Join(c.d.Atom("positive"), c.d.Atom("monotonic")))
	case c.name.Module == "logger" && c.name.Name == "allow":
		return isLevel(args[0]) && args[1].Only(value.Atoms)
	case c.name.Module == "logger" && c.name.Name == "macro_log" && len(args) > 2 && args[0].Only(value.Maps) && isLevel(args[1]):
		args = args[2:]
	case !slices.Contains(formatters[c.name.Module], c.name.Name):
		return false
	}
	if len(args) == 0 || len(args) > 2 {
		return false
	}
	if c.name.Module == "logger" && len(args) == 1 && args[0].Only(value.Maps) {
		return true
	}
	format, known := latin1(args[0])
	var data []*value.V
	if known && len(args) == 2 {
		data, known = value.Spine(args[1])
	}
	// A logger formats later, and survives a mismatch.
	return known && (c.name.Module == "logger" || suits(c.d, format, data))
}

func isLevel(v *value.V) bool { return slices.ContainsFunc(formatters["logger"], v.Is) }

// latin1 returns the text of a list of known Latin-1 characters.
func latin1(v *value.V) (string, bool) {
	chars, known := value.Spine(v)
	var text strings.Builder
	for _, char := range chars {
		known = known && char.Kind == value.Int && char.Single() && char.Lo >= 0 && char.Lo <= 255
		text.WriteByte(byte(char.Lo))
	}
	return text.String(), known
}

func suits(d *value.Domain, format string, data []*value.V) bool {
	directives, known := builtin.ParseFormat(format)
	return known && slices.EqualFunc(directives, data, func(asked builtin.Directive, v *value.V) bool {
		// Not every binary is UTF-8.
		return !(asked.Unicode && asked.Control == 's') && suitsControl(d, asked.Control, v)
	})
}

func suitsControl(d *value.Domain, control byte, v *value.V) bool {
	switch control {
	case 'p', 'w':
		return true
	case 'b', 'B':
		return v.Only(value.Ints)
	case 's':
		return !slices.ContainsFunc(value.Alternatives(v), func(text *value.V) bool {
			name, isAtom := text.AtomName()
			ascii := isAtom && !strings.ContainsFunc(name, func(r rune) bool { return r > 127 })
			return !ascii && !text.Only(value.Binaries) && !d.Leq(text, d.ListOf(d.Range(0, 255)))
		})
	}
	return false
}
