package ets

import (
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// environment is what the expressions of a clause see.
type environment struct {
	*call
	object term.Term
	bound  []term.Term
	err    error // set if some value could not be computed
}

// expression is part of a guard or body. In a guard, it is nil if it fails.
type expression func(e *environment) term.Term

// guardFunctions has the functions of the module erlang that a specification
// may call, each with the first release that allows it.
var guardFunctions = func() map[signature]int {
	since := map[signature]int{
		{"is_record", 3}: 25, {"binary_part", 3}: 25,
		{"min", 2}: 26, {"max", 2}: 26, {"is_function", 2}: 26,
	}
	for _, name := range []string{
		"is_atom", "is_float", "is_integer", "is_list", "is_number", "is_pid", "is_port", "is_reference", "is_tuple", "is_map",
		"is_binary", "is_function", "abs", "hd", "tl", "length", "round", "trunc", "float", "size", "map_size", "bit_size",
		"byte_size", "+", "-", "bnot", "not",
	} {
		since[signature{name, 1}] = 25
	}
	for _, name := range []string{
		"element", "map_get", "is_map_key", "binary_part", "+", "-", "*", "/", "div", "rem", "band", "bor", "bxor", "bsl", "bsr",
		">", ">=", "<", "=<", "=:=", "==", "=/=", "/=",
	} {
		since[signature{name, 2}] = 25
	}
	for _, name := range []string{"ceil", "floor", "is_bitstring", "is_boolean", "tuple_size"} {
		since[signature{name, 1}] = 26
	}
	return since
}()

func constant(t term.Term) expression { return func(*environment) term.Term { return t } }

func (k *compiler) expressions(sources []term.Term) []expression {
	compiled := make([]expression, len(sources))
	for i, x := range sources {
		compiled[i] = k.expression(x)
	}
	return compiled
}

func (k *compiler) expression(x term.Term) expression {
	switch x.Type() {
	case term.TypeAtom:
		return k.atom(x.(term.Atom))
	case term.TypeTuple:
		return k.tuple(x.(term.Tuple))
	case term.TypeCons:
		cell := x.(*term.Cons)
		return k.apply([]term.Term{cell.Head, cell.Tail}, func(_ *environment, v []term.Term) term.Term {
			return &term.Cons{Head: v[0], Tail: v[1]}
		})
	case term.TypeMap:
		var parts []term.Term
		for _, p := range x.(*term.Map).Pairs() {
			parts = append(parts, p.Key, p.Value)
		}
		return k.apply(parts, buildMap)
	}
	return constant(x)
}

func buildMap(e *environment, keysAndValues []term.Term) term.Term {
	m := term.NewMap()
	for pair := range slices.Chunk(keysAndValues, 2) {
		if _, twice := m.Get(pair[0]); twice {
			e.err = builtin.ErrUnsupported // which value wins rests on the VM's order of keys
		}
		m = m.Put(pair[0], pair[1])
	}
	return m
}

func (k *compiler) atom(a term.Atom) expression {
	if n, ok := variable(a); ok {
		slot, bound := k.slots[n]
		if !bound {
			k.fail(builtin.ErrBadarg)
		}
		return func(e *environment) term.Term { return e.bound[slot] }
	}
	switch a {
	case "$_":
		return func(e *environment) term.Term { return e.object }
	case "$$":
		var slots []int
		for _, n := range slices.Sorted(maps.Keys(k.slots)) {
			slots = append(slots, k.slots[n])
		}
		return func(e *environment) term.Term {
			values := make([]term.Term, len(slots))
			for i, slot := range slots {
				values[i] = e.bound[slot]
			}
			return term.List(values...)
		}
	}
	return constant(a)
}

// failure is the value of a call that fails: a guard fails with it, and a body goes on.
func (k *compiler) failure() term.Term {
	if k.inBody {
		return term.Atom("EXIT")
	}
	return nil
}

// apply compiles the call of f, which returns nil if it fails, on the values of args.
func (k *compiler) apply(args []term.Term, f func(e *environment, values []term.Term) term.Term) expression {
	compiled, failure := k.expressions(args), k.failure()
	return func(e *environment) term.Term {
		values := make([]term.Term, len(compiled))
		for i, x := range compiled {
			if values[i] = x(e); values[i] == nil {
				return nil
			}
		}
		if value := f(e, values); value != nil {
			return value
		}
		return failure
	}
}

func (k *compiler) tuple(t term.Tuple) expression {
	if len(t) == 1 && t[0].Type() == term.TypeTuple {
		return k.apply(t[0].(term.Tuple), func(_ *environment, v []term.Term) term.Term { return term.Tuple(v) })
	}
	if len(t) == 0 || t[0].Type() != term.TypeAtom {
		k.fail(builtin.ErrBadarg)
		return nil
	}
	name, args := string(t[0].(term.Atom)), t[1:]
	switch {
	case name == "const" && len(args) == 1:
		return constant(args[0])
	case name == "self" && len(args) == 0:
		return func(e *environment) term.Term { return e.Pid }
	case name == "node" && len(args) <= 1:
		return k.apply(args, node)
	case (name == "andalso" || name == "orelse") && len(args) > 0:
		return k.shortCircuit(args, term.Bool(name == "orelse"))
	case (name == "and" || name == "or") && len(args) > 0:
		return k.apply(args, connective(term.Bool(name == "or")))
	case name == "xor":
		return k.guardCall(name, args)
	}
	if since, ok := guardFunctions[signature{name, len(args)}]; ok && k.release >= since {
		return k.guardCall(name, args)
	}
	if k.release > builtin.NewestRelease {
		k.fail(builtin.ErrUnsupported)
	}
	k.fail(builtin.ErrBadarg)
	return nil
}

func (k *compiler) guardCall(name string, args []term.Term) expression {
	f := builtin.Find(ir.MFA{Module: "erlang", Name: name, Arity: len(args)}, min(k.release, builtin.NewestRelease))
	if f == nil {
		k.fail(builtin.ErrBadarg)
	}
	return k.apply(args, func(e *environment, values []term.Term) term.Term {
		value, err := f.Call(values, nil)
		e.Inexact = e.Inexact || err == nil && f.Open(values) != ""
		// What is_record does with a bad tag or size differs between releases.
		if err != nil && (!raises(err) || name == "is_record") {
			e.err = builtin.ErrUnsupported
		}
		return value
	})
}

func node(_ *environment, of []term.Term) term.Term {
	if len(of) == 1 && !slices.Contains([]term.Type{term.TypePid, term.TypeRef, term.TypePort}, of[0].Type()) {
		return nil
	}
	return localNode
}

func boolean(t term.Term) bool { return is(t, term.True) || is(t, term.False) }

// connective is 'and' or 'or', whose result is decisive if any operand is.
func connective(decisive term.Atom) func(*environment, []term.Term) term.Term {
	return func(_ *environment, operands []term.Term) term.Term {
		result := term.Bool(decisive == term.False)
		for _, operand := range operands {
			if !boolean(operand) {
				return nil
			}
			if operand == decisive {
				result = decisive
			}
		}
		return result
	}
}

func (k *compiler) shortCircuit(args []term.Term, decisive term.Atom) expression {
	operands, failure := k.expressions(args), k.failure()
	return func(e *environment) (value term.Term) {
		for i, operand := range operands {
			if value = operand(e); value == nil || i < len(operands)-1 && !boolean(value) {
				return failure
			}
			if value == decisive {
				break
			}
		}
		return value
	}
}
