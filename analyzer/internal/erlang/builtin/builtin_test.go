package builtin

import (
	"errors"
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// oracle applies a function to each list of arguments on the VM.
const oracle = `
-module(oracle).
-export([release/0, run/3]).
release() -> list_to_integer(erlang:system_info(otp_release)).
run(M, F, Calls) -> [try {value, plain(apply(M, F, Args))} catch error:Reason -> {error, Reason} end || Args <- Calls].
plain(Fun) when is_function(Fun) -> list_to_tuple([element(2, erlang:fun_info(Fun, Key)) || Key <- [module, name, arity]]);
plain(Term) -> Term.
`

type (
	atom  = term.Atom
	tuple = term.Tuple
)

func ints(values ...int64) []term.Term {
	terms := make([]term.Term, len(values))
	for i, n := range values {
		terms[i] = term.Int(n)
	}
	return terms
}

func power(sign int64, exponent uint) term.Term {
	return term.FromBig(new(big.Int).Lsh(big.NewInt(sign), exponent))
}

func mapOf(keysAndValues ...term.Term) *term.Map {
	var pairs []term.Pair
	for pair := range slices.Chunk(keysAndValues, 2) {
		pairs = append(pairs, term.Pair{Key: pair[0], Value: pair[1]})
	}
	return term.NewMap(pairs...)
}

func texts(convert func(string) term.Term) []term.Term {
	var terms []term.Term
	for _, s := range []string{"a", "ab", "a,b,,", ",", "12", "-12", "+7", "12x", "zz", "1.5", "-1.0e3", "1e3", "1_0", " 1", "é", "λ"} {
		terms = append(terms, convert(s))
	}
	return terms
}

// kinds holds values of each kind, with those at which functions change their behaviour.
var kinds = [][]term.Term{
	ints(0, 1, 2, 3, -1),
	append(ints(-7, 10, 16, 36, 37, 64, 255, 256, 0xd800, math.MaxInt64, math.MinInt64), power(1, 63), power(-1, 70)),
	{term.Float(0), term.Float(1), term.Float(2), term.Float(-2.5), term.Float(0.5), term.Float(9007199254740992), term.Float(1e308),
		term.Float(100), term.Float(1000), term.Float(1234567), term.Float(1e-4), term.Float(0.00123), term.Float(1.5e15), term.Float(math.Copysign(0, -1))},
	{
		tuple{tuple(ints(2024, 2, 29)), tuple(ints(23, 59, 59))}, tuple{tuple(ints(2023, 2, 29)), tuple(ints(0, 0, 0))}, term.Int(1 << 27), term.Int(1 << 33),
		term.Binary("\x83h\x02a\x01d\x00\x01\xe9rest"), term.Binary("\x83t\x00\x00\x00\x01jk\x00\x01a"), mapOf(ints(1, 2, 3, 4)...),
	},
	{atom("a"), atom("b"), atom(""), atom("é"), atom("λ"), term.True, term.False},
	{atom("utf8"), atom("latin1"), atom("unicode"), atom("big"), atom("little"), atom("iterator")},
	{tuple{}, tuple{atom("a")}, tuple{atom("a"), term.Int(1)}, tuple(ints(0, 1)), tuple(ints(2, -1)), tuple{term.Float(1), atom("b"), atom("c")}},
	{mapOf(), mapOf(atom("a"), term.Int(1)), mapOf(term.Int(1), atom("a"), term.Float(1), atom("b"), term.Int(2), atom("c"))},
	{
		term.Nil{}, term.List(ints(1, 2, 1)...), term.List(term.Float(1), atom("a")), term.Prepend(ints(1), atom("a")),
		term.List(tuple{atom("a"), term.Int(1)}, atom("b"), tuple{term.Float(1), term.Int(2)}),
		term.List(tuple{term.Int(1), atom("a")}, tuple{term.Int(2), atom("b")}, tuple{term.Int(1), atom("c")}),
		term.Prepend([]term.Term{term.Int(97), term.List(term.Binary("b"))}, term.Binary("c")),
		term.List(term.Binary("a"), term.Binary("ab")), term.List(term.Bits{Data: "\x80", Pad: 7}), term.List(ints(0xd800)...),
		term.List(atom("global")), term.List(atom("global"), atom("trim")), term.List(atom("trim_all"), atom("global")),
		term.List(atom("short")), term.List(atom("used")), term.List(tuple{atom("scope"), tuple(ints(2, -1))}), term.List(atom("deterministic")),
		term.List(tuple{atom("minor_version"), term.Int(1)}), term.List(tuple{atom("minor_version"), term.Int(2)}),
	},
	texts(term.String),
	append(texts(func(s string) term.Term { return term.Binary(s) }), term.Binary(""), term.Binary("\xff\x00"), term.Binary("\xce"), term.Bits{Data: "a\xa0", Pad: 5}),
}

// argumentLists returns all lists of one or two values, and a sample of longer ones.
func argumentLists(arity int) [][]term.Term {
	values := slices.Concat(kinds...)
	var lists [][]term.Term
	switch rng := rand.New(rand.NewPCG(1, 2)); arity {
	case 1:
		for _, a := range values {
			lists = append(lists, []term.Term{a})
		}
	case 2:
		for _, a := range values {
			for _, b := range values {
				lists = append(lists, []term.Term{a, b})
			}
		}
	default:
		for _, last := range []term.Term{atom("iterator"), term.Nil{}} {
			lists = append(lists, []term.Term{term.Int(0), mapOf(ints(1, 2, 3, 4)...), last}, []term.Term{term.List(ints(3, 1)...), mapOf(ints(1, 2, 3, 4)...), last})
		}
		for range 20_000 {
			args := make([]term.Term, arity)
			for i := range args {
				kind := kinds[rng.IntN(len(kinds))]
				args[i] = kind[rng.IntN(len(kind))]
			}
			lists = append(lists, args)
		}
	}
	return lists
}

var exhaustive = flag.Bool("exhaustive", false, "compare every sample call with the VM")

// thinned returns some hundreds of the calls.
func thinned(calls [][]term.Term) [][]term.Term {
	const most = 600
	if *exhaustive || len(calls) <= most {
		return calls
	}
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(calls), func(i, j int) { calls[i], calls[j] = calls[j], calls[i] })
	return calls[:most]
}

// answer is what the oracle should say of a call, or nil if the call is not supported.
func answer(value term.Term, err error) term.Term {
	var raised *Exception
	switch fun, isFun := value.(ir.ExternalFun); {
	case errors.As(err, &raised):
		return tuple{atom("error"), raised.Reason}
	case err != nil:
		return nil
	case isFun:
		value = tuple{atom(fun.Module), atom(fun.Name), term.Int(fun.Arity)}
	}
	return tuple{atom("value"), value}
}

func ask(t *testing.T, vm *erltest.Program, module, function string, calls []term.Term) []term.Term {
	t.Helper()
	reply, err := vm.Eval("oracle", "run", atom(module), atom(function), term.List(calls...))
	if err != nil {
		t.Fatal(err)
	}
	answers, _ := term.Slice(reply)
	return answers
}

func compareAnswers(t *testing.T, calls, got, want []term.Term) {
	t.Helper()
	const enough = 5
	wrong := 0
	for i := 0; i < len(calls) && wrong < enough; i++ {
		if !Identical(NewestRelease, got[i], want[i]) {
			wrong++
			t.Errorf("%s: got %s, the VM %s", term.Format(calls[i]), term.FormatShort(got[i], 200), term.FormatShort(want[i], 200))
		}
	}
}

func TestEveryFunctionAgreesWithTheVM(t *testing.T) {
	vm := erltest.Sources(t, map[string]string{"oracle": oracle})
	lists := map[int][][]term.Term{1: argumentLists(1), 2: argumentLists(2), 3: argumentLists(3)}
	release := int(evaluate(t, vm, "oracle", "release").(term.Int))
	for _, row := range Rows(release) {
		name := row.Name
		if name.Name == "compile_pattern" {
			continue // its result is opaque
		}
		if name.Name == "bin_is_7bit" && (release == 27 || release == 28) {
			continue // some of these say false for every binary, which only costs their callers a short cut
		}
		t.Run(name.String(), func(t *testing.T) {
			var valid, invalid [][]term.Term
			for _, args := range lists[name.Arity] {
				if _, err := row.Call(args, nil); err == nil && (row.Open(args) == "" || strings.HasSuffix(name.Name, "iovec") && !HoldsOpaque(args[0]) && !holds(args[0], term.TypeMap)) {
					valid = append(valid, args)
				} else if err != nil && err != ErrUnsupported {
					invalid = append(invalid, args)
				}
			}
			if len(valid) == 0 {
				t.Fatal("no sample is a valid call")
			}
			var calls, got []term.Term
			for _, args := range slices.Concat(thinned(valid), thinned(invalid)) {
				calls, got = append(calls, term.List(args...)), append(got, answer(row.Call(args, nil)))
			}
			compareAnswers(t, calls, got, ask(t, vm, name.Module, name.Name, calls))
		})
	}
}

func TestHugeWorkIsRefused(t *testing.T) {
	var shared term.Term = atom("a")
	for range 200 {
		shared = tuple{shared, shared}
	}
	for _, c := range []struct {
		module, name string
		args         []term.Term
	}{
		{"erlang", "=:=", []term.Term{shared, shared}},
		{"erlang", "<", []term.Term{shared, shared}},
		{"erlang", "bsl", ints(1, 1<<24)},
		{"erlang", "make_tuple", ints(1<<23, 0)},
		{"binary", "copy", []term.Term{term.Binary("ab"), term.Int(1 << 40)}},
		{"maps", "put", []term.Term{shared, atom("v"), mapOf()}},
	} {
		if _, err := Lookup(ir.MFA{Module: c.module, Name: c.name, Arity: len(c.args)})(c.args); err != ErrUnsupported {
			t.Errorf("%s:%s: got %v, want ErrUnsupported", c.module, c.name, err)
		}
	}
}

func TestOrderOfAtomKeysIsGivenOnlyOnRequest(t *testing.T) {
	keys, args := ir.MFA{Module: "maps", Name: "keys", Arity: 1}, []term.Term{mapOf(atom("b"), atom("x"), atom("a"), atom("y"))}
	if _, err := Lookup(keys)(args); err != ErrUnsupported {
		t.Errorf("Lookup: got %v, want ErrUnsupported", err)
	}
	if got, err := Find(keys, NewestRelease).Call(args, nil); err != nil || term.Format(got) != "[a, b]" {
		t.Errorf("Find: got %v, %v", got, err)
	}
}
