// Package valuetest holds what tests need to check abstract values against real
// terms: what a value means, written from the definitions in package value and
// with none of its operations, and random terms with values that cover them.
package valuetest

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A World gives a meaning to the values that depend on a run.
type World interface {
	// Known is false for a term that cannot be looked at. Every value covers it.
	Known(t term.Term) bool
	// Member says whether a pid or reference is among those of v, which has its type.
	Member(t term.Term, v *value.V) bool
	// Code is what a closure runs, or nil for one of the outside world.
	Code(c builtin.Closure) *ir.Func
}

// Covers says whether t is among the terms that v stands for.
func Covers(w World, v *value.V, t term.Term) bool {
	if v == nil || !w.Known(t) {
		return v != nil
	}
	switch v.Kind {
	case value.Const:
		return v.Lit.Type() == t.Type() && term.Equal(v.Lit, t)
	case value.Int:
		return t.Type() == term.TypeInt && (v.Lo == value.NegInf || term.Compare(t, term.Int(v.Lo)) >= 0) &&
			(v.Hi == value.PosInf || term.Compare(t, term.Int(v.Hi)) <= 0)
	case value.Tuple:
		return t.Type() == term.TypeTuple && CoverEach(w, v.Sub, parts(t))
	case value.Cons:
		return t.Type() == term.TypeCons && CoverEach(w, v.Sub, parts(t))
	case value.List:
		cell, ok := t.(*term.Cons)
		many, once, bounded := v.Multiset()
		if !bounded {
			many = v.Sub[0]
		}
		return ok && coversCells(w, v, many, once, cell)
	case value.Map:
		m, ok := t.(*term.Map)
		return ok && coversMap(w, v, m)
	case value.Pid, value.Ref:
		return v.May(TypeOf(t)) && w.Member(t, v)
	case value.Fun:
		return t.Type() == term.TypeFun && coversFun(w, v, t)
	case value.Wild:
		return v.May(TypeOf(t)) && coversWild(w, v, t)
	case value.Union:
		return anyCovers(w, v.Sub, t)
	}
	return false
}

// coversCells says whether a list is among those of v that use each of once at most once.
func coversCells(w World, v, many *value.V, once []*value.V, cell *term.Cons) bool {
	next, more := cell.Tail.(*term.Cons)
	goesOn := func(left []*value.V) bool {
		return Covers(w, v.Sub[1], cell.Tail) || more && coversCells(w, v, many, left, next)
	}
	if !Covers(w, v.Sub[0], cell.Head) {
		return false
	}
	if Covers(w, many, cell.Head) {
		return goesOn(once)
	}
	for i, e := range once {
		if Covers(w, e, cell.Head) && goesOn(slices.Delete(slices.Clone(once), i, i+1)) {
			return true
		}
	}
	return false
}

// CoverEach says whether each value covers the term at its index.
func CoverEach(w World, values []*value.V, terms []term.Term) bool {
	return slices.EqualFunc(values, terms, func(v *value.V, t term.Term) bool { return Covers(w, v, t) })
}

func anyCovers(w World, values []*value.V, t term.Term) bool {
	return slices.ContainsFunc(values, func(v *value.V) bool { return Covers(w, v, t) })
}

// TypeOf returns the one outermost type of t.
func TypeOf(t term.Term) value.Types {
	if bits, ok := t.(term.Bits); ok && bits.Pad != 0 {
		return value.OddBits
	}
	return 1 << t.Type()
}

// parts returns the terms directly within a tuple, list cell or map.
func parts(t term.Term) (all []term.Term) {
	switch t := t.(type) {
	case term.Tuple:
		return t
	case *term.Cons:
		return []term.Term{t.Head, t.Tail}
	case *term.Map:
		for _, p := range t.Pairs() {
			all = append(all, p.Key, p.Value)
		}
	}
	return all
}

func coversMap(w World, v *value.V, m *term.Map) bool {
	rest := slices.Clone(m.Pairs())
	if size := int64(len(rest)); v.Sub[0] != nil && (size < v.Lo || size > v.Hi) {
		return false
	}
	for entry := range slices.Chunk(v.Sub[2:], 2) {
		i := slices.IndexFunc(rest, func(p term.Pair) bool { return Covers(w, entry[0], p.Key) })
		switch {
		case i >= 0 && Covers(w, entry[1], rest[i].Value):
			rest = slices.Delete(rest, i, i+1)
		case i >= 0 || entry[1].Only(value.AllTypes):
			return false
		}
	}
	return !slices.ContainsFunc(rest, func(p term.Pair) bool { return !Covers(w, v.Sub[0], p.Key) || !Covers(w, v.Sub[1], p.Value) })
}

func coversFun(w World, v *value.V, t term.Term) bool {
	if v.Code == nil {
		return true
	}
	c, ok := t.(builtin.Closure)
	return ok && w.Code(c) == v.Code && (v.Folded || CoverEach(w, v.Sub, c.Captured()))
}

func coversWild(w World, v *value.V, t term.Term) bool {
	inner, anyAtom := v.Parts()
	if types := TypeOf(t); types&value.Handles != 0 || types == value.Atoms && !anyAtom {
		return anyCovers(w, v.Sub, t)
	}
	return !slices.ContainsFunc(parts(t), func(part term.Term) bool {
		return w.Known(part) && (TypeOf(part)&inner == 0 || !coversWild(w, v, part))
	})
}
