package flow

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/prove/value"
)

// cannotFail says whether a call has arguments with which its contract says that it returns.
func cannotFail(c *call, k *contract.Contract) bool {
	args := c.args
	if k.Accepts != nil {
		return c.d.Leq(args[0], c.typed(k.Accepts))
	}
	if !k.Formats || len(args) == 0 || len(args) > 2 {
		return false
	}
	format, known := latin1(args[0])
	var data []*value.V
	if known && len(args) == 2 {
		data, known = value.Spine(args[1])
	}
	return known && suits(c.d, format, data)
}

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
