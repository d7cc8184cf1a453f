package main

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
	"rebar3_soter/report"
)

// writeVerdicts prints a report as plain text, in the compiler's shape.
func writeVerdicts(w io.Writer, r *report.Report) error {
	out := new(bytes.Buffer)
	for _, e := range r.Errors {
		fmt.Fprintf(out, "%serror: %s\n", where(e.File, e.Line, e.Column), e.Message)
	}
	for _, found := range r.Results {
		writeVerdict(out, found)
	}
	fmt.Fprintf(out, "%d proved, %d violated, %d unproven",
		countVerdict(r, result.Proved), countVerdict(r, result.Violated), countVerdict(r, result.Unproven))
	if r.NotChecked > 0 {
		fmt.Fprintf(out, ", %d not checked", r.NotChecked)
	}
	fmt.Fprintln(out)
	_, err := terminal{w}.Write(out.Bytes())
	return err
}

func writeVerdict(out io.Writer, r result.Result) {
	fmt.Fprintf(out, "%s%s: %s", where(r.File, r.Line, r.Column), r.Verdict, r.Property)
	if r.Entry != "" {
		fmt.Fprintf(out, " (entry %s)", r.Entry)
	}
	fmt.Fprintln(out)
	for _, note := range []string{r.Reason, r.Warning} {
		if note != "" {
			fmt.Fprintf(out, "  %s\n", note)
		}
	}
	for i, step := range r.Trace {
		fmt.Fprintf(out, "  %d. %-10s %s:%d  %s\n", i+1, step.Process, step.File, step.Line, step.Text)
	}
	for _, line := range slices.Concat(phrase.Evidence(r), phrase.Assumptions(r)) {
		fmt.Fprintf(out, "  %s\n", line)
	}
}

// where starts a message with as much of a position as is known.
func where(file string, line, column int) string {
	switch {
	case file == "":
		return ""
	case line == 0:
		return file + ": "
	case column == 0:
		return fmt.Sprintf("%s:%d: ", file, line)
	}
	return fmt.Sprintf("%s:%d:%d: ", file, line, column)
}

func countVerdict(r *report.Report, verdict result.Verdict) (count int) {
	for _, found := range r.Results {
		if found.Verdict == verdict {
			count++
		}
	}
	return count
}
