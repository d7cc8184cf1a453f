package acs_test

import (
	"fmt"
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/analyzer/internal/prove/value/valuetest"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/coverability"
	"rebar3_soter/term"
)

// A product is a net whose runs are those of a graph's unreduced net that go step
// for step with one real run.
//
// A clock token moves on at each event of the run. Each real process has places
// of its own for its nodes, and one that says which class it is of. A send, a
// receive, a spawn, a timeout and an exit must be an edge of that process, at the
// same instruction, whose place covers the real message or reason. Edges that
// the run does not tell of, such as those of links and names, may fire at any time.
type product struct {
	graph  *model.Graph
	system *acs.System
	rules  map[*model.Edge][]acs.Rule
	edges  map[*model.Node][]*model.Edge
	// followed is a process that may not be a shadow: any can be put in focus.
	followed int

	net     coverability.Net
	numbers map[any]int
	// fronts lists the places where each process may stand now, and classes its classes.
	fronts  map[int][]standing
	classes map[int][]*model.Class
	ended   map[int]bool
	now     clock
	// starts, ways and last give the paths of each process on its own.
	starts map[int][]standing
	ways   map[standing][]way
	last   map[int]clock
}

// A way is an edge that a process may take. To has no node if the process ends.
type way struct {
	edge *model.Edge
	to   standing
}

// The keys of a product's places.
type (
	clock    int
	shared   int
	standing struct {
		process int
		since   clock
		node    *model.Node
	}
	member struct {
		process int
		class   *model.Class
	}
)

func newProduct(m *prooftest.Model, run []prooftest.Event, followed int) *product {
	g := m.Graph
	p := &product{
		graph: g, system: m.System, edges: map[*model.Node][]*model.Edge{}, followed: followed, numbers: map[any]int{},
		fronts: map[int][]standing{}, classes: map[int][]*model.Class{}, ended: map[int]bool{},
		starts: map[int][]standing{}, ways: map[standing][]way{}, last: map[int]clock{},
	}
	rules, initial := p.system.Rules()
	p.rules = rules
	p.fire(nil, nil, nil)
	for _, e := range g.Edges {
		if p.edges[e.From] = append(p.edges[e.From], e); e.From == nil {
			p.fire(e, nil, nil)
		}
	}
	p.net.Initial = p.arcs(append(p.begin(0, 0, g.Nodes[0]), p.now), initial)
	for _, event := range run {
		p.step(event)
		p.now++
	}
	return p
}

func (p *product) place(key any) int {
	if _, known := p.numbers[key]; !known {
		p.numbers[key] = len(p.net.Places)
		p.net.Places = append(p.net.Places, fmt.Sprint("p", len(p.net.Places)))
	}
	return p.numbers[key]
}

func (p *product) arcs(keys []any, places []int) []coverability.Arc {
	var numbers []int
	for _, key := range keys {
		numbers = append(numbers, p.place(key))
	}
	for _, place := range places {
		numbers = append(numbers, p.place(shared(place)))
	}
	return arcsOf(numbers)
}

func arcsOf(places []int) (arcs []coverability.Arc) {
	tokens := map[int]int64{}
	for _, place := range places {
		tokens[place]++
	}
	for _, place := range slices.Sorted(maps.Keys(tokens)) {
		arcs = append(arcs, coverability.Arc{Place: place, Tokens: tokens[place]})
	}
	return arcs
}

func (p *product) add(r acs.Rule, pre, post []any) {
	p.net.Transitions = append(p.net.Transitions, coverability.Transition{Pre: p.arcs(pre, r.Pre), Post: p.arcs(post, r.Post)})
}

func (p *product) fire(e *model.Edge, pre, post []any) {
	for _, r := range p.rules[e] {
		p.add(r, pre, post)
	}
}

// tick matches the current event with no edge, provided that some places hold tokens.
func (p *product) tick(provided ...any) {
	p.add(acs.Rule{}, append(slices.Clone(provided), p.now), append(slices.Clone(provided), p.now+1))
}

// begin returns the tokens of a new process.
func (p *product) begin(process int, since clock, n *model.Node) []any {
	if !slices.Contains(p.classes[process], n.Class) {
		p.classes[process] = append(p.classes[process], n.Class)
	}
	s := p.stand(standing{process, since, n})
	p.starts[process], p.last[process] = append(p.starts[process], s), since
	return []any{s, member{process, n.Class}}
}

// stand adds a place to its process's front, with all that silent edges lead to.
func (p *product) stand(s standing) standing {
	if _, known := p.numbers[s]; known {
		return s
	}
	p.place(s)
	p.fronts[s.process] = append(p.fronts[s.process], s)
	for _, e := range p.edges[s.node] {
		if silent := e.Action == model.Internal || e.Action == model.Signal || e.Action == model.Exit; silent && e.To != nil && len(p.rules[e]) > 0 {
			to := p.stand(standing{s.process, s.since, e.To})
			p.ways[s] = append(p.ways[s], way{e, to})
			p.fire(e, []any{s}, []any{to})
		}
	}
	return s
}

func (p *product) step(event prooftest.Event) {
	switch event.Kind {
	case vm.Label, vm.Fail:
		p.arrive(event)
	case vm.Notice, vm.FireTimer, vm.StartTimer:
		p.deliver(event)
	default:
		p.act(event)
	}
}

// arrive has the process stand at a label or a failure.
func (p *product) arrive(event prooftest.Event) {
	if op := event.Instr.Op; op != ir.OpLabel && op != ir.OpFail {
		p.tick()
		return
	}
	for _, s := range p.fronts[event.Process] {
		if s.node.At == event.Instr && (event.Kind == vm.Fail || s.node.Counts(event.Instr.Label)) {
			p.tick(s)
		}
	}
}

// deliver has a token stand for a message that the VM makes.
func (p *product) deliver(event prooftest.Event) {
	if event.Kind == vm.StartTimer || event.Peer < 0 || p.ended[event.Peer] {
		p.tick()
		return
	}
	for _, place := range p.graph.Places {
		if place.IsMessage && slices.Contains(p.classes[event.Peer], place.Class) && p.covers(place, event.Message) {
			p.tick(member{event.Peer, place.Class}, shared(p.system.Index(place)))
		}
	}
}

// act has the process take an edge.
func (p *product) act(event prooftest.Event) {
	front, next := p.fronts[event.Process], p.now+1
	p.fronts[event.Process], p.ended[event.Process] = nil, event.Kind == vm.Exit
	for _, s := range front {
		for _, e := range p.edges[s.node] {
			provided, matches := p.match(event, e)
			if !matches || len(p.rules[e]) == 0 {
				continue
			}
			post, to := append([]any{next}, provided...), standing{event.Process, next, e.To}
			p.ways[s], p.last[event.Process] = append(p.ways[s], way{e, to}), next
			if event.Kind == vm.Exit { // which only begins the end: the name is given up later
				p.tick(s)
				p.fire(e, []any{s}, nil)
				continue
			}
			if e.To != nil {
				post = append(post, p.stand(to))
			}
			if e.Spawn != nil {
				post = append(post, p.begin(event.Peer, next, e.Spawn)...)
			}
			p.fire(e, append([]any{p.now, s}, provided...), post)
		}
	}
}

// match says whether an edge stands for an event, provided that some places hold tokens.
func (p *product) match(event prooftest.Event, e *model.Edge) (provided []any, matches bool) {
	switch {
	case event.Kind == vm.Exit:
		return nil, e.Action == model.Exit && e.To == nil && p.covers(e.Give[0], event.Message)
	case e.From.At != event.Instr || e.To == nil || e.To.Interrupted:
		return nil, false
	case event.Kind == vm.Spawn:
		return nil, e.Action == model.Spawn && (event.Peer != p.followed || !e.Spawn.Class.Shadow)
	case event.Kind == vm.Timeout:
		return nil, e.Action == model.Timeout
	case event.Kind == vm.Receive:
		return nil, e.Action == model.Receive && p.covers(e.Take[0], event.Message)
	case event.Peer < 0 || p.ended[event.Peer]:
		return nil, e.Action == model.Internal || e.Action == model.Send && p.covers(e.Give[0], event.Message)
	case e.Action == model.Send:
		return []any{member{event.Peer, e.Give[0].Class}}, p.covers(e.Give[0], event.Message)
	}
	// A pid that has escaped gets its messages from the outside.
	return nil, e.Action == model.Internal && slices.ContainsFunc(p.classes[event.Peer], func(c *model.Class) bool { return c.Escaped })
}

func (p *product) covers(place *model.Place, t term.Term) bool {
	return valuetest.Covers(p, place.Value, t)
}

func (*product) Known(t term.Term) bool { return vm.Known(t) }

func (*product) Code(c builtin.Closure) *ir.Func { return c.(*vm.Closure).Func() }

// Member knows a pid or reference by the instruction that made it.
func (p *product) Member(t term.Term, v *value.V) bool {
	var site *ir.Instr
	var outside bool
	switch t := t.(type) {
	case *vm.Pid:
		site, outside = t.Spawn(), t.Outside()
	case *vm.Ref:
		site, outside = t.Site(), t.Site() == nil
	}
	if outside || v.Class == value.Hidden || v.Class == value.Outside && callsUnknown(p.graph, site) {
		return v.Class.Foreign()
	}
	return slices.ContainsFunc(p.graph.Classes, func(c *model.Class) bool {
		return c.Site == site && (c.Class == v.Class || v.Class == value.Outside && c.Escaped)
	})
}

// callsUnknown says whether the graph leaves to the outside world what an instruction makes.
func callsUnknown(g *model.Graph, in *ir.Instr) bool { return in != nil && g.Unknown(in.Callee) != "" }

// solve returns the number of events that the net can follow.
func (p *product) solve() (matched int, decided bool, err error) {
	var required []int
	for _, place := range p.graph.Places {
		if place.Required {
			required = append(required, p.system.Index(place))
		}
	}
	for c := p.now; ; c-- {
		target := coverability.Target{p.arcs([]any{c}, required)}
		verdict, err := prooftest.Solve(&p.net, target)
		if err != nil || verdict != coverability.Safe {
			return int(c), verdict == coverability.Unsafe || c < p.now, err
		}
	}
}
