package etf

import (
	"encoding/binary"
	"math"
	"math/big"
	"slices"

	"rebar3_soter/term"
)

// Encode returns t in the external format, uncompressed. It refuses what
// [Decode] would, and opaque terms that this package did not define.
func Encode(t term.Term) ([]byte, error) { return Append(nil, t) }

// Append is [Encode] onto the end of out.
func Append(out []byte, t term.Term) ([]byte, error) {
	e := encoder{out: append(out, version), start: len(out)}
	e.term(t, 0)
	e.checkSize()
	if e.err != nil {
		return nil, e.err
	}
	return e.out, nil
}

// An encoder keeps its first error, and visits no term after it.
type encoder struct {
	out   []byte
	start int
	err   error
}

func (e *encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *encoder) checkSize() {
	if size := len(e.out) - e.start; size > MaxSize && e.err == nil {
		e.err = tooLarge(size, MaxSize)
	}
}

func (e *encoder) bytes(b ...byte) { e.out = append(e.out, b...) }
func (e *encoder) text(s string)   { e.out = append(e.out, s...) }

func (e *encoder) words(words ...uint32) {
	for _, word := range words {
		e.out = binary.BigEndian.AppendUint32(e.out, word)
	}
}

// header writes a tag and a count of four bytes.
func (e *encoder) header(tag byte, count int) {
	e.bytes(tag)
	e.words(uint32(count))
}

// shortHeader is header for the types that have a form with a count of one byte.
func (e *encoder) shortHeader(shortTag, longTag byte, count int) {
	if count <= math.MaxUint8 {
		e.bytes(shortTag, byte(count))
	} else {
		e.header(longTag, count)
	}
}

func (e *encoder) term(t term.Term, depth int) {
	if depth > MaxDepth {
		e.fail(ErrTooDeep)
	}
	if e.checkSize(); e.err != nil {
		return
	}
	switch t := t.(type) {
	case term.Tuple:
		e.shortHeader(tagSmallTuple, tagTuple, len(t))
		for _, element := range t {
			e.term(element, depth+1)
		}
	case *term.Cons:
		e.list(t, depth+1)
	case *term.Map:
		e.header(tagMap, len(t.Pairs()))
		for _, pair := range t.Pairs() {
			e.term(pair.Key, depth+1)
			e.term(pair.Value, depth+1)
		}
	default:
		e.leaf(t)
	}
}

func (e *encoder) list(list term.Term, depth int) {
	e.header(tagList, 0)
	end, length := len(e.out), uint32(0)
	for cell, ok := list.(*term.Cons); ok; cell, ok = list.(*term.Cons) {
		e.term(cell.Head, depth)
		list = cell.Tail
		length++
	}
	binary.BigEndian.PutUint32(e.out[end-4:], length)
	e.term(list, depth)
}

func (e *encoder) leaf(t term.Term) {
	switch t := t.(type) {
	case term.Nil:
		e.bytes(tagNil)
	case term.Atom:
		e.atom(t)
	case term.Int:
		e.int(int64(t))
	case term.Big:
		e.big(t.V)
	case term.Float:
		e.float(float64(t))
	case term.Bits:
		e.bits(t)
	case interface{ encode(*encoder) }:
		t.encode(e)
	default:
		e.fail(malformed("a %T has no external form", t))
	}
}

func (e *encoder) atom(atom term.Atom) {
	e.fail(checkAtom(string(atom)))
	if size := len(atom); size <= math.MaxUint8 {
		e.bytes(tagSmallUTF8Atom, byte(size))
	} else {
		e.bytes(tagUTF8Atom, byte(size>>8), byte(size))
	}
	e.text(string(atom))
}

func (e *encoder) int(n int64) {
	switch {
	case 0 <= n && n <= math.MaxUint8:
		e.bytes(tagSmallInt, byte(n))
	case math.MinInt32 <= n && n <= math.MaxInt32:
		e.header(tagInt, int(n))
	default:
		e.big(big.NewInt(n))
	}
}

func (e *encoder) big(n *big.Int) {
	digits := n.Bytes()
	slices.Reverse(digits)
	e.shortHeader(tagSmallBig, tagBig, len(digits))
	if n.Sign() < 0 {
		e.bytes(1)
	} else {
		e.bytes(0)
	}
	e.bytes(digits...)
}

func (e *encoder) float(f float64) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		e.fail(malformed("a float is not finite"))
	}
	e.bytes(tagFloat)
	e.out = binary.BigEndian.AppendUint64(e.out, math.Float64bits(f))
}

func (e *encoder) bits(b term.Bits) {
	if b.Pad == 0 {
		e.header(tagBinary, len(b.Data))
	} else {
		e.header(tagBits, len(b.Data))
		e.bytes(8 - b.Pad)
	}
	e.text(b.Data)
}

func (p Pid) encode(e *encoder) {
	e.bytes(tagPid)
	e.atom(p.Node)
	e.words(p.ID, p.Serial, p.Creation)
}

func (p Port) encode(e *encoder) {
	e.bytes(tagWidePort)
	e.atom(p.Node)
	e.words(uint32(p.ID>>32), uint32(p.ID), p.Creation)
}

func (r Ref) encode(e *encoder) {
	e.bytes(tagRef, 0, r.Words)
	e.atom(r.Node)
	e.words(r.Creation)
	e.words(r.ID[:r.Words]...)
}

func (x Export) encode(e *encoder) {
	e.bytes(tagExport)
	e.atom(x.Module)
	e.atom(x.Function)
	e.int(int64(x.Arity))
}

func (c Closure) encode(e *encoder) {
	e.header(tagClosure, len(c.encoded)+4)
	e.text(c.encoded)
}
