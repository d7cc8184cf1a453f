package trace

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

const (
	atomOK     term.Atom = "ok"
	atomNormal term.Atom = "normal"
)

// is reports whether t, which may be unknown, is the atom.
func is(t term.Term, atom term.Atom) bool { return t == term.Term(atom) }

func isA[T term.Term](t term.Term) bool {
	_, ok := t.(T)
	return ok
}

// equal is false of terms that have unknown parts.
func equal(a, b term.Term) bool {
	return a != nil && b != nil && term.Walk(a, vm.Known) && term.Walk(b, vm.Known) && term.Equal(a, b)
}

// A stacktrace is printed in place of one.
type stacktrace struct{}

func (stacktrace) Type() term.Type     { return term.TypeRef }
func (stacktrace) Order(term.Term) int { return 0 }
func (stacktrace) String() string      { return "Stacktrace" }

// isStacktrace reports whether t is a list that begins with {Module, Function, Arity, Location}.
func isStacktrace(t term.Term) bool {
	list, ok := t.(*term.Cons)
	if !ok {
		return false
	}
	item, _ := list.Head.(term.Tuple)
	if len(item) != 4 || !isA[term.Atom](item[0]) || !isA[term.Atom](item[1]) {
		return false
	}
	location, ok := item[3].(*term.Cons)
	if !ok {
		return isA[term.Nil](item[3]) && isStacktrace(list.Tail)
	}
	pair, _ := location.Head.(term.Tuple)
	return len(pair) == 2 && (is(pair[0], "file") || is(pair[0], "error_info"))
}

// withoutStacktraces replaces those that t holds in its tuples, down to that depth.
func withoutStacktraces(t term.Term, depth int) term.Term {
	tuple, _ := t.(term.Tuple)
	switch {
	case isStacktrace(t):
		return stacktrace{}
	case depth == 0 || len(tuple) == 0 || len(tuple) > valueWidth:
		return t
	}
	tuple = slices.Clone(tuple)
	for i, part := range tuple {
		tuple[i] = withoutStacktraces(part, depth-1)
	}
	return tuple
}
