package builtin

import (
	"crypto/md5"
	"hash/adler32"
	"hash/crc32"
	"math/big"
	"slices"
	"strings"

	"rebar3_soter/term"
)

var erlangBinaries = table{
	{"bit_size", 1, onBits(func(b term.Bits) term.Term { return term.Int(b.Len()) })},
	{"byte_size", 1, onBits(func(b term.Bits) term.Term { return term.Int(len(b.Data)) })},
	{"bitstring_to_list", 1, onBits(bitstringToList)},
	{"binary_to_list", 1, binaryToList},
	{"binary_to_list", 3, onBinary(binaryRangeToList)},
	{"binary_part", 2, onBinary(partByPair)},
	{"binary_part", 3, onBinary(part)},
	{"split_binary", 2, onBinary(splitBinary)},
	{"list_to_binary", 1, listToBinary},
	{"list_to_bitstring", 1, ofList(func(args []term.Term) (term.Term, error) { return flatten(args[0], true) })},
	{"iolist_to_binary", 1, onIodata(func(data string) term.Term { return term.Binary(data) })},
	{"iolist_size", 1, onIodata(func(data string) term.Term { return term.Int(len(data)) })},
	{"crc32", 1, onIodata(func(data string) term.Term { return term.Int(crc32.ChecksumIEEE([]byte(data))) })},
	{"adler32", 1, onIodata(func(data string) term.Term { return term.Int(adler32.Checksum([]byte(data))) })},
	{"md5", 1, onIodata(func(data string) term.Term { sum := md5.Sum([]byte(data)); return term.Binary(string(sum[:])) })},
}

var binaryModule = table{
	{"at", 2, onBinary(byteAt)},
	{"first", 1, with(onBinary(byteAt), term.Int(0))},
	{"last", 1, onBinary(func(data string, _ []term.Term) (term.Term, error) {
		return byteAt(data, []term.Term{term.Int(len(data) - 1)})
	})},
	{"part", 2, onBinary(partByPair)},
	{"part", 3, onBinary(part)},
	{"copy", 1, with(onBinary(repeat), term.Int(1))},
	{"copy", 2, onBinary(repeat)},
	{"list_to_bin", 1, listToBinary},
	{"decode_unsigned", 1, with(onBinary(decodeUnsigned), term.Atom("big"))},
	{"decode_unsigned", 2, onBinary(decodeUnsigned)},
	{"encode_unsigned", 1, with(encodeUnsigned, term.Atom("big"))},
	{"encode_unsigned", 2, encodeUnsigned},
	{"match", 2, onBinary(firstMatch)},
	{"matches", 2, onBinary(allMatches)},
	{"split", 2, with(onBinary(split), term.Nil{})},
	{"split", 3, onBinary(split)},
}

var (
	binaryToList = onBinary(func(data string, _ []term.Term) (term.Term, error) { return byteList(data), nil })
	listToBinary = ofList(func(args []term.Term) (term.Term, error) { return flatten(args[0], false) })
)

func onBits(f func(term.Bits) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		b, ok := args[0].(term.Bits)
		if !ok {
			return nil, ErrBadarg
		}
		return f(b), nil
	}
}

// onBinary makes a function whose first argument is a binary. f gets the others.
func onBinary(f func(data string, rest []term.Term) (term.Term, error)) Func {
	return func(args []term.Term) (term.Term, error) {
		b, ok := args[0].(term.Bits)
		switch {
		case !ok:
			return nil, ErrBadarg
		case b.Pad != 0:
			return nil, ErrUnsupported // some of these functions ignore the odd bits
		}
		return f(b.Data, args[1:])
	}
}

func ofList(f Func) Func {
	return func(args []term.Term) (term.Term, error) {
		if t := args[0].Type(); t != term.TypeNil && t != term.TypeCons {
			return nil, ErrBadarg
		}
		return f(args)
	}
}

func onIodata(f func(data string) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		if b, ok := args[0].(term.Bits); ok && b.Pad != 0 {
			return nil, ErrUnsupported
		}
		b, err := flatten(args[0], false)
		if err != nil {
			return nil, err
		}
		return f(b.(term.Bits).Data), nil
	}
}

// leaves visits the integers and bitstrings of a deep list, in which only the
// latter may be tails.
func leaves(t term.Term, visit func(term.Term) error) error {
	for {
		switch x := t.(type) {
		case term.Nil:
			return nil
		case term.Bits:
			return visit(x)
		case *term.Cons:
			var err error
			if _, ok := x.Head.(term.Int); ok {
				err = visit(x.Head)
			} else {
				err = leaves(x.Head, visit)
			}
			if err != nil {
				return err
			}
			t = x.Tail
		default:
			return ErrBadarg
		}
	}
}

// flatten joins iodata, which may hold bitstrings if oddBits is set.
func flatten(iodata term.Term, oddBits bool) (term.Term, error) {
	if !Small(iodata) {
		return nil, ErrUnsupported
	}
	var w bitWriter
	err := leaves(iodata, func(leaf term.Term) error {
		if n, ok := inRange(leaf, 0, 255); ok {
			leaf = term.Binary(string([]byte{byte(n)}))
		}
		b, ok := leaf.(term.Bits)
		switch {
		case !ok || b.Pad != 0 && !oddBits:
			return ErrBadarg
		case len(w.data) > maxBytes:
			return ErrUnsupported
		}
		w.append(b)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return w.bits(), nil
}

func byteTerms(data string) []term.Term {
	elems := make([]term.Term, len(data))
	for i := range len(data) {
		elems[i] = term.Int(data[i])
	}
	return elems
}

func byteList(data string) term.Term { return term.List(byteTerms(data)...) }

func bitstringToList(b term.Bits) term.Term {
	if b.Pad == 0 {
		return byteList(b.Data)
	}
	last := len(b.Data) - 1
	return term.Prepend(byteTerms(b.Data[:last]), term.List(term.Bits{Data: b.Data[last:], Pad: b.Pad}))
}

func binaryRangeToList(data string, args []term.Term) (term.Term, error) {
	first, okFirst := inRange(args[0], 1, len(data))
	last, okLast := inRange(args[1], first, len(data))
	if !okFirst || !okLast {
		return nil, ErrBadarg
	}
	return byteList(data[first-1 : last]), nil
}

func part(data string, args []term.Term) (term.Term, error) {
	start, okStart := inRange(args[0], 0, len(data))
	n, okLength := inRange(args[1], -start, len(data)-start)
	if !okStart || !okLength {
		return nil, ErrBadarg
	}
	return term.Binary(data[min(start, start+n):max(start, start+n)]), nil
}

func partByPair(data string, args []term.Term) (term.Term, error) {
	if pair, _ := args[0].(term.Tuple); len(pair) == 2 {
		return part(data, pair)
	}
	return nil, ErrBadarg
}

func splitBinary(data string, args []term.Term) (term.Term, error) {
	at, ok := inRange(args[0], 0, len(data))
	if !ok {
		return nil, ErrBadarg
	}
	return term.Tuple{term.Binary(data[:at]), term.Binary(data[at:])}, nil
}

func byteAt(data string, args []term.Term) (term.Term, error) {
	at, ok := inRange(args[0], 0, len(data)-1)
	if !ok {
		return nil, ErrBadarg
	}
	return term.Int(data[at]), nil
}

func repeat(data string, args []term.Term) (term.Term, error) {
	if n := toBig(args[0]); n == nil || n.Sign() < 0 {
		return nil, ErrBadarg
	}
	times, ok := inRange(args[0], 0, maxBytes/max(len(data), 1))
	if !ok {
		return nil, ErrUnsupported
	}
	return term.Binary(strings.Repeat(data, times)), nil
}

func endianness(t term.Term) (little, ok bool) {
	little = t == term.Atom("little")
	return little, little || t == term.Atom("big")
}

func decodeUnsigned(data string, args []term.Term) (term.Term, error) {
	little, ok := endianness(args[0])
	if !ok {
		return nil, ErrBadarg
	}
	return fromBig(unsigned(term.Binary(data), little))
}

func encodeUnsigned(args []term.Term) (term.Term, error) {
	n := toBig(args[0])
	little, ok := endianness(args[1])
	if !ok || n == nil || n.Cmp(new(big.Int)) < 0 {
		return nil, ErrBadarg
	}
	var w bitWriter
	w.integer(n, max(8, (n.BitLen()+7)&^7), little)
	return w.bits(), nil
}

// span is where a pattern occurs in a binary.
type span struct{ start, length int }

func (s span) tuple() term.Term { return term.Tuple{term.Int(s.start), term.Int(s.length)} }

// occurrences returns the leftmost longest occurrences of a binary, or of any
// of a list of binaries, that do not overlap.
func occurrences(data string, pattern term.Term) ([]span, error) {
	patterns, proper := term.Slice(pattern)
	switch {
	case pattern.Type() == term.TypeBits:
		patterns = []term.Term{pattern}
	case pattern.Type() == term.TypeTuple, len(patterns)*len(data) > maxBytes:
		return nil, ErrUnsupported // a tuple may be a compiled pattern
	case !proper:
		patterns = nil
	}
	if len(patterns) == 0 || slices.ContainsFunc(patterns, func(p term.Term) bool { b, _ := p.(term.Bits); return b.Data == "" || b.Pad != 0 }) {
		if data == "" {
			return nil, ErrUnsupported // some releases do not look at the pattern then
		}
		return nil, ErrBadarg
	}
	var spans []span
	for at := 0; at < len(data); {
		longest := 0
		for _, p := range patterns {
			if text := p.(term.Bits).Data; strings.HasPrefix(data[at:], text) {
				longest = max(longest, len(text))
			}
		}
		if longest > 0 {
			spans = append(spans, span{at, longest})
		}
		at += max(longest, 1)
	}
	return spans, nil
}

func firstMatch(data string, args []term.Term) (term.Term, error) {
	spans, err := occurrences(data, args[0])
	switch {
	case err != nil:
		return nil, err
	case len(spans) == 0:
		return term.Atom("nomatch"), nil
	}
	return spans[0].tuple(), nil
}

func allMatches(data string, args []term.Term) (term.Term, error) {
	spans, err := occurrences(data, args[0])
	if err != nil {
		return nil, err
	}
	elems := make([]term.Term, len(spans))
	for i, s := range spans {
		elems[i] = s.tuple()
	}
	return term.List(elems...), nil
}

func split(data string, args []term.Term) (term.Term, error) {
	options, proper := term.Slice(args[1])
	set := map[term.Atom]bool{}
	for _, option := range options {
		name, _ := option.(term.Atom)
		set[name] = true
		proper = proper && (name == "global" || name == "trim" || name == "trim_all")
	}
	if !proper || data == "" {
		return nil, ErrUnsupported
	}
	spans, err := occurrences(data, args[0])
	if err != nil {
		return nil, err
	}
	if !set["global"] {
		spans = spans[:min(len(spans), 1)]
	}
	var parts []term.Term
	from := 0
	for _, s := range append(spans, span{start: len(data)}) {
		if s.start > from || !set["trim_all"] {
			parts = append(parts, term.Binary(data[from:s.start]))
		}
		from = s.start + s.length
	}
	for set["trim"] && len(parts) > 0 && parts[len(parts)-1] == term.Binary("") {
		parts = parts[:len(parts)-1]
	}
	return term.List(parts...), nil
}
