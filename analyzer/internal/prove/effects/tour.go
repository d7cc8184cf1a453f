package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A tour is the paths of a class that do not get past some barriers, as the analysis
// has found them. It matches calls with returns.
type tour struct {
	*routes
	code      map[*ir.Func]*layout
	isBarrier func(place) bool
	// legs has an activation twice if the tour both calls it and starts inside it.
	legs  map[legKey]*leg
	order []*leg
	grown bool
	round int
	// mayEndUnread is for a derived entry. It lets a process end before it has read a message.
	mayEndUnread bool
}

// routes is how the activations of one class call each other.
type routes struct {
	all     []*activation
	callers map[*activation][]place
	nested  map[*activation]bool // see [routes.isNested]
}

type legKey struct {
	act *activation
	// outward says that the leg started inside act, so that it may return to any caller.
	outward bool
}

// A leg is the part of a tour inside one activation.
type leg struct {
	legKey
	reached         []bool
	returns, raises bool
	// abandons says that it may hibernate into code that ends.
	abandons bool
	round    int
}

func (a *analysis) routesOf(c *class) *routes {
	if c.routes != nil {
		return c.routes
	}
	r := &routes{all: slices.Clone(c.rules), callers: map[*activation][]place{}}
	for i := 0; i < len(r.all); i++ {
		act := r.all[i]
		for j, s := range act.sites {
			for _, callee := range s.callees {
				if r.callers[callee] == nil {
					r.all = append(r.all, callee)
				}
				r.callers[callee] = append(r.callers[callee], place{act, act.instr(j)})
			}
		}
	}
	c.routes = r
	return r
}

func (act *activation) instr(i int) *ir.Instr {
	if act.fn == nil {
		return nil
	}
	return act.fn.Code[i]
}

func (p place) site() *site {
	if p.at == nil {
		return &p.act.sites[0]
	}
	return &p.act.sites[p.at.Index]
}

// tour follows a class from just after some places or, if there are none, from its start.
func (a *analysis) tour(c *class, from []place, isBarrier func(place) bool) *tour {
	t := &tour{routes: a.routesOf(c), code: a.code, isBarrier: isBarrier, legs: map[legKey]*leg{}, mayEndUnread: a.program.IsDerived()}
	for _, p := range from {
		t.leave(t.leg(p.act, true), p.at, true, false)
	}
	if len(from) == 0 {
		t.reach(t.leg(c.root, true), 0)
	}
	for t.grown = true; t.grown; {
		t.grown = false
		t.round++
		for i := 0; i < len(t.order); i++ {
			t.walk(t.order[i])
		}
	}
	return t
}

func (t *tour) leg(act *activation, outward bool) *leg {
	key := legKey{act, outward}
	if t.legs[key] == nil {
		t.legs[key] = &leg{legKey: key, reached: make([]bool, len(act.sites))}
		t.order = append(t.order, t.legs[key])
	}
	return t.legs[key]
}

func (t *tour) mark(b *bool) { t.grown, *b = t.grown || !*b, true }

func (t *tour) reach(l *leg, index int) { t.mark(&l.reached[index]) }

// leave goes on from an instruction that has ended with a result or an exception.
func (t *tour) leave(l *leg, in *ir.Instr, returns, raises bool) {
	ways := place{l.act, in}.site().ways
	if in == nil {
		ways = wentOn | raised
	}
	if returns && ways&hibernated != 0 {
		t.mark(&l.abandons)
	}
	if returns = returns && ways&wentOn != 0; returns && (in == nil || in.Next == nil) {
		t.mark(&l.returns)
	} else if returns {
		t.reach(l, in.Next.Index)
	}
	if raises = raises && ways&raised != 0; raises && (in == nil || in.Catch == nil) {
		t.mark(&l.raises)
	} else if raises {
		t.reach(l, in.Catch.Index)
	}
}

func (t *tour) walk(l *leg) {
	if l.round == t.round {
		return
	}
	l.round = t.round
	for i := range l.reached {
		here := place{l.act, l.act.instr(i)}
		if !l.reached[i] || here.at != nil && t.isBarrier(here) {
			continue
		}
		s := here.site()
		if s.ways&wentElse != 0 {
			t.reach(l, here.at.Else.Index)
		}
		switch {
		case s.receiver != nil:
			for _, e := range s.receiver.exits {
				t.reach(l, e.accept.Next.Index)
			}
			t.leave(l, here.at, false, true)
		case here.at == nil || here.at.Op.IsCall():
			t.leave(l, here.at, s.ways&returnedItself != 0, s.ways&raisedItself != 0)
			for _, callee := range s.callees {
				inner := t.leg(callee, false)
				t.reach(inner, 0)
				t.walk(inner)
				t.leave(l, here.at, inner.returns, inner.raises)
			}
		default:
			t.leave(l, here.at, true, true)
		}
	}
	if l.outward && (l.returns || l.raises) {
		for _, caller := range t.callers[l.act] {
			t.leave(t.leg(caller.act, true), caller.at, l.returns, l.raises)
		}
	}
}

// passes says whether the tour gets to a place.
func (t *tour) passes(p place) bool {
	return slices.ContainsFunc([]bool{false, true}, func(outward bool) bool {
		l := t.legs[legKey{p.act, outward}]
		return l != nil && l.reached[p.at.Index]
	})
}

// receives lists the receives that a class runs.
func (r *routes) receives() (all []place) {
	for _, act := range r.all {
		for i, s := range act.sites {
			if s.receiver != nil {
				all = append(all, place{act, act.instr(i)})
			}
		}
	}
	return all
}
