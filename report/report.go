// Package report prints the analyzer's results as JSON, SARIF, JUnit XML, HTML or DOT.
//
// It knows nothing of how verdicts are reached. Each format is a function of
// the Report alone, apart from the page's drawings of graphs, which need
// Graphviz. Every string of a Report is the user's text, and stays text in
// every format.
package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/result"
)

// Report is everything found in one run.
type Report struct {
	Results []result.Result `json:"results"`
	Errors  []result.Error  `json:"errors"`
	// NotChecked counts the stock assertions that no run reaches.
	NotChecked int `json:"not_checked"`
	// Graphs are written as DOT and drawn in the page.
	Graphs []Graph `json:"graphs"`
	// Sources are quoted in the page. A file that is missing here is only named.
	Sources []Source `json:"sources"`
}

// Graph is the actor communicating system of one entry.
type Graph struct {
	Entry string       `json:"entry"`
	Graph result.Graph `json:"graph"`
}

// Source is the text of a file, under the name that results and steps use.
type Source struct {
	File string `json:"file"`
	Text string `json:"text"`
}

var formats = map[string]func(io.Writer, *Report) error{
	"dot":   writeDOT,
	"html":  writeHTML,
	"json":  writeJSON,
	"junit": writeJUnit,
	"sarif": writeSARIF,
}

// Formats lists the formats that Write accepts, in alphabetical order.
func Formats() []string {
	return slices.Sorted(maps.Keys(formats))
}

// Write prints r in one of Formats. It does not change r.
func Write(w io.Writer, format string, r *Report) error {
	write, ok := formats[format]
	if !ok {
		return fmt.Errorf("unknown report format %q; the formats are %s", format, strings.Join(Formats(), ", "))
	}
	if err := write(w, r); err != nil {
		return fmt.Errorf("writing the %s report: %w", format, err)
	}
	return nil
}
