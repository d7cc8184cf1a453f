package lower_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
)

// describe gives a property's place, kind and text, its bounds, and how many OpFail break it.
func describe(p *ir.Property) string {
	text := fmt.Sprintf("%d:%d %s: %s", p.Pos.Line, p.Pos.Column, p.Kind, p.Text)
	for _, c := range p.Conditions {
		text += fmt.Sprintf(" [%d]", c.AtLeast)
	}
	for _, in := range instructions(p.Module, ir.OpFail) {
		if in.Property == p {
			text += " !"
		}
	}
	return text
}

func checkProperties(t *testing.T, m *ir.Module, want ...string) {
	t.Helper()
	var got []string
	for _, p := range m.Properties {
		got = append(got, describe(p))
	}
	if !slices.Equal(got, want) || len(m.Errors) > 0 {
		t.Errorf("got\n%s\n%v\nwant\n%s", strings.Join(got, "\n"), m.Errors, strings.Join(want, "\n"))
	}
}

func TestProperties(t *testing.T) {
	m := module(t, `-uncoverable("a>=2,box > 0 , a > 2").
-soter({at_most, 1, f/1}).
-soter({mailbox, 3, f/1}).
-soter({unreachable, f/1}).
-soter({entry, main/0}). -soter({check, crash}).
main() -> ?label(a), ?label("a"), ?label_mail(box), f(?any_nat()).
f(X) ->
  ?assert_uncoverable(1 + 1),
  ?soter_assert(big, X > #{a => [1, 2]}),
  ?soter_error({bad, X}).`)
	checkProperties(t, m,
		"2:1 uncoverable: a >= 2, box > 0, a > 2 [3] [1]",
		"3:1 at_most: at most 1 in f/1 [2]",
		"4:1 mailbox: at most 3 in the mailbox of f/1 [4]",
		"5:1 unreachable: f/1 is never called !",
		"9:3 assert_uncoverable: ?assert_uncoverable(2) [2]",
		"10:3 soter_assert: ?soter_assert(X > #{a => [1, 2]}) !",
		"11:3 soter_error: ?soter_error({bad, X}) !")
	labels, f := instructions(m, ir.OpLabel), m.Properties[1].In
	if len(labels) != 3 || labels[0].Label != labels[1].Label || len(instructions(m, ir.OpLabelMail)) != 2 {
		t.Errorf("wrong labels in\n%s", m.Listing())
	}
	if f.Region != m.Properties[1].Conditions[0].Label || f.Code[1].Label != m.Properties[2].Conditions[0].Label {
		t.Errorf("the attributes are not tied to\n%s", f.Listing())
	}
	if !slices.Equal(m.Entries, []ir.FuncName{{Name: "main"}}) || !slices.Equal(m.Checks, []string{"crash"}) {
		t.Errorf("entries %v, checks %v", m.Entries, m.Checks)
	}
}

func TestStockAssertions(t *testing.T) {
	for use, failures := range map[string]int{
		"?assert(x:f() > 1)": 1, "?assertNot(x:f())": 1,
		"?assertEqual({a, 1}, x:f())": 1, "?assertNotEqual(1, x:f())": 1,
		"?assertMatch({ok, N} when N > 0, x:f())": 1, "?assertNotMatch([_ | _], x:f())": 1,
		"?assertException(exit, {a, _}, x:f())": 2, "?assertNotException(error, badarg, x:f())": 1,
		"?assertError(badarg, x:f())": 2, "?assertExit(_, x:f())": 2, "?assertThrow(a, x:f())": 2,
	} {
		commented := strings.TrimSuffix(use, ")") + `, "why")`
		m := module(t, "main() ->\n"+use+",\n"+commented+".")
		want := fmt.Sprintf("%s: %s%s", use[1:strings.Index(use, "(")], use, strings.Repeat(" !", failures))
		checkProperties(t, m, "3:1 "+want, "4:1 "+want)
		if slices.ContainsFunc(m.Properties, func(p *ir.Property) bool { return !p.Stock }) || strings.Contains(m.Listing(), "is_process_alive") {
			t.Errorf("%s is not stock, or still calls is_process_alive", use)
		}
	}
}

func TestNestedAssertionsStayApart(t *testing.T) {
	checkProperties(t, module(t, "main() ->\n?assertEqual(ok,\n?assert(x:f()))."),
		"3:1 assertEqual: ?assertEqual(ok, ?assert(x:f())) !", "4:1 assert: ?assert(x:f()) !")
}

func TestCopiedAnnotationIsOneProperty(t *testing.T) {
	m := module(t, "main() -> try x:f() after\n?soter_error(a) end.")
	checkProperties(t, m, "3:1 soter_error: ?soter_error(a) ! !")
}

func TestDeletedAnnotationsRemain(t *testing.T) {
	m := module(t, `-uncoverable("dead > 0").
main() -> case a of a -> ok; b -> ?label(dead),
?soter_error(never) end,
?assert(true).`)
	checkProperties(t, m, "2:1 uncoverable: dead > 0 [1]", "4:1 soter_error: ?soter_error(never)", "5:1 assert: ?assert(true)")
	if main := m.Funcs[0]; !slices.Equal(m.Labels[0].Sites, []*ir.Func{main}) || m.Properties[1].In != main {
		t.Error("the annotations are no longer in main/0")
	}
}

func TestNamedFunctionsAreNotInlined(t *testing.T) {
	m := module(t, `-compile([inline, {inline, [f/0]}]).
-soter({unreachable, f/0}).
-soter({unreachable, unused/0}).
main() -> f(). f() -> ok. unused() -> ok.`)
	checkProperties(t, m, "3:1 unreachable: f/0 is never called !", "4:1 unreachable: unused/0 is never called !")
	if len(instructions(m, ir.OpCallLocal)) != 1 {
		t.Errorf("f/0 is not called in\n%s", m.Listing())
	}
}

func TestAnnotationErrors(t *testing.T) {
	const main = "\nmain() -> ?label(critical), hidden(). hidden() -> ok."
	for body, want := range map[string]string{
		`-uncoverable("critcal >= 2").` + main:                     "unknown label critcal; did you mean critical?",
		`-uncoverable("a >= 2"). main() -> ok.`:                    "this module has no ?label",
		`-uncoverable("critical = 2").` + main:                     `expected LABEL >= N or LABEL > N at "critical = 2"`,
		`-uncoverable("critical >= 2,").` + main:                   `expected LABEL >= N or LABEL > N at ""`,
		`-uncoverable("critical >= -1").` + main:                   "expected LABEL >= N",
		`-uncoverable("").` + main:                                 "expected LABEL >= N",
		`-uncoverable(critical).` + main:                           "expected a string",
		`-uncoverable("critical > 99999999999999999999").` + main:  "more than the largest bound",
		`-soter({at_most, 1, hiden/0}).` + main:                    "there is no function hiden/0; did you mean hidden/0?",
		`-soter({mailbox, -1, main/0}).` + main:                    "the bound must be an integer from 0",
		`-soter({unreachable, main}).` + main:                      "expected a function as name/arity",
		`-soter({at_most, main/0}).` + main:                        "expected {at_most, N, f/2}",
		`-soter({entry, hidden/0}).` + main:                        "an entry must be exported",
		`-soter({check, crush}).` + main:                           "did you mean crash?",
		`-soter(yes).` + main:                                      "-soter(yes): expected one of {entry, f/0}",
		`main() -> ?label(a), ?label_mail(a).`:                     "names both a program point and a mailbox",
		`main() -> Name = a, ?label(Name).`:                        "?label(Name): a label's name must be a literal",
		`main() -> ?assert_uncoverable(0).`:                        "a constant integer of 1 or more",
		`main() -> ?assert_uncoverable(1 bsl 70).`:                 "the count must be from 1 to",
		`main() -> ?soter_assert(x:f()), erlang:nif_error(undef).`: "would never be checked",
	} {
		errors := module(t, body).Errors
		if len(errors) != 1 || !strings.Contains(errors[0].Message, want) || errors[0].Pos.File != "m.erl" || errors[0].Pos.Line != 2 {
			t.Errorf("%s: got %v, want %s", body, errors, want)
		}
	}
}

func TestEncodings(t *testing.T) {
	const source = `%% coding: CODING
-module(m).
-export([thé/0]).
-include("soter.hrl").
-uncoverable("café >= 2, 'à, b' > 0").
thé() -> Été = x:f("é"), ?label(café), ?label("à, b"), ?soter_assert(Été =:= déjà).
`
	inUTF8 := strings.Replace(source, "CODING", "utf-8", 1)
	var inLatin1 []byte
	for _, r := range strings.Replace(source, "CODING", "latin-1", 1) {
		inLatin1 = append(inLatin1, byte(r))
	}
	for _, text := range []string{inUTF8, string(inLatin1), strings.ReplaceAll(inUTF8, "\n", "\r\n")} {
		m := lowered(t, erltest.Sources(t, map[string]string{"m": text}))
		checkProperties(t, m, "5:1 uncoverable: café >= 2, 'à, b' > 0 [2] [1]", "6:56 soter_assert: ?soter_assert(Été =:= déjà) !")
		if f := m.Exports[ir.FuncName{Name: "thé"}]; f == nil || !slices.Contains(f.Regs, "Été") {
			t.Errorf("names are lost in\n%s", m.Listing())
		}
	}
	checkProperties(t, module(t, `-uncoverable("锁 >= 2"). main() -> ?label('锁').`), "2:1 uncoverable: 锁 >= 2 [2]")
}
