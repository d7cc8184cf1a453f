package effects

import (
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// An activation is a function as one class runs it in one context. One with a rule
// in place of a function keeps up an effect that belongs to no instruction.
type activation struct {
	activationKey
	rule func(*call)
	// cause is what outsideWorld.cause was when the rule was made.
	cause place
	// creator is the activation that first called it, at from. Origin is the last
	// place in the user's code on the way there.
	creator      *activation
	from, origin *ir.Instr

	// families has the behaviours whose functions have led to it.
	families families
	args     []variable
	// ends holds its result and the reason of each class of exception.
	ends    [endings]variable
	changed signal

	// sites has what was found at each instruction of the function.
	sites []site

	runs           int
	dirty, running bool
	queued         bool
}

// The ways in which a call can end.
const (
	byReturn = iota
	byError
	byExit
	byThrow
	endings
)

// A site is what an activation does at one instruction.
type site struct {
	ways    way
	callees []*activation
	// receiver is set at a receive, and sender at a send.
	receiver *receiver
	sender   *sender
	// awaits holds the processes that code which is not analysed may wait for here.
	awaits         *value
	asksController bool
}

// A way is a set of things that an instruction has been found to do.
type way uint16

const (
	wentOn   way = 1 << iota // to Next, or out of the function with a result
	wentElse                 // to Else
	raised                   // to Catch, or out of the function with an exception
	// A call may return or raise without entering one of its callees.
	returnedItself
	raisedItself
	// The process goes on in the callees with no stack.
	hibernated
	// It takes the message of a monitor out of the mailbox.
	flushed
	// It exits with the reason normal.
	quit
	// It gives something to supplied code.
	lends
)

// A signal tells the activations that have read something when it changes.
type signal struct{ readers []reader }

// A reader is one run of an activation.
type reader struct {
	*activation
	run int
}

// A cell is a value that several activations share.
type cell struct {
	variable
	signal
}

// A flag is a fact that is only ever set.
type flag struct {
	signal
	on bool
}

type solver struct {
	ctx     context.Context
	queue   []*activation
	current *activation
	nesting int
	steps   int64
	runs    int
	// stopped is set once steps is past pause, or ctx has ended.
	stopped bool
	pause   int64
	coarse  bool
}

func (s *solver) watch(x *signal) {
	if s.current == nil {
		return
	}
	r := reader{s.current, s.current.runs}
	n := len(x.readers)
	if n > 0 && x.readers[n-1] == r {
		return
	}
	if n >= 16 && n == cap(x.readers) {
		x.readers = slices.DeleteFunc(x.readers, func(r reader) bool { return r.run != r.runs })
		x.readers = slices.Grow(x.readers, len(x.readers))
	}
	x.readers = append(x.readers, r)
}

func (s *solver) wake(x *signal) {
	for _, r := range x.readers {
		if r.run == r.runs {
			s.schedule(r.activation)
		}
	}
	x.readers = x.readers[:0]
}

func (s *solver) schedule(act *activation) {
	if act.dirty = true; !act.queued {
		act.queued, s.queue = true, append(s.queue, act)
	}
}

func (s *solver) read(c *cell) *value {
	s.watch(&c.signal)
	return c.value
}

func (s *solver) holds(f *flag) bool {
	if !f.on {
		s.watch(&f.signal)
	}
	return f.on
}

// set says whether f was off.
func (s *solver) set(f *flag) bool {
	if f.on {
		return false
	}
	f.on = true
	s.wake(&f.signal)
	return true
}

// store adds v to a cell, and says whether that changed it.
func (a *analysis) store(c *cell, v *value) bool {
	// A cell has many writers, so it is to be expected to grow more often than an argument.
	if !a.widen(&c.variable, v, int(c.growths/4)) {
		return false
	}
	a.wake(&c.signal)
	return true
}

// always runs a rule now, and again whenever what it has read changes.
func (a *analysis) always(c *class, rule func(*call)) *activation {
	act := &activation{activationKey: activationKey{class: c}, rule: rule, cause: a.world.cause, sites: make([]site, 1)}
	if a.schedule(act); c != nil {
		c.rules = append(c.rules, act)
	}
	return act
}

func (a *analysis) solve() {
	for len(a.queue) > 0 && !a.stopped {
		act := a.queue[0]
		a.queue, act.queued = a.queue[1:], false
		a.settle(act)
	}
}

// maxNesting bounds the callees that are solved while their callers wait.
const maxNesting = 1000

// settle runs an activation if what it reads has changed. A caller settles its
// callees before it reads their results, so most code is run once.
func (a *analysis) settle(act *activation) {
	if act.running || a.nesting >= maxNesting {
		return
	}
	outer := a.current
	a.current, act.running = act, true
	a.nesting++
	// One that keeps changing lets the others catch up.
	for tries := 0; act.dirty && tries < 3 && !a.stopped; tries++ {
		act.dirty = false
		act.runs++
		if a.runs++; a.runs%256 == 0 {
			a.stopped = a.ctx.Err() != nil || a.steps > a.pause
		}
		a.conclude(act, a.evaluate(act))
	}
	a.nesting--
	a.current, act.running = outer, false
}

// catchUp settles an activation, or else leaves it to the queue.
func (a *analysis) catchUp(act *activation) {
	if a.settle(act); act.dirty {
		a.schedule(act)
	}
}

func (a *analysis) conclude(act *activation, ends [endings]*value) {
	grown := false
	for i, v := range ends {
		grown = a.widen(&act.ends[i], v, act.runs) || grown
	}
	if grown {
		a.wake(&act.changed)
	}
}
