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
	if want := `unknown report format "xml"; the formats are dot, html, json, sarif`; err == nil || err.Error() != want {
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
