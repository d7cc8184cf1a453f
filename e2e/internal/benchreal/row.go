package main

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/result"
)

// firstSix are the projects that have been measured since the first release.
var firstSix = []string{"poolboy", "lager", "mochiweb", "mnesia", "ssh", "inets"}

// A row counts each check of each entry once, by the worst verdict among its sites.
type row struct {
	name                                                               string
	modules, entries, proved, violated, unproven, deadlocks, megabytes int
	// seconds is the CPU time of the whole survey, and analyzer and withoutDeadlock those of the analyzer.
	seconds, analyzer, withoutDeadlock, firstTier, dialyzer float64
}

func tally(results []result.Result) (r row) {
	badness := map[result.Verdict]int{result.Proved: 1, result.Unproven: 2, result.Violated: 3}
	worst, entries := map[[2]string]result.Verdict{}, map[string]bool{}
	for _, found := range results {
		if check := [2]string{found.Entry, found.Kind}; found.Kind == found.Property && badness[found.Verdict] > badness[worst[check]] {
			worst[check], entries[found.Entry] = found.Verdict, true
		}
	}
	counts := map[result.Verdict]int{}
	for check, verdict := range worst {
		if counts[verdict]++; check[1] == "deadlock" && verdict != result.Unproven {
			r.deadlocks++
		}
	}
	r.entries, r.proved, r.violated, r.unproven = len(entries), counts[result.Proved], counts[result.Violated], counts[result.Unproven]
	return r
}

func (r *row) add(o row) {
	*r = row{
		r.name, r.modules + o.modules, r.entries + o.entries, r.proved + o.proved, r.violated + o.violated, r.unproven + o.unproven,
		r.deadlocks + o.deadlocks, max(r.megabytes, o.megabytes),
		r.seconds + o.seconds, r.analyzer + o.analyzer, r.withoutDeadlock + o.withoutDeadlock, r.firstTier + o.firstTier, r.dialyzer + o.dialyzer,
	}
}

func withTotals(rows []row) []row {
	all, six := row{name: "All"}, row{name: "Of the first six"}
	for _, r := range rows {
		if all.add(r); slices.Contains(firstSix, r.name) {
			six.add(r)
		}
	}
	if 0 < six.modules && six.modules < all.modules {
		rows = append(rows, six)
	}
	return append(rows, all)
}

func printHead(columns ...string) {
	fmt.Printf("\n| %s |\n%s|\n", strings.Join(columns, " | "), strings.Repeat("| --- ", len(columns)))
}

func printVerdicts(rows []row) {
	printHead("Project", "Modules", "Entries", "Proved", "Violated", "Unproven", "With a verdict", "`deadlock` with a verdict", "CPU", "Analyzer")
	for _, r := range rows {
		fmt.Printf("| %s | %d | %d | %d | %d | %d | %s | %s | %.1f s | %d MB |\n", r.name, r.modules, r.entries, r.proved, r.violated, r.unproven,
			share(r.proved+r.violated, r.proved+r.violated+r.unproven), share(r.deadlocks, r.entries), r.seconds, r.megabytes)
	}
}

func share(part, whole int) string { return fmt.Sprintf("%d%%", 100*part/max(whole, 1)) }
