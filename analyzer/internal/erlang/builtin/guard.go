package builtin

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var looseEquality = table{
	{"==", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) == 0) })},
	{"/=", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) != 0) })},
}

func exactEquality(release int) table {
	return table{
		{"=:=", 2, comparison(func(a, b term.Term) term.Term { return truth(Identical(release, a, b)) })},
		{"=/=", 2, comparison(func(a, b term.Term) term.Term { return truth(!Identical(release, a, b)) })},
	}
}

var orderings = table{
	{"<", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) < 0) })},
	{">", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) > 0) })},
	{"=<", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) <= 0) })},
	{">=", 2, comparison(func(a, b term.Term) term.Term { return truth(term.Compare(a, b) >= 0) })},
	{"min", 2, comparison(func(a, b term.Term) term.Term { return [...]term.Term{a, a, b}[1+term.Compare(a, b)] })},
	{"max", 2, comparison(func(a, b term.Term) term.Term { return [...]term.Term{b, a, a}[1+term.Compare(a, b)] })},
}

var internalOrderings = table{
	{"cmp_term", 2, func(args []term.Term) (term.Term, error) {
		if !Small(term.Tuple(args)) || HoldsSignedZero(NewestRelease, term.Tuple(args)) {
			return nil, ErrUnsupported
		}
		return term.Int(term.CompareExact(args[0], args[1])), nil
	}},
}

var logic = table{
	{"and", 2, logical(func(a, b bool) bool { return a && b })},
	{"or", 2, logical(func(a, b bool) bool { return a || b })},
	{"xor", 2, logical(func(a, b bool) bool { return a != b })},
	{"not", 1, with(logical(func(a, b bool) bool { return a != b }), term.True)},
}

var typeTests = table{
	{"is_atom", 1, hasType(term.TypeAtom)},
	{"is_bitstring", 1, hasType(term.TypeBits)},
	{"is_float", 1, hasType(term.TypeFloat)},
	{"is_function", 1, hasType(term.TypeFun)},
	{"is_integer", 1, hasType(term.TypeInt)},
	{"is_list", 1, hasType(term.TypeNil, term.TypeCons)},
	{"is_map", 1, hasType(term.TypeMap)},
	{"is_number", 1, hasType(term.TypeInt, term.TypeFloat)},
	{"is_pid", 1, hasType(term.TypePid)},
	{"is_port", 1, hasType(term.TypePort)},
	{"is_reference", 1, hasType(term.TypeRef)},
	{"is_tuple", 1, hasType(term.TypeTuple)},
	{"is_binary", 1, isBinary},
	{"is_boolean", 1, isBoolean},
	{"is_function", 2, isFunction},
	{"is_record", 2, isRecord},
	{"is_record", 3, isRecord},
	{"make_fun", 3, makeFun},
}

// laterTypeTests has the tests of OTP 29. No term here is one of its native records.
var laterTypeTests = table{
	{"is_integer", 3, isIntegerBetween},
	{"is_record", 1, hasType()},
}

func isIntegerBetween(args []term.Term) (term.Term, error) {
	if args[1].Type() != term.TypeInt || args[2].Type() != term.TypeInt {
		return nil, ErrBadarg
	}
	return truth(args[0].Type() == term.TypeInt && term.Compare(args[1], args[0]) <= 0 && term.Compare(args[0], args[2]) <= 0), nil
}

// comparison refuses two terms that are both too large to compare in bounded time.
func comparison(f func(a, b term.Term) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		if !atomic(args[0]) && !Small(args[1]) && !Small(args[0]) {
			return nil, ErrUnsupported
		}
		return f(args[0], args[1]), nil
	}
}

// holds reports whether some part of t has the given type.
func holds(t term.Term, kind term.Type) bool {
	return !term.Walk(t, func(part term.Term) bool { return part.Type() != kind })
}

func logical(op func(a, b bool) bool) Func {
	return func(args []term.Term) (term.Term, error) {
		if !boolean(args[0]) || !boolean(args[1]) {
			return nil, ErrBadarg
		}
		return truth(op(args[0] == term.True, args[1] == term.True)), nil
	}
}

func boolean(t term.Term) bool {
	return t.Type() == term.TypeAtom && (t == term.True || t == term.False)
}

func hasType(types ...term.Type) Func {
	return func(args []term.Term) (term.Term, error) {
		return truth(slices.Contains(types, args[0].Type())), nil
	}
}

func isBoolean(args []term.Term) (term.Term, error) { return truth(boolean(args[0])), nil }

func isBinary(args []term.Term) (term.Term, error) {
	return truth(args[0].Type() == term.TypeBits && args[0].(term.Bits).Pad == 0), nil
}

func isFunction(args []term.Term) (term.Term, error) {
	if n := toBig(args[1]); n == nil || n.Sign() < 0 {
		return nil, ErrBadarg
	}
	switch f := args[0].(type) {
	case ir.ExternalFun:
		return truth(args[1] == term.Int(f.Arity)), nil
	case Closure:
		return truth(args[1] == term.Int(f.Arity())), nil
	}
	if args[0].Type() == term.TypeFun {
		return nil, ErrUnsupported
	}
	return term.False, nil
}

func isRecord(args []term.Term) (term.Term, error) {
	sized := len(args) == 3
	if sized && args[2].Type() == term.TypeAtom {
		return nil, ErrUnsupported // OTP 29 takes it for the name of a native record
	}
	if args[1].Type() != term.TypeAtom || sized && args[2].Type() != term.TypeInt {
		return nil, ErrBadarg
	}
	if sized {
		if _, ok := inRange(args[2], 0, MaxSize); !ok {
			return nil, ErrUnsupported
		}
	}
	if args[0].Type() != term.TypeTuple {
		return term.False, nil
	}
	t := args[0].(term.Tuple)
	return truth(len(t) > 0 && (!sized || args[2] == term.Int(len(t))) && term.Equal(t[0], args[1])), nil
}

func makeFun(args []term.Term) (term.Term, error) {
	module, okModule := args[0].(term.Atom)
	name, okName := args[1].(term.Atom)
	if n := toBig(args[2]); !okModule || !okName || n == nil || n.Sign() < 0 {
		return nil, ErrBadarg
	}
	arity, ok := inRange(args[2], 0, 255)
	if !ok {
		return nil, ErrUnsupported
	}
	return ir.ExternalFun{Module: string(module), Name: string(name), Arity: arity}, nil
}

// truth is term.Bool without the allocation that making a Term of its result takes.
func truth(b bool) term.Term {
	if b {
		return term.True
	}
	return term.False
}
