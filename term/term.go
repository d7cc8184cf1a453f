// Package term represents Erlang terms as immutable Go values.
package term

import "math/big"

// Term is an Erlang term. Compare terms with [Equal], never with ==, unless
// one side is known to be an [Atom], an [Int] or [Nil].
type Term interface {
	Type() Type
}

// Type is the outermost type of a term. The constants are in term order,
// except that integers and floats are ordered by value.
type Type uint8

// The types of terms.
const (
	TypeInt Type = iota
	TypeFloat
	TypeAtom
	TypeRef
	TypeFun
	TypePort
	TypePid
	TypeTuple
	TypeMap
	TypeNil
	TypeCons
	TypeBits
)

// Opaque is a reference, fun, port or pid. The packages that create such terms
// define their representation.
type Opaque interface {
	Term
	// Order compares the receiver with another term of the same Type, and
	// returns 0 only for the same term.
	Order(other Term) int
	String() string
}

type (
	// Atom is an atom, in UTF-8.
	Atom string
	// Int is an integer that fits in 64 bits.
	Int int64
	// Big is an integer that does not fit in an Int. Make one with [FromBig].
	Big struct{ V *big.Int }
	// Float is a finite float.
	Float float64
	// Nil is the empty list.
	Nil struct{}
	// Cons is a list cell. *Cons is the Term.
	Cons struct{ Head, Tail Term }
	// Tuple is a tuple.
	Tuple []Term
	// Bits is a bitstring. The last Pad bits of Data (0 to 7) are zero and are
	// not part of it; a binary has none.
	Bits struct {
		Data string
		Pad  uint8
	}
)

// The two booleans.
const (
	True  Atom = "true"
	False Atom = "false"
)

func (Atom) Type() Type  { return TypeAtom }
func (Int) Type() Type   { return TypeInt }
func (Big) Type() Type   { return TypeInt }
func (Float) Type() Type { return TypeFloat }
func (Nil) Type() Type   { return TypeNil }
func (*Cons) Type() Type { return TypeCons }
func (Tuple) Type() Type { return TypeTuple }
func (Bits) Type() Type  { return TypeBits }

// Len is the size of b in bits.
func (b Bits) Len() int { return 8*len(b.Data) - int(b.Pad) }

// Binary returns the binary that holds the bytes of s.
func Binary(s string) Bits { return Bits{Data: s} }

// Bool returns [True] or [False].
func Bool(b bool) Atom {
	if b {
		return True
	}
	return False
}

// FromBig returns n as an [Int] if it fits, and otherwise as a [Big] that owns n.
func FromBig(n *big.Int) Term {
	if n.IsInt64() {
		return Int(n.Int64())
	}
	return Big{n}
}

// List returns the proper list of elems.
func List(elems ...Term) Term { return Prepend(elems, Nil{}) }

// Prepend returns elems followed by tail.
func Prepend(elems []Term, tail Term) Term {
	cells := make([]Cons, len(elems))
	for i := len(elems) - 1; i >= 0; i-- {
		cells[i] = Cons{elems[i], tail}
		tail = &cells[i]
	}
	return tail
}

// Slice returns the elements of t, and whether t is a proper list.
func Slice(t Term) (elems []Term, proper bool) {
	n := 0
	for cell, ok := t.(*Cons); ok; cell, ok = cell.Tail.(*Cons) {
		n++
	}
	if n > 0 {
		elems = make([]Term, 0, n)
	}
	for {
		cell, ok := t.(*Cons)
		if !ok {
			return elems, t.Type() == TypeNil
		}
		elems, t = append(elems, cell.Head), cell.Tail
	}
}
