package builtin

import (
	"math"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

func row(module, name string, arity, release int) *Row {
	return Find(ir.MFA{Module: module, Name: name, Arity: arity}, release)
}

// placeholder is a value that is not known.
type placeholder struct{}

func (placeholder) Type() term.Type     { panic(placeholder{}) }
func (placeholder) Order(term.Term) int { panic(placeholder{}) }
func (placeholder) String() string      { return "_" }

// blindly makes a call with a placeholder for the nth part of its arguments. It
// returns the answer with that part put back, or nil if there is none.
func blindly(r *Row, args tuple, n int) (result term.Term) {
	defer func() {
		if p := recover(); p != nil && p != any(placeholder{}) {
			panic(p)
		}
	}()
	var hidden term.Term
	blurred := replace(args, func(part term.Term) term.Term {
		if n--; n == -1 {
			hidden = part
			return placeholder{}
		}
		return nil
	})
	if got := answer(r.Call(blurred.(tuple), nil)); got != nil && hidden != nil {
		return fill(got, hidden)
	}
	return nil
}

func fill(t, value term.Term) term.Term {
	return replace(t, func(part term.Term) term.Term {
		if _, is := part.(placeholder); is {
			return value
		}
		return nil
	})
}

// replace rebuilds t, with each part for which f is not nil replaced by that.
func replace(t term.Term, f func(term.Term) term.Term) term.Term {
	if other := f(t); other != nil {
		return other
	}
	switch x := t.(type) {
	case *term.Cons:
		return &term.Cons{Head: replace(x.Head, f), Tail: replace(x.Tail, f)}
	case tuple:
		x = slices.Clone(x)
		for i := range x {
			x[i] = replace(x[i], f)
		}
		return x
	case *term.Map:
		var pairs []term.Pair
		for key, value := range x.All() {
			pairs = append(pairs, term.Pair{Key: replace(key, f), Value: replace(value, f)})
		}
		return term.NewMap(pairs...)
	}
	return t
}

func TestAnOutcomeNeverRestsOnAPlaceholder(t *testing.T) {
	lists := map[int][][]term.Term{1: argumentLists(1), 2: argumentLists(2), 3: argumentLists(3)}
	answered := 0
	for _, r := range Rows(NewestRelease) {
		var valid [][]term.Term
		for _, args := range lists[r.Name.Arity] {
			if _, err := r.Call(args, nil); err == nil {
				valid = append(valid, args)
			}
		}
		for i, args := range thinned(valid) {
			if got := blindly(r, args, 1+i%7); got != nil {
				if answered++; !term.Equal(got, answer(r.Call(args, nil))) {
					t.Errorf("%s of %s, hiding part %d: %s", r.Name, term.Format(tuple(args)), 1+i%7, term.Format(got))
					break
				}
			}
		}
	}
	if answered < 1000 {
		t.Errorf("only %d calls passed a placeholder over", answered)
	}
}

func TestRowsSayWhatIsOpen(t *testing.T) {
	p, q := etf.Pid{ID: 1}, etf.Pid{ID: 2}
	large := mapOf()
	for key := range term.Int(maxFlatMap + 1) {
		large = large.Put(key, key)
	}
	for _, c := range []struct {
		release      int
		module, name string
		args         tuple
		open         bool
	}{
		{25, "maps", "keys", tuple{mapOf(atom("a"), p, atom("b"), q)}, false},
		{26, "maps", "keys", tuple{mapOf(atom("a"), p, atom("b"), q)}, true},
		{26, "maps", "keys", tuple{mapOf(atom("a"), p)}, false},
		{25, "maps", "values", tuple{mapOf(p, p, q, q)}, true},
		{25, "maps", "values", tuple{mapOf(tuple{term.Int(1), q}, p, tuple{term.Int(2), p}, q)}, false},
		{25, "erts_internal", "map_next", tuple{term.Int(0), large, atom("iterator")}, true},
		{25, "erts_internal", "map_next", tuple{term.Int(0), large.Remove(term.Int(0)), atom("iterator")}, false},
		{25, "erlang", "<", tuple{tuple{atom("a"), p}, tuple{atom("a"), q}}, true},
		{25, "erlang", "<", tuple{tuple{p, atom("a")}, tuple{p, atom("b")}}, false},
		{25, "erlang", "max", tuple{p, atom("a")}, false},
		{25, "erlang", "phash2", tuple{term.List(ir.ExternalFun{Module: "m", Name: "f"})}, true},
		{26, "erlang", "term_to_binary", tuple{term.List(mapOf(atom("a"), term.Nil{}, atom("b"), term.Nil{}))}, true},
	} {
		r := row(c.module, c.name, len(c.args), c.release)
		if _, err := r.Call(c.args, nil); err != nil || (r.Open(c.args) != "") != c.open {
			t.Errorf("%s%s on %d: %v, open %q", r.Name, term.Format(c.args), c.release, err, r.Open(c.args))
		}
	}
}

func TestLookupLeavesTheSignOfZeroAlone(t *testing.T) {
	member := Lookup(ir.MFA{Module: "lists", Name: "member", Arity: 2})
	if _, err := member(tuple{term.Float(0), term.List(term.Float(math.Copysign(0, -1)))}); err != ErrUnsupported {
		t.Errorf("got %v", err)
	}
}

func TestRowsBelongToReleases(t *testing.T) {
	if row("erlang", "is_integer", 3, 28) != nil || row("erlang", "is_integer", 3, 29) == nil {
		t.Error("is_integer/3 came with OTP 29")
	}
	if row("erlang", "term_to_binary", 1, NewestRelease+1) != nil || row("erlang", "+", 2, NewestRelease+1) == nil {
		t.Error("a later release has the stable functions, and only those")
	}
}

// register names terms by their places in it.
type register []term.Opaque

func (r *register) Name(t term.Opaque) uint64 { *r = append(*r, t); return uint64(len(*r)-1) << 31 }
func (r *register) Named(name uint64) term.Opaque {
	return (*r)[name>>31]
}

func TestOpaqueTermsSurviveTheExternalFormat(t *testing.T) {
	original := tuple{
		etf.Pid{ID: 7}, term.List(etf.Ref{Words: 1}), mapOf(etf.Pid{ID: 8}, etf.Export{Module: "stands for a closure"}),
		ir.ExternalFun{Module: "m", Name: "f", Arity: 2},
	}
	encode, decode, names := row("erlang", "term_to_binary", 1, 25), row("erlang", "binary_to_term", 1, 25), new(register)
	encoded, err := encode.Call(tuple{original}, names)
	if err != nil {
		t.Fatal(err)
	}
	if decoded, err := decode.Call(tuple{encoded}, names); err != nil || !term.Equal(decoded, original) {
		t.Errorf("got %v, %v", decoded, err)
	}
	if _, err := decode.Call(tuple{encoded}, nil); err != ErrUnsupported {
		t.Errorf("without names: %v", err)
	}
}

func TestACompiledPatternMatchesAsItsSource(t *testing.T) {
	source, text := term.List(term.Binary(","), term.Binary(", ")), term.Binary("a, b,c")
	compiled, err := row("binary", "compile_pattern", 1, 25).Call(tuple{source}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := row("binary", "matches", 2, 25).Call(tuple{text, compiled}, nil); err != nil || term.Format(got) != "[{1, 2}, {4, 1}]" {
		t.Errorf("got %v, %v", got, err)
	}
}
