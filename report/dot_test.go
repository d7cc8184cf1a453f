package report

import (
	"context"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
)

// drawn lays a report out with Graphviz. It returns the lines of text of each
// cluster, node and edge.
func drawn(t *testing.T, r *Report) map[string][][]string {
	t.Helper()
	need(t, "dot")
	svg, err := runDot(t.Context(), render(t, "dot", r))
	if err != nil {
		t.Fatal(err)
	}
	var picture struct {
		Parts []struct {
			Class string   `xml:"class,attr"`
			Lines []string `xml:"text"`
		} `xml:"g>g"`
	}
	if err := xml.Unmarshal(svg, &picture); err != nil {
		t.Fatalf("%v in %s", err, svg)
	}
	parts := map[string][][]string{}
	for _, part := range picture.Parts {
		parts[part.Class] = append(parts[part.Class], part.Lines)
	}
	return parts
}

func TestDOTHasAClusterForEachClass(t *testing.T) {
	parts := drawn(t, &Report{Graphs: []Graph{lockGraph(), lockGraph()}})
	// Each graph has 5 states and an end, and 5 pairs of states with rules and 2 spawns.
	for class, want := range map[string]int{"cluster": 2 * 3, "node": 2 * 6, "edge": 2 * 7} {
		if got := len(parts[class]); got != want {
			t.Errorf("%d of %s, want %d: %q", got, class, want, parts[class])
		}
	}
}

func TestMarkupStaysTextInDOT(t *testing.T) {
	parts := drawn(t, markupReport())
	for class, want := range map[string][]string{"cluster": {markup}, "node": {markup, "[" + markup + "]"}, "edge": {markup}} {
		if got := parts[class]; len(got) != 1 || !slices.Equal(got[0], want) {
			t.Errorf("%s: got %q, want %q", class, got, want)
		}
	}
}

func TestGraphvizAcceptsAnyText(t *testing.T) {
	g := lockGraph()
	g.Graph.Classes[0].Name = "a\x00b\x1b\xff\n"
	for range 200 {
		g.Graph.Edges = append(g.Graph.Edges, result.Edge{Spawns: -1, Text: strings.Repeat("&", 20000)})
	}
	if got := drawn(t, &Report{Graphs: []Graph{g}})["cluster"][0][0]; !strings.HasPrefix(got, "a�b��") {
		t.Errorf("got %q", got)
	}
}

func TestAGraphThatIsNotDrawnSaysWhy(t *testing.T) {
	excused := func(t *testing.T, d drawing, want string) {
		t.Helper()
		if d.Image != "" || !strings.Contains(d.Excuse, want) {
			t.Errorf("got %+v, want the excuse %q", d, want)
		}
	}
	t.Run("too large", func(t *testing.T) {
		g := lockGraph()
		g.Graph.Classes[0].States = make([]result.State, maxDrawnStates)
		excused(t, drawGraph(t.Context(), g), fmt.Sprint("at most ", maxDrawnStates))
	})
	t.Run("out of time", func(t *testing.T) {
		need(t, "dot")
		ctx, cancel := context.WithTimeout(t.Context(), 0)
		defer cancel()
		excused(t, drawGraph(ctx, lockGraph()), "more than 10s")
	})
	t.Run("no Graphviz", func(t *testing.T) {
		t.Setenv("PATH", t.TempDir())
		excused(t, drawGraph(t.Context(), lockGraph()), "not on the PATH")
	})
}
