package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"os/exec"
	"strings"
	"time"

	"rebar3_soter/internal/phrase"
)

// Limits on the graphs drawn in a page. Layout takes more than linear time, and
// a larger graph cannot be read anyway.
const (
	maxDrawnStates = 300
	maxDrawnRules  = 900
	drawingTime    = 10 * time.Second // for all graphs together
)

// A drawing is a graph as the page shows it.
type drawing struct {
	Entry string
	Size  string
	// Image is an SVG document of its own, so that nothing in it can act on the
	// page. If it is empty, Excuse says why.
	Image  template.URL
	Excuse string
}

func drawGraphs(graphs []Graph) []drawing {
	ctx, cancel := context.WithTimeout(context.Background(), drawingTime)
	defer cancel()
	drawings := make([]drawing, len(graphs))
	for i, g := range graphs {
		drawings[i] = drawGraph(ctx, g)
	}
	return drawings
}

func drawGraph(ctx context.Context, g Graph) drawing {
	states, rules := 0, len(g.Graph.Edges)
	for _, class := range g.Graph.Classes {
		states += len(class.States)
	}
	d := drawing{Entry: g.Entry, Size: strings.Join([]string{
		phrase.Count(len(g.Graph.Classes), "pid class", "pid classes"),
		phrase.Count(states, "state", "states"),
		phrase.Count(rules, "rule", "rules"),
	}, ", ")}
	if states > maxDrawnStates || rules > maxDrawnRules {
		d.Excuse = fmt.Sprintf("the page draws at most %d states and %d rules", maxDrawnStates, maxDrawnRules)
		return d
	}
	svg, err := runDot(ctx, dotSource(g))
	if err != nil {
		d.Excuse = err.Error()
		return d
	}
	d.Image = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
	return d
}

// runDot lays a graph out as SVG. Its errors are written for the page's reader.
func runDot(ctx context.Context, source string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "dot", "-Tsvg")
	cmd.Stdin, cmd.Stderr, cmd.WaitDelay = strings.NewReader(source), &stderr, time.Second
	svg, err := cmd.Output()
	switch {
	case err == nil:
		return svg, nil
	case errors.Is(err, exec.ErrNotFound):
		return nil, errors.New("the dot command of Graphviz is not on the PATH")
	case ctx.Err() != nil:
		return nil, fmt.Errorf("the page's graphs took dot more than %v", drawingTime)
	}
	return nil, fmt.Errorf("dot failed (%w) %s", err, clip(strings.TrimSpace(stderr.String()), 200))
}
