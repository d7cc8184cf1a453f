package machine

import (
	"encoding/binary"
	"math"
	"slices"

	"rebar3_soter/term"
)

// Decoding knows only what the run has encoded.
var encodingPrimitives = library{
	{"term_to_binary", 1, ofThisRun(termToBinary)},
	{"binary_to_term", 1, decoder(term.TypeBits)},
	{"pid_to_list", 1, ofThisRun(pidToList)},
	{"list_to_pid", 1, decoder(term.TypeCons)},
}

func termToBinary(m *machine, _ *process, args []term.Term) (term.Term, error) {
	const version = 131
	if !m.usable(args[0]) {
		return nil, errUnknown
	}
	e := encoder{version}
	e.term(args[0])
	return m.remember(term.Binary(string(e)), args[0]), nil
}

func pidToList(m *machine, _ *process, args []term.Term) (term.Term, error) {
	pid, ok := as[*Pid](args[0])
	if !ok {
		return nil, errUnknown
	}
	return m.remember(term.String(pid.String()), pid), nil
}

func (m *machine) remember(encoded, t term.Term) term.Term {
	m.steps += breadth(encoded) + len(m.encoded)/2
	m.encoded = with(m.encoded, term.Pair{Key: encoded, Value: t})
	return encoded
}

func decoder(kind term.Type) implementation {
	return func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		m.steps += len(m.encoded)
		i := slices.IndexFunc(m.encoded, func(p term.Pair) bool { return term.Equal(p.Key, args[0]) })
		if i < 0 || args[0].Type() != kind {
			return nil, errUnknown
		}
		return m.encoded[i].Value, nil
	}
}

// An encoder writes the external term format as OTP 25 does. It panics with
// errUnknown at a term whose bytes it does not know.
type encoder []byte

const maxEncoded = 1 << 20

func (e *encoder) tagged16(tag byte, n int) {
	*e = binary.BigEndian.AppendUint16(append(*e, tag), uint16(n))
}
func (e *encoder) tagged32(tag byte, n int) { *e = append(*e, tag); e.words(n) }

func (e *encoder) words(words ...int) {
	for _, n := range words {
		*e = binary.BigEndian.AppendUint32(*e, uint32(n))
	}
}

func (e *encoder) term(t term.Term) {
	if len(*e) > maxEncoded {
		panic(errUnknown)
	}
	switch x := t.(type) {
	case term.Int:
		e.integer(x)
	case term.Float:
		*e = binary.BigEndian.AppendUint64(append(*e, 'F'), math.Float64bits(float64(x)))
	case term.Atom:
		e.atom(x)
	case term.Nil:
		*e = append(*e, 'j')
	case *term.Cons:
		e.list(x)
	case term.Tuple:
		e.tuple(x)
	case *term.Map:
		e.smallMap(x.Pairs())
	case term.Bits:
		e.bits(x)
	case *Pid:
		*e = append(*e, 'X')
		e.atom(thisNode)
		e.words(int(x.Number()), 0, 0)
	case *Ref:
		e.tagged16('Z', 3)
		e.atom(thisNode)
		e.words(0, int(x.Number()), (firstPidNumber+x.n)>>18, 1)
	default:
		panic(errUnknown)
	}
}

func (e *encoder) integer(n term.Int) {
	switch {
	case n >= 0 && n <= math.MaxUint8:
		*e = append(*e, 'a', byte(n))
	case n >= math.MinInt32 && n <= math.MaxInt32:
		e.tagged32('b', int(n))
	default:
		sign, magnitude := byte(0), uint64(n)
		if n < 0 {
			sign, magnitude = 1, -magnitude
		}
		var digits []byte
		for ; magnitude > 0; magnitude >>= 8 {
			digits = append(digits, byte(magnitude))
		}
		*e = append(append(*e, 'n', byte(len(digits)), sign), digits...)
	}
}

func (e *encoder) atom(a term.Atom) {
	if len([]rune(string(a))) != len(a) {
		panic(errUnknown)
	}
	e.tagged16('d', len(a))
	*e = append(*e, a...)
}

func (e *encoder) list(cell *term.Cons) {
	var elems []term.Term
	var tail term.Term
	var bytes []byte
	for ; cell != nil; cell, _ = tail.(*term.Cons) {
		elems, tail = append(elems, cell.Head), cell.Tail
		if n, ok := cell.Head.(term.Int); ok && n >= 0 && n <= math.MaxUint8 {
			bytes = append(bytes, byte(n))
		}
	}
	if tail.Type() == term.TypeNil && len(bytes) == len(elems) && len(bytes) <= math.MaxUint16 {
		e.tagged16('k', len(bytes))
		*e = append(*e, bytes...)
		return
	}
	e.tagged32('l', len(elems))
	for _, elem := range append(elems, tail) {
		e.term(elem)
	}
}

func (e *encoder) tuple(t term.Tuple) {
	if len(t) <= math.MaxUint8 {
		*e = append(*e, 'h', byte(len(t)))
	} else {
		e.tagged32('i', len(t))
	}
	for _, elem := range t {
		e.term(elem)
	}
}

func (e *encoder) smallMap(pairs []term.Pair) {
	const maxInKeyOrder = 32
	if len(pairs) > maxInKeyOrder {
		panic(errUnknown)
	}
	e.tagged32('t', len(pairs))
	for _, pair := range pairs {
		e.term(pair.Key)
		e.term(pair.Value)
	}
}

func (e *encoder) bits(b term.Bits) {
	if b.Pad == 0 {
		e.tagged32('m', len(b.Data))
	} else {
		e.tagged32('M', len(b.Data))
		*e = append(*e, 8-b.Pad)
	}
	*e = append(*e, b.Data...)
}
