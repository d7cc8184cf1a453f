package machine

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The functions of ets that go through a table. They do so in the order of the
// keys, which is one that Erlang permits for any kind of table.
var queryPrimitives = library{
	{"tab2list", 1, reading(func(m *machine, t *table, _ []term.Term) (term.Term, error) {
		return m.inOrderOf(t, m.allObjects(t)), nil
	})},
	{"delete_all_objects", 1, writing(deleteAll)},
	{"first", 1, reading(neighbour(+1))},
	{"next", 2, reading(neighbour(+1))},
	{"last", 1, reading(neighbour(-1))},
	{"prev", 2, reading(neighbour(-1))},
	{"match", 2, reading(matching(term.Atom("$$"), selectAll))},
	{"match_object", 2, reading(matching(term.Atom("$_"), selectAll))},
	{"match_delete", 2, writing(matching(term.True, matchDelete))},
	{"select", 2, reading(selectAll)},
	{"select_count", 2, reading(selectCount)},
	{"select_delete", 2, writing(selectDelete)},
}

func (m *machine) allObjects(t *table) []term.Term {
	var all []term.Term
	for _, pair := range t.objects.Pairs() {
		all = append(all, pair.Value.(term.Tuple)...)
	}
	m.steps += len(all)
	return all
}

func (m *machine) inOrderOf(t *table, results []term.Term) term.Term {
	if t.kind == "ordered_set" && !m.survey(t.objects).identities {
		return term.List(results...)
	}
	return m.anyOrder(results)
}

func deleteAll(_ *machine, t *table, _ []term.Term) (term.Term, error) {
	t.objects = noEntries
	return term.True, nil
}

// neighbour makes a function that returns the first key in a direction, or the first after a given one.
func neighbour(direction int) tableFunc {
	return func(m *machine, t *table, args []term.Term) (term.Term, error) {
		keys := make([]term.Term, len(t.objects.Pairs()))
		for i, pair := range t.objects.Pairs() {
			keys[i] = pair.Key
		}
		m.inOrderOf(t, keys)
		// What follows a key that is gone depends on whether the table was fixed.
		if len(args) > 0 && m.objectsAt(t, args[0]) == nil && t.kind != "ordered_set" {
			return nil, errUnknown
		}
		sense := 1
		if t.kind == "ordered_set" && direction < 0 {
			sense = -1
			slices.Reverse(keys)
		}
		for _, key := range keys {
			if len(args) == 0 || term.CompareExact(key, args[0])*sense > 0 {
				return key, nil
			}
		}
		return term.Atom("$end_of_table"), nil
	}
}

// matching makes a function of a pattern from one of a match specification.
func matching(result term.Term, f tableFunc) tableFunc {
	return func(m *machine, t *table, args []term.Term) (term.Term, error) {
		return f(m, t, []term.Term{term.List(term.Tuple{args[0], term.Nil{}, term.List(result)})})
	}
}

// eachSelected visits the objects for which a match specification has a result.
func (m *machine) eachSelected(t *table, spec term.Term, visit func(object, result term.Term)) error {
	clauses, proper := term.Slice(spec)
	objects := m.allObjects(t)
	if !proper || !m.usable(spec) || !m.usable(term.Tuple(objects)) {
		return errUnknown
	}
	work := m.survey(spec).parts * len(objects)
	if m.steps += min(work, maxSearch); work > maxSearch {
		return errUnknown
	}
	// A clause that is not understood must be noticed even if no object reaches it.
	for _, clause := range clauses {
		(&selector{dry: true, bound: map[int]term.Term{}, object: term.Tuple{}}).clause(clause)
	}
	for _, object := range objects {
		for _, clause := range clauses {
			if result := (&selector{bound: map[int]term.Term{}, object: object}).clause(clause); result != nil {
				visit(object, result)
				break
			}
		}
	}
	return nil
}

func selectAll(m *machine, t *table, args []term.Term) (term.Term, error) {
	var results []term.Term
	err := m.eachSelected(t, args[0], func(_, result term.Term) { results = append(results, result) })
	return m.inOrderOf(t, results), err
}

func selectCount(m *machine, t *table, args []term.Term) (term.Term, error) {
	var n term.Int
	err := m.eachSelected(t, args[0], func(_, result term.Term) {
		if is(result, term.True) {
			n++
		}
	})
	return n, err
}

func selectDelete(m *machine, t *table, args []term.Term) (term.Term, error) {
	var n term.Int
	err := m.eachSelected(t, args[0], func(object, result term.Term) {
		if is(result, term.True) {
			n++
			_, _ = deleteObject(m, t, []term.Term{object}) // it has a key, being in the table
		}
	})
	return n, err
}

func matchDelete(m *machine, t *table, args []term.Term) (term.Term, error) {
	_, err := selectDelete(m, t, args)
	return term.True, err
}

// A selector runs one clause of a match specification on one object. It panics
// with errUnknown at whatever it does not know.
type selector struct {
	object term.Term
	bound  map[int]term.Term
	failed bool // a function has raised
	dry    bool // it only checks the form of the clause
}

// clause returns the result of {Head, Guards, Body}, or nil.
func (s *selector) clause(t term.Term) term.Term {
	parts, _ := t.(term.Tuple)
	if len(parts) != 3 {
		panic(errUnknown)
	}
	guards, okGuards := term.Slice(parts[1])
	body, okBody := term.Slice(parts[2])
	if !okGuards || !okBody || len(body) != 1 {
		panic(errUnknown)
	}
	if s.dry {
		term.Walk(parts[0], s.declare)
	} else if !s.match(parts[0], s.object) {
		return nil
	}
	for _, guard := range guards {
		if holds := is(s.eval(guard), term.True); !s.dry && (!holds || s.failed) {
			return nil
		}
	}
	result := s.eval(body[0])
	if s.failed && !s.dry {
		panic(errUnknown)
	}
	return result
}

func (s *selector) declare(part term.Term) bool {
	if n, ok := variable(part); ok {
		s.bound[n] = part
	}
	if kind := part.Type(); kind == term.TypeMap || kind == term.TypeFloat {
		panic(errUnknown)
	}
	return true
}

func variable(t term.Term) (int, bool) {
	atom, _ := t.(term.Atom)
	digits, marked := strings.CutPrefix(string(atom), "$")
	n, err := strconv.Atoi(digits)
	return n, marked && err == nil && n >= 0 && strconv.Itoa(n) == digits
}

func (s *selector) match(pattern, t term.Term) bool {
	if n, ok := variable(pattern); ok {
		if s.bound[n] == nil {
			s.bound[n] = t
		}
		return term.Equal(s.bound[n], t)
	}
	switch x := pattern.(type) {
	case term.Tuple:
		y, ok := t.(term.Tuple)
		return ok && slices.EqualFunc(x, y, s.match)
	case *term.Cons:
		y, ok := t.(*term.Cons)
		return ok && s.match(x.Head, y.Head) && s.match(x.Tail, y.Tail)
	}
	return is(pattern, "_") || term.Equal(pattern, t)
}

func (s *selector) eval(expr term.Term) term.Term {
	if n, ok := variable(expr); ok {
		if s.bound[n] == nil {
			panic(errUnknown)
		}
		return s.bound[n]
	}
	switch x := expr.(type) {
	case term.Tuple:
		return s.call(x)
	case *term.Cons:
		return &term.Cons{Head: s.eval(x.Head), Tail: s.eval(x.Tail)}
	case *term.Map:
		panic(errUnknown)
	}
	switch {
	case is(expr, "$_"):
		return s.object
	case is(expr, "$$"):
		var values []term.Term
		for _, n := range slices.Sorted(maps.Keys(s.bound)) {
			values = append(values, s.bound[n])
		}
		return term.List(values...)
	}
	return expr
}

func (s *selector) evalAll(exprs []term.Term) term.Tuple {
	values := make(term.Tuple, len(exprs))
	for i, expr := range exprs {
		values[i] = s.eval(expr)
	}
	return values
}

var selectorFunctions = strings.Fields(`=:= =/= == /= < > =< >= + - * div rem abs and or not element hd tl length size
	is_atom is_binary is_float is_integer is_list is_map is_number is_pid is_reference is_tuple`)

func (s *selector) call(expr term.Tuple) term.Term {
	if len(expr) == 0 {
		panic(errUnknown)
	}
	if elems, ok := expr[0].(term.Tuple); ok && len(expr) == 1 {
		return s.evalAll(elems)
	}
	function, _ := expr[0].(term.Atom)
	switch {
	case function == "const" && len(expr) == 2:
		return expr[1]
	case (function == "andalso" || function == "orelse") && len(expr) == 3:
		return s.connective(term.Bool(function == "orelse"), expr[1], expr[2])
	}
	f := builtin.Lookup(ir.MFA{Module: "erlang", Name: string(function), Arity: len(expr) - 1})
	if f == nil || !slices.Contains(selectorFunctions, string(function)) {
		panic(errUnknown)
	}
	value, err := f(s.evalAll(expr[1:]))
	if err == builtin.ErrUnsupported {
		panic(errUnknown)
	}
	if err != nil {
		s.failed = true
		return term.False
	}
	return value
}

// connective evaluates right only if left is not the value that decides.
func (s *selector) connective(deciding term.Atom, left, right term.Term) term.Term {
	var value term.Term
	for _, operand := range []term.Term{left, right} {
		value = s.eval(operand)
		if _, ok := asBool(value); !ok {
			s.failed = true
		}
		if is(value, deciding) && !s.dry {
			break
		}
	}
	return value
}
