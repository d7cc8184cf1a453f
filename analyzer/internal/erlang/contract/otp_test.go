package contract

import (
	"maps"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// probe calls a function on the real VM with many arguments, good and bad.
const probe = `-module(probe).
-export([exports/1, outcomes/3]).

exports(M) -> code:ensure_loaded(M), try M:module_info(exports) catch error:undef -> [] end.

outcomes(M, F, Arity) ->
    rand:seed(exsss, 1),
    Pool = [0, 1, 2, -3, 16, 1.5, a, true, utf8, second, [], "12", "1.5", [a, b], [{a, 1}], [a | b],
            [self()], <<>>, <<"12">>, <<255>>, <<1:9>>, {}, {a, self()}, {2020, 2, 29},
            {{2020, 2, 29}, {1, 2, 3}}, #{}, #{a => self()}, self(), make_ref(), fun lists:sum/1],
    Pick = fun() -> lists:nth(rand:uniform(length(Pool)), Pool) end,
    Calls = case Arity of
                1 -> [[A] || A <- Pool];
                2 -> [[A, B] || A <- Pool, B <- Pool];
                _ -> lists:usort([[Pick() || _ <- lists:seq(1, Arity)] || _ <- lists:seq(1, 1000)])
            end,
    Outcomes = [try {Args, apply(M, F, Args)} catch _:_ -> raised end || Args <- Calls],
    lists:usort(Outcomes).
`

func exportsOf(t *testing.T, p *erltest.Program, module string) []ir.MFA {
	t.Helper()
	reply, err := p.Eval("probe", "exports", term.Atom(module))
	if err != nil {
		t.Fatal(err)
	}
	list, _ := term.Slice(reply)
	var exports []ir.MFA
	for _, e := range list {
		exports = append(exports, ir.MFA{Module: module, Name: string(e.(term.Tuple)[0].(term.Atom)), Arity: int(e.(term.Tuple)[1].(term.Int))})
	}
	return exports
}

func TestEveryExportOfErlangIsDecided(t *testing.T) {
	set := mustLoad(t, "")
	exports := exportsOf(t, erltest.Sources(t, map[string]string{"probe": probe}), "erlang")
	if len(exports) < 300 {
		t.Fatalf("module erlang has only %d exports", len(exports))
	}
	for _, f := range exports {
		if set.Builtin(f) == nil {
			t.Errorf("%s has no contract and is not listed as unknown", f)
		}
	}
}

func TestContractsNameRealFunctions(t *testing.T) {
	sinceOTP26 := []string{"erts_internal:mc_iterator/1", "erts_internal:mc_refill/1"}
	p := erltest.Sources(t, map[string]string{"probe": probe})
	set, used, seen := mustLoad(t, ""), map[string]bool{}, map[string]bool{}
	for pattern := range set.builtin {
		if seen[pattern.Module] {
			continue
		}
		seen[pattern.Module] = true
		for _, f := range exportsOf(t, p, pattern.Module) {
			if c := set.Builtin(f); c != nil {
				used[c.Function] = true
			}
		}
	}
	for _, c := range set.builtin {
		if !used[c.Function] && !c.Unknown && !slices.Contains(sinceOTP26, c.Function) {
			t.Errorf("%s matches no function", c.Function)
		}
	}
}

// TestContractsHoldOnTheVM covers the functions that are safe to call with any arguments.
func TestContractsHoldOnTheVM(t *testing.T) {
	modules := []string{"erlang", "lists", "maps", "math", "binary", "unicode", "re", "rand", "string", "io_lib", "calendar"}
	skipped := []string{
		// These act on the node.
		"halt", "display", "display_nl", "display_string", "set_cookie", "disconnect_node", "port_close",
		"garbage_collect", "system_info", "statistics", "alloc_info", "alloc_sizes",
	}
	p, set := erltest.Sources(t, map[string]string{"probe": probe}), mustLoad(t, "")
	returned := 0
	for _, module := range modules {
		for _, f := range exportsOf(t, p, module) {
			c := set.Builtin(f)
			// A contract for a whole module only says that results come from arguments.
			if c == nil || c.Unknown || c.KeepsCaller || c.Function == module+":*" || c.Returns.Kind == Any || slices.Contains(skipped, f.Name) {
				continue
			}
			returned += checkOutcomes(t, p, f, c)
		}
	}
	if returned < 10_000 {
		t.Errorf("only %d calls returned", returned)
	}
}

func checkOutcomes(t *testing.T, p *erltest.Program, f ir.MFA, c *Contract) (returned int) {
	t.Helper()
	reply, err := p.Eval("probe", "outcomes", term.Atom(f.Module), term.Atom(f.Name), term.Int(f.Arity))
	if err != nil {
		t.Fatalf("%s: %v", f, err)
	}
	outcomes, _ := term.Slice(reply)
	for _, outcome := range outcomes {
		call, ok := outcome.(term.Tuple)
		if !ok {
			if !c.Raises {
				t.Errorf("%s raises", f)
			}
			continue
		}
		returned++
		if args, _ := term.Slice(call[0]); !contains(c.Returns, call[1], args) {
			t.Errorf("%s returns %s for %s", f, term.Format(call[1]), term.Format(call[0]))
			break
		}
	}
	return returned
}

var simpleKinds = map[TypeKind]term.Type{
	Float: term.TypeFloat, Atom: term.TypeAtom, Bitstring: term.TypeBits,
	Pid: term.TypePid, Port: term.TypePort, Reference: term.TypeRef,
}

func contains(ty *Type, value term.Term, args []term.Term) bool {
	in := func(ty *Type) func(term.Term) bool { return func(v term.Term) bool { return contains(ty, v, args) } }
	switch ty.Kind {
	case Any:
		return true
	case Data:
		return len(opaques(value)) == 0
	case FromArgs:
		given := opaques(term.Tuple(args))
		return all(slices.Collect(maps.Keys(opaques(value))), func(s string) bool { return given[s] })
	case Argument:
		return term.Equal(value, args[ty.Index])
	case Literal:
		return term.Equal(value, ty.Lit)
	case Integer:
		return value.Type() == term.TypeInt && (ty.Min == nil || term.Compare(value, term.Int(*ty.Min)) >= 0) &&
			(ty.Max == nil || term.Compare(value, term.Int(*ty.Max)) <= 0)
	case Binary:
		bits, ok := value.(term.Bits)
		return ok && bits.Pad == 0
	case Tuple:
		tuple, ok := value.(term.Tuple)
		return ok && slices.EqualFunc(ty.Elems, tuple, func(ty *Type, v term.Term) bool { return in(ty)(v) })
	case List:
		elems, proper := term.Slice(value)
		return proper && all(elems, in(ty.Elems[0]))
	case Map:
		m, ok := value.(*term.Map)
		return ok && all(m.Pairs(), func(p term.Pair) bool { return in(ty.Elems[0])(p.Key) && in(ty.Elems[1])(p.Value) })
	case Union:
		return slices.ContainsFunc(ty.Elems, func(ty *Type) bool { return in(ty)(value) })
	}
	return value.Type() == simpleKinds[ty.Kind]
}

func opaques(t term.Term) map[string]bool {
	found := map[string]bool{}
	term.Walk(t, func(t term.Term) bool {
		if o, ok := t.(term.Opaque); ok {
			found[o.String()] = true
		}
		return true
	})
	return found
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
