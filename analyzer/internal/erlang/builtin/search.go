package builtin

import (
	"slices"
	"strings"

	"rebar3_soter/term"
)

// span is a part of a binary.
type span struct{ start, length int }

func (s span) tuple() term.Term { return term.Tuple{term.Int(s.start), term.Int(s.length)} }

// binaries returns the bytes of each element of a non-empty list of binaries.
func binaries(list term.Term) (texts []string, ok bool) {
	elems, proper := term.Slice(list)
	for _, e := range elems {
		b, isBits := e.(term.Bits)
		proper = proper && isBits && b.Pad == 0
		texts = append(texts, b.Data)
	}
	return texts, proper && len(texts) > 0
}

// compiledTag marks the source of a compiled pattern, where the VM has a reference.
const compiledTag = term.Atom("a compiled pattern")

// alternatives returns the binaries of a pattern of the module binary.
func alternatives(pattern term.Term) ([]string, bool) {
	if compiled, _ := pattern.(term.Tuple); len(compiled) == 2 {
		if held, _ := compiled[1].(term.Tuple); len(held) == 2 && held[0] == compiledTag {
			pattern = held[1]
		}
	}
	if pattern.Type() == term.TypeBits {
		pattern = term.List(pattern)
	}
	texts, ok := binaries(pattern)
	return texts, ok && !slices.Contains(texts, "")
}

// compilePattern returns a value that is opaque to Erlang code, as the VM's is.
func compilePattern(_ int, _ Names, args []term.Term) (term.Term, error) {
	texts, ok := alternatives(args[0])
	if !ok || args[0].Type() == term.TypeTuple {
		return nil, ErrBadarg
	}
	algorithm := term.Atom("ac")
	if len(texts) == 1 {
		algorithm = "bm"
	}
	return term.Tuple{algorithm, term.Tuple{compiledTag, args[0]}}, nil
}

// occurrences returns the leftmost longest occurrences of a pattern that do not
// overlap, and the options other than the scope. Bad options are left unsupported,
// and so are bad patterns in an empty scope: releases differ in what they check first.
func occurrences(data string, pattern, options term.Term, allowed ...term.Atom) (spans []span, given []term.Atom, err error) {
	from, to := 0, len(data)
	err = eachOption(OldestRelease, options, func(name term.Atom, values []term.Term) error {
		if len(values) == 0 && slices.Contains(allowed, name) {
			given = append(given, name)
			return nil
		}
		if name != "scope" || len(values) != 1 {
			return errNoSuchOption
		}
		scope, err := partByPair(data, values)
		if err == nil {
			pair := values[0].(term.Tuple)
			from = int(pair[0].(term.Int) + min(pair[1].(term.Int), 0))
			to = from + len(scope.(term.Bits).Data)
		}
		return err
	})
	patterns, ok := alternatives(pattern)
	switch {
	case err != nil, !ok && from == to, len(patterns)*len(data) > 16*maxBytes:
		return nil, nil, ErrUnsupported
	case !ok:
		return nil, nil, ErrBadarg
	}
	for at := from; at < to; {
		longest := 0
		for _, p := range patterns {
			if strings.HasPrefix(data[at:to], p) {
				longest = max(longest, len(p))
			}
		}
		if longest > 0 {
			spans = append(spans, span{at, longest})
		}
		at += max(longest, 1)
	}
	return spans, given, nil
}

func firstMatch(data string, args []term.Term) (term.Term, error) {
	spans, _, err := occurrences(data, args[0], args[1])
	switch {
	case err != nil:
		return nil, err
	case len(spans) == 0:
		return term.Atom("nomatch"), nil
	}
	return spans[0].tuple(), nil
}

func allMatches(data string, args []term.Term) (term.Term, error) {
	spans, _, err := occurrences(data, args[0], args[1])
	if err != nil {
		return nil, err
	}
	elems := make([]term.Term, len(spans))
	for i, s := range spans {
		elems[i] = s.tuple()
	}
	return term.List(elems...), nil
}

func split(data string, args []term.Term) (term.Term, error) {
	spans, options, err := occurrences(data, args[0], args[1], "global", "trim", "trim_all")
	if err != nil {
		return nil, err
	}
	if !slices.Contains(options, "global") {
		spans = spans[:min(len(spans), 1)]
	}
	var parts []term.Term
	from := 0
	for _, s := range append(spans, span{start: len(data)}) {
		if s.start > from || !slices.Contains(options, "trim_all") {
			parts = append(parts, term.Binary(data[from:s.start]))
		}
		from = s.start + s.length
	}
	for slices.Contains(options, "trim") && len(parts) > 0 && parts[len(parts)-1] == term.Binary("") {
		parts = parts[:len(parts)-1]
	}
	return term.List(parts...), nil
}

// longestCommon counts the bytes that all of a list of binaries share, as at numbers them.
func longestCommon(at func(s string, i int) byte) Func {
	return func(args []term.Term) (term.Term, error) {
		texts, ok := binaries(args[0])
		if !ok {
			return nil, ErrBadarg
		}
		for n := 0; ; n++ {
			if slices.ContainsFunc(texts, func(s string) bool { return n == len(s) || at(s, n) != at(texts[0], n) }) {
				return term.Int(n), nil
			}
		}
	}
}
