package builtin

import (
	"slices"

	"rebar3_soter/term"
)

var selectors = table{
	{"element", 2, atIndex(0, func(t term.Tuple, i int, _ []term.Term) term.Term { return t[i] })},
	{"tuple_size", 1, onTuple(func(t term.Tuple, _ []term.Term) term.Term { return term.Int(len(t)) })},
	{"size", 1, size},
	{"hd", 1, onCell(func(c *term.Cons) term.Term { return c.Head })},
	{"tl", 1, onCell(func(c *term.Cons) term.Term { return c.Tail })},
}

var tuples = table{
	{"setelement", 3, atIndex(0, func(t term.Tuple, i int, args []term.Term) term.Term {
		t = slices.Clone(t)
		t[i] = args[2]
		return t
	})},
	{"insert_element", 3, atIndex(1, func(t term.Tuple, i int, args []term.Term) term.Term {
		return slices.Concat(t[:i], term.Tuple{args[2]}, t[i:])
	})},
	{"delete_element", 2, atIndex(0, func(t term.Tuple, i int, _ []term.Term) term.Term { return slices.Concat(t[:i], t[i+1:]) })},
	{"append_element", 2, onTuple(func(t term.Tuple, args []term.Term) term.Term { return append(slices.Clip(t), args[1]) })},
	{"tuple_to_list", 1, onTuple(func(t term.Tuple, _ []term.Term) term.Term { return term.List(t...) })},
	{"list_to_tuple", 1, listToTuple},
	{"make_tuple", 2, with(makeTuple, term.Nil{})},
	{"make_tuple", 3, makeTuple},
}

// atIndex makes a function of a position and a tuple. The position may lie
// beyond the end by past.
func atIndex(past int, f func(t term.Tuple, i int, args []term.Term) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		t, isTuple := args[1].(term.Tuple)
		position, ok := inRange(args[0], 1, len(t)+past)
		if !isTuple || !ok {
			return nil, ErrBadarg
		}
		return f(t, position-1, args), nil
	}
}

func onTuple(f func(t term.Tuple, args []term.Term) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		t, ok := args[0].(term.Tuple)
		if !ok {
			return nil, ErrBadarg
		}
		return f(t, args), nil
	}
}

func listToTuple(args []term.Term) (term.Term, error) {
	elems, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	return term.Tuple(elems), nil
}

func makeTuple(args []term.Term) (term.Term, error) {
	const maxArity = 1<<24 - 1
	n, ok := inRange(args[0], 0, maxArity)
	if !ok {
		return nil, ErrBadarg
	}
	if n > MaxSize {
		return nil, ErrUnsupported
	}
	settings, err := elements(args[2])
	if err != nil {
		return nil, err
	}
	t := slices.Repeat(term.Tuple{args[1]}, n)
	for _, setting := range settings {
		pair, _ := setting.(term.Tuple)
		if len(pair) != 2 {
			return nil, ErrBadarg
		}
		position, ok := inRange(pair[0], 1, n)
		if !ok {
			return nil, ErrBadarg
		}
		t[position-1] = pair[1]
	}
	return t, nil
}

func size(args []term.Term) (term.Term, error) {
	switch x := args[0].(type) {
	case term.Tuple:
		return term.Int(len(x)), nil
	case term.Bits:
		return term.Int(x.Len() / 8), nil
	}
	return nil, ErrBadarg
}
