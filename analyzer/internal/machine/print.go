package machine

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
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
	text, err := builtin.Text(format)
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

var iolistSize = builtin.Lookup(ir.MFA{Module: "erlang", Name: "iolist_size", Arity: 1})

func (m *machine) isText(t term.Term, unicode bool) bool {
	if _, spelled := spelling(t); spelled || t == term.Term(unknownText) {
		return true
	}
	if !m.usable(t) {
		return false
	}
	if atom, ok := t.(term.Atom); ok {
		t = term.String(string(atom))
	}
	if unicode {
		_, valid := builtin.Characters(t)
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

// passingText is c, except that it answers an unknown text with result, and
// is given a text that is known as a flat list.
func passingText(c *callee, result unknown) *callee {
	return &callee{name: c.name, primitive: primitive{run: func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if args[0] == term.Term(unknownText) {
			return result, nil
		}
		if text, spelled := spelling(args[0]); spelled {
			args = []term.Term{term.String(text)}
		}
		m.call(p, c, args)
		return nil, nil
	}}}
}

// formatter is io_lib:format/2. Its code is slow, and runs only for unusual formats.
func formatter(name ir.MFA, c *contract.Contract) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if m.formats(args[0], args[1]) {
			m.inexact = true
			return m.formatted(args[0], args[1]), nil
		}
		f := m.prog.computation(name, c)
		if f == nil {
			return nil, errUnknown
		}
		m.call(p, m.prog.local(f), args)
		return nil, nil
	}
}

// formatted is the result of io_lib:format with arguments that fit the format.
func (m *machine) formatted(format, arguments term.Term) unknown {
	text, _ := m.formatText(format)
	args, _ := term.Slice(arguments)
	if exact, known := m.formatPlainly(text, args); known {
		return unknown(strconv.Quote(exact))
	}
	if translating.MatchString(text) || strings.ContainsFunc(text, func(c rune) bool { return c > math.MaxUint8 }) {
		return unknownResult
	}
	return unknownText
}

var translating = regexp.MustCompile(`~[-0-9]*t`)

// formatPlainly knows the formats of which names and keys are made: ASCII, with no
// widths, of strings, integers, and atoms that need no quotes.
func (m *machine) formatPlainly(format string, args []term.Term) (string, bool) {
	var out strings.Builder
	for i := 0; i < len(format); i++ {
		switch c := format[i]; {
		case c != '~':
			out.WriteByte(c)
		case format[i+1] == 'n':
			out.WriteByte('\n')
			i++
		case len(args) == 0:
			return "", false
		default:
			text, known := m.plainText(format[i+1], args[0])
			if !known {
				return "", false
			}
			out.WriteString(text)
			args, i = args[1:], i+1
		}
	}
	m.steps += out.Len() / 8
	return out.String(), !strings.ContainsFunc(out.String(), func(c rune) bool { return c >= utf8.RuneSelf })
}

// spelling returns the characters of a text of which only the nesting is unknown.
// That differs between releases. The name of such a value is the text in quotes.
func spelling(t term.Term) (string, bool) {
	name, _ := t.(unknown)
	text, err := strconv.Unquote(string(name))
	return text, err == nil
}

var bareAtom = regexp.MustCompile(`^[a-z][a-zA-Z0-9_@]*$`)

func (m *machine) plainText(control byte, arg term.Term) (string, bool) {
	if text, spelled := spelling(arg); spelled {
		return text, control == 's'
	}
	if control == 's' {
		return m.formatText(arg)
	}
	switch x := arg.(type) {
	case term.Int:
		return strconv.FormatInt(int64(x), 10), strings.IndexByte("wpbB", control) >= 0
	case term.Atom:
		// Whether maybe and else are reserved depends on the release.
		bare := bareAtom.MatchString(string(x)) && term.Format(x) == string(x) && x != "maybe" && x != "else"
		return string(x), bare && (control == 'w' || control == 'p')
	}
	return "", false
}
