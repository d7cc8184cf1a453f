package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// exhaustive tries every run, depth first, with inputs of size 0, then up to 1,
// and so on. It explores a state once, and applies partial order reduction.
//
// At each state it explores the moves of one thread, and gathers a summary of all
// that any thread does in the runs that follow. If nothing in it conflicts with
// those moves, they are a persistent set (Godefroid, 1996), and the moves of other
// threads need not be tried first. Otherwise it goes on to the next thread. The
// summary stays with the state, so the same holds when runs meet in one state.
//
// That loses no violation. Take a run from the state that does not begin with a
// move of the thread. Either it has one later, which commutes to the front, or it
// can follow one. The first step that stood in the way of that would be in the
// summary. A move that may undo a bad state, by lowering a count or breaking a
// cycle of waits, is never a set on its own. Nor is any move that leads to a cycle
// of states, so no thread is put off for ever.
type exhaustive struct {
	lane
	size int
	// complete is the largest size at which every run was tried, or -1.
	complete int
	// truncated says that the size has kept some input out, and cyclic that some run has no end.
	truncated, cyclic bool
	// abandoned, if set, is why not every run can be tried.
	abandoned string

	stack   []*node
	path    []step
	visited map[uint64]*summary // nil for a state on the stack
	uses    *uses
	// contended holds the places at which a thread's moves have had a conflict. They are tried last.
	contended map[place]bool
	// ended, if set, is told of each state in which nothing can move.
	ended func(*vm.Machine)
}

type place struct {
	thread uint64
	instr  *ir.Instr
}

// A node is a state that is being explored.
type node struct {
	state *vm.State
	hash  uint64
	depth int // in path
	bytes int // of this node and those below it, roughly
	// moves are those of the state, with their inputs. Those from first to next are of the thread in hand.
	moves       []vm.Move
	first, next int
	// accesses are those of the thread in hand, and visible says that it cannot be a set on its own.
	accesses []vm.Access
	visible  bool
	future   summary
}

const (
	maxPath = 200_000
	// maxChain is the most moves without a choice that are made before a state is looked up.
	maxChain = 64
	maxDice  = 16
)

func newExhaustive(s *setting) *exhaustive {
	config := s.config()
	config.Symbolic = true
	e := &exhaustive{lane: newLane(s, config), complete: -1, contended: map[place]bool{}}
	e.Executed = map[*ir.Func][]bool{}
	return e
}

// exhausted reports that every run was tried, whatever the inputs.
func (e *exhaustive) exhausted() bool { return e.done && e.abandoned == "" }

func (e *exhaustive) advance(effort int) {
	for limit := e.Steps + effort; e.goesOn(limit); {
		switch {
		case e.visited == nil:
			e.visited, e.uses, e.path, e.truncated = map[uint64]*summary{}, newUses(), e.path[:0], false
			e.stack = append(e.stack[:0], &node{}) // which only gathers
			e.start()
			e.descend()
		case len(e.stack) == 1:
			e.complete, e.size, e.visited, e.done = e.size, e.size+1, nil, !e.truncated
		default:
			e.step()
		}
		e.checkLimits()
	}
	if e.done {
		e.visited, e.uses, e.stack, e.path = nil, nil, nil, nil
	}
}

func (e *exhaustive) checkLimits() {
	const stateBytes = 48
	switch {
	case e.lacks():
	case len(e.Stops) > 0:
		e.abandon("a run had to stop")
	case len(e.Guesses) > 0:
		e.abandon("it tries only one choice for " + e.Guesses[0].What)
	case len(e.path) > maxPath:
		e.abandon("a run is too long")
	case e.uses != nil && int64(e.uses.bytes+stateBytes*len(e.visited)+e.top().bytes) > e.Memory/4:
		e.abandon("the runs are too many for the memory limit")
	}
}

func (e *exhaustive) abandon(why string) {
	if e.done = true; e.abandoned == "" {
		e.abandoned = why
	}
}

func (e *exhaustive) top() *node { return e.stack[len(e.stack)-1] }

// step makes the next move of the top node, or leaves that.
func (e *exhaustive) step() {
	n := e.top()
	threadIsDone := n.next > 0 && (n.next == len(n.moves) || n.moves[n.next].Thread() != n.moves[n.first].Thread())
	if n.next == len(n.moves) || threadIsDone && e.isPersistent(n) {
		shared := e.uses.share(&n.future)
		e.visited[n.hash], e.stack = shared, e.stack[:len(e.stack)-1]
		e.top().future.addAll(shared)
		e.Steps += 4 + len(shared.bits)/4
		return
	}
	if threadIsDone {
		n.first, n.accesses, n.visible = n.next, n.accesses[:0], false
	}
	mv := n.moves[n.next]
	n.next, e.path = n.next+1, e.path[:n.depth]
	e.Resume(n.state)
	n.visible = n.visible || mv.Lowers || mv.Idle || e.breaksWait(mv)
	e.take(mv)
	n.accesses = append(n.accesses, e.Footprint.Accesses...)
	n.visible = n.visible || e.Footprint.Disables ||
		e.observes(check.CycleOfWaits) && slices.ContainsFunc(e.Footprint.Sent, func(s vm.Sent) bool { return s.Signal.IsFatal() })
	e.descend()
}

func (e *exhaustive) breaksWait(mv vm.Move) bool {
	if mv.Kind != vm.Expire || !e.observes(check.CycleOfWaits) {
		return false
	}
	_, blocked := e.WaitOf(e.Process(mv.Pid))
	return blocked
}

func (e *exhaustive) take(mv vm.Move) {
	e.path = append(e.path, e.stepOf(mv))
	e.play(mv)
	e.uses.note(&e.top().future, mv.Thread(), &e.Footprint)
}

// descend goes on until there is a choice in a new state, and pushes that.
func (e *exhaustive) descend() {
	for chain := 0; !e.lacks(); chain++ {
		moves := e.moves()
		for _, f := range e.faults {
			e.undecided[f.Goal] = true
		}
		e.harvest(len(e.path), func() ([]step, int) { return slices.Clone(e.path), 0 })
		switch {
		case len(moves) == 0:
			if e.runs++; e.ended != nil {
				e.ended(e.Machine)
			}
			return
		case len(moves) > 1 || moves[0].Kind == vm.Choose || chain == maxChain:
			e.push(moves)
			return
		}
		e.take(moves[0])
	}
}

func (e *exhaustive) push(moves []vm.Move) {
	d, ok := e.Digest()
	if !ok {
		e.abandon("a state is too large")
		return
	}
	if known, seen := e.visited[d.Hash]; seen {
		if e.runs++; known == nil {
			known, e.cyclic = openSummary, true
		}
		e.top().future.addAll(known)
		e.Steps += 4 + len(known.bits)/8
		return
	}
	e.visited[d.Hash] = nil
	e.Steps += 16 + 2*len(moves)
	const nodeBytes, moveBytes, termBytes = 2000, 100, 8
	n := &node{state: e.Snapshot(), hash: d.Hash, depth: len(e.path), moves: e.arrange(moves)}
	n.bytes = e.top().bytes + nodeBytes + moveBytes*cap(n.moves) + termBytes*d.Size
	e.stack = append(e.stack, n)
}

// arrange gives the moves their inputs, and puts first the threads that are likeliest to have no conflict.
func (e *exhaustive) arrange(moves []vm.Move) []vm.Move {
	const ranks = 4
	all := make([]vm.Move, 0, len(moves))
	for rank := range ranks {
		for rest := moves; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].Thread() == rest[0].Thread() {
				n++
			}
			if e.rank(rest[:n]) == rank {
				for _, mv := range rest[:n] {
					all = e.withInputs(all, mv)
				}
			}
			rest = rest[n:]
		}
	}
	return all
}

func (e *exhaustive) rank(thread []vm.Move) int {
	switch last := thread[len(thread)-1]; {
	case last.Lowers || thread[0].Kind == vm.Expire || last.Kind == vm.Ring:
		return 3
	case e.contended[place{last.Thread(), last.Instr}]:
		return 2
	case thread[0].Kind == vm.Arrive || thread[0].Kind == vm.Perish:
		return 1
	}
	return 0
}

func (e *exhaustive) withInputs(all []vm.Move, mv vm.Move) []vm.Move {
	if mv.Kind != vm.Choose {
		return append(all, mv)
	}
	d := e.Process(mv.Pid).Domain()
	for mv.Input.Index = range d.Options {
		all = append(all, mv)
	}
	low, high := 0, e.size
	switch d.Sort {
	case vm.Listed, vm.Durations:
		return all
	case vm.Naturals, vm.Lengths:
	case vm.Integers:
		low = -e.size
	case vm.Dice:
		low, high = 1, int(min(d.Limit, term.Int(max(maxDice, e.size))))
	default:
		e.abandon("an input has no end of values")
	}
	e.truncated = e.truncated || d.Sort != vm.Dice || term.Int(high) < d.Limit
	for n := low; n <= high; n++ {
		mv.Input.Value = term.Int(n)
		all = append(all, mv)
	}
	return all
}

// isPersistent reports that no other thread can do what conflicts with the moves of the thread in hand.
func (e *exhaustive) isPersistent(n *node) bool {
	if n.visible || n.future.open || e.NoReduction {
		return false
	}
	mv := n.moves[n.next-1]
	if e.conflicts(n, mv) {
		e.contended[place{mv.Thread(), mv.Instr}] = true
		return false
	}
	return true
}

func (e *exhaustive) conflicts(n *node, mv vm.Move) bool {
	thread := mv.Thread()
	ofOthers := func(u *use) bool { return u.thread != thread && n.future.has(u) }
	if mv.Kind != vm.Ring {
		e.Resume(n.state)
		p := e.Process(mv.Pid)
		signals := e.uses.byReceiver[thread]
		e.Steps += len(signals) / 4
		if slices.ContainsFunc(signals, func(u *use) bool { return ofOthers(u) && e.Wants(p, u.signal) }) {
			return true
		}
		n.accesses = e.Awaits(p, n.accesses)
	}
	return slices.ContainsFunc(n.accesses, func(a vm.Access) bool {
		others := e.uses.byObject[a.Object]
		e.Steps += len(others) / 4
		return slices.ContainsFunc(others, func(u *use) bool { return a.Conflicts(u.access) && ofOthers(u) })
	})
}
