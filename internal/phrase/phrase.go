// Package phrase puts the parts of a result into words, for the reports and for
// soter-rebar check. The plugin's rebar3_soter_diagnostics uses the same words.
package phrase

import (
	"fmt"

	"rebar3_soter/analyzer/result"
)

var methods = map[string]string{
	result.ByFlow:       "by flow analysis: no abstract state breaks it",
	result.ByNet:        "by a Petri net: no run of the model breaks it",
	result.ByExhaustion: "by exhaustion: every real run was tried",
}

// Evidence says how a proof was made, or what the search for a real run did.
func Evidence(r result.Result) []string {
	if method := methods[r.Method]; method != "" && r.Verdict == result.Proved {
		return []string{method}
	}
	if r.Search == nil || r.Verdict != result.Unproven {
		return nil
	}
	extent := "it did not try every run for any size of input"
	if r.Search.CompleteUpTo >= 0 {
		extent = fmt.Sprintf("it tried every run for inputs up to size %d", r.Search.CompleteUpTo)
	}
	lines := []string{fmt.Sprintf("the search made %s; %s", Count(r.Search.Runs, "run", "runs"), extent)}
	if r.Search.Obstacle != "" {
		lines = append(lines, "not every run can be tried: "+r.Search.Obstacle)
	}
	for _, stop := range r.Search.Stopped {
		place := ""
		if stop.File != "" {
			place = " at " + Position(stop.File, stop.Line)
		}
		lines = append(lines, fmt.Sprintf("a run had to stop%s: %s", place, stop.Call))
	}
	return lines
}

// Assumptions lists what a proof or a violation rests on.
func Assumptions(r result.Result) (lines []string) {
	for _, assumption := range r.Assumptions {
		if r.Verdict != result.Unproven {
			lines = append(lines, "assuming: "+assumption)
		}
	}
	return lines
}

// Wait tells of one process of a deadlock.
func Wait(w result.Wait) string {
	return fmt.Sprintf("%s waits on %s for %s", w.Process, w.Peer, w.For)
}

// Count returns "1 step" or "2 steps".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// Position returns file:line, or as much of it as is known.
func Position(file string, line int) string {
	if file == "" || line <= 0 {
		return file
	}
	return fmt.Sprintf("%s:%d", file, line)
}
