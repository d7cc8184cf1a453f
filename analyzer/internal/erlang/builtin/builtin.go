// Package builtin evaluates the built-in functions of Erlang that have no effects,
// and the bit syntax.
//
// Every answer is the VM's. Where that cannot be promised, because a term is
// too big, the result differs between releases or platforms, or an option is
// not implemented, the answer is [ErrUnsupported].
package builtin

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Func is a built-in function. It neither changes nor keeps the slice args. Its
// error is an *[Exception] or [ErrUnsupported].
type Func func(args []term.Term) (term.Term, error)

// Exception is an exception of class error.
type Exception struct{ Reason term.Term }

func (e *Exception) Error() string { return "error:" + term.FormatShort(e.Reason, 200) }

// ErrUnsupported says that the exact outcome of a call is not known.
var ErrUnsupported = errors.New("the outcome cannot be computed exactly")

// ErrBadarg is the commonest *[Exception].
var ErrBadarg error = &Exception{term.Atom("badarg")}

var (
	errBadarith    error = &Exception{term.Atom("badarith")}
	errSystemLimit error = &Exception{term.Atom("system_limit")}
)

// Limits on what one call may build or traverse.
const (
	MaxSize    = 1 << 16 // elements of a list, tuple or map; parts of a term that is compared
	maxBytes   = 1 << 20 // of a bitstring
	maxIntBits = 1 << 14
)

// Closure is a fun that is not an [ir.ExternalFun].
type Closure interface {
	term.Opaque
	Arity() int
	// Captured returns the values that the fun holds.
	Captured() []term.Term
}

// table lists the functions of one module.
type table []struct {
	name  string
	arity int
	run   Func
}

var functions = map[ir.MFA]Func{}

func init() {
	for module, tables := range map[string][]table{
		"erlang":  {arithmetic, comparisons, typeTests, tuples, erlangLists, erlangMaps, erlangBinaries, conversions, hashes},
		"lists":   {listsModule},
		"maps":    {mapsModule},
		"binary":  {binaryModule},
		"math":    {mathModule},
		"unicode": {unicodeModule},
		"string":  {stringModule},
	} {
		for _, row := range slices.Concat(tables...) {
			functions[ir.MFA{Module: module, Name: row.name, Arity: row.arity}] = row.run
		}
	}
	for mfa, f := range inKeyOrder {
		functions[mfa] = onEveryRelease(mfa, f)
	}
}

// Lookup returns the named function, or nil. Its results hold on every release.
func Lookup(mfa ir.MFA) Func { return functions[mfa] }

// LookupInKeyOrder is like [Lookup], but its functions traverse every small map
// in key order. OTP 25 does so and later releases may, so the result is one that
// Erlang permits, though not the only one.
func LookupInKeyOrder(mfa ir.MFA) Func {
	if f, ok := inKeyOrder[mfa]; ok {
		return f
	}
	return functions[mfa]
}

// All returns the names that [Lookup] knows, in order.
func All() []ir.MFA {
	return slices.SortedFunc(maps.Keys(functions), func(a, b ir.MFA) int { return strings.Compare(a.String(), b.String()) })
}

// Small reports whether t has at most MaxSize parts, counting a shared part each
// time it occurs. Comparing a small term with any other takes bounded time.
func Small(t term.Term) bool {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return true
	}
	left := MaxSize
	return within(t, &left)
}

func within(t term.Term, left *int) bool {
	return term.Walk(t, func(part term.Term) bool {
		*left--
		if f, ok := part.(Closure); ok && *left >= 0 {
			return within(term.Tuple(f.Captured()), left)
		}
		return *left >= 0
	})
}

func raise(tag term.Atom, value term.Term) error { return &Exception{term.Tuple{tag, value}} }

// elements returns the elements of a proper list.
func elements(list term.Term) ([]term.Term, error) {
	elems, proper := term.Slice(list)
	switch {
	case !proper:
		return nil, ErrBadarg
	case len(elems) > MaxSize:
		return nil, ErrUnsupported
	}
	return elems, nil
}

// inRange returns t if it is an integer from low to high.
func inRange(t term.Term, low, high int) (int, bool) {
	n, ok := t.(term.Int)
	return int(n), ok && int64(n) >= int64(low) && int64(n) <= int64(high)
}

// with returns f with more arguments appended.
func with(f Func, more ...term.Term) Func {
	return func(args []term.Term) (term.Term, error) { return f(slices.Concat(args, more)) }
}

// then returns the function that applies g to the result of f.
func then(f, g Func) Func {
	return func(args []term.Term) (term.Term, error) {
		t, err := f(args)
		if err != nil {
			return nil, err
		}
		return g([]term.Term{t})
	}
}
