package builtin

import (
	"crypto/md5"
	"hash/adler32"
	"hash/crc32"
	"math"
	"math/big"
	"strings"

	"rebar3_soter/term"
)

var binarySelectors = table{
	{"bit_size", 1, onBits(func(b term.Bits) term.Term { return term.Int(b.Len()) })},
	{"byte_size", 1, onBits(func(b term.Bits) term.Term { return term.Int(len(b.Data)) })},
	{"binary_part", 3, onBinary(part)},
	{"split_binary", 2, onBinary(splitBinary)},
}

var vectors = table{
	{"iolist_to_iovec", 1, onIodata(func(data string) term.Term {
		if data == "" {
			return term.Nil{}
		}
		return term.List(term.Binary(data))
	})},
}

var erlangBinaries = table{
	{"bitstring_to_list", 1, onBits(bitstringToList)},
	{"binary_to_list", 1, binaryToList},
	{"binary_to_list", 3, onBinary(binaryRangeToList)},
	{"binary_part", 2, onBinary(partByPair)},
	{"list_to_binary", 1, listToBinary},
	{"list_to_bitstring", 1, ofList(func(args []term.Term) (term.Term, error) { return flatten(args[0], true) })},
	{"iolist_to_binary", 1, onIodata(func(data string) term.Term { return term.Binary(data) })},
	{"iolist_size", 1, onIodata(func(data string) term.Term { return term.Int(len(data)) })},
	{"crc32", 1, onIodata(func(data string) term.Term { return term.Int(crc32.ChecksumIEEE([]byte(data))) })},
	{"crc32", 2, continueCRC},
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
	{"longest_common_prefix", 1, longestCommon(func(s string, i int) byte { return s[i] })},
	{"longest_common_suffix", 1, longestCommon(func(s string, i int) byte { return s[len(s)-1-i] })},
	{"match", 2, with(onBinary(firstMatch), term.Nil{})},
	{"match", 3, onBinary(firstMatch)},
	{"matches", 2, with(onBinary(allMatches), term.Nil{})},
	{"matches", 3, onBinary(allMatches)},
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

// flatten joins iodata, which may hold bitstrings if withOddBits is set.
func flatten(iodata term.Term, withOddBits bool) (term.Term, error) {
	if !Small(iodata) {
		return nil, ErrUnsupported
	}
	var w bitWriter
	err := leaves(iodata, func(leaf term.Term) error {
		if n, ok := inRange(leaf, 0, 255); ok && w.pad == 0 {
			w.data = append(w.data, byte(n))
			return nil
		} else if ok {
			leaf = term.Binary(string([]byte{byte(n)}))
		}
		b, ok := leaf.(term.Bits)
		switch {
		case !ok || b.Pad != 0 && !withOddBits:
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

func continueCRC(args []term.Term) (term.Term, error) {
	sum, ok := inRange(args[0], 0, math.MaxUint32)
	if !ok {
		return nil, ErrBadarg
	}
	return onIodata(func(data string) term.Term { return term.Int(crc32.Update(uint32(sum), crc32.IEEETable, []byte(data))) })(args[1:])
}
