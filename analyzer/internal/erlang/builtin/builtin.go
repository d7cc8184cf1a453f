// Package builtin says what Erlang's primitives mean, once for both engines. It has
// a [Row] for each: with a concrete function if it has no effects ([Find]), and else
// with what it takes and what it touches ([Describe]). It also has the bit syntax, and
// the parsers of options and of format strings.
//
// Every answer is the VM's, on the release asked for. Where Erlang leaves a result
// open, [Row.Open] says so. Where the result is not known, because a term is too
// big, platforms differ, or an option is not implemented, the answer is [ErrUnsupported].
package builtin

import (
	"errors"
	"slices"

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

// Small reports whether t has at most MaxSize parts, counting a shared part each
// time it occurs. Comparing a small term with any other takes bounded time.
func Small(t term.Term) bool {
	if atomic(t) {
		return true
	}
	left := MaxSize
	return within(t, &left)
}

// atomic reports whether t has no parts.
func atomic(t term.Term) bool {
	switch t.(type) {
	case *term.Cons, term.Tuple, *term.Map, Closure:
		return false
	}
	return true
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
