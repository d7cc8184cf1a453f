package builtin

import (
	"math"
	"math/big"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

const sizeAll = term.Atom("all")

// Build is the expression <<segments>>. value gives the value of an operand.
func Build(segments []ir.Segment, value func(ir.Operand) term.Term) (term.Term, error) {
	var w bitWriter
	for _, s := range segments {
		if err := w.segment(s, value(s.Value), value(s.Size)); err != nil {
			return nil, err
		}
		if len(w.data) > maxBytes {
			return nil, ErrUnsupported
		}
	}
	return w.bits(), nil
}

// Match reads one segment of the given size from the front of b. It returns the
// segment's value and the rest of b, or a nil value if the segment does not
// match. A pattern matches if all its segments do and nothing is left. The only
// error is [ErrUnsupported].
func Match(b term.Bits, s ir.Segment, size term.Term) (value term.Term, rest term.Bits, err error) {
	if s.Type >= ir.SegUTF8 {
		c, n := readChar(b, s)
		if n == 0 {
			return nil, b, nil
		}
		return term.Int(c), slice(b, n, b.Len()), nil
	}
	n := b.Len()
	if size == sizeAll {
		if s.Type != ir.SegBinary || n%s.Unit != 0 {
			return nil, b, nil
		}
	} else if count, ok := inRange(size, 0, n/max(s.Unit, 1)); ok {
		n = count * s.Unit
	} else {
		return nil, b, nil
	}
	value, err = decode(slice(b, 0, n), s)
	return value, slice(b, n, b.Len()), err
}

func decode(field term.Bits, s ir.Segment) (term.Term, error) {
	n := field.Len()
	switch {
	case s.Type == ir.SegBinary:
		return field, nil
	case s.Type == ir.SegInteger && n > 0 && n < 64 && field.Pad == 0 && !s.Little:
		var word uint64
		for i := range len(field.Data) {
			word = word<<8 | uint64(field.Data[i])
		}
		if s.Signed {
			return term.Int(int64(word<<(64-n)) >> (64 - n)), nil
		}
		return term.Int(word), nil
	case n > maxIntBits, s.Type == ir.SegFloat && (n == 0 || n == 16):
		return nil, ErrUnsupported
	}
	v := unsigned(field, s.Little)
	if s.Type == ir.SegInteger {
		if s.Signed && n > 0 && v.Bit(n-1) == 1 {
			v.Sub(v, new(big.Int).Lsh(big.NewInt(1), uint(n)))
		}
		return term.FromBig(v), nil
	}
	f := math.NaN()
	switch n {
	case 32:
		f = float64(math.Float32frombits(uint32(v.Uint64())))
	case 64:
		f = math.Float64frombits(v.Uint64())
	}
	value, _ := finite(f) // nil, which is no match, unless f is finite
	return value, nil
}

// unsigned reads all of b as an integer. In little-endian order, the odd bits
// at the end are the most significant.
func unsigned(b term.Bits, little bool) *big.Int {
	data := []byte(b.Data)
	if !little || len(data) == 0 {
		v := new(big.Int).SetBytes(data)
		return v.Rsh(v, uint(b.Pad))
	}
	data[len(data)-1] >>= b.Pad
	slices.Reverse(data)
	return new(big.Int).SetBytes(data)
}

// readChar returns the character at the front of b and its size in bits, or 0.
func readChar(b term.Bits, s ir.Segment) (rune, int) {
	unit := func(from, to int) rune {
		if to > b.Len() {
			return -1
		}
		return rune(unsigned(slice(b, from, to), s.Little).Int64())
	}
	switch s.Type {
	case ir.SegUTF8:
		c, n := utf8.DecodeRuneInString(slice(b, 0, min(32, b.Len()&^7)).Data)
		if c != utf8.RuneError || n > 1 {
			return c, 8 * n
		}
	case ir.SegUTF16:
		if c := unit(0, 16); utf8.ValidRune(c) {
			return c, 16
		}
		if c := utf16.DecodeRune(unit(0, 16), unit(16, 32)); c != utf8.RuneError {
			return c, 32
		}
	default:
		if c := unit(0, 32); utf8.ValidRune(c) {
			return c, 32
		}
	}
	return 0, 0
}

// slice returns the bits of b from one offset up to another.
func slice(b term.Bits, from, to int) term.Bits {
	if from%8 == 0 && to%8 == 0 {
		return term.Binary(b.Data[from/8 : to/8])
	}
	var w bitWriter
	for i := from; i < to; i++ {
		w.bit(uint(b.Data[i/8]>>(7-i%8)) & 1)
	}
	return w.bits()
}

// bitWriter builds a bitstring.
type bitWriter struct {
	data []byte
	pad  uint8
}

func (w *bitWriter) bits() term.Bits { return term.Bits{Data: string(w.data), Pad: w.pad} }

func (w *bitWriter) bit(bit uint) {
	if w.pad == 0 {
		w.data, w.pad = append(w.data, 0), 8
	}
	w.pad--
	w.data[len(w.data)-1] |= byte(bit) << w.pad
}

func (w *bitWriter) append(b term.Bits) {
	if w.pad == 0 {
		w.data, w.pad = append(w.data, b.Data...), b.Pad
		return
	}
	for i := range b.Len() {
		w.bit(uint(b.Data[i/8]>>(7-i%8)) & 1)
	}
}

// integer writes the low n bits of v.
func (w *bitWriter) integer(v *big.Int, n int, little bool) {
	group := n
	if little {
		group = 8
	}
	for low := 0; low < n; low += group {
		for i := min(low+group, n) - 1; i >= low; i-- {
			w.bit(v.Bit(i))
		}
	}
}

func (w *bitWriter) segment(s ir.Segment, value, size term.Term) error {
	if s.Type >= ir.SegUTF8 {
		return w.char(s, value)
	}
	b, isBits := value.(term.Bits)
	if size == sizeAll && isBits && s.Type == ir.SegBinary && b.Len()%s.Unit == 0 {
		w.append(b)
		return nil
	}
	count, ok := inRange(size, 0, 8*maxBytes/max(s.Unit, 1))
	if !ok {
		if count := toBig(size); count == nil || count.Sign() < 0 {
			return ErrBadarg
		}
		return ErrUnsupported
	}
	n := count * s.Unit
	switch word, isWord := value.(term.Int); {
	case s.Type == ir.SegInteger && isWord && n%8 == 0 && w.pad == 0 && !s.Little:
		for shift := n - 8; shift >= 0; shift -= 8 {
			w.data = append(w.data, byte(word>>shift))
		}
	case s.Type == ir.SegFloat:
		return w.float(value, n, s.Little)
	case s.Type == ir.SegBinary && isBits && n <= b.Len():
		w.append(slice(b, 0, n))
	case s.Type == ir.SegInteger && toBig(value) != nil:
		w.integer(toBig(value), n, s.Little)
	default:
		return ErrBadarg
	}
	return nil
}

func (w *bitWriter) float(value term.Term, n int, little bool) error {
	x, err := toFloats([]term.Term{value}, ErrBadarg)
	switch {
	case err != nil:
		return err
	case n == 64:
		w.integer(new(big.Int).SetUint64(math.Float64bits(x[0])), n, little)
	case n == 32 && math.Abs(x[0]) <= math.MaxFloat32:
		w.integer(big.NewInt(int64(math.Float32bits(float32(x[0])))), n, little)
	case n == 32, n == 16:
		return ErrUnsupported
	default:
		return ErrBadarg
	}
	return nil
}

func (w *bitWriter) char(s ir.Segment, value term.Term) error {
	c, ok := character(value)
	if !ok {
		return ErrBadarg
	}
	switch s.Type {
	case ir.SegUTF8:
		w.append(term.Binary(string(c)))
	case ir.SegUTF16:
		for _, unit := range utf16.AppendRune(nil, c) {
			w.integer(big.NewInt(int64(unit)), 16, s.Little)
		}
	default:
		w.integer(big.NewInt(int64(c)), 32, s.Little)
	}
	return nil
}

// character returns t if it is a Unicode scalar value.
func character(t term.Term) (rune, bool) {
	c, ok := inRange(t, 0, utf8.MaxRune)
	return rune(c), ok && utf8.ValidRune(rune(c))
}
