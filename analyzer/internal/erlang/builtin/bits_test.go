package builtin

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// segments pairs the specifiers of the bit syntax with their IR. Those with a unit take a size.
var segments = []struct {
	specifier string
	ir.Segment
}{
	{"integer", ir.Segment{Unit: 1}},
	{"signed", ir.Segment{Unit: 1, Signed: true}},
	{"little", ir.Segment{Unit: 1, Little: true}},
	{"little-signed-unit:3", ir.Segment{Unit: 3, Signed: true, Little: true}},
	{"float", ir.Segment{Type: ir.SegFloat, Unit: 1}},
	{"float-little", ir.Segment{Type: ir.SegFloat, Unit: 1, Little: true}},
	{"binary", ir.Segment{Type: ir.SegBinary, Unit: 8}},
	{"bits", ir.Segment{Type: ir.SegBinary, Unit: 1}},
	{"utf8", ir.Segment{Type: ir.SegUTF8}},
	{"utf16", ir.Segment{Type: ir.SegUTF16}},
	{"utf16-little", ir.Segment{Type: ir.SegUTF16, Little: true}},
	{"utf32", ir.Segment{Type: ir.SegUTF32}},
}

// bitsOracle has, for each segment, a function that builds it after three bits and one that matches it.
func bitsOracle(t *testing.T) *erltest.Program {
	var source strings.Builder
	source.WriteString("-module(bits). -compile([export_all, nowarn_export_all]).\n")
	for i, s := range segments {
		text := "V/" + s.specifier
		if s.Unit > 0 {
			text = "V:S/" + s.specifier
		}
		fmt.Fprintf(&source, "build%d(V, S) -> <<5:3, %s>>.\n", i, text)
		fmt.Fprintf(&source, "match%d(B, S) -> case B of <<%s, Rest/bits>> -> {V, Rest}; _ -> nomatch end.\n", i, text)
	}
	return erltest.Sources(t, map[string]string{"oracle": oracle, "bits": source.String()})
}

func sizesFor(s ir.Segment) []term.Term {
	if s.Unit == 0 {
		return []term.Term{atom("undefined")}
	}
	return append(ints(-1, 0, 1, 2, 5, 8, 11, 16, 32, 64, 70), atom("a"), term.Float(8))
}

func literal(t term.Term) ir.Operand { return ir.Operand{Lit: t} }

func TestBuildAgreesWithTheVM(t *testing.T) {
	vm := bitsOracle(t)
	prefix := ir.Segment{Value: literal(term.Int(5)), Size: literal(term.Int(3)), Unit: 1}
	for i, s := range segments {
		var calls, got []term.Term
		for _, size := range sizesFor(s.Segment) {
			for _, value := range append(slices.Concat(kinds...), ints(0x3bb, 0x1f600, 0x110000)...) {
				s.Value, s.Size = literal(value), literal(size)
				if a := answer(Build([]ir.Segment{prefix, s.Segment}, func(o ir.Operand) term.Term { return o.Lit })); a != nil {
					calls, got = append(calls, term.List(value, size)), append(got, a)
				}
			}
		}
		t.Run(s.specifier, func(t *testing.T) { compareAnswers(t, calls, got, ask(t, vm, "bits", fmt.Sprint("build", i), calls)) })
	}
}

func TestMatchAgreesWithTheVM(t *testing.T) {
	vm := bitsOracle(t)
	subjects := []term.Bits{
		{}, {Data: "\xa0", Pad: 5}, {Data: "λx"}, {Data: "\xce"}, {Data: "\xc0\x80"}, {Data: "\xed\xa0\x80"},
		{Data: "\xd8\x3d\xde\x00"}, {Data: "\x3d\xd8\x00\xde"}, {Data: "\x00\x01\xf6\x00"}, {Data: "\x7f\xf0\x00\x00\x00\x00\x00\x00"},
		{Data: "\xff\xfe\x80\x01\x02\x03\x04\x05\x06\xf0", Pad: 2}, {Data: "\x3f\xf8\x00\x00\x00\x00\xf8\x3f"},
	}
	for i, s := range segments {
		var calls, got []term.Term
		for _, size := range sizesFor(s.Segment) {
			for _, subject := range subjects {
				value, rest, err := Match(subject, s.Segment, size)
				var result term.Term = atom("nomatch")
				if value != nil {
					result = tuple{value, rest}
				}
				if a := answer(result, err); a != nil {
					calls, got = append(calls, term.List(subject, size)), append(got, a)
				}
			}
		}
		t.Run(s.specifier, func(t *testing.T) { compareAnswers(t, calls, got, ask(t, vm, "bits", fmt.Sprint("match", i), calls)) })
	}
}
