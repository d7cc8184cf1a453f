package ets

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// editable returns a copy of the object that an update with the arguments (Table,
// Key, Changes) or (Table, Key, Changes, Default) starts from, or nil.
func (c *call) editable(t *table, args []term.Term) (term.Tuple, error) {
	if !t.unique() || len(args) == 4 && args[3].Type() != term.TypeTuple {
		return nil, builtin.ErrBadarg
	}
	if len(args) == 4 && !t.admits(args[3]) {
		return nil, builtin.ErrUnsupported // later releases refuse it, and OTP 25 may crash
	}
	if objects := c.read(t, args[1]); objects != nil {
		return slices.Clone(objects[0].(term.Tuple)), nil
	}
	if len(args) < 4 {
		return nil, nil
	}
	object := slices.Clone(args[3].(term.Tuple))
	object[t.Keypos-1] = args[1]
	return object, nil
}

// field returns the place in object that an update may change.
func (t *table) field(object term.Tuple, position term.Term) *term.Term {
	i, ok := asInt(position)
	if !ok || i < 1 || i > len(object) || i == t.Keypos {
		return nil
	}
	return &object[i-1]
}

// changes returns the elements of a list, or else its argument alone.
func changes(arg term.Term) (each []term.Term, isList bool, err error) {
	if arg.Type() != term.TypeCons && arg.Type() != term.TypeNil {
		return []term.Term{arg}, false, nil
	}
	each, proper := term.Slice(arg)
	if !proper {
		return nil, true, builtin.ErrBadarg
	}
	return each, true, nil
}

func updateElement(c *call, t *table, args []term.Term) (term.Term, error) {
	object, err := c.editable(t, args)
	if object == nil {
		return term.False, err
	}
	each, _, err := changes(args[2])
	if err != nil {
		return nil, err
	}
	for _, change := range each {
		pair, _ := asTuple(change)
		if len(pair) != 2 || t.field(object, pair[0]) == nil {
			return nil, builtin.ErrBadarg
		}
		*t.field(object, pair[0]) = pair[1]
	}
	c.add(t, object)
	c.save(t)
	return term.True, nil
}

func updateCounter(c *call, t *table, args []term.Term) (term.Term, error) {
	object, err := c.editable(t, args)
	if object == nil {
		return nil, cmp.Or(err, builtin.ErrBadarg)
	}
	each, isList, err := changes(args[2])
	if err != nil {
		return nil, err
	}
	if args[2].Type() == term.TypeInt {
		each[0] = term.Tuple{term.Int(t.Keypos + 1), args[2]}
	}
	for i, change := range each {
		if each[i], err = t.increment(object, change); err != nil {
			return nil, err
		}
	}
	c.add(t, object)
	c.save(t)
	if isList {
		return term.List(each...), nil
	}
	return each[0], nil
}

var plus = builtin.Lookup(ir.MFA{Module: "erlang", Name: "+", Arity: 2})

// increment applies {Position, Increment} or {Position, Increment, Threshold, Reset} to object.
func (t *table) increment(object term.Tuple, change term.Term) (term.Term, error) {
	op, _ := asTuple(change)
	if len(op) != 2 && len(op) != 4 || slices.ContainsFunc(op, func(e term.Term) bool { return e.Type() != term.TypeInt }) {
		return nil, builtin.ErrBadarg
	}
	counter := t.field(object, op[0])
	if counter == nil || (*counter).Type() != term.TypeInt {
		return nil, builtin.ErrBadarg
	}
	sum, err := plus([]term.Term{*counter, op[1]})
	if err != nil {
		return nil, err
	}
	if len(op) == 4 {
		down, beyond := term.Compare(op[1], term.Int(0)) < 0, term.Compare(sum, op[2])
		if down && beyond < 0 || !down && beyond > 0 {
			sum = op[3]
		}
	}
	*counter = sum
	return sum, nil
}
