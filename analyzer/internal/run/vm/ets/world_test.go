package ets

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

type (
	atom  = term.Atom
	tuple = term.Tuple
)

// identity is a pid or a reference.
type identity struct {
	kind term.Type
	n    int
}

func pid(n int) identity { return identity{term.TypePid, n} }
func ref(n int) identity { return identity{term.TypeRef, n} }

func (i identity) Type() term.Type           { return i.kind }
func (i identity) Order(other term.Term) int { return cmp.Compare(i.n, other.(identity).n) }
func (i identity) String() string            { return fmt.Sprintf("#%d.%d", i.kind, i.n) }

// rewrite replaces the parts of t that are not lists, tuples or maps.
func rewrite(t term.Term, leaf func(term.Term) term.Term) term.Term {
	switch x := t.(type) {
	case *term.Cons:
		return &term.Cons{Head: rewrite(x.Head, leaf), Tail: rewrite(x.Tail, leaf)}
	case tuple:
		elems := make(tuple, len(x))
		for i, e := range x {
			elems[i] = rewrite(e, leaf)
		}
		return elems
	case *term.Map:
		m := term.NewMap()
		for _, p := range x.Pairs() {
			m = m.Put(rewrite(p.Key, leaf), rewrite(p.Value, leaf))
		}
		return m
	}
	return leaf(t)
}

// named is t as the oracle writes it.
func named(t term.Term) term.Term {
	return rewrite(t, func(leaf term.Term) term.Term {
		if i, ok := leaf.(identity); ok {
			return tuple{map[term.Type]atom{term.TypePid: "#pid", term.TypeRef: "#ref"}[i.kind], term.Int(i.n)}
		}
		return leaf
	})
}

func hashText(t term.Term) uint64 {
	h := fnv.New64()
	h.Write([]byte(term.Format(t)))
	return hashing.Mix(h.Sum64(), 0)
}

// action is a call by one of three processes, or with the name "die" its death.
type action struct {
	who  int
	name string
	args []term.Term
}

func (a action) term() term.Term { return named(tuple{pid(a.who), atom(a.name), term.List(a.args...)}) }

// world is a node. It is a value, like its DB.
type world struct {
	DB
	release int
	dead    [4]bool
	refs    int
	more    term.Term // the last continuation
}

func (w *world) caller(who int) Caller {
	return Caller{
		Pid: pid(who), Release: w.release, Hash: hashText,
		Stdlib: func() string { return "" },
		NewRef: func() term.Term { w.refs++; return ref(w.refs) },
		Alive:  func(p term.Term) bool { return !w.dead[p.(identity).n] },
	}
}

// do performs a, and returns the answer as the oracle would, or nil if it is not known.
func (w *world) do(a action) (term.Term, Outcome) {
	if a.name == "die" {
		w.dead[a.who] = true
		out := w.Release(w.caller(a.who))
		w.DB = out.DB
		return atom("ok"), out
	}
	args := a.args
	if len(args) == 1 && args[0] == atom("#more") {
		args = []term.Term{cmp.Or[term.Term](w.more, atom("undefined"))}
	}
	c := w.caller(a.who)
	c.Unknown = atom("unknown")
	out, err := Call(w.DB, c, a.name, args)
	var raised *builtin.Exception
	if w.DB = out.DB; errors.As(err, &raised) {
		return tuple{atom("error"), raised.Reason}, out
	} else if err != nil {
		return nil, out
	}
	value := out.Value
	if pair, _ := value.(tuple); len(pair) == 2 && pair[0].Type() == term.TypeCons {
		if more, _ := pair[1].(tuple); len(more) == 8 {
			w.more, value = more, tuple{pair[0], atom("#more")}
		}
	}
	if items, _ := term.Slice(value); a.name == "info" && len(items) == len(summary) {
		value = term.List(append(items[:5], items[6:]...)...)
	}
	return named(tuple{atom("value"), value}), out
}
