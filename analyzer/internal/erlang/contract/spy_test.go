package contract

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// TestContractsHoldOnTheVM calls every function that has a built-in contract, with
// good and bad arguments and with spies, and holds what it does against the contract.
func TestContractsHoldOnTheVM(t *testing.T) {
	set := mustLoad(t, "")
	functions := contracted(t, set)
	seen := map[string]int{}
	for i, report := range spyOn(t, functions) {
		f := functions[i]
		c := set.Builtin(f)
		findings, _ := term.Slice(report)
		for _, finding := range findings {
			kind, detail := string(finding.(term.Tuple)[0].(term.Atom)), finding.(term.Tuple)[1]
			if seen[kind]++; !allows(c, kind, detail) {
				t.Errorf("%s breaks its contract: %s %.300s", f, kind, term.Format(detail))
			}
		}
	}
	// Each kind of spy must be seen to work.
	for kind, least := range map[string]int{"returns": 3000, "raises": 300, "throws": 1, "calls": 5, "may_call": 5, "signals": 10, "stores": 1, "keeps_caller": 1} {
		if seen[kind] < least {
			t.Errorf("only %d findings of the kind %s", seen[kind], kind)
		}
	}
}

// contracted lists the functions that have a contract, but for those that never return.
func contracted(t *testing.T, set *Set) (functions []ir.MFA) {
	p, modules := erltest.Sources(t, map[string]string{"probe": probe}), map[string]bool{}
	for pattern := range set.builtin {
		modules[pattern.Module] = pattern.Module != "soter"
	}
	for _, module := range slices.Sorted(maps.Keys(modules)) {
		for _, f := range exportsOf(t, p, module) {
			if c := set.Builtin(f); modules[module] && c != nil && !c.Unknown && (c.Returns.Kind != Union || len(c.Returns.Elems) > 0) {
				functions = append(functions, f)
			}
		}
	}
	return functions
}

// spyOn runs testdata/spy.erl in a VM and a directory of its own, since the calls change both.
func spyOn(t *testing.T, functions []ir.MFA) []term.Term {
	dir := t.TempDir()
	var list strings.Builder
	for _, f := range functions {
		fmt.Fprintln(&list, term.Format(term.Tuple{term.Atom(f.Module), term.Atom(f.Name), term.Int(f.Arity)})+".")
	}
	source, err := filepath.Abs("testdata/spy.erl")
	if err != nil || os.WriteFile(filepath.Join(dir, "functions"), []byte(list.String()), 0o644) != nil {
		t.Fatal("cannot prepare the spy's directory")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	for _, args := range [][]string{{"erlc", "-Werror", source}, {"erl", "-noinput", "+sbwt", "none", "+sbwtdio", "none", "-s", "spy", "main"}} {
		cmd := exec.CommandContext(ctx, args[0], args[1:]...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", args[0], err, out[max(0, len(out)-2000):])
		}
	}
	data, err := os.ReadFile(filepath.Join(dir, "findings"))
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := etf.Decode(data)
	reports, _ := term.Slice(decoded)
	if err != nil || len(reports) != len(functions) {
		t.Fatalf("%d reports for %d functions: %v", len(reports), len(functions), err)
	}
	return reports
}

// allows says whether a contract covers a finding; spy.erl describes their kinds.
func allows(c *Contract, kind string, detail term.Term) bool {
	n, _ := detail.(term.Int)
	argument := int(n) - 1
	switch kind {
	case "returns":
		args, _ := term.Slice(detail.(term.Tuple)[0])
		return contains(c.Returns, detail.(term.Tuple)[1], args)
	case "raises":
		return c.Raises && (!c.OnlyErrors || detail == term.Atom("error"))
	case "refuses":
		return c.Accepts == nil || !contains(c.Accepts, detail, nil)
	case "throws":
		return c.Throws
	case "calls", "may_call":
		return slices.Contains(c.Calls, argument)
	case "signals", "stores":
		return slices.Contains(c.Keeps, argument)
	case "keeps_caller":
		return c.KeepsCaller
	case "asks_group_leader":
		return c.Device != NoDevice
	case "writes_dictionary":
		key, _ := detail.(term.Atom)
		return strings.HasPrefix(string(key), "$") || key == "rand_seed"
	}
	return false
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
