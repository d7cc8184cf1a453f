package report

import (
	"fmt"
	"io"
	"strings"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

// A label is cut to this size, which keeps it below the 16 kB that Graphviz
// accepts in a string.
const (
	dotLabelWidth = 36
	dotTextLines  = 6 // for one state or rule
	dotLabelLines = 60
)

const dotPreamble = `digraph acs {
  graph [fontname="Helvetica", fontsize=13, bgcolor="transparent", nodesep=0.35, ranksep=0.35];
  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled", fillcolor="#ffffff", color="#7d8798", height=0.3];
  edge [fontname="Helvetica", fontsize=10, color="#7d8798", arrowsize=0.7];
`

func writeDOT(w io.Writer, r *Report) error {
	_, err := io.WriteString(w, dotSource(r.Graphs...))
	return err
}

// dotSource draws all graphs as one digraph, since most of Graphviz's output
// formats hold only one. Each pid class is a cluster, as in the paper's figure.
func dotSource(graphs ...Graph) string {
	var d dotWriter
	d.WriteString(dotPreamble)
	for i, g := range graphs {
		d.prefix = fmt.Sprintf("g%d", i)
		for j, class := range g.Graph.Classes {
			title := []string{class.Name}
			if len(graphs) > 1 {
				title = append(title, g.Entry)
			}
			d.cluster(j, title, class.States, g.Graph.Edges)
		}
		d.edges(g.Graph.Edges)
	}
	d.WriteString("}\n")
	return d.String()
}

type dotWriter struct {
	strings.Builder
	prefix string // keeps the nodes of different graphs apart
}

func (d *dotWriter) node(id int) string { return fmt.Sprintf(`"%s_%d"`, d.prefix, id) }

// end names the node where a process goes that ends in the state with this id.
func (d *dotWriter) end(id int) string { return fmt.Sprintf(`"%s_%d_end"`, d.prefix, id) }

func (d *dotWriter) cluster(index int, title []string, states []result.State, edges []result.Edge) {
	fmt.Fprintf(d, "  subgraph cluster_%s_%d {\n", d.prefix, index)
	fmt.Fprintf(d, "    label=%s; style=\"rounded,filled\"; color=\"#d5dae3\"; fillcolor=\"#f4f6fa\";\n", dotLabel(title...))
	ends := map[int]bool{}
	for _, edge := range edges {
		if edge.To < 0 {
			ends[edge.From] = true
		}
	}
	for _, state := range states {
		d.state(state)
		if ends[state.ID] {
			fmt.Fprintf(d, "    %s [shape=point, width=0.1, height=0.1, peripheries=2, fillcolor=\"#7d8798\"];\n", d.end(state.ID))
		}
	}
	d.WriteString("  }\n")
}

func (d *dotWriter) state(state result.State) {
	text, style := []string{state.Text}, ""
	if len(state.Labels) > 0 {
		text = append(text, "["+strings.Join(state.Labels, ", ")+"]")
		style += `, fillcolor="#fdeec9", color="#b57d0c"`
	}
	if state.Initial {
		style += ", penwidth=2.5"
	}
	fmt.Fprintf(d, "    %s [label=%s%s];\n", d.node(state.ID), dotLabel(text...), style)
}

// edges draws the rules between two states as one arrow with a line for each,
// since Graphviz lets the labels of parallel arrows overlap.
func (d *dotWriter) edges(edges []result.Edge) {
	type link struct {
		from, to string
		spawn    bool
	}
	var links []link
	texts := map[link][]string{}
	add := func(l link, text string) {
		if texts[l] == nil {
			links = append(links, l)
		}
		texts[l] = append(texts[l], text)
	}
	for _, edge := range edges {
		from, to := d.node(edge.From), d.node(edge.To)
		if edge.To < 0 {
			to = d.end(edge.From)
		}
		add(link{from, to, false}, edge.Text)
		if edge.Spawns >= 0 {
			add(link{from, d.node(edge.Spawns), true}, edge.Text)
		}
	}
	for _, l := range links {
		if l.spawn {
			fmt.Fprintf(d, "  %s -> %s [style=dashed, arrowhead=empty];\n", l.from, l.to)
		} else {
			fmt.Fprintf(d, "  %s -> %s [label=%s];\n", l.from, l.to, dotLabel(texts[l]...))
		}
	}
}

// Graphviz expands backslash sequences such as \N, and HTML entities, also in
// quoted strings.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// dotLabel quotes paragraphs of user's text.
func dotLabel(paragraphs ...string) string {
	var lines []string
	for _, paragraph := range paragraphs {
		for _, line := range wrap(printable(paragraph), dotLabelWidth, dotTextLines) {
			lines = append(lines, dotEscaper.Replace(line))
		}
	}
	if more := len(lines) - dotLabelLines; more > 0 {
		lines = append(lines[:dotLabelLines], "and "+phrase.Count(more, "more line", "more lines"))
	}
	return `"` + strings.Join(lines, `\n`) + `"`
}
