package builtin

import (
	"testing"

	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

func TestAKnownFormatAcceptsArgumentsOfItsTypes(t *testing.T) {
	fitting := map[byte]term.Term{
		'p': tuple{atom("a"), term.String("some text")}, 'w': atom("a"), 's': term.String("text"),
		'b': term.Int(-1000), 'B': term.Int(7), 'c': term.Int(255), 'f': term.Float(-1e20),
	}
	var calls []term.Term
	for _, prefix := range []string{"", "t", "1", "-1", "12", "-12t", "0", ".3", "9.3", "*", "l"} {
		for _, control := range "pwsbBcfn~PxZ" {
			format := "a~" + prefix + string(control) + "~n~w"
			directives, known := ParseFormat(format)
			var args []term.Term
			for _, d := range directives {
				args = append(args, fitting[d.Control])
			}
			if known {
				calls = append(calls, term.List(term.String(format), term.List(args...)))
			}
		}
	}
	if len(calls) < 40 {
		t.Fatalf("only %d formats are known", len(calls))
	}
	for i, got := range ask(t, erltest.Sources(t, map[string]string{"oracle": oracle}), "io_lib", "format", calls) {
		if got.(tuple)[0] != atom("value") {
			t.Errorf("%s fails", term.Format(calls[i]))
		}
	}
}
