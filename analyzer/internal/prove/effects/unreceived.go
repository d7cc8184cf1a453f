package effects

import (
	"fmt"
	"iter"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// unreceived looks for a message that its receiver may never match.
//
// That some member of a class has a receive for a message says nothing of the
// others. So every path of the class must lead to one, unless it ends in a crash.
// If the message holds a pid or reference that the class itself makes, only the
// paths from there need to.
func (a *analysis) unreceived() *Obstacle {
	return a.unreceivedAmong(func(*class) bool { return true })
}

func (a *analysis) unreceivedAmong(include func(*class) bool) *Obstacle {
	for _, c := range a.classes {
		if !include(c) || a.isOutsider(c) || len(c.posts) == 0 || c.standsIn() || a.takesAll(c) {
			continue
		}
		verdicts := map[string]bool{}
		for _, p := range c.posts {
			// Supplied code that traps exits has to take the messages too.
			if p.expected || p.act.fn == nil && p.about != nil && !c.traps.on {
				continue
			}
			if p.isForAnyOwner && c.handsOver.on {
				a.assume(socketsHandedOver)
				continue
			}
			for _, message := range a.kindsOf(p.value) {
				if !a.isReceived(c, p, message, verdicts) {
					return a.explainUnreceived(c, p, message)
				}
			}
		}
	}
	return nil
}

// standsIn says whether a class stands in for OTP's timer server or an application's
// master, which take every message.
func (c *class) standsIn() bool {
	return len(c.spawns) > 0 && c.body[1].value == nil && !slices.ContainsFunc(c.spawns, func(p place) bool {
		name := nameInModel(p.act.fn)
		return name.module != "soter_timer" && name != modelFunction{"soter_application_master", "launch"}
	})
}

// isKeeper says whether a class runs the callbacks of applications. It returns if a start fails.
func (c *class) isKeeper() bool {
	return len(c.spawns) > 0 && !slices.ContainsFunc(c.spawns, func(p place) bool {
		return nameInModel(p.act.fn) != modelFunction{"soter_application_master", "master"}
	})
}

// matchesAll says whether a receive has a clause for every term.
func (a *analysis) matchesAll(receive place) bool {
	all, known := a.catchAlls[receive.at]
	if !known && receive.at.Next != nil {
		f := a.newFrame(receive.act)
		for _, r := range f.layout.tested(receive.at) {
			f.regs[r] = a.hidden
		}
		all = true
		f.tryMessage(receive.at, nil, a.hidden, nil, func(end *ir.Instr) { all = all && end.Op == ir.OpAccept })
		a.catchAlls[receive.at] = all
	}
	return all
}

// takesAll says whether each member of a class comes to a receive that matches anything.
func (a *analysis) takesAll(c *class) bool {
	open := slices.DeleteFunc(a.routesOf(c).receives(), func(p place) bool { return !a.matchesAll(p) })
	// The client of a derived entry may take any message at any time.
	if slices.ContainsFunc(open, func(p place) bool { return p.at.Owner.Module.Origin == ir.Derived }) {
		return true
	}
	if len(open) == 0 {
		return false
	}
	t := a.tour(c, nil, func(p place) bool { return p.site().receiver != nil && a.matchesAll(p) })
	// A behaviour whose start fails waits and ends in the ways of its model, and the
	// others of its class read what it leaves.
	if slices.ContainsFunc(open, func(p place) bool { return isModel(p.at.Owner) && t.passes(p) }) {
		if t.mayEndUnread {
			return !t.mayLoopBy(neverReturns)
		}
		return (!t.mayEnd(c) || c.isKeeper()) && !t.mayLoop()
	}
	return t.mustLead(c)
}

// kindsOf splits messages by their outermost shape, and by a reference or pid near its start.
func (a *analysis) kindsOf(messages *value) (all []*value) {
	if messages == nil {
		return nil
	}
	for _, message := range a.alternatives(messages) {
		s, at := message.soleShape(), -1
		if s != nil && s.kind() == kTuple {
			at = slices.IndexFunc(s.parts[:min(2, len(s.parts))], func(part *value) bool { return len(part.leaves) > 1 && !part.may(kWild) })
		}
		if at < 0 {
			all = append(all, message)
			continue
		}
		for _, part := range a.alternatives(s.parts[at]) {
			all = append(all, a.replace(s, at, part))
		}
	}
	return all
}

// isReceived remembers in verdicts what it has found for the same receives.
func (a *analysis) isReceived(c *class, p *post, message *value, verdicts map[string]bool) bool {
	takers, key := map[place]bool{}, ""
	for _, receive := range p.takers {
		f, surely := a.trialOf(receive), true
		f.tryMessage(receive.at, p, message, f.layout.tested(receive.at), func(end *ir.Instr) { surely = surely && end.Op == ir.OpAccept })
		if surely {
			takers[receive], key = true, key+fmt.Sprintf("%p %d ", receive.act, receive.at.Index)
		}
	}
	isTaker := func(at place) bool {
		s := at.site()
		return takers[at] || s.ways&flushed != 0 && p.part.sort() == refSort && p.about != nil && s.sender.to.sole() == p.part
	}
	if len(takers) == 0 && p.part.sort() != refSort {
		return false
	}
	if p.part.sort() == refSort && p.about != nil {
		key += fmt.Sprint(p.part)
	}
	leads := func(start leaf, from []place) bool {
		key := fmt.Sprint(key, " from ", start)
		if _, known := verdicts[key]; !known {
			verdicts[key] = a.tour(c, from, isTaker).mustLead(c)
		}
		return verdicts[key]
	}
	if verdicts[fmt.Sprint(key, " from ", 0)] {
		return true
	}
	for _, handle := range a.handlesIn(message, 3) {
		made := a.of(handle).madeAt()
		if len(made) > 0 && !slices.ContainsFunc(made, func(at place) bool { return at.act.class != c }) && leads(handle, made) {
			return true
		}
	}
	return leads(0, nil)
}

// handlesIn lists the classes of pids and references of which every term of v has one.
func (d *domain) handlesIn(v *value, depth int) (all []leaf) {
	if l := v.sole(); l.sort() == pidSort || l.sort() == refSort {
		return []leaf{l}
	}
	if s := v.soleShape(); s != nil && depth > 1 && s.key != mapKey {
		for _, part := range s.parts {
			all = append(all, d.handlesIn(part, depth-1)...)
		}
	}
	return all
}

func (m *meaning) madeAt() []place {
	if m.class != nil {
		return m.class.spawns
	} else if m.ref.table == nil {
		return []place{m.ref.made}
	}
	return nil
}

// mustLead says whether a process on a tour can always still come to a barrier, unless it crashes.
func (t *tour) mustLead(c *class) bool {
	if t.mayEndUnread {
		return !t.mayLoop() && t.isHopeful()
	}
	root := t.legs[legKey{c.root, true}]
	quits := root != nil && root.raises && t.mayQuit()
	return !quits && !t.mayEnd(c) && !t.mayLoop() && t.isHopeful()
}

// mayQuit says whether a tour has an exit(normal).
func (t *tour) mayQuit() bool {
	return slices.ContainsFunc(t.order, func(l *leg) bool {
		for i, s := range l.act.sites {
			if l.reached[i] && s.ways&quit != 0 {
				return true
			}
		}
		return false
	})
}

func (t *tour) mayEnd(c *class) bool {
	root := t.legs[legKey{c.root, true}]
	return root != nil && root.returns || slices.ContainsFunc(t.order, func(l *leg) bool { return l.abandons })
}

// mayLoop says whether a tour has a recursion that may go on for ever.
func (t *tour) mayLoop() bool { return t.mayLoopBy(t.mayRepeat) }

func neverReturns(_ *ir.Instr, callee *leg) bool { return callee.act.ends[byReturn].value == nil }

func (t *tour) mayLoopBy(repeats func(*ir.Instr, *leg) bool) bool {
	const open, closed = 1, 2
	state := map[*leg]int{}
	var loops func(*leg) bool
	loops = func(l *leg) bool {
		state[l] = open
		for at, inner := range t.calls(l) {
			if state[inner] == open && repeats(at, inner) || state[inner] == 0 && loops(inner) {
				return true
			}
		}
		state[l] = closed
		return false
	}
	return slices.ContainsFunc(t.order, func(l *leg) bool { return state[l] == 0 && loops(l) })
}

// calls yields the calls that a leg makes.
func (t *tour) calls(l *leg) iter.Seq2[*ir.Instr, *leg] {
	return func(yield func(*ir.Instr, *leg) bool) {
		for i, s := range l.act.sites {
			for _, callee := range s.callees {
				if inner := t.legs[legKey{callee, false}]; l.reached[i] && inner != nil && !yield(l.act.instr(i), inner) {
					return
				}
			}
		}
	}
}

// mayRepeat judges a recursive call. One that can return is taken to do so if it walks
// down a list or counts down, or if it only computes, with new arguments each time.
func (t *tour) mayRepeat(at *ir.Instr, callee *leg) bool {
	if callee.act.ends[byReturn].value == nil {
		return true
	}
	if !isUsers(at.Owner) {
		return false
	}
	var descends, changes bool
	for _, arg := range at.Args {
		if arg.Lit == nil && int(arg.Reg) >= at.Owner.Arity+at.Owner.Free {
			source := t.code[at.Owner].sources[arg.Reg]
			by := source.by
			changes = changes || !source.isPart || len(source.path) > 0
			descends = descends || by != nil && (by.Callee.Name == "-" && by.Args[1].Lit != nil || bindsTail(by.Patterns, arg.Reg))
		}
	}
	if descends {
		return false
	}
	seen := map[*leg]bool{callee: true}
	for work := []*leg{callee}; len(work) > 0; work = work[1:] {
		for i, s := range work[0].act.sites {
			if work[0].reached[i] && (s.receiver != nil || s.sender != nil) {
				return true
			}
		}
		for _, inner := range t.calls(work[0]) {
			if !seen[inner] {
				seen[inner], work = true, append(work, inner)
			}
		}
	}
	return !changes
}

func bindsTail(patterns []*ir.Pattern, r ir.Reg) bool {
	return slices.ContainsFunc(patterns, func(p *ir.Pattern) bool {
		return p.Kind == ir.PatCons && p.Sub[1].Kind == ir.PatBind && p.Sub[1].Reg == r || bindsTail(p.Sub, r)
	})
}

// hope marks the places of each activation that lead to a barrier. Its first place stands
// for a call of it, and one past its last for what follows its return.
func (t *tour) hope() map[*activation][]bool {
	hope := map[*activation][]bool{}
	of := func(act *activation) []bool {
		if hope[act] == nil {
			hope[act] = make([]bool, len(act.sites)+1)
		}
		return hope[act]
	}
	work, done := slices.Clone(t.order), map[*leg]bool{}
	revisit := func(act *activation) {
		for _, outward := range [...]bool{false, true} {
			if l := t.legs[legKey{act, outward}]; l != nil && done[l] {
				work, done[l] = append(work, l), false
			}
		}
	}
	for len(work) > 0 {
		l := work[len(work)-1]
		work, done[l] = work[:len(work)-1], true
		marks := of(l.act)
		leads, began := func(next *ir.Instr) bool { return next != nil && marks[next.Index] }, marks[0]
		for i, reached := range slices.Backward(l.reached) {
			s, in := &l.act.sites[i], l.act.instr(i)
			if !reached || in == nil {
				continue
			}
			onwards := s.ways&wentOn != 0 && (leads(in.Next) || in.Next == nil && marks[len(l.reached)])
			found := marks[i] || onwards || s.ways&wentElse != 0 && leads(in.Else) || t.isBarrier(place{l.act, in})
			for _, callee := range s.callees {
				inner := of(callee)
				if found = found || inner[0]; onwards && !inner[len(inner)-1] {
					inner[len(inner)-1] = true
					revisit(callee)
				}
			}
			marks[i] = found || s.receiver != nil && slices.ContainsFunc(s.receiver.exits, func(e *exit) bool { return leads(e.accept.Next) })
		}
		if marks[0] != began {
			for _, caller := range t.callers[l.act] {
				revisit(caller.act)
			}
		}
	}
	return hope
}

// isHopeful says whether a tour comes to a barrier, and can do so from each receive on it.
func (t *tour) isHopeful() (comes bool) {
	hope := t.hope()
	for _, l := range t.order {
		comes = comes || slices.Contains(hope[l.act], true)
		for i := range l.act.sites {
			if l.reached[i] && l.act.sites[i].receiver != nil && !hope[l.act][i] && !(t.mayEndUnread && isBrief(place{l.act, l.act.instr(i)})) {
				return false
			}
		}
	}
	return comes
}

// isBrief says whether a receive is a call or a start, or ends by its time-out.
func isBrief(receive place) bool {
	return takesPrivateMail(receive.act.fn) || receive.site().ways&wentElse != 0
}
