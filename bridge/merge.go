package bridge

import (
	"slices"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/report"
)

// Merge makes one report of the entries of a request, as the plugin does. A
// property that no entry can call is unproven. A stock assertion that no run of
// any entry reaches is counted as not checked.
func Merge(entries []result.Entry) *report.Report {
	merged := &report.Report{}
	seen := map[site]bool{}
	var unreached []result.Result
	for _, entry := range entries {
		for _, r := range entry.Results {
			if r.Stock && r.Verdict == result.Proved && r.Warning != "" {
				unreached = append(unreached, r)
			} else {
				merged.Results, seen[siteOf(r)] = append(merged.Results, r), true
			}
		}
		unreached = append(unreached, entry.Unreached...)
		for _, fault := range entry.Errors {
			if !slices.Contains(merged.Errors, fault) {
				merged.Errors = append(merged.Errors, fault)
			}
		}
		if entry.Graph != nil {
			merged.Graphs = append(merged.Graphs, report.Graph{Entry: entry.Entry, Graph: *entry.Graph})
		}
	}
	for _, r := range unreached {
		switch {
		case seen[siteOf(r)]:
		case r.Stock:
			merged.NotChecked++
		default:
			r.Verdict = result.Unproven
			merged.Results = append(merged.Results, r)
		}
		seen[siteOf(r)] = true
	}
	return merged
}

// A site identifies a property, from whichever entry it is seen.
type site struct {
	module, file, kind, property string
	line, column                 int
}

func siteOf(r result.Result) site {
	return site{r.Module, r.File, r.Kind, r.Property, r.Line, r.Column}
}
