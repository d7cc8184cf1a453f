package report

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"rebar3_soter/analyzer/result"
)

// fingerprintKey names the scheme. Its version changes with what is hashed.
const fingerprintKey = "soterProperty/v1"

// A finding is known by what it says. Its position only tells it from others
// that say the same.
type finding struct {
	identity     []string
	line, column int
}

// resultFingerprints does not look at verdicts, so a property keeps its
// fingerprint when it, or a twin of it, is fixed.
func resultFingerprints(results []result.Result) []string {
	findings := make([]finding, len(results))
	for i, r := range results {
		findings[i] = finding{[]string{r.Module, r.Entry, r.Function, r.Kind, r.Property}, r.Line, r.Column}
	}
	return fingerprints(findings)
}

func errorFingerprints(errors []result.Error) []string {
	findings := make([]finding, len(errors))
	for i, e := range errors {
		findings[i] = finding{[]string{e.File, e.Message}, e.Line, e.Column}
	}
	return fingerprints(findings)
}

// fingerprints hashes each identity and numbers equal ones in source order.
func fingerprints(findings []finding) []string {
	order := make([]int, len(findings))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := findings[i], findings[j]
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.column, b.column))
	})
	prints := make([]string, len(findings))
	seen := map[[sha256.Size]byte]int{}
	for _, i := range order {
		sum := sha256.Sum256(fmt.Appendf(nil, "%+q", findings[i].identity))
		seen[sum]++
		prints[i] = fmt.Sprintf("%x:%d", sum[:16], seen[sum])
	}
	return prints
}
