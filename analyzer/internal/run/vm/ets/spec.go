package ets

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// spec is a compiled match specification.
type spec struct {
	source  term.Term
	clauses []clause
}

type clause struct {
	head      term.Term
	results   []term.Term // the source of body
	match     matcher
	variables int
	guards    []expression
	body      []expression
}

// compiler compiles one clause.
type compiler struct {
	release int
	slots   map[int]int // of the variables, by their numbers
	inBody  bool
	err     error
}

func (k *compiler) fail(err error) {
	if k.err == nil {
		k.err = err
	}
}

func compile(release int, source term.Term) (*spec, error) {
	clauses, proper := term.Slice(source)
	if !proper {
		return nil, builtin.ErrBadarg
	}
	s := &spec{source: source}
	for _, each := range clauses {
		parts, _ := asTuple(each)
		if len(parts) != 3 {
			return nil, builtin.ErrBadarg
		}
		guards, properGuards := term.Slice(parts[1])
		body, properBody := term.Slice(parts[2])
		if !properGuards || !properBody || len(body) == 0 {
			return nil, builtin.ErrBadarg
		}
		k := compiler{release: release, slots: map[int]int{}}
		cl := clause{head: parts[0], results: body, match: k.pattern(parts[0])}
		cl.variables, cl.guards = len(k.slots), k.expressions(guards)
		k.inBody = true
		if cl.body = k.expressions(body); k.err != nil {
			return nil, k.err
		}
		s.clauses = append(s.clauses, cl)
	}
	return s, nil
}

// run returns the result of the first clause that accepts object, or nil.
func (s *spec) run(e *environment, object term.Term) (result term.Term) {
	e.object = object
	for i := range s.clauses {
		cl := &s.clauses[i]
		e.bound = slices.Grow(e.bound[:0], cl.variables)[:cl.variables]
		if !cl.match(object, e.bound) || slices.ContainsFunc(cl.guards, e.rejects) {
			continue
		}
		for _, x := range cl.body {
			result = x(e)
		}
		return result
	}
	return nil
}

func (e *environment) rejects(guard expression) bool {
	value := guard(e)
	return value == nil || !is(value, term.True)
}

func compileSpec(c *call, args []term.Term) (term.Term, error) {
	s, err := compile(c.Release, args[0])
	if err != nil {
		return nil, err
	}
	if len(s.clauses) == 0 {
		return nil, builtin.ErrBadarg
	}
	ref := c.NewRef()
	c.addHandle(ref, s)
	return ref, nil
}

func (c *call) compiled(ref term.Term) *spec {
	if ref.Type() != term.TypeRef {
		return nil
	}
	s, _ := c.DB.handles.Get(ref, term.CompareExact)
	return s
}

func isCompiled(c *call, args []term.Term) (term.Term, error) {
	return term.Bool(c.compiled(args[0]) != nil), nil
}

// runSpec puts the results for a list of terms before its last argument, last first.
func runSpec(c *call, args []term.Term) (term.Term, error) {
	objects, proper := term.Slice(args[0])
	s := c.compiled(args[1])
	if !proper || s == nil {
		return nil, builtin.ErrBadarg
	}
	e, results := environment{call: c}, args[2]
	for _, o := range objects {
		if result := s.run(&e, o); result != nil {
			results = &term.Cons{Head: result, Tail: results}
		}
	}
	return results, e.err
}

// keepsKey is the VM's test that a clause of select_replace cannot change a key.
func (cl *clause) keepsKey(keypos int) bool {
	head, _ := cl.head.(term.Tuple)
	if len(cl.results) != 1 {
		return false
	}
	if is(cl.results[0], "$_") {
		return true
	}
	object, constant := built(cl.results[0])
	if len(object) < keypos || len(head) < keypos {
		return false
	}
	key := object[keypos-1]
	if !constant && term.Equal(key, term.Tuple{term.Atom("element"), term.Int(keypos), term.Atom("$_")}) {
		return true
	}
	return rebuilds(key, constant, head[keypos-1])
}

// built returns the elements of the tuple that {{...}} or {const, {...}} builds.
func built(x term.Term) (elements term.Tuple, constant bool) {
	switch t, _ := x.(term.Tuple); {
	case len(t) == 1:
		elements, _ = t[0].(term.Tuple)
	case len(t) == 2 && is(t[0], "const"):
		elements, _ = t[1].(term.Tuple)
		constant = true
	}
	return elements, constant
}

// rebuilds reports whether the expression or constant x is the term that pattern matched.
func rebuilds(x term.Term, constant bool, pattern term.Term) bool {
	if constant {
		return ground(pattern) && term.Equal(x, pattern)
	}
	if t, ok := x.(term.Tuple); ok && len(t) == 2 && is(t[0], "const") {
		return rebuilds(t[1], true, pattern)
	}
	switch p := pattern.(type) {
	case term.Tuple:
		elements, _ := built(x)
		return elements != nil && slices.EqualFunc(elements, p, func(e, part term.Term) bool { return rebuilds(e, false, part) })
	case *term.Cons:
		cell, ok := x.(*term.Cons)
		return ok && rebuilds(cell.Head, false, p.Head) && rebuilds(cell.Tail, false, p.Tail)
	case *term.Map:
		return false
	}
	return term.Equal(x, pattern) && !is(x, "_") && !is(x, "$_") && !is(x, "$$")
}

// Try runs a match specification on one term, without a table. Its value is nil if no clause accepts the term.
func Try(c Caller, source, object term.Term) (Outcome, error) {
	if builtin.HoldsSignedZero(c.Release, term.Tuple{source, object}) {
		return Outcome{}, builtin.ErrUnsupported
	}
	s, err := compile(c.Release, source)
	if err != nil {
		return Outcome{}, err
	}
	e := environment{call: &call{Caller: c}}
	e.Value = s.run(&e, object)
	return e.Outcome, e.err
}
