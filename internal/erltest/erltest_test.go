package erltest

import (
	"errors"
	"strings"
	"testing"
	"time"

	"rebar3_soter/term"
)

func program(t *testing.T, body string) *Program {
	return Sources(t, map[string]string{"m": "-module(m).\n-export([f/0]).\nf() -> " + body + ".\n"})
}

func TestEval(t *testing.T) {
	leaves := program(t, `register(left, spawn(fun() -> receive never -> ok end end)), io:format("dropped"), 1`)
	other := program(t, "whereis(left)")
	for _, c := range []struct {
		p    *Program
		want term.Term
	}{{leaves, term.Int(1)}, {other, term.Atom("undefined")}, {leaves, term.Int(1)}} {
		if got, err := c.p.Eval("m", "f"); err != nil || got != c.want {
			t.Errorf("got %v, %v, want %v", got, err, c.want)
		}
	}
	var raised *Exception
	if _, err := program(t, "throw(ball)").Eval("m", "f"); !errors.As(err, &raised) || raised.Error() != "throw:ball" {
		t.Errorf("got %v", err)
	}
	if _, err := program(t, "f()").EvalWithin(time.Millisecond, "m", "f"); !errors.Is(err, ErrTimeout) {
		t.Errorf("got %v", err)
	}
}

func TestCompileError(t *testing.T) {
	_, err := LoadSources(map[string]string{"m": "-module(m).\nf() -> X.\n"})
	if err == nil || !strings.Contains(err.Error(), "m.erl:{2,8}: variable 'X' is unbound") {
		t.Errorf("got %v", err)
	}
}

func TestDerive(t *testing.T) {
	p := Sources(t, map[string]string{"m": "-module(m).\n-export([f/0]).\n-soter({at_most, 1, f/0}).\nf() -> ok.\n"})
	derived, err := p.Derive("m")
	if err != nil || derived == nil || len(derived.Assumptions) == 0 {
		t.Fatalf("got %v, %v", derived, err)
	}
	if source, err := p.Module(t.Context(), derived.Module); err != nil || source.(term.Tuple)[0] != term.Atom("soter_core") {
		t.Errorf("got %v, %v", source, err)
	}
}
