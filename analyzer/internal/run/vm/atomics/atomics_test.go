package atomics

import (
	"cmp"
	"hash/fnv"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// oracle makes an array, and applies each call to it.
const oracle = `
-module(oracle).
-export([run/3]).
run(New, Args, Calls) ->
    Ref = apply(erts_internal, New, Args),
    [try apply(M, F, [Ref | As]) of #{} = Info -> Info#{memory := unknown}; Value -> Value catch error:badarg -> badarg end || {M, F, As} <- Calls].
`

type ref int

func (ref) Type() term.Type             { return term.TypeRef }
func (r ref) Order(other term.Term) int { return cmp.Compare(r, other.(ref)) }
func (ref) String() string              { return "#Ref" }

var caller = Caller{
	NewRef:  func() term.Term { return ref(1) },
	Unknown: term.Atom("unknown"),
	Hash: func(t term.Term) uint64 {
		h := fnv.New64a()
		h.Write([]byte(term.Format(t)))
		return h.Sum64()
	},
}

func TestGeneratedCallsAgreeWithTheVM(t *testing.T) {
	vm := erltest.Sources(t, map[string]string{"oracle": oracle})
	beyond := func(sign int64, bits uint, offset int64) term.Term {
		n := new(big.Int).Lsh(big.NewInt(sign), bits)
		return term.FromBig(n.Add(n, big.NewInt(offset)))
	}
	values := []term.Term{
		term.Int(0), term.Int(0), term.Int(1), term.Int(1), term.Int(2), term.Int(3), term.Int(-1), term.Int(math.MaxInt64), term.Int(math.MinInt64),
		beyond(1, 63, 0), beyond(-1, 63, -1), beyond(1, 64, -1), beyond(1, 64, 0), term.Float(1), term.Atom("a"),
	}
	functions := []signature{
		{"atomics", "get", 2}, {"atomics", "put", 3}, {"atomics", "add", 3}, {"atomics", "add_get", 3}, {"atomics", "exchange", 3},
		{"atomics", "compare_exchange", 4}, {"atomics", "info", 1}, {"erts_internal", "counters_get", 2},
		{"erts_internal", "counters_put", 3}, {"erts_internal", "counters_add", 3}, {"erts_internal", "counters_info", 1},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, creation := range []term.Tuple{
		{term.Atom("atomics_new"), term.Int(2), term.Int(0)}, {term.Atom("atomics_new"), term.Int(2), term.Int(1)}, {term.Atom("counters_new"), term.Int(2)},
	} {
		out, err := Call(Store{}, caller, "erts_internal", string(creation[0].(term.Atom)), creation[1:])
		if err != nil {
			t.Fatal(err)
		}
		var calls, got []term.Term
		for range 10_000 {
			f, args := functions[rng.IntN(len(functions))], []term.Term{ref(1)}
			for len(args) < f.arity {
				args = append(args, values[rng.IntN(len(values))])
			}
			if out, err = Call(out.Store, caller, f.module, f.name, args); err == builtin.ErrBadarg {
				out.Value = term.Atom("badarg")
			}
			calls, got = append(calls, term.Tuple{term.Atom(f.module), term.Atom(f.name), term.List(args[1:]...)}), append(got, out.Value)
		}
		reply, err := vm.Eval("oracle", "run", creation[0], term.List(creation[1:]...), term.List(calls...))
		if err != nil {
			t.Fatal(err)
		}
		want, _ := term.Slice(reply)
		for i := range calls {
			if !term.Equal(got[i], want[i]) {
				t.Fatalf("%s, %s: got %s, the VM %s", term.Format(creation), term.Format(calls[i]), term.Format(got[i]), term.Format(want[i]))
			}
		}
	}
}

func TestTheHashFollowsTheContents(t *testing.T) {
	made, _ := Call(Store{}, caller, "erts_internal", "atomics_new", []term.Term{term.Int(2), term.Int(1)})
	add := func(s Store, index, n term.Int) Store {
		out, err := Call(s, caller, "atomics", "add", []term.Term{ref(1), index, n})
		if want := (Access{Object: out.Accesses[0].Object, Part: uint64(index), Write: true}); err != nil || out.Accesses[0] != want {
			t.Fatal(err, out.Accesses)
		}
		return out.Store
	}
	s := made.Store
	if add(add(s, 1, 5), 2, 7).Hash() != add(add(s, 2, 7), 1, 5).Hash() || add(add(s, 1, 5), 1, -5).Hash() != s.Hash() {
		t.Error("equal contents have different hashes")
	}
	if add(add(s, 1, 5), 2, 7).Hash() == add(add(s, 1, 7), 2, 5).Hash() {
		t.Error("different contents have one hash")
	}
}
