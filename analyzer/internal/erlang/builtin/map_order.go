package builtin

import (
	"slices"

	"rebar3_soter/term"
)

// The functions that show the order of a map's keys. All take them in term order.

var mapListings = table{
	{"keys", 1, listing(func(p term.Pair) term.Term { return p.Key })},
	{"values", 1, listing(func(p term.Pair) term.Term { return p.Value })},
	{"to_list", 1, mapToList},
}

// maxFlatMap is the size beyond which the VM keeps a map in hash order.
const maxFlatMap = 32

// orderOfKeys is [Row.Open] for the order of m. From OTP 26, atoms in keys are
// ordered by when they were made.
func orderOfKeys(release int, m *term.Map) string {
	open := m.Len() > maxFlatMap
	for i := 1; i < m.Len() && !open; i++ {
		a, b := m.At(i-1).Key, m.At(i).Key
		open = OrderIsOpen(a, b) || release >= 26 && (holds(a, term.TypeAtom) || holds(b, term.TypeAtom))
	}
	if open {
		return "the order of a map's keys"
	}
	return ""
}

func orderOfListing(release int, args []term.Term) string {
	return orderOfKeys(release, args[0].(*term.Map))
}

func orderOfIteration(release int, args []term.Term) string {
	if args[0].Type() != term.TypeInt {
		return "" // the iterator lists its keys
	}
	return orderOfListing(release, args[1:])
}

func pairTuple(p term.Pair) term.Term { return term.Tuple{p.Key, p.Value} }

func parts(m *term.Map, part func(term.Pair) term.Term) []term.Term {
	elems := make([]term.Term, m.Len())
	for i, p := range m.Pairs() {
		elems[i] = part(p)
	}
	return elems
}

func listing(part func(term.Pair) term.Term) Func {
	return onMap(0, func(m *term.Map, _ []term.Term) (term.Term, error) { return term.List(parts(m, part)...), nil })
}

func mapToList(args []term.Term) (term.Term, error) {
	if t := args[0].Type(); t == term.TypeCons || t == term.TypeTuple || args[0] == term.Atom("none") {
		return nil, ErrUnsupported // from OTP 26 it may be an iterator
	}
	return listing(pairTuple)(args)
}

// iteration has the function under maps:next/1 and maps:to_list/1. It yields a map all at once.
func iteration(release int) table {
	return table{{"map_next", 3, func(args []term.Term) (term.Term, error) {
		if release < 26 && args[0].Type() != term.TypeInt {
			return nil, ErrUnsupported
		}
		return mapNext(args)
	}}}
}

// mapNext takes 0 for all keys, or from OTP 26 a list of them.
func mapNext(args []term.Term) (term.Term, error) {
	m, isMap := args[1].(*term.Map)
	keys, listed := term.Slice(args[0])
	switch {
	case !isMap:
		return nil, ErrUnsupported
	case args[0] == term.Int(0) && args[2].Type() == term.TypeNil:
		return term.List(parts(m, pairTuple)...), nil
	case args[2] != term.Atom("iterator") || !listed && args[0] != term.Int(0):
		return nil, ErrUnsupported
	}
	var pairs []term.Pair
	if !listed {
		pairs = m.Pairs()
	}
	for _, key := range keys {
		value, found := m.Get(key)
		if !found {
			return nil, ErrUnsupported
		}
		pairs = append(pairs, term.Pair{Key: key, Value: value})
	}
	var iterator term.Term = term.Atom("none")
	for _, p := range slices.Backward(pairs) {
		iterator = term.Tuple{p.Key, p.Value, iterator}
	}
	return iterator, nil
}
