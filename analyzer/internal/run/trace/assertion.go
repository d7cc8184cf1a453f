package trace

import (
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// particulars words what the exception of a failed assertion adds to its text, if anything.
func (c *cast) particulars(property *ir.Property, reason term.Term) string {
	pair, _ := reason.(term.Tuple)
	switch {
	case len(pair) != 2:
		return ""
	case property.Stock:
		return c.stockParticulars(pair[0], pair[1])
	case spells(property, c.show(pair[1])):
		return ""
	}
	// ?soter_assert(Expr) gives the source of Expr as its reason.
	if source, ok := plainText(pair[1]); ok && spells(property, source) {
		return ""
	}
	return c.show(pair[1])
}

// spells reports whether source is the argument in the text of property, which may be cut short.
func spells(property *ir.Property, source string) bool {
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
	_, argument, _ := strings.Cut(squeeze(property.Text), "(")
	if start, cut := strings.CutSuffix(argument, "..."); cut {
		return strings.HasPrefix(squeeze(source), start)
	}
	return argument == squeeze(source)+")"
}

// plainText is builtin.Text for a term that may hold unknown values.
func plainText(t term.Term) (string, bool) {
	elems, proper := term.Slice(t)
	var b strings.Builder
	for _, elem := range elems {
		char, ok := elem.(term.Int)
		if !ok {
			return "", false
		}
		b.WriteRune(rune(char))
	}
	return b.String(), proper
}

// stockParticulars reads the tag and list that the macros of assert.hrl raise.
func (c *cast) stockParticulars(tag, list term.Term) string {
	info := map[term.Atom]term.Term{}
	items, _ := term.Slice(list)
	for _, item := range items {
		if pair, _ := item.(term.Tuple); len(pair) == 2 {
			key, _ := pair[0].(term.Atom)
			info[key] = pair[1]
		}
	}
	var parts []string
	if comment := info["comment"]; comment != nil {
		parts = append(parts, c.show(comment))
	}
	switch exception, _ := info["unexpected_exception"].(term.Tuple); {
	case len(exception) == 3:
		parts = append(parts, "it raised "+c.show(exception[0])+":"+c.show(exception[1]))
	case info["unexpected_success"] != nil:
		parts = append(parts, "it returned "+c.show(info["unexpected_success"]))
	case info["not_boolean"] != nil:
		parts = append(parts, "got "+c.show(info["not_boolean"]))
	case info["value"] == nil, tag == term.Term(term.Atom("assert")): // the other boolean goes without saying
	case info["expected"] == nil:
		parts = append(parts, "got "+c.show(info["value"]))
	default:
		parts = append(parts, "expected "+c.show(info["expected"])+", got "+c.show(info["value"]))
	}
	return strings.Join(parts, "; ")
}
