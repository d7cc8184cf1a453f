package builtin

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var erlangMaps = table{
	{"map_size", 1, onMap(0, func(m *term.Map, _ []term.Term) (term.Term, error) { return term.Int(m.Len()), nil })},
	{"map_get", 2, onMap(1, mapGet)},
	{"is_map_key", 2, onMap(1, mapIsKey)},
}

var mapsModule = table{
	{"get", 2, onMap(1, mapGet)},
	{"is_key", 2, onMap(1, mapIsKey)},
	{"find", 2, onMap(1, mapFind)},
	{"take", 2, onMap(1, mapTake)},
	{"remove", 2, onMap(1, func(m *term.Map, args []term.Term) (term.Term, error) { return m.Remove(args[0]), nil })},
	{"put", 3, func(args []term.Term) (term.Term, error) { return Put(args[2], args[0], args[1], false) }},
	{"update", 3, func(args []term.Term) (term.Term, error) { return Put(args[2], args[0], args[1], true) }},
	{"merge", 2, onMap(0, mapMerge)},
	{"from_list", 1, mapFromList},
	{"from_keys", 2, mapFromKeys},
}

// inKeyOrder has the functions that show the order of a map's keys.
var inKeyOrder = map[ir.MFA]Func{
	{Module: "maps", Name: "keys", Arity: 1}:    listing(func(p term.Pair) term.Term { return p.Key }),
	{Module: "maps", Name: "values", Arity: 1}:  listing(func(p term.Pair) term.Term { return p.Value }),
	{Module: "maps", Name: "to_list", Arity: 1}: listing(pairTuple),
	mapNextName: mapNext,
}

var mapNextName = ir.MFA{Module: "erts_internal", Name: "map_next", Arity: 3}

// maxFlatMap is the size beyond which the VM keeps a map in hash order.
const maxFlatMap = 32

// onEveryRelease restricts f to maps whose order all releases agree on: since
// OTP 26, keys that hold atoms are ordered by when the atoms were made.
func onEveryRelease(mfa ir.MFA, f Func) Func {
	position := 0
	if mfa == mapNextName {
		position = 1
	}
	return func(args []term.Term) (term.Term, error) {
		m, ok := args[position].(*term.Map)
		if ok && m.Len() > 1 && slices.ContainsFunc(m.Pairs(), func(p term.Pair) bool { return holds(p.Key, term.TypeAtom) }) {
			return nil, ErrUnsupported
		}
		return f(args)
	}
}

// Put is the expression M#{key => value} or, if existing, M#{key := value}.
func Put(m, key, value term.Term, existing bool) (term.Term, error) {
	old, ok := m.(*term.Map)
	if !ok {
		return nil, raise("badmap", m)
	}
	if !Small(key) || old.Len() >= MaxSize {
		return nil, ErrUnsupported
	}
	if existing {
		if _, found := old.Get(key); !found {
			return nil, raise("badkey", key)
		}
	}
	return old.Put(key, value), nil
}

func onMap(position int, f func(m *term.Map, args []term.Term) (term.Term, error)) Func {
	return func(args []term.Term) (term.Term, error) {
		m, ok := args[position].(*term.Map)
		if !ok {
			return nil, raise("badmap", args[position])
		}
		return f(m, args)
	}
}

func mapGet(m *term.Map, args []term.Term) (term.Term, error) {
	if value, ok := m.Get(args[0]); ok {
		return value, nil
	}
	return nil, raise("badkey", args[0])
}

func mapIsKey(m *term.Map, args []term.Term) (term.Term, error) {
	_, ok := m.Get(args[0])
	return term.Bool(ok), nil
}

func mapFind(m *term.Map, args []term.Term) (term.Term, error) {
	if value, ok := m.Get(args[0]); ok {
		return term.Tuple{term.Atom("ok"), value}, nil
	}
	return term.Atom("error"), nil
}

func mapTake(m *term.Map, args []term.Term) (term.Term, error) {
	if value, ok := m.Get(args[0]); ok {
		return term.Tuple{value, m.Remove(args[0])}, nil
	}
	return term.Atom("error"), nil
}

func mapMerge(m *term.Map, args []term.Term) (term.Term, error) {
	other, ok := args[1].(*term.Map)
	if !ok {
		return nil, raise("badmap", args[1])
	}
	return newMap(slices.Concat(m.Pairs(), other.Pairs()))
}

func newMap(pairs []term.Pair) (term.Term, error) {
	if len(pairs) > MaxSize || slices.ContainsFunc(pairs, func(p term.Pair) bool { return !Small(p.Key) }) {
		return nil, ErrUnsupported
	}
	return term.NewMap(pairs...), nil
}

func mapFromList(args []term.Term) (term.Term, error) {
	elems, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	pairs := make([]term.Pair, len(elems))
	for i, e := range elems {
		t, _ := e.(term.Tuple)
		if len(t) != 2 {
			return nil, ErrBadarg
		}
		pairs[i] = term.Pair{Key: t[0], Value: t[1]}
	}
	return newMap(pairs)
}

func mapFromKeys(args []term.Term) (term.Term, error) {
	keys, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	pairs := make([]term.Pair, len(keys))
	for i, key := range keys {
		pairs[i] = term.Pair{Key: key, Value: args[1]}
	}
	return newMap(pairs)
}

func pairTuple(p term.Pair) term.Term { return term.Tuple{p.Key, p.Value} }

// traversal returns the pairs of m in the order of OTP 25.
func traversal(m *term.Map) ([]term.Pair, error) {
	pairs := m.Pairs()
	if len(pairs) > maxFlatMap {
		return nil, ErrUnsupported
	}
	for i := 1; i < len(pairs); i++ {
		if decidedByFuns(pairs[i-1].Key, pairs[i].Key) {
			return nil, ErrUnsupported
		}
	}
	return pairs, nil
}

func listing(part func(term.Pair) term.Term) Func {
	return onMap(0, func(m *term.Map, _ []term.Term) (term.Term, error) {
		pairs, err := traversal(m)
		if err != nil {
			return nil, err
		}
		elems := make([]term.Term, len(pairs))
		for i, p := range pairs {
			elems[i] = part(p)
		}
		return term.List(elems...), nil
	})
}

// mapNext is the function under maps:next/1. It yields a small map all at once.
func mapNext(args []term.Term) (term.Term, error) {
	m, ok := args[1].(*term.Map)
	if !ok || args[0] != term.Int(0) || args[2] != term.Atom("iterator") {
		return nil, ErrUnsupported
	}
	pairs, err := traversal(m)
	if err != nil {
		return nil, err
	}
	var iterator term.Term = term.Atom("none")
	for _, p := range slices.Backward(pairs) {
		iterator = term.Tuple{p.Key, p.Value, iterator}
	}
	return iterator, nil
}
