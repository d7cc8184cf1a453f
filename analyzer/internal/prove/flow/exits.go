package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// die ends a process. It leaves a token that says so for good, on which its links
// and monitors may fire at any later time.
func (e *effect) die() {
	a, d, c, reason := e.w.a, e.w.a.d, e.class, e.args[0]
	if !slices.ContainsFunc(a.reasons.endsOf(c, reason), func(end precision.End) bool { return !a.Precision.Impossible[end] }) {
		return
	}
	expected := d.JoinAll([]*value.V{d.Atom("normal"), d.Atom("shutdown")})
	if !isShutdown(reason) && !d.Leq(reason, expected) && slices.Contains(a.Checks, check.Crash) {
		d.Blame(reason)
		if e.breaks(check.Crash); a.CrashIsFinal {
			return
		}
	}
	if !e.mayEnd(reason) {
		return
	}
	e.noticeUnregistered()
	if a.work.holds(&c.escaped) {
		a.outside.escape(reason)
	}
	death, fresh := a.places.get(placeKey{Kind: dead, Class: c, key: a.reasons.keyOf(reason)})
	if death.content.add(a.work, reason, a.slots.root(reasonSlot)); fresh {
		c.deaths.add(a.work, death)
	}
	if e.dropTables() {
		return
	}
	step := Step{Action: model.Exit, Give: places(death, a.places.counter(gone, c))}
	if c.bornLinked {
		step.Give = append(step.Give, a.places.notice(linkNotice, death))
	}
	if c.bornWatched {
		step.Give = append(step.Give, a.places.notice(monitorNotice, death))
	}
	if e.named {
		n := a.names.get(nameKey{name: e.process.name})
		step.Take, step.Give = places(a.names.hold(n, nameTaken, c)), append(step.Give, a.names.free(n))
	}
	if a.work.holds(&c.exitSeen) {
		if step.Give = append(step.Give, a.places.counter(exiting, c)); e.named {
			e.beginExit()
		}
	}
	a.work.current.edges = append(a.work.current.edges, &Edge{From: e.w.from, Step: step})
}

// beginExit lets others find that the process is ending, while it keeps what it has.
func (e *effect) beginExit() {
	a, here := e.w.a, e.w.from
	a.work.current.edges = append(a.work.current.edges, &Edge{From: here, To: here, Step: Step{Give: places(a.places.counter(exiting, e.class))}})
}

// Endings lists the ways to end that a link or a monitor may tell others of.
func (g *graph) Endings(node func(*Node) *model.Node) []model.Ending {
	watched := map[precision.Family]bool{}
	for _, e := range g.Edges {
		for _, p := range slices.Concat(e.Take, e.Read) {
			if p.Kind == dead || p.Kind == linkNotice || p.Kind == monitorNotice {
				watched[p.Class.Family] = true
			}
		}
	}
	var all []model.Ending
	for _, n := range g.Nodes {
		if n.kind != ending && n.kind != dying || !watched[n.class.Family] {
			continue
		}
		for _, end := range g.a.reasons.endsOf(n.class, n.vals[0]) {
			i := slices.IndexFunc(all, func(e model.Ending) bool { return e.End == end })
			if i < 0 {
				i, all = len(all), append(all, model.Ending{End: end})
			}
			all[i].Nodes = append(all[i].Nodes, node(n))
		}
	}
	return slices.DeleteFunc(all, func(e model.Ending) bool { return g.a.Precision.Impossible[e.End] })
}

// dieOfSignal ends a process by a signal. Every node has an edge to the node that
// runs this; a process that takes it and gets no signal just stands still.
func (e *effect) dieOfSignal() {
	a, d := e.w.a, e.w.a.d
	for _, s := range a.signals.reaching(e.class) {
		var fatal []*value.V
		if d.Meet(s.reason, d.Atom("kill")) != nil && (s.sent || e.trap != trapOn) {
			fatal = append(fatal, d.Atom("killed"))
		}
		if e.trap != trapOn {
			reason := s.reason
			if s.sent {
				reason = d.Without(reason, d.Atom("kill"))
			}
			// Only a process's own exit(self(), normal) ends it for that reason.
			if !s.sent || s.from != e.class {
				reason = d.Without(reason, d.Atom("normal"))
			}
			fatal = append(fatal, reason)
		}
		for _, reason := range fatal {
			if reason != nil {
				d.Blame(s.reason)
				s.Action = model.Exit
				hit := e.after(s.Step)
				hit.history = hit.history.then(s.history)
				hit.w.exitWith(hit.cursor, reason)
			}
		}
		e.history = history{}
	}
}
