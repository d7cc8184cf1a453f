package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// awaited returns the processes that a receive may be waiting for: those whose end it
// takes notice of, those that it or one of its references names, those that its function
// has just sent the caller's pid to, and those whose messages may be answers. A receive
// of a main loop that matches anything waits only for a request that it names.
func (a *analysis) awaited(receive place) (targets *value) {
	r, isLoop := receive.site().receiver, a.matchesAll(receive)
	if isLoop && isModel(receive.at.Owner) {
		return nil
	}
	nested := !isModel(receive.at.Owner) && a.routesOf(receive.act.class).isNested(receive.act)
	isLoop = isLoop && !nested
	var noticed []leaf
	for _, p := range r.accepted {
		if !isLoop && p.about != nil {
			targets, noticed = a.join(targets, p.about), append(noticed, p.part)
		}
	}
	for _, bound := range r.bound {
		named := a.flatten(bound.value)
		if isLoop {
			named = a.join(a.restrict(named, kRefs), a.empty)
		}
		if named.kinds&kRefs != 0 && !a.program.IsDerived() {
			targets = a.join(targets, a.any(kOutsidePid))
		} else if named.kinds&kRefs != 0 { // the request was made by code outside
			targets = a.join(targets, a.any(kForeignPid|kServicePid))
		}
		targets = a.join(targets, a.any(named.kinds&kPids))
		for _, l := range named.leaves {
			switch {
			case l.sort() == pidSort && l.kinship() != self:
				targets = a.join(targets, a.leaf(l))
			case l.sort() == refSort && !slices.Contains(noticed, l):
				if targets = a.join(targets, a.askedWith(l)); !isLoop {
					targets = a.join(targets, a.hand(a.of(l).ref.watched, stranger))
				}
			}
		}
	}
	for i, s := range receive.act.sites[:receive.at.Index] {
		if asks := s.sender; !isLoop && asks != nil && asks.message != nil && !isModel(receive.at.Owner) &&
			a.has(a.flatten(asks.message), receive.act.class.pid.as(self)) && leadsTo(receive.act.instr(i), receive.at) {
			targets = a.join(targets, a.destinations(asks.to))
		}
	}
	if !isModel(receive.at.Owner) && receive.at.Next != nil {
		a.world.waitsByHand = true
		named := a.classesIn(a.join(targets, a.empty))
		for _, c := range a.answerers(receive, nested) {
			if !slices.Contains(named, c) {
				targets = a.join(targets, a.leaf(c.pid.as(stranger)))
			}
		}
	}
	return targets
}

// answerers returns the senders of the messages that a receive may be waiting for, as opposed to
// being idle. In a nested receive that is all of them. In a main loop it is those that carry a reference
// which the receive tests and, if it takes no request with a return address, those that were spawned or sent one.
func (a *analysis) answerers(receive place, nested bool) (classes []*class) {
	r, waiter := receive.site().receiver, receive.act.class
	var tested []leaf
	for _, bound := range r.bound {
		tested = append(tested, a.flatten(bound.value).leaves...)
	}
	posts := slices.DeleteFunc(slices.Clone(r.accepted), func(p *post) bool {
		s := p.site().sender
		return p.stray || p.expected || s == nil || s.isTimer || s.to.isKin(self) || a.isOutsider(p.act.class)
	})
	serves := slices.ContainsFunc(posts, func(p *post) bool { return a.hasReturnAddress(p.place) })
	for _, p := range posts {
		tagged := slices.ContainsFunc(a.flatten(p.value).leaves, func(l leaf) bool { return l.sort() == refSort && slices.Contains(tested, l) })
		if !slices.Contains(classes, p.act.class) && (nested || tagged || !serves && spawns(waiter, p.act.class)) {
			classes = append(classes, p.act.class)
		}
	}
	// One that is asked may be stuck before any place where it would answer.
	for _, c := range a.classes {
		if !slices.Contains(classes, c) && !a.isOutsider(c) && ((nested || !serves) && a.asks(waiter, c) || len(r.accepted) == 0 && spawns(waiter, c)) {
			classes = append(classes, c)
		}
	}
	return classes
}

// hasReturnAddress says whether what a place sends may have the pid of the sender, or an alias or fun that it made.
func (a *analysis) hasReturnAddress(send place) bool {
	s := send.site().sender
	return s != nil && s.message != nil && slices.ContainsFunc(a.flatten(s.message).leaves, func(l leaf) bool {
		return l.kinship() == self || l.sort() == refSort && a.of(l).ref.alias.on && a.of(l).ref.made.act.class == send.act.class
	})
}

func spawns(parent, child *class) bool {
	return slices.ContainsFunc(child.spawns, func(spawn place) bool { return spawn.act.class == parent })
}

// asks says whether a class sends another a return address, other than in a behaviour's call or a start's acknowledgement.
func (a *analysis) asks(from, to *class) bool {
	return slices.ContainsFunc(to.posts, func(p *post) bool {
		return p.act.class == from && a.hasReturnAddress(p.place) && !p.site().sender.to.isKin(self) &&
			!slices.Contains(callers, nameInModel(p.act.fn)) && !a.acknowledges(p.place)
	})
}

// startersOfLoops are the models that call the main loop of a process, or go back to it.
var startersOfLoops = []string{"soter_proc_lib", "soter_gen", "soter_sys"}

// isNested says whether some caller waits for the result of an activation. One that is not is
// part of the main loop of its process.
func (r *routes) isNested(act *activation) bool {
	if r.nested == nil {
		r.nested = map[*activation]bool{}
		for grown := true; grown; {
			grown = false
			for _, callee := range r.all {
				if !r.nested[callee] && slices.ContainsFunc(r.callers[callee], func(call place) bool {
					return r.nested[call.act] || call.at != nil && !call.at.Tail && !slices.Contains(startersOfLoops, nameInModel(call.act.fn).module)
				}) {
					r.nested[callee], grown = true, true
				}
			}
		}
	}
	return r.nested[act]
}

func (a *analysis) destinations(to *value) *value {
	remote, _ := a.nameAtNode(to)
	found := a.joinAll(a.restrict(to, kPids), a.holders(a.join(remote, a.restrict(to, kAtoms))))
	for _, l := range to.leaves {
		if l.sort() == refSort && a.of(l).ref.alias.on {
			found = a.join(found, a.leaf(a.of(l).ref.made.act.class.pid))
		}
	}
	return found
}

// askedWith returns the processes that the maker of a reference sends it to.
func (a *analysis) askedWith(l leaf) *value {
	ref := a.of(l).ref
	if ref.table != nil {
		return nil
	}
	if ref.asked == nil {
		ref.asked = a.empty
		for _, act := range a.routesOf(ref.made.act.class).all {
			for _, s := range act.sites {
				if s.sender != nil && s.sender.message != nil && slices.Contains(a.flatten(s.sender.message).leaves, l) && !s.sender.isTimer {
					ref.asked = a.join(ref.asked, a.destinations(s.sender.to))
				}
			}
		}
	}
	return a.hand(a.restrict(ref.asked, kPids), stranger)
}

func leadsTo(from, to *ir.Instr) bool {
	reached := map[*ir.Instr]bool{from: true}
	for _, in := range from.Owner.Code[from.Index:to.Index] {
		for _, next := range in.Successors() {
			reached[next] = reached[next] || reached[in]
		}
	}
	return reached[to]
}
