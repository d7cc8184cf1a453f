package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"sync"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

var (
	//go:embed page/*.html
	pageTemplates embed.FS
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
)

// pageTemplate is parsed on first use: most runs write no page.
var pageTemplate = sync.OnceValue(func() *template.Template {
	funcs := template.FuncMap{
		"count": phrase.Count, "position": phrase.Position, "evidence": phrase.Evidence,
		"duration": duration, "traceTitle": traceTitle,
	}
	return template.Must(template.New("page.html").Funcs(funcs).ParseFS(pageTemplates, "page/*.html"))
})

// verdictOrder puts what needs attention first.
var verdictOrder = []result.Verdict{result.Violated, result.Unproven, result.Proved}

// A page is a report prepared for page.html.
type page struct {
	Style  template.CSS
	Script template.JS
	// Policy forbids the browser to fetch anything or to run any other script.
	Policy string

	Headline   string
	Entries    int
	NotChecked int
	Groups     []group
	Cards      []card
	Errors     []errorCard
	Drawings   []drawing
}

// A group is the properties with one verdict.
type group struct {
	Verdict result.Verdict
	Count   int
	First   string // the ID of the first card, if there is one
}

// A card shows one result.
type card struct {
	result.Result
	ID       string
	Excerpts []excerpt
	Diagram  *diagram
	Deadlock *cycle
}

type errorCard struct {
	result.Error
	Excerpts []excerpt
}

func writeHTML(w io.Writer, r *Report) error {
	return pageTemplate().Execute(w, newPage(r))
}

func newPage(r *Report) *page {
	scriptHash := sha256.Sum256([]byte(pageScript))
	p := &page{
		Style:  template.CSS(pageStyle),
		Script: template.JS(pageScript),
		Policy: "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" +
			base64.StdEncoding.EncodeToString(scriptHash[:]) + "'",
		Entries:    countEntries(r.Results),
		NotChecked: r.NotChecked,
		Drawings:   drawGraphs(r.Graphs),
	}
	files := indexSources(r.Sources)
	for _, verdict := range verdictOrder {
		p.addGroup(verdict, r.Results, files)
	}
	for i, e := range r.Errors {
		excerpts, _ := files.quote(fmt.Sprintf("e%d", i+1), place{e.File, e.Line}, nil)
		p.Errors = append(p.Errors, errorCard{e, excerpts})
	}
	p.Headline = p.headline()
	return p
}

func (p *page) addGroup(verdict result.Verdict, results []result.Result, files sources) {
	g := group{Verdict: verdict}
	for _, res := range results {
		if res.Verdict != verdict {
			continue
		}
		c := newCard(fmt.Sprintf("p%d", len(p.Cards)+1), res, files)
		if g.Count++; g.Count == 1 {
			g.First = c.ID
		}
		p.Cards = append(p.Cards, c)
	}
	p.Groups = append(p.Groups, g)
}

func newCard(id string, res result.Result, files sources) card {
	var visited []place
	for _, step := range res.Trace {
		visited = append(visited, place{step.File, step.Line})
	}
	for _, wait := range res.Cycle {
		visited = append(visited, place{wait.File, wait.Line})
	}
	excerpts, targets := files.quote(id, place{res.File, res.Line}, visited)
	c := card{Result: res, ID: id, Excerpts: excerpts}
	if len(res.Trace) > 0 {
		c.Diagram = layOut(res, targets)
	}
	if len(res.Cycle) > 0 {
		c.Deadlock = layOutCycle(res.Cycle, c.Diagram, targets)
	}
	return c
}

// headline states the worst news.
func (p *page) headline() string {
	total := phrase.Count(len(p.Cards), "property", "properties")
	worst := slices.IndexFunc(p.Groups, func(g group) bool { return g.Count > 0 })
	text := "No properties checked"
	if worst >= 0 {
		text = fmt.Sprintf("%d of %s %s", p.Groups[worst].Count, total, p.Groups[worst].Verdict)
	}
	if len(p.Errors) > 0 {
		text += ", " + phrase.Count(len(p.Errors), "error", "errors")
	}
	return text
}

func countEntries(results []result.Result) int {
	entries := map[string]bool{}
	for _, res := range results {
		if res.Entry != "" {
			entries[res.Entry] = true
		}
	}
	return len(entries)
}

func duration(seconds float64) string {
	switch {
	case seconds < 0.001:
		return "<1 ms"
	case seconds < 1:
		return fmt.Sprintf("%.0f ms", seconds*1000)
	}
	return fmt.Sprintf("%.1f s", seconds)
}
