package builtin

import (
	"encoding/binary"
	"math"
	"math/big"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Both hashes are the same on every release. dict and sets are built on them.
var hashes = table{
	{"phash", 2, hashWithin(oldHash, 1)},
	{"phash2", 2, hashWithin(newHash, 0)},
	{"phash2", 1, with(hashWithin(newHash, 0), term.Int(1<<27))},
}

// Numbered is a pid or reference that can be hashed.
type Numbered interface {
	term.Opaque
	// Number is the part of it that the VM hashes.
	Number() uint32
}

// hashable reports whether the hashes below know t, which has no parts of other kinds.
func hashable(t term.Term) bool {
	switch x := t.(type) {
	case Numbered, Closure, ir.ExternalFun:
	case term.Opaque:
		return false
	case term.Float:
		return x != 0 || !math.Signbit(float64(x))
	}
	return true
}

func hashOfOpaque(_ int, args []term.Term) string {
	if HoldsOpaque(args[0]) {
		return "the hash of a pid, reference or fun"
	}
	return ""
}

// funParts is what is hashed in place of a fun. The VM's hash depends on compiled code.
func funParts(f term.Opaque) term.Term {
	if closure, ok := f.(Closure); ok {
		return append(term.Tuple{term.Binary(f.String())}, closure.Captured()...)
	}
	return term.Binary(f.String())
}

// words returns the magnitude of an integer in words of 32 bits, the least significant first.
func words(n *big.Int) []uint32 {
	data := n.FillBytes(make([]byte, max(4, (n.BitLen()+31)/32*4)))
	var words []uint32
	for ; len(data) > 0; data = data[:len(data)-4] {
		words = append(words, binary.BigEndian.Uint32(data[len(data)-4:]))
	}
	return words
}

// oddBits splits b into its whole bytes, and the number and value of the other bits.
func oddBits(b term.Bits) (whole []byte, count, value uint32) {
	if b.Pad == 0 {
		return []byte(b.Data), 0, 0
	}
	last := len(b.Data) - 1
	return []byte(b.Data[:last]), uint32(8 - b.Pad), uint32(b.Data[last] >> b.Pad)
}

func hashWithin(hash func(h uint32, t term.Term) uint32, lowest term.Int) Func {
	return func(args []term.Term) (term.Term, error) {
		size, _ := args[1].(term.Int)
		if size < 1 || size > math.MaxUint32+1 {
			return nil, ErrBadarg
		}
		if !Small(args[0]) || !term.Walk(args[0], hashable) {
			return nil, ErrUnsupported
		}
		return lowest + term.Int(hash(0, args[0]))%size, nil
	}
}

// atomHash is Weinberger's hash, of Latin-1 as far as that goes.
func atomHash(a term.Atom) (h uint32) {
	var bytes []byte
	for _, c := range a {
		if c <= math.MaxUint8 {
			bytes = append(bytes, byte(c))
		} else {
			bytes = append(bytes, string(c)...)
		}
	}
	for _, c := range bytes {
		h = h<<4 + uint32(c)
		high := h & 0xf0000000
		h ^= high>>24 | high
	}
	return h
}

func asByte(t term.Term) (uint32, bool) {
	n, ok := inRange(t, 0, math.MaxUint8)
	return uint32(n), ok
}

// primes are the multipliers of erlang:phash/2, numbered from 1.
var primes = [...]uint32{
	1: 268440163, 268439161, 268435459, 268436141, 268438633, 268437017, 268438039, 268437511, 268439627, 268440479,
	268440577, 268440581, 268440593, 268440611,
}

func oldHashWord(h, word, prime uint32) uint32 {
	for range 4 {
		h, word = h*prime+word&0xff, word>>8
	}
	return h
}

func oldHash(h uint32, t term.Term) uint32 {
	switch x := t.(type) {
	case term.Atom:
		return h*primes[1] + atomHash(x)
	case term.Int, term.Big:
		for _, word := range words(toBig(x)) {
			h = oldHashWord(h, word, primes[2])
		}
		if toBig(x).Sign() < 0 {
			return h * primes[4]
		}
		return h * primes[3]
	case term.Float:
		bits := math.Float64bits(float64(x))
		return h*primes[6] + (uint32(bits) ^ uint32(bits>>32))
	case term.Bits:
		whole, count, value := oddBits(x)
		for _, c := range whole {
			h = h*primes[1] + uint32(c)
		}
		if count > 0 {
			h = (h*primes[1]+value)*primes[12] + count
		}
		return h*primes[4] + uint32(len(whole))
	case *term.Map:
		return h*primes[13] + primes[14] + newHash(0, x)
	case term.Tuple:
		for _, elem := range x {
			h = oldHash(h, elem)
		}
		return h*primes[9] + uint32(len(x))
	case *term.Cons:
		return oldHashList(h, x)
	case Numbered:
		if x.Type() == term.TypePid {
			return oldHashWord(h, x.Number(), primes[5]) * primes[6]
		}
		return oldHashWord(h, x.Number(), primes[9]) * primes[10]
	case term.Opaque:
		return oldHash(h, funParts(x))
	}
	return h*primes[3] + 1
}

func oldHashList(h uint32, cell *term.Cons) uint32 {
	var tail term.Term
	for ; cell != nil; cell, _ = tail.(*term.Cons) {
		if c, ok := asByte(cell.Head); ok {
			h = h*primes[2] + c
		} else {
			h = oldHash(h, cell.Head)
		}
		tail = cell.Tail
	}
	return oldHash(h, tail) * primes[8]
}

// golden is the constant of Jenkins's hash, on which erlang:phash2/2 is built.
const golden uint32 = 0x9e3779b9

func jenkinsMix(a, b, c uint32) (uint32, uint32, uint32) {
	for _, shifts := range [...][3]int{{13, 8, 13}, {12, 16, 5}, {3, 10, 15}} {
		a = (a - b - c) ^ c>>shifts[0]
		b = (b - c - a) ^ a<<shifts[1]
		c = (c - a - b) ^ b>>shifts[2]
	}
	return a, b, c
}

// newHashWord adds a word to h. Each type of term has a salt of its own.
func newHashWord(h, word, salt uint32) uint32 { return newHashWords(h, word, 0, salt) }

func newHashWords(h, first, second, salt uint32) uint32 {
	_, _, h = jenkinsMix(salt*golden+first, salt*golden+second, h)
	return h
}

func newHashInteger(h uint32, t term.Term) uint32 {
	if n, ok := inRange(t, -1<<27, 1<<27-1); ok {
		if n < 0 {
			h = newHashWord(h, uint32(-n), 1)
		}
		return newHashWord(h, uint32(n), 1)
	}
	salt := uint32(11)
	if toBig(t).Sign() < 0 {
		salt = 10
	}
	for rest := append(words(toBig(t)), 0); len(rest) > 1; rest = rest[2:] {
		h = newHashWords(h, rest[0], rest[1], salt)
	}
	return h
}

// newHashMap does not depend on the order of the keys.
func newHashMap(h uint32, m *term.Map) uint32 {
	if h = newHashWord(h, uint32(m.Len()), 16); m.Len() == 0 {
		return h
	}
	var pairs uint32
	for key, value := range m.All() {
		pairs ^= newHash(newHash(0, key), value)
	}
	return newHashWord(h, pairs, 19)
}

func newHash(h uint32, t term.Term) uint32 {
	switch x := t.(type) {
	case term.Atom:
		if h == 0 {
			return atomHash(x)
		}
		return newHashWord(h, atomHash(x), 3)
	case term.Int, term.Big:
		return newHashInteger(h, x)
	case term.Float:
		bits := math.Float64bits(float64(x))
		return newHashWords(h, uint32(bits>>32), uint32(bits), 12)
	case term.Bits:
		whole, count, value := oddBits(x)
		if h = newHashBytes(h, whole, count == 0); count > 0 {
			h = newHashWords(h, count, value, 15)
		}
		return h
	case *term.Map:
		return newHashMap(h, x)
	case term.Tuple:
		h = newHashWord(h, uint32(len(x)), 9)
		for _, elem := range x {
			h = newHash(h, elem)
		}
		return h
	case *term.Cons:
		return newHashList(h, x)
	case Numbered:
		if x.Type() == term.TypePid {
			return newHashWord(h, x.Number(), 5)
		}
		return newHashWord(h, x.Number(), 7)
	case term.Opaque:
		return newHash(h, funParts(x))
	}
	return newHashWord(h, 2, 2)
}

// newHashList takes the bytes of a list four at a time.
func newHashList(h uint32, cell *term.Cons) uint32 {
	var tail term.Term
	var word, filled uint32
	for ; cell != nil; cell, _ = tail.(*term.Cons) {
		c, isByte := asByte(cell.Head)
		if filled == 4 || filled > 0 && !isByte {
			h, word, filled = newHashWord(h, word, 4), 0, 0
		}
		if isByte {
			word, filled = word<<8+c, filled+1
		} else {
			h = newHash(h, cell.Head)
		}
		tail = cell.Tail
	}
	if filled > 0 {
		h = newHashWord(h, word, 4)
	}
	return newHash(h, tail)
}

func newHashBytes(h uint32, data []byte, complete bool) uint32 {
	const block = 12
	salt, length := uint32(13), uint32(len(data))
	a, b, c := golden, golden, h+salt*golden
	if length == 0 && complete {
		return c
	}
	word := binary.LittleEndian.Uint32
	for ; len(data) >= block; data = data[block:] {
		a, b, c = jenkinsMix(a+word(data), b+word(data[4:]), c+word(data[8:]))
	}
	var last [block]byte
	copy(last[:], data)
	_, _, c = jenkinsMix(a+word(last[:]), b+word(last[4:]), c+length+word(last[8:])<<8)
	return c
}
