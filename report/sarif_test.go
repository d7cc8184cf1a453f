package report

import (
	"encoding/json"
	"slices"
	"testing"

	"rebar3_soter/analyzer/result"
)

// lookUp follows keys and indices through JSON. It returns nil where there is nothing.
func lookUp(t *testing.T, text string, path ...any) any {
	t.Helper()
	var value any
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	for _, key := range path {
		switch v := value.(type) {
		case map[string]any:
			value = v[key.(string)]
		case []any:
			if value = nil; key.(int) < len(v) {
				value = v[key.(int)]
			}
		}
	}
	return value
}

func TestSARIF(t *testing.T) {
	r := sample(shortTrace())
	r.Errors = []result.Error{{File: "src/dé jà#1.erl", Message: "no label [x]"}}
	text := render(t, "sarif", r)
	if got := lookUp(t, text, "version"); got != "2.1.0" {
		t.Errorf("version %v", got)
	}
	thirdStep := []any{"results", 1, "codeFlows", 0, "threadFlows", 0, "locations", 2, "location"}
	errorPlace := []any{"results", 2, "locations", 0, "physicalLocation"}
	for _, test := range []struct {
		path []any
		want any
	}{
		{[]any{"results", 0, "level"}, "warning"},
		{[]any{"results", 1, "level"}, "error"},
		{[]any{"results", 1, "message", "text"}, "violated: critical >= 2 (entry lock:main/0)"},
		{[]any{"results", 1, "ruleIndex"}, 1.0},
		{[]any{"tool", "driver", "rules", 1, "id"}, "uncoverable"},
		{[]any{"results", 1, "locations", 0, "physicalLocation", "region", "startLine"}, 4.0},
		{append(thirdStep, "message", "text"), "client#1 sends {{acquire, client#1}} to free#1"},
		{append(thirdStep, "physicalLocation", "region", "startLine"), 21.0},
		{[]any{"results", 2, "message", "text"}, `no label \[x\]`},
		{append(errorPlace, "artifactLocation", "uri"), "src/d%C3%A9%20j%C3%A0%231.erl"},
		{append(errorPlace, "region"), nil},
		{[]any{"results", 3}, nil},
	} {
		if got := lookUp(t, text, append([]any{"runs", 0}, test.path...)...); got != test.want {
			t.Errorf("%v: got %v, want %v", test.path, got, test.want)
		}
	}
}

func TestSARIFNotesAProofWithAWarning(t *testing.T) {
	res := property(result.Proved, "uncoverable", "a >= 2", 4)
	res.Warning = "a is never reached"
	text := render(t, "sarif", &Report{Results: []result.Result{res}})
	if got := lookUp(t, text, "runs", 0, "results", 0, "level"); got != "note" {
		t.Errorf("got %s", text)
	}
}

func TestFingerprintsSurviveMovesAndFixes(t *testing.T) {
	before := resultFingerprints([]result.Result{
		property(result.Violated, "assert", "X > 0", 10),
		property(result.Violated, "assert", "X > 0", 20),
		property(result.Violated, "assert", "X > 1", 30),
	})
	if len(slices.Compact(slices.Sorted(slices.Values(before)))) != 3 {
		t.Errorf("fingerprints collide: %v", before)
	}
	after := resultFingerprints([]result.Result{
		property(result.Unproven, "assert", "X > 1", 5),
		property(result.Violated, "assert", "X > 0", 27),
		property(result.Proved, "assert", "X > 0", 17),
	})
	if slices.Reverse(after); !slices.Equal(before, after) {
		t.Errorf("before %v, after %v", before, after)
	}
}
