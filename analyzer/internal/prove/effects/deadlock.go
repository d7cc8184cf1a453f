package effects

import (
	"slices"
	"strings"
)

// A cycle of processes that wait for each other is a cycle among their classes, so
// there is no deadlock if those have none. Three facts break more cycles:
//
//   - A start waits only for a process that has not yet acknowledged it.
//   - A supervisor waits for the end of a child only if that traps exits.
//   - In a cycle, not every process can wait for an older one.

// A waiter is the members of a class, or those of them that have yet to acknowledge their start.
type waiter struct {
	class    *class
	starting bool
}

// A wait is an edge from one waiter to another.
type wait struct {
	at       place
	from, to waiter
	// older says that the process that is waited for is older than the one that waits.
	older bool
	// guessed says that the process may be the one waited for only because the outside knows it.
	guessed bool
}

func (a *analysis) deadlock() *Obstacle {
	for _, c := range a.classes {
		if c.unknown != nil && !a.program.IsDerived() {
			return c.unknown
		}
	}
	waits := map[waiter][]wait{}
	var all []wait
	masters := a.stoppedMasters()
	for _, c := range a.classes {
		for _, w := range a.waitsOf(c, masters) {
			waits[w.from], all = append(waits[w.from], w), append(all, w)
		}
	}
	searched := map[[2]waiter]bool{}
	for _, w := range all {
		if pair := [2]waiter{w.from, w.to}; !w.older && !searched[pair] {
			searched[pair] = true
			if cycle := closeCycle(waits, w); cycle != nil {
				return a.cycleObstacle(cycle)
			}
		}
	}
	return nil
}

// closeCycle returns a shortest cycle that begins with a wait, or nil.
func closeCycle(waits map[waiter][]wait, first wait) []wait {
	cameBy := map[waiter]wait{first.to: first}
	for work := []waiter{first.to}; len(work) > 0; work = work[1:] {
		if work[0] == first.from {
			cycle := []wait{cameBy[first.from]}
			for cycle[0].to != first.to {
				cycle = slices.Insert(cycle, 0, cameBy[cycle[0].from])
			}
			return cycle
		}
		for _, w := range waits[work[0]] {
			if _, seen := cameBy[w.to]; !seen {
				cameBy[w.to], work = w, append(work, w.to)
			}
		}
	}
	return nil
}

func (a *analysis) waitsOf(c *class, masters *value) (all []wait) {
	var early *tour
	add := func(at place, targets *value, forStart bool, admits func(*class) bool) {
		if early == nil {
			early = a.tour(c, nil, a.acknowledges)
		}
		a.eachAwaited(targets, func(to *class, older bool) {
			// A cycle that has no process of the program is not the program's.
			if admits != nil && !admits(to) || a.isOutsider(to) && to == c && targets.kinds&kPids != 0 && a.trusts() {
				return
			}
			w := wait{at, waiter{c, false}, waiter{to, forStart}, older, targets.kinds&kOutsidePid != 0 && !a.isOutsider(to) && !slices.Contains(a.classesIn(targets), to)}
			if all = append(all, w); at.at == nil || early.passes(at) {
				w.from.starting = true
				all = append(all, w)
			}
		})
	}
	for _, receive := range a.routesOf(c).receives() {
		fn := receive.at.Owner.Top()
		switch model := isModel(fn); {
		case !receive.site().receiver.blocks:
		case model && fn.Module.Name == "soter_timer": // OTP's timer server waits for nobody
		case model && strings.HasPrefix(fn.Module.Name, "soter_supervisor") && awaitsSignalled[fn.Name]:
			add(receive, a.awaited(receive), false, func(child *class) bool { return child.traps.on || child.mayBeTrapping.on })
		case slices.Contains(callers, nameInModel(fn)):
			called := a.awaited(receive)
			add(receive, called, false, func(to *class) bool { return !a.areSeveral(called) || a.suits(receive.act, to) })
		default:
			add(receive, a.awaited(receive), slices.Contains(starters, nameInModel(fn)), nil)
		}
	}
	for _, act := range a.routesOf(c).all {
		for i, s := range act.sites {
			if s.awaits != nil {
				add(place{act, act.instr(i)}, s.awaits, false, nil)
			}
		}
	}
	if masters != nil {
		for _, at := range a.controllerCalls(c) {
			add(at, masters, false, nil)
		}
	}
	return all
}

// awaitsSignalled lists the functions of the supervisor's model that wait for a child which has been told to exit.
var awaitsSignalled = map[string]bool{"stop": true, "await": true, "await_all": true}

// acknowledges says whether a place surely sends the acknowledgement of its process's start.
func (a *analysis) acknowledges(p place) bool {
	s := p.site().sender
	if s == nil || s.message == nil || !isModel(p.act.fn) || !s.to.isKin(parent) {
		return false
	}
	message := s.message.soleShape()
	return message != nil && message.key == tupleKey(3, a.atom("ack").sole()) && message.parts[1].isKin(self)
}

func (a *analysis) eachAwaited(targets *value, visit func(to *class, older bool)) {
	if targets == nil {
		return
	}
	if a.program.IsDerived() {
		targets = a.use(targets, kPids)
	}
	for _, l := range targets.leaves {
		if l.sort() == pidSort {
			visit(a.of(l).class, l.kinship() >= parent)
		}
	}
	if targets.kinds&kPids == 0 {
		return
	}
	a.world.awaited = true
	for _, c := range a.classes {
		if targets.kinds&a.kindsOfPid(c) != 0 {
			visit(c, false)
		}
	}
}

// kindsOfPid returns the kinds of pids that may stand for a process of a class.
func (a *analysis) kindsOfPid(c *class) kinds {
	k := kHiddenPid
	switch {
	case c == a.world.outsider:
		return k | kServicePid | kOutsidePid
	case c == a.world.borrower:
		return k | kForeignPid | kLentPid
	case a.of(c.pid).escaped.on:
		return k | kOutsidePid
	}
	return k
}
