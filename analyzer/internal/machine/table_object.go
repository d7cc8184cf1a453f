package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The functions of ets that work on one key at a time.
var objectPrimitives = library{
	{"insert", 2, writing(insert)},
	{"insert_new", 2, writing(insertNew)},
	{"lookup", 2, reading(lookup)},
	{"lookup_element", 3, reading(lookupElement)},
	{"member", 2, reading(member)},
	{"take", 2, writing(take)},
	{"delete", 2, writing(deleteKey)},
	{"delete_object", 2, writing(deleteObject)},
	{"update_element", 3, writing(updateElement)},
	{"update_counter", 3, writing(updateCounter)},
	{"update_counter", 4, writing(updateCounter)},
}

func (t *table) isSet() bool { return t.kind == "set" || t.kind == "ordered_set" }

// objectsAt returns the objects with that key. An ordered_set compares keys by
// ==, which is the same as matching as long as they hold no float.
func (m *machine) objectsAt(t *table, key term.Term) term.Tuple {
	exact := func(part term.Term) bool { return part.Type() != term.TypeFloat && part.Type() != term.TypeFun }
	if !m.usable(key) || t.kind == "ordered_set" && !term.Walk(key, exact) {
		panic(errUnknown)
	}
	found, _ := t.objects.Get(key)
	objects, _ := found.(term.Tuple)
	m.steps += len(objects)
	return objects
}

func (m *machine) store(t *table, key term.Term, objects ...term.Term) {
	m.steps += breadth(t.objects)
	if len(objects) == 0 {
		t.objects = t.objects.Remove(key)
	} else {
		t.objects = t.objects.Put(key, term.Tuple(objects))
	}
}

func (t *table) keyOf(object term.Term) (term.Term, bool) {
	tuple, _ := as[term.Tuple](object)
	if len(tuple) < t.keypos {
		return nil, false
	}
	return tuple[t.keypos-1], true
}

// given returns the object or list of objects in arg.
func (m *machine) given(t *table, arg term.Term) ([]term.Term, error) {
	objects, isList := term.Slice(arg)
	if !isList {
		objects = []term.Term{arg}
	}
	for _, object := range objects {
		if _, ok := t.keyOf(object); !ok {
			return nil, builtin.ErrBadarg
		}
	}
	return objects, nil
}

func (m *machine) sameAs(object term.Term) func(term.Term) bool {
	if !m.usable(object) {
		panic(errUnknown)
	}
	return func(other term.Term) bool { return term.Equal(object, other) }
}

func insert(m *machine, t *table, args []term.Term) (term.Term, error) {
	objects, err := m.given(t, args[0])
	if len(objects)*len(objects) > 16*builtin.MaxSize {
		return nil, errUnknown
	}
	for _, object := range objects {
		key, _ := t.keyOf(object)
		switch old := m.objectsAt(t, key); {
		case t.isSet():
			m.store(t, key, object)
		case t.kind == "duplicate_bag" || !slices.ContainsFunc(old, m.sameAs(object)):
			m.store(t, key, with(old, object)...)
		}
	}
	return term.True, err
}

func insertNew(m *machine, t *table, args []term.Term) (term.Term, error) {
	objects, err := m.given(t, args[0])
	if err != nil {
		return nil, err
	}
	for _, object := range objects {
		if key, _ := t.keyOf(object); m.objectsAt(t, key) != nil {
			return term.False, nil
		}
	}
	return insert(m, t, args)
}

func lookup(m *machine, t *table, args []term.Term) (term.Term, error) {
	return term.List(m.objectsAt(t, args[0])...), nil
}

func member(m *machine, t *table, args []term.Term) (term.Term, error) {
	return term.Bool(m.objectsAt(t, args[0]) != nil), nil
}

func lookupElement(m *machine, t *table, args []term.Term) (term.Term, error) {
	position, _ := as[term.Int](args[1])
	var elems []term.Term
	for _, object := range m.objectsAt(t, args[0]) {
		tuple := object.(term.Tuple)
		if position < 1 || position > term.Int(len(tuple)) {
			return nil, builtin.ErrBadarg
		}
		elems = append(elems, tuple[position-1])
	}
	switch {
	case elems == nil:
		return nil, builtin.ErrBadarg
	case t.isSet():
		return elems[0], nil
	}
	return term.List(elems...), nil
}

func take(m *machine, t *table, args []term.Term) (term.Term, error) {
	objects := m.objectsAt(t, args[0])
	m.store(t, args[0])
	return term.List(objects...), nil
}

func deleteKey(m *machine, t *table, args []term.Term) (term.Term, error) {
	_, err := take(m, t, args)
	return term.True, err
}

func deleteObject(m *machine, t *table, args []term.Term) (term.Term, error) {
	key, ok := t.keyOf(args[0])
	if !ok {
		return nil, builtin.ErrBadarg
	}
	m.store(t, key, slices.DeleteFunc(slices.Clone(m.objectsAt(t, key)), m.sameAs(args[0]))...)
	return term.True, nil
}

// updatable returns the index in object of a position that is not the key's.
func (t *table) updatable(object term.Tuple, position term.Term) (int, bool) {
	n, _ := as[term.Int](position)
	return int(n) - 1, n >= 1 && n <= term.Int(len(object)) && int(n) != t.keypos
}

func updateElement(m *machine, t *table, args []term.Term) (term.Term, error) {
	if !t.isSet() {
		return nil, builtin.ErrBadarg
	}
	objects := m.objectsAt(t, args[0])
	if objects == nil {
		return term.False, nil
	}
	object := slices.Clone(objects[0].(term.Tuple))
	updates, isList := term.Slice(args[1])
	if !isList {
		updates = args[1:2]
	}
	for _, update := range updates {
		pair, _ := as[term.Tuple](update)
		if len(pair) != 2 {
			return nil, builtin.ErrBadarg
		}
		i, ok := t.updatable(object, pair[0])
		if !ok {
			return nil, builtin.ErrBadarg
		}
		object[i] = pair[1]
	}
	m.store(t, args[0], object)
	return term.True, nil
}

func updateCounter(m *machine, t *table, args []term.Term) (term.Term, error) {
	object, err := m.counterObject(t, args)
	if err != nil {
		return nil, err
	}
	updates, isList := term.Slice(args[1])
	switch {
	case args[1].Type() == term.TypeInt:
		updates = []term.Term{term.Tuple{term.Int(t.keypos + 1), args[1]}}
	case !isList:
		updates = args[1:2]
	}
	results := make([]term.Term, len(updates))
	for i, update := range updates {
		if results[i], err = t.count(object, update); err != nil {
			return nil, err
		}
	}
	m.store(t, args[0], object)
	if isList {
		return term.List(results...), nil
	}
	return results[0], nil
}

// counterObject returns a copy of the object that update_counter works on.
func (m *machine) counterObject(t *table, args []term.Term) (term.Tuple, error) {
	objects := m.objectsAt(t, args[0])
	if len(args) == 3 {
		if _, ok := t.keyOf(args[2]); !ok {
			return nil, errUnknown
		}
	}
	switch {
	case !t.isSet() || objects == nil && len(args) == 2:
		return nil, builtin.ErrBadarg
	case objects != nil:
		return slices.Clone(objects[0].(term.Tuple)), nil
	}
	object := slices.Clone(args[2].(term.Tuple))
	object[t.keypos-1] = args[0]
	return object, nil
}

var plus = builtin.Lookup(ir.MFA{Module: "erlang", Name: "+", Arity: 2})

// count applies {Position, Increment} or {Position, Increment, Threshold, Reset} to object.
func (t *table) count(object term.Tuple, update term.Term) (term.Term, error) {
	op, _ := as[term.Tuple](update)
	if len(op) != 2 && len(op) != 4 || slices.ContainsFunc(op, func(n term.Term) bool { return n.Type() != term.TypeInt }) {
		return nil, builtin.ErrBadarg
	}
	i, ok := t.updatable(object, op[0])
	if !ok || object[i].Type() != term.TypeInt {
		return nil, builtin.ErrBadarg
	}
	sum, err := plus([]term.Term{object[i], op[1]})
	if err != nil {
		return nil, errUnknown
	}
	if len(op) == 4 {
		beyond, falling := term.Compare(sum, op[2]), term.Compare(op[1], term.Int(0)) < 0
		if falling && beyond < 0 || !falling && beyond > 0 {
			sum = op[3]
		}
	}
	object[i] = sum
	return sum, nil
}
