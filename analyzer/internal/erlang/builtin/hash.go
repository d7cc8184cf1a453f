package builtin

import (
	"encoding/binary"
	"math"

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
	case term.Atom:
		return len([]rune(string(x))) == len(x)
	case term.Int:
		return x >= -1<<27 && x < 1<<27
	case term.Bits:
		return x.Pad == 0
	case term.Nil, *term.Cons, term.Tuple, Numbered:
		return true
	}
	return false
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

// atomHash is Weinberger's hash.
func atomHash(a term.Atom) (h uint32) {
	for _, c := range []byte(a) {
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
	case term.Int:
		if x < 0 {
			return oldHashWord(h, uint32(-x), primes[2]) * primes[4]
		}
		return oldHashWord(h, uint32(x), primes[2]) * primes[3]
	case term.Bits:
		for _, c := range []byte(x.Data) {
			h = h*primes[1] + uint32(c)
		}
		return h*primes[4] + uint32(len(x.Data))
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
func newHashWord(h, word, salt uint32) uint32 {
	_, _, h = jenkinsMix(salt*golden+word, salt*golden, h)
	return h
}

func newHash(h uint32, t term.Term) uint32 {
	switch x := t.(type) {
	case term.Atom:
		if h == 0 {
			return atomHash(x)
		}
		return newHashWord(h, atomHash(x), 3)
	case term.Int:
		if x < 0 {
			h = newHashWord(h, uint32(-x), 1)
		}
		return newHashWord(h, uint32(x), 1)
	case term.Bits:
		return newHashBytes(h, []byte(x.Data))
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

func newHashBytes(h uint32, data []byte) uint32 {
	const block = 12
	salt, length := uint32(13), uint32(len(data))
	a, b, c := golden, golden, h+salt*golden
	if length == 0 {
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
