package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

// The elements of JUnit XML, as CI systems read them.
type (
	junitSuites struct {
		XMLName xml.Name `xml:"testsuites"`
		Name    string   `xml:"name,attr"`
		junitCounts
		Suites []*junitSuite `xml:"testsuite"`
	}
	junitSuite struct {
		Name string `xml:"name,attr"`
		junitCounts
		Cases []junitCase `xml:"testcase"`
	}
	junitCounts struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	junitCase struct {
		Name    string     `xml:"name,attr"`
		Class   string     `xml:"classname,attr"`
		File    string     `xml:"file,attr,omitempty"`
		Line    int        `xml:"line,attr,omitempty"`
		Time    string     `xml:"time,attr"`
		Failure *junitNote `xml:"failure"`
		Error   *junitNote `xml:"error"`
		Skipped *junitNote `xml:"skipped"`
		Output  string     `xml:"system-out,omitempty"`
	}
	junitNote struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
)

// writeJUnit makes a suite of each module, and a case of each result and each error.
func writeJUnit(w io.Writer, r *Report) error {
	all, suites := junitSuites{Name: "soter"}, map[string]*junitSuite{}
	add := func(c junitCase) {
		if suites[c.Class] == nil {
			suites[c.Class] = &junitSuite{Name: c.Class}
			all.Suites = append(all.Suites, suites[c.Class])
		}
		s := suites[c.Class]
		s.Cases = append(s.Cases, c)
		s.count(c)
		all.count(c)
	}
	for _, found := range r.Results {
		add(junitCaseOf(found))
	}
	for _, e := range r.Errors {
		name := printable(strings.TrimSpace("error " + phrase.Position(e.File, e.Line)))
		add(junitCase{Name: name, Class: "soter", File: printable(e.File), Line: e.Line, Time: "0", Error: &junitNote{Message: printable(e.Message)}})
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (n *junitCounts) count(c junitCase) {
	switch n.Tests++; {
	case c.Failure != nil:
		n.Failures++
	case c.Error != nil:
		n.Errors++
	case c.Skipped != nil:
		n.Skipped++
	}
}

// junitCaseOf passes a test that held in all the schedules that were tried. Any other doubt is a skip.
func junitCaseOf(r result.Result) junitCase {
	c := junitCase{Name: printable(r.Entry), Class: printable(r.Module), File: printable(r.File), Line: r.Line, Time: fmt.Sprintf("%.3f", r.Seconds)}
	if r.Kind != "test" {
		c.Name = printable(fmt.Sprintf("%s at %s (entry %s)", r.Property, phrase.Position(r.File, r.Line), r.Entry))
	}
	reason := printable(r.Reason)
	switch {
	case r.Verdict == result.Violated:
		var steps strings.Builder
		for i, step := range r.Trace {
			fmt.Fprintf(&steps, "%d. %s  %s\n", i+1, printable(phrase.Position(step.File, step.Line)), printable(sentence(step)))
		}
		c.Failure = &junitNote{reason, steps.String()}
	case r.Verdict == result.Proved:
		c.Output = "proved"
	case r.Sampled:
		c.Output = "unproven: " + reason
	default:
		c.Skipped = &junitNote{Message: "unproven: " + reason}
	}
	return c
}
