package etf

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"runtime"
	"strings"
	"testing"

	"rebar3_soter/term"
)

// sample has a term of every kind.
var sample = term.Tuple{
	term.Int(7), term.Int(-70000), term.Int(math.MinInt64), term.FromBig(new(big.Int).Lsh(big.NewInt(-3), 100)),
	term.Float(1.5), term.Atom("ünï"), term.Nil{}, term.Binary("bytes"), term.Bits{Data: "\xa0", Pad: 5},
	term.Prepend([]term.Term{term.True}, term.False),
	term.NewMap(term.Pair{Key: term.Int(1), Value: term.Tuple{}}, term.Pair{Key: term.Float(1), Value: term.Nil{}}),
	Pid{"a@b", 1, 2, 3}, Port{"a@b", 1 << 40, 3}, Ref{"a@b", 3, [5]uint32{1, 2, 3}, 3},
	Export{"lists", "map", 2}, Closure{"code"},
}

func mustEncode(t testing.TB, value term.Term) []byte {
	t.Helper()
	data, err := Encode(value)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// compress returns a compressed term that claims the given size.
func compress(body []byte, size int) []byte {
	out := bytes.NewBuffer(binary.BigEndian.AppendUint32([]byte{version, tagCompressed}, uint32(size)))
	w := zlib.NewWriter(out)
	w.Write(body)
	w.Close()
	return out.Bytes()
}

func nested(depth int) term.Term {
	var t term.Term = term.Nil{}
	for range depth {
		t = term.Tuple{t}
	}
	return t
}

func TestEveryPrefixIsTruncated(t *testing.T) {
	plain := mustEncode(t, sample)
	for _, data := range [][]byte{plain, compress(plain[1:], len(plain)-1)} {
		if got, err := Decode(data); err != nil || !term.Equal(got, sample) {
			t.Fatalf("Decode = %v, %v", got, err)
		}
		if Size(data) != len(plain) {
			t.Errorf("Size = %d, want %d", Size(data), len(plain))
		}
		for n := range data {
			if _, err := Decode(data[:n]); !errors.Is(err, ErrTruncated) {
				t.Errorf("first %d bytes of %d: %v", n, len(data), err)
			}
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for name, test := range map[string]struct {
		data string
		want error
	}{
		"another version":     {"\x82j", ErrMalformed},
		"unknown tag":         {"\x83\x01", ErrMalformed},
		"atom cache":          {"\x83R\x00", ErrMalformed},
		"bytes after":         {"\x83jj", ErrMalformed},
		"atom not in UTF-8":   {"\x83w\x01\xff", ErrMalformed},
		"long atom":           {"\x83v\x01\x00" + strings.Repeat("a", 256), ErrMalformed},
		"infinity":            {"\x83F\x7f\xf0\x00\x00\x00\x00\x00\x00", ErrMalformed},
		"nine bits":           {"\x83M\x00\x00\x00\x01\x09a", ErrMalformed},
		"repeated key":        {"\x83t\x00\x00\x00\x02jjjj", ErrMalformed},
		"long reference":      {"\x83Z\x00\x06", ErrMalformed},
		"pid of no node":      {"\x83Xj" + strings.Repeat("\x00", 12), ErrMalformed},
		"inflates to more":    {string(compress([]byte("jj"), 1)), ErrMalformed},
		"inflates to less":    {string(compress([]byte("j"), 2)), ErrMalformed},
		"claims a huge list":  {"\x83l\xff\xff\xff\xffj", ErrTruncated},
		"claims a huge map":   {"\x83t\xff\xff\xff\xffj", ErrTruncated},
		"inflates past limit": {string(compress([]byte("j"), MaxSize+1)), ErrTooLarge},
		"too deep":            {"\x83" + strings.Repeat("h\x01", MaxDepth+1) + "j", ErrTooDeep},
	} {
		if _, err := Decode([]byte(test.data)); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
	if _, _, err := DecodeFirst(mustEncode(t, sample), 10); !errors.Is(err, ErrTooLarge) {
		t.Errorf("past the caller's limit: %v", err)
	}
}

func TestEncodeRefuses(t *testing.T) {
	megabyte := term.Binary(strings.Repeat("x", 1<<20))
	var huge term.Term = megabyte
	for range 40 {
		huge = term.Tuple{huge, huge}
	}
	for name, test := range map[string]struct {
		value term.Term
		want  error
	}{
		"nil":       {term.Tuple{nil}, ErrMalformed},
		"NaN":       {term.Float(math.NaN()), ErrMalformed},
		"long atom": {term.Atom(strings.Repeat("a", 256)), ErrMalformed},
		"too deep":  {nested(MaxDepth + 1), ErrTooDeep},
		"too large": {huge, ErrTooLarge},
	} {
		if _, err := Encode(test.value); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
}

func TestTermsAtTheLimits(t *testing.T) {
	long := make([]term.Term, 3*MaxDepth)
	for i := range long {
		long[i] = term.Int(i)
	}
	for _, value := range []term.Term{nested(MaxDepth), term.List(long...)} {
		if got, err := Decode(mustEncode(t, value)); err != nil || !term.Equal(got, value) {
			t.Errorf("a term of type %d did not come back: %v", value.Type(), err)
		}
	}
}

// Each of these nested lists claims most of the input.
func TestClaimsReserveLittle(t *testing.T) {
	data := []byte("\x83" + strings.Repeat("l\x00\x00\x40\x00", 10000))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Decode(data)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, ErrTruncated) || used > 64*uint64(len(data)) {
		t.Errorf("%d bytes of input took %d and gave %v", len(data), used, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, value := range append(term.Tuple{sample}, sample...) {
		data := mustEncode(f, value)
		f.Add(data)
		f.Add(compress(data[1:], len(data)-1))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		value, _, err := DecodeFirst(data, 1<<16)
		if err != nil {
			return
		}
		if again, err := Decode(mustEncode(t, value)); err != nil || !term.Equal(value, again) {
			t.Errorf("%v came back as %v, %v", value, again, err)
		}
	})
}
