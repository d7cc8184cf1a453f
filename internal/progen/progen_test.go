package progen

import (
	"errors"
	"flag"
	"regexp"
	"strings"
	"testing"

	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

var programs = flag.Uint64("programs", 300, "how many programs to give to the compiler")

// sample is large enough for every family, and cheap without the compiler.
const sample = 3000

func TestCompilerAcceptsEveryProgram(t *testing.T) {
	for seed := range *programs {
		module, source := Generate(seed)
		if _, err := erltest.LoadSources(map[string]string{module: source}); err != nil {
			t.Errorf("seed %d: %v\n%s", seed, err, source)
		}
	}
}

func TestSeedDecidesProgram(t *testing.T) {
	bodies := map[string]bool{}
	for seed := range uint64(sample) {
		p := New(seed)
		if again := New(seed); again != p {
			t.Fatalf("seed %d gave two programs:\n%s\n%s", seed, p.Source, again.Source)
		}
		bodies[strings.Replace(p.Source, p.Module, "", 1)] = true
	}
	if len(bodies) < sample*9/10 {
		t.Errorf("only %d of %d programs differ", len(bodies), sample)
	}
}

var property = regexp.MustCompile(`-uncoverable\(|-soter\(|\?assert|\?soter_(error|assert)`)

func TestEveryProgramHasAProperty(t *testing.T) {
	for seed := range uint64(sample) {
		if _, source := Generate(seed); !property.MatchString(source) {
			t.Fatalf("seed %d has no property:\n%s", seed, source)
		}
	}
}

func TestEveryProtocolComesSafeAndSlipped(t *testing.T) {
	type kind struct {
		family string
		safe   bool
	}
	count := map[kind]int{}
	for seed := range uint64(sample) {
		p := New(seed)
		count[kind{p.Family, p.Safe}]++
	}
	for _, name := range protocolNames() {
		if safe, other := count[kind{name, true}], count[kind{name, false}]; safe == 0 || other == 0 {
			t.Errorf("%s: %d safe programs and %d others", name, safe, other)
		}
	}
}

func TestGrammarIsClosed(t *testing.T) {
	for symbol, rules := range grammar() {
		for _, r := range rules {
			for _, hole := range holePattern.FindAllString(r.text, -1) {
				if (hole[0] == '$' || hole[0] == '^') && grammar()[hole[1:]] == nil {
					t.Errorf("%s: %q uses %s, which has no rules", symbol, r.text, hole)
				}
			}
		}
	}
}

// Program.Safe rests on this: plumbing changes no value and runs its argument once.
func TestPlumbingKeepsItsValue(t *testing.T) {
	w := newWriter(1)
	var calls []string
	for _, r := range grammar()["plumbing"] {
		text, _ := w.fill(r, nil, 1, "counted()")
		calls = append(calls, "fun() -> put(calls, 0), Value = "+text+", {Value, get(calls)} end")
	}
	w.add("main() -> [F() || F <- [%s]].", strings.Join(calls, ",\n"))
	w.add("counted() -> put(calls, get(calls) + 1), value.")
	got, err := erltest.Sources(t, map[string]string{"plumbing": "-module(plumbing).\n" + w.module()}).Eval("plumbing", "main")
	if err != nil {
		t.Fatal(err)
	}
	results, _ := term.Slice(got)
	for i, call := range calls {
		if text := term.Format(results[i]); strings.ReplaceAll(text, " ", "") != "{value,1}" {
			t.Errorf("%s gives %s", call, text)
		}
	}
}

// A data program that raises before its claim tests little.
func TestMostDataProgramsReachTheirClaims(t *testing.T) {
	const wanted = 30
	reached := 0
	for seed, tried := uint64(0), 0; tried < wanted; seed++ {
		p := New(seed)
		// OTP 25 compiles a module with a feature, but loads it only when started with a flag.
		if p.Family != "data" || strings.Contains(p.Source, "-feature(") {
			continue
		}
		tried++
		_, err := erltest.Sources(t, map[string]string{p.Module: p.Source, "seeded": seeded}).Eval("seeded", "run", term.Atom(p.Module))
		var raised *erltest.Exception
		if err != nil && !errors.As(err, &raised) {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if err == nil || strings.Contains(err.Error(), "assert") || strings.Contains(err.Error(), "soter_error") {
			reached++
		}
	}
	if reached < wanted/2 {
		t.Errorf("%d of %d programs reached their claims", reached, wanted)
	}
}

const seeded = `-module(seeded).
-export([run/1]).
run(Module) -> rand:seed(exsss, 1), Module:main(), ok.
`
