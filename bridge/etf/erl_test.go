package etf

import (
	"encoding/hex"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"rebar3_soter/internal/stockerl"
	"rebar3_soter/term"
)

// fromErl returns term_to_binary of an expression.
func fromErl(t testing.TB, erl *stockerl.Erl, expression, options string) []byte {
	t.Helper()
	printed := erl.Eval(fmt.Sprintf("binary:encode_hex(term_to_binary(%s, %s))", expression, options))
	data, err := hex.DecodeString(strings.Trim(printed, `<">`))
	if err != nil {
		t.Fatalf("%s: %s", expression, printed)
	}
	return data
}

func TestDecodesWhatErlMeans(t *testing.T) {
	erl := stockerl.Start(t)
	for expression, want := range map[string]term.Term{
		"-1":                       term.Int(-1),
		"1 bsl 40":                 term.Int(1 << 40),
		"-(1 bsl 63)":              term.Int(-1 << 63),
		"1 bsl 63":                 term.Big{V: new(big.Int).Lsh(big.NewInt(1), 63)},
		"-2.5e-7":                  term.Float(-2.5e-7),
		"list_to_atom([233])":      term.Atom("é"),
		"list_to_atom([955])":      term.Atom("λ"),
		`"ab"`:                     term.List(term.Int('a'), term.Int('b')),
		"[a | b]":                  &term.Cons{Head: term.Atom("a"), Tail: term.Atom("b")},
		"<<1, 5:3>>":               term.Bits{Data: "\x01\xa0", Pad: 5},
		"#{k => {}}":               term.NewMap(term.Pair{Key: term.Atom("k"), Value: term.Tuple{}}),
		"erlang:make_fun(m, f, 2)": Export{"m", "f", 2},
	} {
		for _, options := range []string{"[]", "[{minor_version, 0}]", "[{minor_version, 2}]"} {
			if got, err := Decode(fromErl(t, erl, expression, options)); err != nil || !term.Equal(got, want) {
				t.Errorf("%s with %s: got %#v, %v", expression, options, got, err)
			}
		}
	}
}

const generator = `
rand:seed(exsss, 1),
Some = fun(Max, Make) -> [Make() || _ <- lists:seq(2, rand:uniform(Max))] end,
Generate = fun Generate(Depth) ->
    Smaller = fun() -> Generate(Depth - 1) end,
    case rand:uniform(if Depth =:= 0 -> 5; true -> 9 end) of
        1 -> rand:uniform(1 bsl rand:uniform(80)) * (rand:uniform(3) - 2);
        2 -> rand:normal() * math:pow(10, rand:uniform(600) - 300);
        3 -> list_to_atom(Some(6, fun() -> rand:uniform(400) end));
        4 -> <<(rand:uniform(1 bsl 40)):(rand:uniform(41) - 1)>>;
        5 -> Some(6, fun() -> rand:uniform(256) - 1 end);
        6 -> Some(5, Smaller);
        7 -> [Smaller() | Smaller()];
        8 -> list_to_tuple(Some(5, Smaller));
        9 -> maps:from_list(Some(5, fun() -> {Smaller(), Smaller()} end))
    end
end`

func TestRoundTripThroughErl(t *testing.T) {
	erl := stockerl.Start(t)
	erl.Run(generator)
	for i, expression := range []string{
		"[0, 255, 256, -1, 2147483647, 2147483648, -2147483648, -2147483649, 1 bsl 64, -(1 bsl 3000)]",
		"[0.0, 5.0e-324, 1.7976931348623157e308, <<>>, <<1:1>>, '', {}, #{}, #{1 => a, 1.0 => b}]",
		"list_to_atom(lists:duplicate(255, 16#1F600))",
		"{list_to_tuple(lists:seq(1, 300)), maps:from_keys(lists:seq(1, 100), []), lists:duplicate(70000, $a)}",
		"{self(), make_ref(), alias(), hd(erlang:ports()), fun lists:map/2, fun(X) -> X end}",
		"lists:foldl(fun(_, T) -> {[T]} end, [], lists:seq(1, 2000))",
		"[Generate(4) || _ <- lists:seq(1, 300)]",
	} {
		erl.Run(fmt.Sprintf("T%d = %s", i, expression))
		for _, options := range []string{"[]", "[compressed]"} {
			value, err := Decode(fromErl(t, erl, fmt.Sprint("T", i), options))
			if err != nil {
				t.Fatalf("%s: %v", expression, err)
			}
			erl.Expect(fmt.Sprintf(`T%d =:= binary_to_term(binary:decode_hex(<<"%x">>))`, i, mustEncode(t, value)), "true")
		}
	}
}

func BenchmarkDecodeModule(b *testing.B) {
	data := fromErl(b, stockerl.Start(b), "beam_lib:chunks(code:which(erl_lint), [abstract_code])", "[]")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := Decode(data); err != nil {
			b.Fatal(err)
		}
	}
}
