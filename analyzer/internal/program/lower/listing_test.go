package lower_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/lower"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

func termOf(t testing.TB, p *erltest.Program) term.Term {
	t.Helper()
	source, err := p.Module(t.Context(), p.Names[0])
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func lowered(t testing.TB, p *erltest.Program) *ir.Module {
	t.Helper()
	m, err := lower.Module(termOf(t, p))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// module lowers a module m whose body starts on line 2.
func module(t testing.TB, body string) *ir.Module {
	t.Helper()
	const head = `-module(m). -export([main/0]). -include("soter.hrl"). -include_lib("stdlib/include/assert.hrl").`
	return lowered(t, erltest.Sources(t, map[string]string{"m": head + "\n" + body + "\n"}))
}

func instructions(m *ir.Module, op ir.Op) (found []*ir.Instr) {
	for _, f := range m.Funcs {
		for _, in := range f.Code {
			if in.Op == op {
				found = append(found, in)
			}
		}
	}
	return found
}

// TestListings compares the IR of each testdata/*.erl with the .ir file beside
// it, which is that of OTP 25's compiler. SOTER_UPDATE=1 rewrites those files.
func TestListings(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.erl")
	if len(paths) == 0 {
		t.Fatal("no test data")
	}
	for _, path := range paths {
		p := erltest.Files(t, path)
		m := lowered(t, p)
		if release, err := p.Eval("erlang", "system_info", term.Atom("otp_release")); err == nil && !term.Equal(release, term.String("25")) {
			t.Skipf("the listings are those of OTP 25, and this is %s", term.Format(release))
		}
		m.Funcs = slices.DeleteFunc(m.Funcs, func(f *ir.Func) bool { return f.Name == "module_info" })
		golden := strings.TrimSuffix(path, ".erl") + ".ir"
		if os.Getenv("SOTER_UPDATE") == "1" {
			if err := os.WriteFile(golden, []byte(m.Listing()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(golden); err != nil || string(want) != m.Listing() {
			t.Errorf("%s differs (%v):\n%s", golden, err, m.Listing())
		}
	}
}

func TestLiveness(t *testing.T) {
	m := module(t, `main() -> f(1, 2, 3).
		f(Dead, Ref, Later) -> self() ! Dead, receive {Ref, Reply} -> {Reply, Later} end.`)
	for op, want := range map[ir.Op][]string{
		ir.OpReceive: {"Ref", "Later"},
		ir.OpReject:  {"Ref", "Later"},
		ir.OpAccept:  {"Later", "Reply"},
	} {
		in := instructions(m, op)[0]
		var got []string
		for _, r := range in.Live {
			got = append(got, in.Owner.Regs[r])
		}
		if !slices.Equal(got, want) {
			t.Errorf("live at %s: %v, want %v", op, got, want)
		}
	}
}

func TestNatives(t *testing.T) {
	const loads = "main() -> erlang:load_nif(\"lib\", 0), {a(), b()}.\n"
	for body, want := range map[string][]string{
		"main() -> a(). a() -> exit(no).":                                nil,
		"main() -> a(). a() -> erlang:nif_error(no).":                    {"a"},
		"-nifs([b/0]).\n" + loads + "a() -> exit(no). b() -> slow.":      {"b"},
		loads + "a() -> missing(1). b() -> ok. missing(L) -> exit({L}).": {"a", "missing"},
		loads + "a() -> slow. b() -> slow.":                              {"main", "a", "b"},
	} {
		var got []string
		for _, f := range module(t, body).Funcs {
			if f.Native && f.Name != "module_info" {
				got = append(got, f.Name)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the natives are %v, want %v", body, got, want)
		}
	}
}

func BenchmarkModule(b *testing.B) {
	source, err := erltest.Library("gen_server")
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := lower.Module(source); err != nil {
			b.Fatal(err)
		}
	}
}
