package flow

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A deadlock is a cycle of processes that wait at some of Config.Waits. This file says,
// for each such node, which classes it may wait for, and what must hold for as long as
// its call has no answer. docs/internals/refinement.md has the argument.

// A wait is that of some nodes of one class for another class.
type wait struct {
	from, to *Class
	at       []*Node
	// calls has the references of the calls that the nodes wait in, and other says that
	// some wait for anything else.
	calls []*Class
	other bool
}

// waits returns nil if a process that the graph does not follow may be in a cycle.
func (g *graph) waits() []*wait {
	a := g.a
	if a.Waits == nil || a.Precision.Monovariant || slices.ContainsFunc(g.Classes(), func(c *Class) bool { return c.escaped.on }) {
		return nil
	}
	all := []*wait{}
	for _, n := range g.Nodes {
		if n.kind != standing || !a.Waits[n.at] {
			continue
		}
		targets, call := g.awaited(n)
		for _, to := range targets {
			i := slices.IndexFunc(all, func(w *wait) bool { return w.from == n.class && w.to == to })
			if i < 0 {
				i, all = len(all), append(all, &wait{from: n.class, to: to})
			}
			w := all[i]
			if w.at, w.other = append(w.at, n), w.other || call == nil; call != nil && !slices.Contains(w.calls, call) {
				w.calls = append(w.calls, call)
			}
		}
	}
	return all
}

// namesItsPeer lists the models whose receives wait only for a process or monitor that their patterns name.
var namesItsPeer = []string{"soter_gen", "soter_proc_lib", "soter_supervisor_child"}

// awaited returns the classes that a receive may wait for, and the reference of its call if it is in one.
func (g *graph) awaited(n *Node) (targets []*Class, call *Class) {
	everyone := slices.DeleteFunc(slices.Clone(g.Classes()), func(c *Class) bool { return c.isReference })
	fn := n.at.Owner
	if !fn.InModel() || !slices.Contains(namesItsPeer, fn.Module.Name) || n.at.Next == nil {
		return everyone, nil
	}
	read := selectionReads(n.at)
	for _, i := range read {
		for _, v := range value.Alternatives(n.vals[i]) {
			if !v.Holds(value.Pids | value.Refs) {
				continue
			}
			if v.Kind != value.Pid && v.Kind != value.Ref || v.Class.Foreign() {
				return everyone, nil
			}
			switch c := g.a.classes.of(v); {
			case v.Kind == value.Pid:
				targets = append(targets, c)
			case c.watch == nil:
				return everyone, nil
			case c.watch.target != nil:
				if targets = append(targets, c.watch.target); len(read) == 1 && v == n.vals[i] && strings.HasPrefix(fn.Name, "call_") {
					call = c
				}
			}
		}
	}
	return targets, call
}

// A protocol is how the callee treats the calls with references of one class.
type protocol struct {
	*graph
	ref   *Class
	holds map[*value.V]bool
}

// unanswered returns the places of the requests and the callee's nodes that hold one. While a
// call has no answer, one of them has a token. That is not known if ok is false.
//
// It is so if the callee gets references of the class only by requests, has one at a time,
// and lets go of it only as it replies.
func (g *graph) unanswered(ref *Class) (requests []*Place, holding []*Node, ok bool) {
	p := protocol{g, ref, map[*value.V]bool{}}
	callee := ref.watch.target
	if callee == ref.watch.watcher || slices.ContainsFunc(g.a.work.hoard, p.isIn) {
		return nil, nil, false
	}
	for _, place := range callee.mailbox.items {
		switch m := place.content.value; {
		case !p.isIn(m):
		case m.Kind == value.Tuple && len(m.Sub) == 3 && !p.isIn(m.Sub[0]) && !p.isIn(m.Sub[2]):
			requests = append(requests, place)
		default:
			return nil, nil, false
		}
	}
	for _, e := range g.Edges {
		if e.From == nil || e.From.class != callee || e.To == nil || e.To.kind >= idle {
			continue
		}
		takes := slices.ContainsFunc(e.Take, func(place *Place) bool { return slices.Contains(requests, place) })
		before, after := p.isAt(e.From), p.isAt(e.To)
		if takes && (before || !after) || !takes && !before && after || before && !after && !p.repliesAt(e.From) {
			return nil, nil, false
		}
	}
	return requests, slices.DeleteFunc(slices.Clone(g.Nodes), func(n *Node) bool { return n.class != callee || !p.isAt(n) }), true
}

func (p protocol) isIn(v *value.V) bool {
	if v == nil || !v.Holds(value.Refs|value.Funs) {
		return false
	}
	found, known := p.holds[v]
	if !known {
		found = v.Class == p.ref.Class || slices.ContainsFunc(v.Sub, p.isIn)
		p.holds[v] = found
	}
	return found
}

// isAt says whether a process at n may hold one of the references.
func (p protocol) isAt(n *Node) bool {
	found := slices.ContainsFunc(n.vals, p.isIn) || p.isIn(n.dictionary)
	for f := n.stack; f != nil; f = f.next {
		found = found || slices.ContainsFunc(f.vals, p.isIn)
	}
	return found
}

// repliesAt says whether n surely sends what the caller waits for.
func (p protocol) repliesAt(n *Node) bool {
	if n.kind != entering || n.prim == nil || n.prim.name.Module != "erlang" || n.prim.name.Name != "!" && n.prim.name.Name != "send" {
		return false
	}
	isRef := func(v *value.V) bool { return v.Kind == value.Ref && v.Class == p.ref.Class }
	to, reply, caller := n.vals[0], n.vals[1], p.ref.watch.watcher
	if reply.Kind != value.Tuple || len(reply.Sub) != 2 || !isRef(to) && (to.Kind != value.Pid || to.Class != caller.Class || !caller.Unique) {
		return false
	}
	if tag := reply.Sub[0]; p.ref.watch.alias {
		return tag.Kind == value.Cons && tag.Sub[0].Is("alias") && isRef(tag.Sub[1])
	}
	return to.Kind == value.Pid && isRef(reply.Sub[0])
}

// copyWaits gives the model the waits, if they are known.
func (f *finisher) copyWaits() {
	waits := f.waits()
	if waits == nil {
		return
	}
	f.out.Waits = make([]model.Wait, len(waits))
	for i, w := range waits {
		out := model.Wait{From: f.class(w.from), To: f.class(w.to), At: each(w.at, f.node), Pending: !w.other}
		for _, call := range w.calls {
			requests, holding, ok := f.unanswered(call)
			out.Requests, out.Holding = append(out.Requests, each(requests, f.place)...), append(out.Holding, each(holding, f.node)...)
			out.Pending = out.Pending && ok
		}
		f.out.Waits[i] = out
	}
}
