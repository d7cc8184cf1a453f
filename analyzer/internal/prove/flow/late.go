package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
)

// A lateness is a link or a monitor whose signal reaches its target after the
// target's end, and so reports noproc. The calls that send it give to bond.
type lateness struct{ bond, death *Place }

// dropLateArrivals removes the late arrivals that the order of signals rules out,
// or that add no run. docs/internals/refinement.md has the argument.
func (g *graph) dropLateArrivals() {
	var order *signalOrder
	possible := map[*Place][]*Place{}
	g.Edges = slices.DeleteFunc(g.Edges, func(e *Edge) bool {
		bond, death := e.late.bond, e.late.death
		if bond == nil || !death.Class.Unique {
			return false
		}
		if order == nil {
			order = newSignalOrder(g)
		}
		if _, known := possible[bond]; !known {
			possible[bond] = order.overtaking(bond, death.Class)
		}
		return !slices.Contains(possible[bond], death)
	})
}

// signalOrder indexes a graph for questions about what is sent after what.
type signalOrder struct {
	next, givers [][]*Edge
	starts       map[*Class][]*Node
}

func newSignalOrder(g *graph) *signalOrder {
	o := &signalOrder{next: g.outgoing(), givers: make([][]*Edge, len(g.a.places.byID)), starts: g.starts()}
	for _, e := range g.Edges {
		for _, p := range e.Give {
			o.givers[p.ID] = append(o.givers[p.ID], e)
		}
	}
	return o
}

// overtaking returns the ends of a single target that need a late arrival of bond.
func (o *signalOrder) overtaking(bond *Place, target *Class) []*Place {
	calls := o.givers[bond.ID]
	if len(calls) == 0 || bond.Kind == armed && o.unseen(calls, bond, target) {
		return nil
	}
	caller, calling := calls[0].From.class, map[*Node]bool{}
	var attempts []*Edge
	for _, e := range calls {
		if !calling[e.From] {
			calling[e.From], attempts = true, append(attempts, o.next[e.From.ID]...)
		}
	}
	if !caller.Unique || repeats(attempts, o.next) {
		return target.deaths.items
	}
	before := o.reach(o.starts[caller], func(e *Edge) bool { return !calling[e.From] })
	sentLater := func(p *Place) bool {
		return isSignalTo(p, target) && !slices.ContainsFunc(o.givers[p.ID], func(e *Edge) bool {
			return e.From == nil || e.From.class != caller || before[e.From]
		})
	}
	reportsCaller := func(p *Place) bool { return (p.Kind == dead || p.Kind == linkNotice) && p.Class == caller }
	unaware := o.reach(o.starts[target], func(e *Edge) bool {
		return !slices.ContainsFunc(e.Take, sentLater) && !slices.ContainsFunc(slices.Concat(e.Take, e.Read), reportsCaller)
	})
	var ends []*Place
	for _, death := range target.deaths.items {
		if slices.ContainsFunc(o.givers[death.ID], func(e *Edge) bool { return unaware[e.From] }) {
			ends = append(ends, death)
		}
	}
	return ends
}

func isSignalTo(p *Place, c *Class) bool {
	return (p.Kind == Message || p.Kind == exitSignal) && p.Class == c
}

// unseen says whether a process that has set a monitor does nothing but receive,
// and signal the target, for as long as the monitor is armed.
func (o *signalOrder) unseen(calls []*Edge, token *Place, target *Class) bool {
	var after []*Node
	for _, e := range calls {
		// A name may have passed to another process by the time that the target has ended.
		if slices.ContainsFunc(e.Read, func(p *Place) bool { return p.Kind != lastOwed }) {
			return false
		}
		after = append(after, e.To)
	}
	fired := func(p *Place) bool { return p.watch == token.Class }
	quiet := true
	o.reach(after, func(e *Edge) bool {
		if e.Action == model.Exit || e.Tidy == token || slices.ContainsFunc(e.Take, fired) || slices.ContainsFunc(e.Read, fired) {
			return false
		}
		quiet = quiet && e.Spawn == nil && e.Tidy == nil && len(e.Read) == 0 &&
			!slices.ContainsFunc(e.Take, func(p *Place) bool { return p.Kind != Message }) &&
			!slices.ContainsFunc(e.Give, func(p *Place) bool { return !isSignalTo(p, target) })
		return quiet
	})
	return quiet
}

// reach returns the nodes to which the accepted edges lead from some nodes, and those.
func (o *signalOrder) reach(from []*Node, accept func(*Edge) bool) map[*Node]bool {
	seen := map[*Node]bool{}
	for work := slices.Clone(from); len(work) > 0; work = work[1:] {
		n := work[0]
		if n == nil || seen[n] {
			continue
		}
		seen[n] = true
		for _, e := range o.next[n.ID] {
			if accept(e) {
				work = append(work, e.To)
			}
		}
	}
	return seen
}
