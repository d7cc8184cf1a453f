package builtin

import (
	"slices"

	"rebar3_soter/term"
)

var erlangMaps = table{
	{"map_size", 1, onMap(0, func(m *term.Map, _ []term.Term) (term.Term, error) { return term.Int(m.Len()), nil })},
	{"map_get", 2, onMap(1, mapGet)},
	{"is_map_key", 2, onMap(1, mapIsKey)},
}

var mapKeyFunctions = table{
	{"get", 2, onMap(1, mapGet)},
	{"is_key", 2, onMap(1, mapIsKey)},
	{"find", 2, onMap(1, mapFind)},
	{"take", 2, onMap(1, mapTake)},
	{"remove", 2, onMap(1, func(m *term.Map, args []term.Term) (term.Term, error) { return m.Remove(args[0]), nil })},
	{"put", 3, func(args []term.Term) (term.Term, error) { return Put(args[2], args[0], args[1], false) }},
	{"update", 3, func(args []term.Term) (term.Term, error) { return Put(args[2], args[0], args[1], true) }},
}

var mapBuilders = table{
	{"merge", 2, onMap(0, mapMerge)},
	{"from_list", 1, mapFromList},
	{"from_keys", 2, mapFromKeys},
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
	const fewKeys = 4
	if m.Len()+other.Len() > MaxSize || m.Len() > fewKeys && other.Len() > fewKeys && max(m.Len(), other.Len()) <= maxFlatMap {
		return newMap(slices.Concat(m.Pairs(), other.Pairs()))
	}
	if other.Len() <= m.Len() {
		for key, value := range other.All() {
			m = m.Put(key, value)
		}
		return m, nil
	}
	for key, value := range m.All() {
		if _, overridden := other.Get(key); !overridden {
			other = other.Put(key, value)
		}
	}
	return other, nil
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
