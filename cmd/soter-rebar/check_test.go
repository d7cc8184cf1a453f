package main

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/report"
	"rebar3_soter/term"
)

// savedV1 stands for the requests that users have saved in format 1. It must
// stay readable as it is.
const savedV1 = "testdata/request-v1"

// edited saves a copy of savedV1 in which edit has changed the fields.
func edited(t *testing.T, edit func(fields term.Tuple)) string {
	content, err := etf.Decode([]byte(readText(t, savedV1)))
	must(t, err)
	edit(content.(term.Tuple))
	data, err := etf.Encode(content)
	must(t, err)
	return writeText(t, filepath.Join(t.TempDir(), "request"), string(data), 0o644)
}

// withEntry saves a request for one function of testdata/gate.erl.
func withEntry(t *testing.T, function term.Atom) string {
	entry := term.NewMap(term.Pair{Key: term.Atom("module"), Value: term.Atom("gate")}, term.Pair{Key: term.Atom("function"), Value: function})
	return edited(t, func(fields term.Tuple) {
		fields[2] = term.NewMap(term.Pair{Key: term.Atom("entries"), Value: term.List(entry)})
	})
}

func TestCheckPrintsVerdictsAndExitsByThem(t *testing.T) {
	for _, test := range []struct {
		request string
		status  int
		output  string
	}{
		{savedV1, exitFailure, `^src/gate.erl:7:\d+: proved: .* \(entry gate:closed/0\)\n(  .*\n)*` +
			`src/gate.erl:7:\d+: violated: .* \(entry gate:open/0\)\n(.*\n)*  1\. open +src/gate.erl:11 (.*\n)+` +
			`1 proved, 1 violated, 0 unproven\n$`},
		{withEntry(t, "closed"), 0, `\n1 proved, 0 violated, 0 unproven\n$`},
		{withEntry(t, "absent"), exitFailure, `^src/gate.erl: error: .*absent/0`},
	} {
		got := soterRebar("check", test.request)
		if got.status != test.status || got.stderr != "" || !regexp.MustCompile(test.output).MatchString(got.stdout) {
			t.Errorf("got %+v, want status %d and %s", got, test.status, test.output)
		}
	}
}

func TestCheckWritesReports(t *testing.T) {
	var found report.Report
	must(t, json.Unmarshal([]byte(soterRebar("check", savedV1, "--format", "json").stdout), &found))
	if len(found.Results) != 2 || found.Results[0].Verdict != result.Proved || len(found.Results[1].Trace) == 0 {
		t.Errorf("the JSON report is %+v", found)
	}
	for format, want := range map[string]string{"dot": "subgraph cluster_", "html": "1 of 2 properties violated", "sarif": `"codeFlows"`} {
		if got := soterRebar("check", "--format", format, savedV1); got.status != exitFailure || !strings.Contains(got.stdout, want) {
			t.Errorf("the %s report lacks %s: %+v", format, want, got)
		}
	}
}

func TestCheckShowsRoundsAndWritesAProfile(t *testing.T) {
	profile := filepath.Join(t.TempDir(), "profile")
	got := soterRebar("check", "--verbose", "--cpuprofile", profile, savedV1)
	if !strings.Contains(got.stderr, "gate:closed/0: ") || readText(t, profile) == "" {
		t.Errorf("no rounds or no profile: %+v", got)
	}
}

func TestCheckNamesTheFileAndTheFault(t *testing.T) {
	dir, whole := t.TempDir(), readText(t, savedV1)
	for path, fault := range map[string]string{
		filepath.Join(dir, "absent"): "no such file",
		dir:                          "is a directory",
		"testdata/gate.erl":          "not a request saved by rebar3 soter --dump",
		writeText(t, filepath.Join(dir, "cut"), whole[:len(whole)/2], 0o644): "not a request saved by",
		edited(t, func(fields term.Tuple) { fields[1] = term.Int(2) }):       "saved in format 2, and this analyzer reads format 1",
		edited(t, func(fields term.Tuple) { fields[3] = term.NewMap() }):     "the saved request lacks module gate",
	} {
		expectRefusal(t, exitUsage, path+": "+fault, "check", path)
	}
	expectRefusal(t, exitUsage, "the formats are text, dot, html, json, junit, sarif", "check", "--format", "pdf", savedV1)
	expectRefusal(t, exitUsage, dir+": is a directory", "check", "--cpuprofile", dir, savedV1)
}
