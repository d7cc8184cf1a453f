package coverability_test

import (
	"strings"
	"testing"

	"rebar3_soter/coverability"
)

func TestEachKindOfProofIsPrinted(t *testing.T) {
	net, _, proofs := mutex()
	proofs["bound"].Empty = []int{1, 2}
	proofs["bound"].Bounds[0].Traps = []coverability.Trap{{Places: []int{0, 3}, Weight: 1}}
	for kind, want := range map[string]string{
		"bound":     "empty: main idle\nbound: lock + critical + leaving <= 1\ntrap of weight 1: lock critical\n",
		"pairs":     "apart from lock: lock critical leaving\napart from critical: critical leaving\n",
		"uncovered": "\nnever: critical >= 1, lock >= 1\n",
		"states":    "scope: lock main idle critical leaving\nstate: lock = 1, main = 1, idle = any\n",
		"folded":    "fold: leaving -> idle + lock\nafter folding:\nbound: lock + critical <= 1\n",
	} {
		var text strings.Builder
		if err := coverability.WriteEvidence(&text, net, safeBy(proofs[kind])); err != nil || !strings.Contains(text.String(), want) {
			t.Errorf("%s: got %v and\n%s", kind, err, &text)
		}
	}
}
