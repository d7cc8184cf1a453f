package report

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
)

func TestUnknownFormatNamesTheValidOnes(t *testing.T) {
	err := Write(io.Discard, "xml", &Report{})
	if want := `unknown report format "xml"; the formats are dot, html, json, junit, sarif`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestWritingIsDeterministicAndChangesNothing(t *testing.T) {
	for _, format := range Formats() {
		r := sample(longTrace(3))
		if first := render(t, format, r); render(t, format, r) != first {
			t.Errorf("two %s reports differ", format)
		}
		if !reflect.DeepEqual(r, sample(longTrace(3))) {
			t.Errorf("writing %s changed the report", format)
		}
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "report"))
	if err != nil {
		t.Fatal(err)
	}
	file.Close()
	for _, format := range Formats() {
		if err := Write(file, format, &Report{}); !errors.Is(err, os.ErrClosed) {
			t.Errorf("%s to a closed file: %v", format, err)
		}
	}
}

func TestJSON(t *testing.T) {
	r := sample(shortTrace())
	text := render(t, "json", r)
	var got jsonReport
	if err := json.Unmarshal([]byte(text), &got); err != nil {
		t.Fatal(err)
	}
	if got.Version != 1 || got.NotChecked != 2 || len(got.Results) != 3 || !reflect.DeepEqual(got.Results[2], r.Results[2]) {
		t.Errorf("got %s", text)
	}
	if !strings.Contains(text, `"property": "critical >= 2"`) {
		t.Errorf("the property is not readable in %s", text)
	}
	for _, unwanted := range []string{"null", `"net"`, `"graphs"`, `"sources"`} {
		if strings.Contains(text, unwanted) {
			t.Errorf("%s is in %s", unwanted, text)
		}
	}
}

func TestEmptyReportsHaveEmptyLists(t *testing.T) {
	for _, format := range []string{"json", "sarif"} {
		if text := render(t, format, &Report{}); !strings.Contains(text, `"results": []`) || strings.Contains(text, "null") {
			t.Errorf("%s: got %s", format, text)
		}
	}
}

func TestOddStepsAreStillTold(t *testing.T) {
	r := sample([]result.Step{
		{Action: "state", Text: "nobody acts"},
		{Process: strings.Repeat("long name ", 50), File: lockFile, Line: 1 << 30, Action: "send", Text: "past the end"},
		{Process: "main", File: "absent.erl", Line: -1, Action: "spawn", Text: "has no peer"},
	})
	r.Graphs = nil
	for _, format := range []string{"json", "sarif", "html"} {
		text := render(t, format, r)
		for _, step := range r.Results[2].Trace {
			if !strings.Contains(text, step.Text) {
				t.Errorf("%s lacks %q", format, step.Text)
			}
		}
	}
}

func deadlock() result.Result {
	res := violation(shortTrace())
	res.Kind, res.Property, res.Assumptions = "deadlock", "deadlock", []string{"time-outs of 5000 ms or more never expire"}
	res.Cycle = []result.Wait{
		{Process: "client#1", File: lockFile, Line: 22, For: "the reply to acquire", Peer: "free#1"},
		{Process: "free#1", File: lockFile, Line: 16, For: "its end", Peer: "client#1"},
	}
	return res
}

func TestEvidenceIsInEveryReport(t *testing.T) {
	proved, unproven := property(result.Proved, "assert", "true", 4), property(result.Unproven, "crash", "crash", 4)
	proved.Method = result.ByExhaustion
	unproven.Search = &result.Search{Runs: 48, CompleteUpTo: 3, Stopped: []result.Stop{{File: lockFile, Line: 9, Call: "gen_tcp:connect/3"}}}
	unsearched := unproven
	unsearched.Search = &result.Search{CompleteUpTo: -1}
	r := &Report{Results: []result.Result{proved, unproven, unsearched, deadlock()}, Sources: []Source{{lockFile, lockSource}}}
	words := []string{
		"the search made 48 runs; it tried every run for inputs up to size 3", "it did not try every run for any size",
		"a run had to stop at src/lock.erl:9: gen_tcp:connect/3", "free#1 waits on client#1 for its end", "5000 ms or more",
	}
	for format, wanted := range map[string][]string{
		"html":  append(words, "by exhaustion", `aria-label="Cycle of waits"`, `href="#p1-f1-L16"`),
		"sarif": words,
		"json":  {`"method": "exhaustion"`, `"complete_up_to": -1`, `"stopped": []`, `"for": "its end"`},
	} {
		text := render(t, format, r)
		for _, want := range wanted {
			if !strings.Contains(text, want) {
				t.Errorf("%s lacks %q", format, want)
			}
		}
	}
	if got := lookUp(t, render(t, "sarif", r), "runs", 0, "results", 2, "relatedLocations", 1, "physicalLocation", "region", "startLine"); got != 16.0 {
		t.Errorf("the second place of the cycle is at line %v", got)
	}
}
