// Package atomics is the native part of OTP's atomics and counters modules, on
// immutable values. It follows the conventions of package ets, and shares its types.
package atomics

import (
	"cmp"
	"math"
	"math/big"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/internal/tree"
	"rebar3_soter/term"
)

type (
	// Caller is the process that makes a call. Only NewRef and Hash are used.
	Caller = ets.Caller
	// Access is a read or write: its object is an array, and its part an index.
	Access = ets.Access
)

// Store is the arrays of a node. It is immutable, and the zero value has none.
type Store struct {
	arrays *tree.Tree[term.Term, array]
	hash   uint64
}

// Hash is equal for equal contents, whatever order of calls led to them.
func (s Store) Hash() uint64 { return s.hash }

// Outcome is what a call did.
type Outcome struct {
	Value    term.Term
	Store    Store
	Accesses []Access
	// Inexact says that the VM may also do otherwise.
	Inexact bool
}

type kind uint8

const (
	unsigned kind = iota
	signed
	// striped is counters with write_concurrency. The VM keeps a share of each for every scheduler.
	striped
)

type array struct {
	kind   kind
	size   int64
	object uint64
	cells  *tree.Tree[int64, uint64] // those that are not 0
}

type call struct {
	Caller
	Outcome
	ref term.Term
	array
	index int64
}

type signature struct {
	module, name string
	arity        int
}

type native func(c *call, args []term.Term) (term.Term, error)

var natives = map[signature]native{
	{"erts_internal", "atomics_new", 2}:   newAtomics,
	{"atomics", "get", 2}:                 onCell(false, get),
	{"atomics", "put", 3}:                 onCell(false, put),
	{"atomics", "add", 3}:                 onCell(false, add),
	{"atomics", "add_get", 3}:             onCell(false, addGet),
	{"atomics", "exchange", 3}:            onCell(false, exchange),
	{"atomics", "compare_exchange", 4}:    onCell(false, compareExchange),
	{"atomics", "info", 1}:                onArray(false, info),
	{"erts_internal", "counters_new", 1}:  newCounters,
	{"erts_internal", "counters_get", 2}:  onCell(true, get),
	{"erts_internal", "counters_put", 3}:  onCell(true, put),
	{"erts_internal", "counters_add", 3}:  onCell(true, add),
	{"erts_internal", "counters_info", 1}: onArray(true, info),
}

// Has reports whether [Call] runs module:name/arity.
func Has(module, name string, arity int) bool { return natives[signature{module, name, arity}] != nil }

// Call runs module:name(args...). If the VM raises an exception, the error is a
// *[builtin.Exception]. Any other error says that the outcome is not known.
func Call(s Store, c Caller, module, name string, args []term.Term) (Outcome, error) {
	f := natives[signature{module, name, len(args)}]
	if f == nil {
		return Outcome{Store: s}, builtin.ErrUnsupported
	}
	for _, arg := range args {
		arg.Type() // every argument must be known
	}
	k := call{Caller: c, Outcome: Outcome{Store: s}}
	value, err := f(&k, args)
	k.Value = value
	return k.Outcome, err
}

const ok = term.Atom("ok")

func newAtomics(c *call, args []term.Term) (term.Term, error) {
	flags, isInt := args[1].(term.Int)
	if !isInt {
		return nil, builtin.ErrBadarg
	}
	return c.create(args[0], kind(flags&1))
}

func newCounters(c *call, args []term.Term) (term.Term, error) { return c.create(args[0], striped) }

func (c *call) create(size term.Term, k kind) (term.Term, error) {
	const mostCells = 1 << 28 // beyond it, the VM may run out of memory
	if size.Type() != term.TypeInt || term.Compare(size, term.Int(1)) < 0 {
		return nil, builtin.ErrBadarg
	}
	if term.Compare(size, term.Int(mostCells)) > 0 {
		return nil, builtin.ErrUnsupported
	}
	ref := c.NewRef()
	a := array{kind: k, size: int64(size.(term.Int)), object: c.Hash(term.Tuple{term.Atom("atomics"), ref})}
	c.Store.arrays = c.Store.arrays.Put(ref, a, term.CompareExact)
	c.Store.hash += hashing.Mix(hashing.Mix(a.object, uint64(a.size)), uint64(k))
	return ref, nil
}

func onArray(counters bool, f native) native {
	return func(c *call, args []term.Term) (term.Term, error) {
		a, found := c.Store.arrays.Get(args[0], term.CompareExact)
		if !found || counters != (a.kind == striped) {
			return nil, builtin.ErrBadarg
		}
		c.ref, c.array = args[0], a
		return f(c, args[1:])
	}
}

func onCell(counters bool, f native) native {
	return onArray(counters, func(c *call, args []term.Term) (term.Term, error) {
		index, _ := args[0].(term.Int)
		if c.index = int64(index); c.index < 1 || c.index > c.size {
			return nil, builtin.ErrBadarg
		}
		return f(c, args[1:])
	})
}

func (c *call) load() uint64 {
	c.Accesses = []Access{{Object: c.object, Part: uint64(c.index)}}
	word, _ := c.cells.Get(c.index, cmp.Compare)
	return word
}

// store writes a cell, and returns what it held.
func (c *call) store(word uint64) uint64 {
	old := c.load()
	c.Accesses[0].Write = true
	if word == 0 {
		c.cells = c.cells.Remove(c.index, cmp.Compare)
	} else {
		c.cells = c.cells.Put(c.index, word, cmp.Compare)
	}
	cell := hashing.Mix(c.object, ^uint64(c.index))
	c.Store.hash += hashing.Mix(cell, word) - hashing.Mix(cell, old)
	c.Store.arrays = c.Store.arrays.Put(c.ref, c.array, term.CompareExact)
	return old
}

func (k kind) integer(word uint64) term.Term {
	if k == unsigned && word > math.MaxInt64 {
		return term.FromBig(new(big.Int).SetUint64(word))
	}
	return term.Int(word)
}

// word returns the bits of t, if a cell of this kind can hold it.
func (k kind) word(t term.Term) (uint64, bool) {
	switch n := t.(type) {
	case term.Int:
		return uint64(n), k != unsigned || n >= 0
	case term.Big:
		return n.V.Uint64(), k == unsigned && n.V.IsUint64()
	}
	return 0, false
}

// get is inexact on striped counters, whose shares the VM reads one after another.
func get(c *call, _ []term.Term) (term.Term, error) {
	c.Inexact = c.kind == striped
	return c.kind.integer(c.load()), nil
}

func exchange(c *call, args []term.Term) (term.Term, error) {
	word, fits := c.kind.word(args[0])
	if !fits {
		return nil, builtin.ErrBadarg
	}
	return c.kind.integer(c.store(word)), nil
}

func put(c *call, args []term.Term) (term.Term, error) {
	_, err := exchange(c, args)
	return ok, err
}

func addGet(c *call, args []term.Term) (term.Term, error) {
	increment, fits := signed.word(args[0])
	if !fits {
		increment, fits = unsigned.word(args[0])
	}
	if !fits {
		return nil, builtin.ErrBadarg
	}
	sum := c.load() + increment
	c.store(sum)
	return c.kind.integer(sum), nil
}

func add(c *call, args []term.Term) (term.Term, error) {
	_, err := addGet(c, args)
	return ok, err
}

func compareExchange(c *call, args []term.Term) (term.Term, error) {
	expected, expectedFits := c.kind.word(args[0])
	desired, desiredFits := c.kind.word(args[1])
	if !expectedFits || !desiredFits {
		return nil, builtin.ErrBadarg
	}
	if actual := c.load(); actual != expected {
		return c.kind.integer(actual), nil
	}
	c.store(desired)
	return ok, nil
}

// info makes the memory up, unless the caller has a value for what is not known.
func info(c *call, _ []term.Term) (term.Term, error) {
	const headerBytes, cellBytes = 40, 8
	memory := c.Unknown
	if memory == nil {
		memory, c.Inexact = term.Int(headerBytes+cellBytes*c.size), true
	}
	m := term.NewMap(term.Pair{Key: term.Atom("size"), Value: term.Int(c.size)}, term.Pair{Key: term.Atom("memory"), Value: memory})
	switch c.kind {
	case signed:
		m = m.Put(term.Atom("min"), term.Int(math.MinInt64)).Put(term.Atom("max"), term.Int(math.MaxInt64))
	case unsigned:
		m = m.Put(term.Atom("min"), term.Int(0)).Put(term.Atom("max"), unsigned.integer(math.MaxUint64))
	}
	return m, nil
}
