package builtin

import (
	"slices"

	"rebar3_soter/internal/tree"
	"rebar3_soter/term"
)

var erlangLists = table{
	{"length", 1, length},
	{"++", 2, appendLists},
	{"append", 2, appendLists},
	{"--", 2, subtract},
	{"subtract", 2, subtract},
}

var listsModule = table{
	{"reverse", 2, reverse},
	{"member", 2, member},
	{"keyfind", 3, byKey(func(t term.Term) term.Term { return t })},
	{"keymember", 3, byKey(func(term.Term) term.Term { return term.True })},
	{"keysearch", 3, byKey(func(t term.Term) term.Term { return term.Tuple{term.Atom("value"), t} })},
}

func onCell(f func(*term.Cons) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		cell, ok := args[0].(*term.Cons)
		if !ok {
			return nil, ErrBadarg
		}
		return f(cell), nil
	}
}

// find returns the first element of list that is wanted, or nil. The list need
// be proper only up to that element.
func find(list term.Term, wanted func(term.Term) bool) (term.Term, error) {
	for range MaxSize {
		switch cell := list.(type) {
		case term.Nil:
			return nil, nil
		case *term.Cons:
			if wanted(cell.Head) {
				return cell.Head, nil
			}
			list = cell.Tail
		default:
			return nil, ErrBadarg
		}
	}
	return nil, ErrUnsupported
}

func length(args []term.Term) (term.Term, error) {
	var n term.Int
	if _, err := find(args[0], func(term.Term) bool { n++; return false }); err != nil {
		return nil, err
	}
	return n, nil
}

func appendLists(args []term.Term) (term.Term, error) {
	elems, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	return term.Prepend(elems, args[1]), nil
}

func reverse(args []term.Term) (term.Term, error) {
	elems, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	slices.Reverse(elems)
	return term.Prepend(elems, args[1]), nil
}

func subtract(args []term.Term) (term.Term, error) {
	elems, err := elements(args[0])
	if err != nil {
		return nil, err
	}
	unwanted, err := elements(args[1])
	if err != nil {
		return nil, err
	}
	if !Small(args[1]) {
		return nil, ErrUnsupported
	}
	var counts *tree.Tree[term.Term, *int]
	for _, u := range unwanted {
		if count, ok := counts.Get(u, term.CompareExact); ok {
			*count++
		} else {
			once := 1
			counts = counts.Put(u, &once, term.CompareExact)
		}
	}
	elems = slices.DeleteFunc(elems, func(e term.Term) bool {
		count, ok := counts.Get(e, term.CompareExact)
		if ok {
			*count--
		}
		return ok && *count >= 0
	})
	return term.List(elems...), nil
}

func member(args []term.Term) (term.Term, error) {
	if !Small(args[0]) {
		return nil, ErrUnsupported
	}
	found, err := find(args[1], func(e term.Term) bool { return term.Equal(e, args[0]) })
	if err != nil {
		return nil, err
	}
	return term.Bool(found != nil), nil
}

func byKey(result func(found term.Term) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		if args[1].Type() != term.TypeInt || term.Compare(args[1], term.Int(0)) <= 0 {
			return nil, ErrBadarg
		}
		position, ok := inRange(args[1], 1, MaxSize)
		if !ok || !Small(args[0]) {
			return nil, ErrUnsupported
		}
		found, err := find(args[2], func(e term.Term) bool {
			if e.Type() != term.TypeTuple {
				return false
			}
			t := e.(term.Tuple)
			return len(t) >= position && term.Compare(t[position-1], args[0]) == 0
		})
		switch {
		case err != nil:
			return nil, err
		case found == nil:
			return term.False, nil
		}
		return result(found), nil
	}
}
