package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
)

// A finisher copies a graph into a model, which keeps nothing of the analysis.
type finisher struct {
	*graph
	out     *model.Graph
	classes []*model.Class // by ID
}

func (g *graph) finish() *model.Graph {
	a := g.a
	a.meter.effort = 0 // what is left is not counted, though it is held to the other limits
	a.names.assumeUnused()
	f := &finisher{graph: g, classes: make([]*model.Class, len(a.classes.byID)), out: &model.Graph{
		Steps: a.meter.steps, Confirmed: g.confirmed(), CountsInRows: a.tables.countsInRows, Findings: a.findings(),
	}}
	f.copyClasses()
	f.copyPlaces()
	for _, n := range g.Nodes {
		f.out.Nodes = append(f.out.Nodes, f.copyNode(n))
	}
	edges := make(map[*Edge]*model.Edge, len(g.Edges))
	for _, e := range g.Edges {
		edges[e] = f.copyEdge(e)
		f.out.Edges = append(f.out.Edges, edges[e])
	}
	f.out.Endings, f.out.Dependents = g.Endings(f.node), g.Dependents(edges)
	f.copyWaits()
	if slices.Contains(a.Checks, check.Unreceived) {
		f.out.Receipts = &model.Receipts{Unreceivable: g.Unreceivable()}
		for _, m := range g.Unmatched() {
			f.out.Receipts.Unmatched = append(f.out.Receipts.Unmatched, model.Unmatched{Place: f.place(m.Place), At: each(m.At, f.node)})
		}
	}
	return f.out
}

func (a *analysis) findings() model.Findings {
	f := model.Findings{
		Entered: a.code.entered, Executed: a.code.executed, Targets: map[ir.MFA]*ir.Func{}, Unknowns: a.outside.unknown,
		Names: map[string]bool{}, Tables: map[string]bool{}, AnyName: a.names.computed,
		UserContracts: a.linker.userContracts, Assumed: a.outside.assumptions, Left: a.linker.skipped, Flows: a.d.Flows(),
	}
	for name, to := range a.linker.targets {
		f.Targets[name] = to.fn
	}
	for key, n := range a.names.byKey {
		if key.isTable {
			f.Tables[key.name] = n.claimed
		} else {
			f.Names[key.name] = n.claimed
		}
	}
	return f
}

// each returns what convert makes of the items, or nil if there are none.
func each[T, U any](items []T, convert func(T) U) []U {
	if len(items) == 0 {
		return nil
	}
	all := make([]U, len(items))
	for i, item := range items {
		all[i] = convert(item)
	}
	return all
}

func (f *finisher) class(c *Class) *model.Class {
	if c == nil {
		return nil
	}
	return f.classes[c.ID]
}

func (f *finisher) place(p *Place) *model.Place {
	if p == nil {
		return nil
	}
	return f.out.Places[p.ID]
}

func (f *finisher) node(n *Node) *model.Node {
	if n == nil {
		return nil
	}
	return f.out.Nodes[n.ID]
}

func (f *finisher) copyClasses() {
	for _, c := range f.Classes() { // each comes after its parent
		f.classes[c.ID] = &model.Class{
			Class: c.Class, Name: c.Name, Title: c.String(), Site: c.Site, Source: c.Source, Parent: f.class(c.Parent),
			Nested: c.Nested, Shadow: c.Shadow, Registers: c.Registers, IsProcess: !c.isReference, IsTable: c.table != nil || c.array != nil,
		}
	}
	f.out.Classes = f.classes[firstClass:]
}

func (f *finisher) copyPlaces() {
	f.out.Places = each(f.a.places.byID, func(p *Place) *model.Place {
		return &model.Place{
			ID: p.ID, IsMessage: p.Kind == Message, Class: f.class(p.Class), Sender: f.class(p.Sender), Flushed: p.Flushed,
			Initial: p.Initial, Required: p.Kind == promiseKept, Value: p.content.value, Content: f.Content(p), Text: f.PlaceText(p),
		}
	})
	for _, p := range f.a.places.byID {
		f.place(p).Implied = f.place(f.Implied(p))
	}
}

func (f *finisher) copyNode(n *Node) *model.Node {
	out := &model.Node{
		ID: n.ID, Class: f.class(n.class), At: n.at, Source: n.Source(), Text: f.NodeText(n), Timeout: n.timeout(),
		Stands: n.kind == standing, Interrupted: n.kind == interrupted, Named: each(n.Named, f.class),
	}
	switch n.kind {
	case failing:
		out.Fails = n.text
	case lost:
		out.Unsupported = n.text
	case frontier:
		guess := f.a.guesses.frontiers[n.text]
		out.Guess = &guess
	}
	for r := n.regions; r != nil; r = r.outer {
		out.Regions = append(out.Regions, r.label)
	}
	for _, r := range n.readers {
		if !r.skips && r.place.Sender != nil {
			out.Takes = append(out.Takes, f.place(r.place))
		}
	}
	if n.class.Unique {
		out.Registers = n.Registers()
	}
	return out
}

func (f *finisher) copyEdge(e *Edge) *model.Edge {
	return &model.Edge{
		From: f.node(e.From), To: f.node(e.To), Action: e.Action, Spawn: f.node(e.Spawn), Creates: each(e.Creates, f.class),
		Take: each(e.Take, f.place), Read: each(e.Read, f.place), Give: each(e.Give, f.place), Tidy: f.place(e.Tidy),
		Sender: f.class(e.Sender()), Move: e.Move(), Blame: e.history.blame,
	}
}
