package core

import (
	"fmt"
	"math"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// MaxDepth bounds the nesting of expressions, and that of literals. The length
// of a body or of a list does not count.
const MaxDepth = 10_000

const maxArity = 255

// A reader takes terms apart. It keeps the first fault and then yields zero
// values, so that its callers need not check each step.
type reader struct {
	err      error
	file     string // of the function being read
	depth    int
	mentions []Name
}

func (r *reader) expected(what string) {
	if r.err == nil {
		r.err = fmt.Errorf("malformed term: expected %s", what)
	}
}

// descend enters a level of nesting and reports whether reading may go on.
func (r *reader) descend() bool {
	r.depth++
	if r.depth > MaxDepth && r.err == nil {
		r.err = fmt.Errorf("%s: code is nested more than %d deep", r.file, MaxDepth)
	}
	return r.err == nil
}

func (r *reader) ascend() { r.depth-- }

// tuple always returns size elements.
func (r *reader) tuple(t term.Term, size int) term.Tuple {
	if tuple, ok := t.(term.Tuple); ok && len(tuple) == size {
		return tuple
	}
	r.expected(fmt.Sprintf("a tuple of %d", size))
	return make(term.Tuple, size)
}

func (r *reader) atom(t term.Term) string {
	atom, ok := t.(term.Atom)
	if !ok {
		r.expected("an atom")
	}
	return string(atom)
}

func (r *reader) text(t term.Term) string {
	bits, ok := t.(term.Bits)
	if !ok || bits.Pad != 0 {
		r.expected("a binary")
	}
	return bits.Data
}

func (r *reader) natural(t term.Term, limit int) int {
	n, ok := t.(term.Int)
	if !ok || n < 0 || int64(n) > int64(limit) {
		r.expected(fmt.Sprintf("an integer from 0 to %d", limit))
		return 0
	}
	return int(n)
}

func (r *reader) funcName(t term.Term) ir.FuncName {
	f := r.tuple(t, 2)
	return ir.FuncName{Name: r.atom(f[0]), Arity: r.natural(f[1], maxArity)}
}

func (r *reader) position(file string, line, column term.Term) ir.Pos {
	return ir.Pos{File: file, Line: r.natural(line, math.MaxInt32), Column: r.natural(column, math.MaxInt32)}
}

// each reads the elements of a proper list.
func each[T any](r *reader, t term.Term, read func(term.Term) T) []T {
	var out []T
	for r.err == nil && t != (term.Nil{}) {
		cell, ok := t.(*term.Cons)
		if !ok {
			r.expected("a list")
			break
		}
		out, t = append(out, read(cell.Head)), cell.Tail
	}
	return out
}

// oneOf reads an atom that is a key of table.
func oneOf[T any](r *reader, t term.Term, what string, table map[string]T) T {
	value, ok := table[r.atom(t)]
	if !ok {
		r.expected(what)
	}
	return value
}

// data checks that t holds no pid, port, reference or fun.
func (r *reader) data(t term.Term) {
	defer r.ascend()
	if !r.descend() {
		return
	}
	for cell, ok := t.(*term.Cons); ok; cell, ok = t.(*term.Cons) {
		r.data(cell.Head)
		t = cell.Tail
	}
	switch t := t.(type) {
	case term.Tuple:
		for _, elem := range t {
			r.data(elem)
		}
	case *term.Map:
		for _, pair := range t.Pairs() {
			r.data(pair.Key)
			r.data(pair.Value)
		}
	case term.Atom, term.Int, term.Big, term.Float, term.Nil, term.Bits:
	default:
		r.expected("a literal of plain data")
	}
}
