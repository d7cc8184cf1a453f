package machine

import (
	"math"
	"regexp"
	"strings"

	"rebar3_soter/analyzer/internal/bif"
	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/term"
)

func isFormatter(name ir.MFA) bool {
	return (name.Module == "io" || name.Module == "io_lib") && (name.Name == "format" || name.Name == "fwrite")
}

// printable reports whether the call is one that prints or formats, and is sure not to raise.
func (m *machine) printable(name ir.MFA, args []term.Term) bool {
	if name.Module == "io" && (len(args) == 3 || len(args) == 2 && name.Name == "put_chars") {
		if !is(args[0], "standard_io") && !is(args[0], "standard_error") && !is(args[0], "user") {
			return false
		}
		args = args[1:]
	}
	switch {
	case isFormatter(name):
		return m.formats(args[0], optional(args, 1))
	case name.Module != "io":
		return false
	case name.Name == "put_chars":
		_, isAtom := args[0].(term.Atom)
		return !isAtom && m.isText(args[0], true)
	}
	return name.Name == "nl" && len(args) == 0 || name.Name == "write" && len(args) == 1
}

// directive matches the control sequences that are understood: a width, and a
// precision for a float.
var directive = regexp.MustCompile(`^~(?:[n~]|(?:-?[1-9][0-9]?)?t?([pwsbBc])|[0-9]?t?(p)|(?:[1-9][0-9]?)?(?:\.[1-9])?(f))`)

// formats reports whether it is certain that the arguments fit the format.
func (m *machine) formats(format, arguments term.Term) bool {
	text, ok := m.formatText(format)
	args, err := m.elements(arguments)
	if !ok || err != nil {
		return false
	}
	for {
		i := strings.IndexByte(text, '~')
		if i < 0 {
			return len(args) == 0
		}
		found := directive.FindStringSubmatch(text[i:])
		if found == nil || strings.HasPrefix(found[0], "~-") && found[1] == "p" {
			return false
		}
		text = text[i+len(found[0]):]
		if control := found[1] + found[2] + found[3]; control != "" {
			if len(args) == 0 || !m.fits(control[0], strings.Contains(found[0], "t"), args[0]) {
				return false
			}
			args = args[1:]
		}
	}
}

func (m *machine) formatText(format term.Term) (string, bool) {
	if !m.usable(format) {
		return "", false
	}
	switch x := format.(type) {
	case term.Atom:
		return string(x), true
	case term.Bits:
		return x.Data, x.Pad == 0
	}
	text, err := bif.Text(format)
	return text, err == nil
}

func (m *machine) fits(control byte, unicode bool, arg term.Term) bool {
	switch control {
	case 's':
		return m.isText(arg, unicode)
	case 'f':
		return arg.Type() == term.TypeFloat
	case 'c':
		n, ok := as[term.Int](arg)
		return ok && n >= 0 && n <= 255
	case 'b', 'B':
		return arg.Type() == term.TypeInt
	}
	return true
}

var iolistSize = bif.Lookup(ir.MFA{Module: "erlang", Name: "iolist_size", Arity: 1})

func (m *machine) isText(t term.Term, unicode bool) bool {
	if t == term.Term(unknownText) {
		return true
	}
	if !m.usable(t) {
		return false
	}
	if atom, ok := t.(term.Atom); ok {
		t = term.String(string(atom))
	}
	if unicode {
		_, valid := bif.Characters(t)
		return valid
	}
	_, err := iolistSize([]term.Term{t})
	return err == nil
}

// ofText has the functions that are sure to return when given what io_lib:format
// has made, with their results.
var ofText = map[ir.MFA]unknown{
	{Module: "lists", Name: "flatten", Arity: 1}:                unknownText,
	{Module: "erlang", Name: "list_to_binary", Arity: 1}:        unknownResult,
	{Module: "erlang", Name: "iolist_to_binary", Arity: 1}:      unknownResult,
	{Module: "unicode", Name: "characters_to_binary", Arity: 1}: unknownResult,
	{Module: "unicode", Name: "characters_to_list", Arity: 1}:   unknownText,
}

// passingText is c, except that it answers an unknown text with result.
func passingText(c *callee, result unknown) *callee {
	return &callee{name: c.name, primitive: primitive{run: func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if args[0] == term.Term(unknownText) {
			return result, nil
		}
		m.call(p, c, args)
		return nil, nil
	}}}
}

// formatted is the result of io_lib:format with a valid format.
func (m *machine) formatted(format term.Term) unknown {
	text, _ := m.formatText(format)
	if translating.MatchString(text) || strings.ContainsFunc(text, func(c rune) bool { return c > math.MaxUint8 }) {
		return unknownResult
	}
	return unknownText
}

var translating = regexp.MustCompile(`~[-0-9]*t`)
