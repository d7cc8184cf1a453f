package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// die ends a process. It leaves a token that says so for good, on which its links
// and monitors may fire at any later time.
func (e *effect) die() {
	a, d, c, reason := e.w.a, e.w.a.d, e.class, e.args[0]
	if !slices.ContainsFunc(a.endsOf(c, reason), func(end precision.End) bool { return !a.Precision.Impossible[end] }) {
		return
	}
	expected := d.JoinAll([]*value.V{d.Atom("normal"), d.Atom("shutdown")})
	if !isShutdown(reason) && !d.Leq(reason, expected) && slices.Contains(a.Checks, ir.CheckCrash) {
		d.Doubt(reason)
		if e.breaks(ir.CheckCrash); a.CrashIsFinal {
			return
		}
	}
	if !e.mayEnd(reason) {
		return
	}
	e.noticeUnregistered()
	if a.holds(&c.escaped) {
		a.escape(reason)
	}
	death, fresh := a.place(placeKey{Kind: dead, Class: c, key: a.reasonKey(reason)})
	if death.content.add(a, reason, a.rootSlot(reasonSlot)); fresh {
		c.deaths.add(a, death)
	}
	if e.dropTables() {
		return
	}
	step := Step{Action: model.Exit, Give: places(death, a.counter(gone, c))}
	if c.bornLinked {
		step.Give = append(step.Give, a.notice(linkNotice, death))
	}
	if c.bornWatched {
		step.Give = append(step.Give, a.notice(monitorNotice, death))
	}
	if e.named {
		n := a.name(nameKey{name: e.process.name})
		step.Take, step.Give = places(a.hold(n, nameTaken, c)), append(step.Give, a.free(n))
	}
	if a.holds(&c.exitSeen) {
		if step.Give = append(step.Give, a.counter(exiting, c)); e.named {
			e.beginExit()
		}
	}
	a.current.edges = append(a.current.edges, &Edge{From: e.w.from, Step: step})
}

// beginExit lets others find that the process is ending, while it keeps what it has.
func (e *effect) beginExit() {
	a, here := e.w.a, e.w.from
	a.current.edges = append(a.current.edges, &Edge{From: here, To: here, Step: Step{Give: places(a.counter(exiting, e.class))}})
}

// exitingPlace has a token once a member of c has begun to end. It then refuses
// links and names and loses its tables, and only after that gives up its own name.
func (a *analysis) exitingPlace(c *Class) *Place {
	a.set(&c.exitSeen)
	return a.counter(exiting, c)
}

// endsOf lists the ways to end that a reason may stand for.
func (a *analysis) endsOf(c *Class, reason *value.V) []precision.End {
	var ends []precision.End
	if a.d.Meet(reason, a.d.Atom("normal")) != nil {
		ends = append(ends, precision.End{Family: c.Family, Normal: true})
	}
	if !reason.Is("normal") {
		ends = append(ends, precision.End{Family: c.Family})
	}
	return ends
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
		for _, end := range g.a.endsOf(n.class, n.vals[0]) {
			i := slices.IndexFunc(all, func(e model.Ending) bool { return e.End == end })
			if i < 0 {
				i, all = len(all), append(all, model.Ending{End: end})
			}
			all[i].Nodes = append(all[i].Nodes, node(n))
		}
	}
	return slices.DeleteFunc(all, func(e model.Ending) bool { return g.a.Precision.Impossible[e.End] })
}

func (a *analysis) notice(kind PlaceKind, death *Place) *Place {
	p, _ := a.place(placeKey{Kind: kind, Class: death.Class, key: death.key})
	return p
}

// A signal is an exit signal that may reach a class.
type signal struct {
	Step
	// from is nil for the outside world.
	from   *Class
	reason *value.V
	// sent says that it comes from exit/2 and not from a link.
	sent    bool
	history history
}

func (a *analysis) signals(c *Class) []signal {
	var all []signal
	for _, t := range c.ties.all(a) {
		for _, death := range t.peer.deaths.all(a) {
			s := signal{Step: Step{Take: places(t.place), Read: places(death)}, from: t.peer, reason: death.content.get(a)}
			if t.atBirth {
				s.Take, s.Read = append(s.Take, a.notice(linkNotice, death)), nil
			}
			if t.asked != nil {
				s.Read, s.reason, s.late = append(s.Read, t.asked), a.d.Atom("noproc"), lateness{t.asked, death}
			}
			if t.loose != nil {
				s.Give = places(t.loose)
			}
			a.doubtIdentity(t.peer)
			a.doubtIdentity(c)
			s.history = a.guessed()
			all = append(all, s)
		}
	}
	for _, p := range c.exits.all(a) {
		all = append(all, signal{Step: Step{Take: places(p)}, from: p.other, reason: p.content.get(a), sent: true})
	}
	if a.holds(&c.escaped) {
		all = append(all, signal{reason: a.d.Top, sent: true, history: c.escapedBy})
	}
	return all
}

// trapSignals turns signals into messages, for a class whose members may trap exits.
func (a *analysis) trapSignals(c *Class) {
	if !a.holds(&c.traps) {
		return
	}
	d := a.d
	for _, s := range a.signals(c) {
		reason := s.reason
		if s.sent {
			reason = d.Without(reason, d.Atom("kill"))
		}
		if s.from == nil || reason == nil { // the outside may send any message anyway
			continue
		}
		p := a.post(letter{to: c, from: s.from, content: d.Tuple(d.Atom("EXIT"), a.pid(s.from), reason)})
		s.Action, s.Give = model.Arrive, append(s.Give, p)
		a.current.edges = append(a.current.edges, &Edge{Step: s.Step, history: s.history})
	}
}

// dieOfSignal ends a process by a signal. Every node has an edge to the node that
// runs this; a process that takes it and gets no signal just stands still.
func (e *effect) dieOfSignal() {
	a, d := e.w.a, e.w.a.d
	for _, s := range a.signals(e.class) {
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
				d.Doubt(s.reason)
				s.Action = model.Exit
				hit := e.after(s.Step)
				hit.history = hit.history.then(s.history)
				hit.w.exitWith(hit.cursor, reason)
			}
		}
		e.history = history{}
	}
}
