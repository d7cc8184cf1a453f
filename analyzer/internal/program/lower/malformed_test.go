package lower_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/lower"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

var nowhere = term.Tuple{term.Int(0), term.Int(0)}

func node(tag string, fields ...term.Term) term.Term {
	return append(term.Tuple{term.Atom(tag)}, fields...)
}

// withBody returns the term of a module whose only function has the given body.
func withBody(t *testing.T, body term.Term) term.Term {
	whole := slices.Clone(termOf(t, erltest.Sources(t, map[string]string{"m": "-module(m).\n"})).(term.Tuple))
	function := term.Tuple{term.Binary("m.erl"), term.Tuple{term.Atom("f"), node("fun", nowhere, term.Nil{}, body)}}
	whole[2] = whole[2].(*term.Map).Put(term.Atom("functions"), term.List(function)).Put(term.Atom("exports"), term.Nil{})
	return whole
}

func TestMalformedTerms(t *testing.T) {
	deepCode, deepData := node("literal", term.Nil{}), term.Term(term.Nil{})
	for range core.MaxDepth {
		deepCode, deepData = node("catch", nowhere, deepCode), term.Tuple{deepData}
	}
	for _, c := range []struct {
		source term.Term
		want   string
	}{
		{term.Atom("junk"), "not a module from soter_core"},
		{node("soter_core", term.Int(99), term.NewMap()), "in format 99"},
		{node("soter_core", term.Int(core.Version), term.NewMap()), "expected the field module"},
		{withBody(t, node("var", term.Atom("X"))), "m.erl: malformed Core Erlang: X is not bound"},
		{withBody(t, node("literal", ir.ExternalFun{})), "a literal of plain data"},
		{withBody(t, deepCode), "m.erl: code is nested more than 10000 deep"},
		{withBody(t, node("literal", deepData)), "nested more than 10000 deep"},
	} {
		if _, err := lower.Module(c.source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestPrimopsOfOtherReleases(t *testing.T) {
	primop := func(name string) term.Term {
		return node("primop", nowhere, term.Atom(name), term.List(node("literal", term.Int(1))))
	}
	for name, want := range map[string]ir.Op{"executable_line": ir.OpReturn, "debug_line": ir.OpReturn, "unheard_of": ir.OpUnsupported} {
		m, err := lower.Module(withBody(t, primop(name)))
		if err != nil || m.Funcs[0].Code[0].Op != want {
			t.Errorf("%s does not lower to %s: %v", name, want, err)
		}
	}
}

func TestLengthIsNotDepth(t *testing.T) {
	const n = core.MaxDepth + 1
	m := module(t, "main() -> "+strings.Repeat("x:f(), ", n)+"ok.")
	if got := len(m.Funcs[0].Code); got != n+1 {
		t.Errorf("%d instructions, want %d", got, n+1)
	}
}

// TestDamagedTerms puts parts of real modules in the wrong places. Lowering must
// refuse the result or make sane code of it, and never panic.
func TestDamagedTerms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	refused, accepted := 0, 0
	for _, name := range []string{"control", "receives", "data"} {
		source := termOf(t, erltest.Files(t, "testdata/"+name+".erl"))
		var parts []term.Term
		replaceParts(source, func(part term.Term) term.Term { parts = append(parts, part); return part })
		for range 1500 {
			countdown := random.IntN(len(parts))
			damaged := replaceParts(source, func(part term.Term) term.Term {
				if countdown--; countdown == -1 {
					return sameType(random, parts, part)
				}
				return part
			})
			if m, err := lower.Module(damaged); err != nil {
				refused++
			} else if m.Listing() != "" {
				accepted++
			}
		}
	}
	if refused < 100 || accepted < 100 {
		t.Errorf("%d refused and %d accepted: the damage tests too little", refused, accepted)
	}
}

func sameType(random *rand.Rand, parts []term.Term, like term.Term) term.Term {
	for {
		if part := parts[random.IntN(len(parts))]; part.Type() == like.Type() || random.IntN(20) == 0 {
			return part
		}
	}
}

// replaceParts rebuilds t from the inside out.
func replaceParts(t term.Term, replace func(term.Term) term.Term) term.Term {
	switch t := t.(type) {
	case term.Tuple:
		rebuilt := make(term.Tuple, len(t))
		for i, elem := range t {
			rebuilt[i] = replaceParts(elem, replace)
		}
		return replace(rebuilt)
	case *term.Cons:
		return replace(&term.Cons{Head: replaceParts(t.Head, replace), Tail: replaceParts(t.Tail, replace)})
	case *term.Map:
		for _, pair := range t.Pairs() {
			t = t.Put(pair.Key, replaceParts(pair.Value, replace))
		}
		return replace(t)
	}
	return replace(t)
}
