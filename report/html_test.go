package report

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
)

func TestHeadlineStatesTheWorstNews(t *testing.T) {
	all := sample(nil).Results
	for want, r := range map[string]*Report{
		"No properties checked":           {},
		"1 of 1 property proved":          {Results: all[:1]},
		"1 of 1 property proved, 1 error": {Results: all[:1], Errors: []result.Error{{}}},
		"1 of 2 properties unproven":      {Results: all[:2]},
		"1 of 3 properties violated":      {Results: all},
	} {
		if got := newPage(r).Headline; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARunOfTheModelIsNotShownAsReal(t *testing.T) {
	res := violation(shortTrace())
	res.Verdict = result.Unproven
	text := render(t, "html", &Report{Results: []result.Result{res}})
	if !strings.Contains(text, "may not be real") || strings.Contains(text, ` breaks"`) {
		t.Errorf("got %s", text)
	}
}

func TestOnlyABadStateIsIntroducedByNever(t *testing.T) {
	text := render(t, "html", sample(nil))
	if all, right := strings.Count(text, ">never<"), strings.Count(text, ">never</span> critical &gt;= 2"); all != 2 || right != 2 {
		t.Errorf("never stands %d times, %d of them before the bad state; want it in the index and the card", all, right)
	}
}

func TestTheLastStateOrStepIsMarkedAsTheViolation(t *testing.T) {
	state := step("client#1", 23, "state", "is at label critical", "")
	for want, trace := range map[int][]result.Step{1: shortTrace(), 2: append(shortTrace(), state, state)} {
		for i, r := range layOut(violation(trace), nil).Rows {
			if r.Breaks != (i >= len(trace)-want) {
				t.Errorf("step %d of %d: marked is %v", i+1, len(trace), r.Breaks)
			}
		}
	}
}

func TestSourcesInLatin1WithCRLF(t *testing.T) {
	got := indexSources([]Source{{"a.erl", "f() ->\r\n\t'caf\xe9'.\r\n"}})["a.erl"]
	if len(got) != 2 || displayed(got[1]) != "\t'café'." {
		t.Errorf("got %q", got)
	}
}

func TestHighlight(t *testing.T) {
	var got []token
	const line = `ending(X) when X == $% -> ?M("%\"") % end`
	whole := ""
	for _, tok := range highlight(line) {
		if whole += tok.Text; tok.Class != "" {
			got = append(got, tok)
		}
	}
	want := []token{
		{"variable", "X"}, {"keyword", "when"}, {"variable", "X"}, {"literal", "$%"},
		{"macro", "?M"}, {"literal", `"%\""`}, {"comment", "% end"},
	}
	if whole != line || !slices.Equal(got, want) {
		t.Errorf("got %q of %s", got, whole)
	}
}

func TestWrap(t *testing.T) {
	for text, want := range map[string][]string{
		"":                      {""},
		"one two three":         {"one two", "three"},
		"éééééééééé":            {"éééééééé", "éé"},
		"one two three four to": {"one two", "three f…"},
	} {
		if got := wrap(text, 8, 2); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestLifelinesRunFromSpawnToExit(t *testing.T) {
	d := layOut(violation(longTrace(1)), nil)
	main, client := d.Lanes[0], d.Lanes[2]
	if main.Top != 0 || main.Bottom != d.Rows[2].Y || client.Top != d.Rows[1].Y || client.Bottom != d.Height {
		t.Errorf("main %+v, client %+v, height %d", main, client, d.Height)
	}
}
