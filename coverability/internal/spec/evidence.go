package spec

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"rebar3_soter/coverability/internal/petri"
)

// WriteEvidence prints the evidence of a result, one fact to a line.
func WriteEvidence(w io.Writer, net *petri.Net, result petri.Result) error {
	out := evidenceWriter{bufio.NewWriter(w), net}
	if result.Verdict == petri.Unsafe {
		out.line("start", out.marking(result.Start, " = "))
		for _, t := range result.Run {
			pre, post := out.sum(net.Transitions[t].Pre), out.sum(net.Transitions[t].Post)
			out.line(fmt.Sprintf("fire %d", t+1), pre+" -> "+post)
		}
	}
	if result.Proof != nil {
		out.proof(result.Proof)
	}
	return out.Flush()
}

type evidenceWriter struct {
	*bufio.Writer
	net *petri.Net
}

func (w evidenceWriter) line(kind, text string) {
	fmt.Fprintln(w, strings.TrimSpace(kind+": "+text))
}

func (w evidenceWriter) proof(proof *petri.Proof) {
	if len(proof.Empty) > 0 {
		w.line("empty", w.names(proof.Empty))
	}
	if proof.Pairs != nil {
		w.pairs(proof.Pairs)
	}
	for _, bound := range proof.Bounds {
		w.line("bound", fmt.Sprintf("%s <= %d", w.sum(bound.Weights), bound.Limit))
		for _, trap := range bound.Traps {
			w.line(fmt.Sprintf("trap of weight %d", trap.Weight), w.names(trap.Places))
		}
	}
	for _, arcs := range proof.Uncovered {
		w.line("never", w.marking(arcs, " >= "))
	}
	if proof.States != nil {
		w.line("scope", w.names(proof.States.Places))
		for _, arcs := range proof.States.Markings {
			w.line("state", w.marking(arcs, " = "))
		}
	}
	if proof.Folded != nil {
		w.folded(proof.Folded)
	}
}

// folded prints the folds, and then the facts about the image.
func (w evidenceWriter) folded(folded *petri.Folded) {
	for _, fold := range folded.Folds {
		w.line("fold", w.net.Places[fold.Place]+" -> "+w.sum(fold.Into))
	}
	w.line("after folding", "")
	w.proof(folded.Proof)
}

// pairs prints each pair that does not occur once.
func (w evidenceWriter) pairs(pairs *petri.Pairs) {
	for i, row := range pairs.Together {
		var apart []int
		for j := i; j < len(pairs.Places); j++ {
			if row[j/64]>>(j%64)&1 == 0 {
				apart = append(apart, pairs.Places[j])
			}
		}
		if apart != nil {
			w.line("apart from "+w.net.Places[pairs.Places[i]], w.names(apart))
		}
	}
}

func (w evidenceWriter) names(places []int) string {
	names := make([]string, len(places))
	for i, p := range places {
		names[i] = w.net.Places[p]
	}
	return strings.Join(names, " ")
}

func (w evidenceWriter) marking(arcs []petri.Arc, relation string) string {
	parts := make([]string, len(arcs))
	for i, a := range arcs {
		parts[i] = fmt.Sprint(w.net.Places[a.Place], relation, a.Tokens)
		if a.Tokens == petri.Omega {
			parts[i] = w.net.Places[a.Place] + relation + "any"
		}
	}
	return strings.Join(parts, ", ")
}

func (w evidenceWriter) sum(arcs []petri.Arc) string {
	if len(arcs) == 0 {
		return "0"
	}
	parts := make([]string, len(arcs))
	for i, a := range arcs {
		if parts[i] = w.net.Places[a.Place]; a.Tokens != 1 {
			parts[i] = fmt.Sprintf("%d*%s", a.Tokens, parts[i])
		}
	}
	return strings.Join(parts, " + ")
}
