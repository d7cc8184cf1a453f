package report

import (
	"cmp"
	"fmt"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

const (
	sarifVersion = "2.1.0"
	sarifSchema  = "https://json.schemastore.org/sarif-2.1.0.json"
	// inputErrorRule is the rule of a result.Error. Every other rule is a kind
	// of property.
	inputErrorRule = "input_error"
)

var ruleDescriptions = map[string]string{
	"uncoverable":        "No run reaches a state where all the conditions hold.",
	"assert_uncoverable": "Never this many processes stand at this point at once.",
	"soter_error":        "This point is unreachable.",
	"soter_assert":       "The expression is true whenever it is reached.",
	"at_most":            "Never more than this many processes are inside the function.",
	"mailbox":            "A process that runs the function never holds more than this many messages.",
	"unreachable":        "The function is never called.",
	inputErrorRule:       "Annotations and entries are well formed.",
}

// writeSARIF lists what needs attention. A proof without a warning is left out,
// because code scanners open an alert for every result.
func writeSARIF(w io.Writer, r *Report) error {
	run := sarifRun{
		Tool:       sarifTool{sarifDriver{Name: "soter", Rules: []sarifRule{}}},
		ColumnKind: "unicodeCodePoints",
		Results:    []sarifResult{},
	}
	for i, fingerprint := range resultFingerprints(r.Results) {
		if res := r.Results[i]; res.Verdict != result.Proved || res.Warning != "" {
			run.add(propertyResult(res), fingerprint)
		}
	}
	for i, fingerprint := range errorFingerprints(r.Errors) {
		run.add(errorResult(r.Errors[i]), fingerprint)
	}
	return encodeJSON(w, sarifLog{sarifSchema, sarifVersion, []sarifRun{run}})
}

// add appends a result, and its rule if that is new.
func (run *sarifRun) add(res sarifResult, fingerprint string) {
	rules := &run.Tool.Driver.Rules
	res.RuleIndex = slices.IndexFunc(*rules, func(rule sarifRule) bool { return rule.ID == res.RuleID })
	if res.RuleIndex < 0 {
		res.RuleIndex = len(*rules)
		description := cmp.Or(ruleDescriptions[res.RuleID], checkDescriptions[res.RuleID], "The assertion never fails.")
		*rules = append(*rules, sarifRule{res.RuleID, sarifMessage{description}})
	}
	res.PartialFingerprints = map[string]string{fingerprintKey: fingerprint}
	run.Results = append(run.Results, res)
}

var sarifLevels = map[result.Verdict]string{
	result.Violated: "error",
	result.Unproven: "warning",
	result.Proved:   "note",
}

func propertyResult(res result.Result) sarifResult {
	text := fmt.Sprintf("%s: %s", res.Verdict, res.Property)
	if res.Entry != "" {
		text += fmt.Sprintf(" (entry %s)", res.Entry)
	}
	for _, detail := range slices.Concat([]string{res.Reason, res.Warning}, phrase.Evidence(res), phrase.Assumptions(res)) {
		if detail != "" {
			text += "\n" + detail
		}
	}
	return sarifResult{
		RuleID:           res.Kind,
		Level:            sarifLevels[res.Verdict],
		Message:          *message(text),
		Locations:        locations(res.File, res.Line, res.Column),
		RelatedLocations: relatedLocations(res),
		CodeFlows:        codeFlows(res),
	}
}

// relatedLocations has the place of each process of a deadlock, and each call at
// which the search had to stop.
func relatedLocations(res result.Result) (related []sarifLocation) {
	add := func(file string, line int, text string) {
		related = append(related, sarifLocation{len(related) + 1, physicalLocation(file, line, 0), message(text)})
	}
	for _, wait := range res.Cycle {
		add(wait.File, wait.Line, phrase.Wait(wait))
	}
	if res.Search != nil && res.Verdict == result.Unproven {
		for _, stop := range res.Search.Stopped {
			add(stop.File, stop.Line, "a run had to stop: "+stop.Call)
		}
	}
	return related
}

func errorResult(e result.Error) sarifResult {
	return sarifResult{
		RuleID:    inputErrorRule,
		Level:     "error",
		Message:   *message(e.Message),
		Locations: locations(e.File, e.Line, e.Column),
	}
}

// codeFlows puts a whole trace into one thread flow: viewers show thread flows
// apart, and the interleaving is what explains a violation.
func codeFlows(res result.Result) []sarifCodeFlow {
	if len(res.Trace) == 0 {
		return nil
	}
	var flow sarifThreadFlow
	for i, step := range res.Trace {
		flow.Locations = append(flow.Locations, sarifFlowLocation{
			ExecutionOrder: i + 1,
			Location:       sarifLocation{Physical: physicalLocation(step.File, step.Line, 0), Message: message(sentence(step))},
		})
	}
	return []sarifCodeFlow{{*message(traceTitle(res)), []sarifThreadFlow{flow}}}
}

// traceTitle keeps a run of the model from being taken for a real one.
func traceTitle(res result.Result) string {
	if res.Verdict == result.Violated {
		return "A run that breaks it"
	}
	return "A run of the model, which may not be real"
}

// In a SARIF message, brackets make links and braces make placeholders
// (sections 3.11.5 and 3.11.6). Erlang terms are full of both.
var messageEscaper = strings.NewReplacer("[", `\[`, "]", `\]`, "{", "{{", "}", "}}")

func message(text string) *sarifMessage {
	return &sarifMessage{messageEscaper.Replace(text)}
}

func locations(file string, line, column int) []sarifLocation {
	if file == "" {
		return nil
	}
	return []sarifLocation{{Physical: physicalLocation(file, line, column)}}
}

func physicalLocation(file string, line, column int) *sarifPhysical {
	if file == "" {
		return nil
	}
	uri, base := url.URL{Path: file}, "%SRCROOT%"
	if path.IsAbs(file) {
		uri.Scheme, base = "file", ""
	}
	location := &sarifPhysical{Artifact: sarifArtifact{uri.String(), base}}
	if line > 0 {
		location.Region = &sarifRegion{line, max(column, 0)}
	}
	return location
}
