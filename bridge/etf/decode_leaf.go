package etf

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strconv"
	"unicode/utf8"

	"rebar3_soter/term"
)

func (d *decoder) big(size int) term.Term {
	negative := d.uint(1) != 0
	digits := slices.Clone(d.take(size))
	slices.Reverse(digits)
	n := new(big.Int).SetBytes(digits)
	if negative {
		n.Neg(n)
	}
	return term.FromBig(n)
}

func (d *decoder) float() term.Term { return d.finite(math.Float64frombits(d.uint(8))) }

// oldFloat reads the printed form that {minor_version, 0} asks for.
func (d *decoder) oldFloat() term.Term {
	text, _, _ := bytes.Cut(d.take(31), []byte{0})
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return d.fail(malformed("%q is no float", text))
	}
	return d.finite(f)
}

func (d *decoder) finite(f float64) term.Term {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return d.fail(malformed("a float is not finite"))
	}
	return term.Float(f)
}

func (d *decoder) latin1Atom(name []byte) term.Term {
	if !slices.ContainsFunc(name, func(c byte) bool { return c >= utf8.RuneSelf }) {
		return d.utf8Atom(name)
	}
	var converted []byte
	for _, c := range name {
		converted = utf8.AppendRune(converted, rune(c))
	}
	return d.utf8Atom(converted)
}

func (d *decoder) utf8Atom(name []byte) term.Term {
	if atom, ok := d.atoms[string(name)]; ok {
		return atom
	}
	text := string(name)
	if err := checkAtom(text); err != nil {
		return d.fail(err)
	}
	atom := term.Term(term.Atom(text))
	d.atoms[text] = atom
	return atom
}

func checkAtom(name string) error {
	switch {
	case !utf8.ValidString(name):
		return malformed("an atom is not in UTF-8")
	case len(name) > maxAtomLength && utf8.RuneCountInString(name) > maxAtomLength:
		return malformed("an atom has more than %d characters", maxAtomLength)
	}
	return nil
}

// atom reads a term that must be an atom.
func (d *decoder) atom() term.Atom {
	atom, ok := d.term().(term.Atom)
	if !ok {
		d.fail(malformed("a node, module or function is not named by an atom"))
	}
	return atom
}

func (d *decoder) bits() term.Term {
	size, used := d.length(4), d.uint(1)
	data := slices.Clone(d.take(size))
	if len(data) == 0 || used < 1 || used > 8 {
		return d.fail(malformed("a bitstring of %d bytes ends in %d bits", size, used))
	}
	pad := uint8(8 - used)
	data[size-1] &= 0xff << pad
	return term.Bits{Data: string(data), Pad: pad}
}

func (d *decoder) pid() term.Term {
	return Pid{Node: d.atom(), ID: d.uint32(), Serial: d.uint32(), Creation: d.uint32()}
}

func (d *decoder) ref() term.Term {
	words := d.length(2)
	if words > maxRefWords {
		return d.fail(malformed("a reference has %d words", words))
	}
	ref := Ref{Node: d.atom(), Creation: d.uint32(), Words: uint8(words)}
	for i := range words {
		ref.ID[i] = d.uint32()
	}
	return ref
}

func (d *decoder) export() term.Term {
	module, function := d.atom(), d.atom()
	arity, ok := d.term().(term.Int)
	if !ok || arity < 0 || arity > math.MaxUint8 {
		return d.fail(malformed("an external fun has no valid arity"))
	}
	return Export{module, function, int(arity)}
}

func (d *decoder) closure() term.Term {
	size := d.length(4) // counts its own four bytes
	if size < 4 {
		return d.fail(malformed("a fun of %d bytes", size))
	}
	return Closure{string(d.take(size - 4))}
}
