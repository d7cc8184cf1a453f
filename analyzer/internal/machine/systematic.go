package machine

import "slices"

// systematic explores every run, in order of how far each departs from a plain
// one: that in which a process goes on until it must wait, nothing times out and
// inputs are the simplest. A state that has been seen is not explored again.
type systematic struct {
	machine
	searcher *Searcher

	queues  [][]branch // by their cost
	cost    int        // of the first queue that may hold a branch
	memory  int        // that the queues hold, in bytes
	visited map[uint64]struct{}
	// bounded records that a run which the machine could make was left out.
	bounded bool
	done    bool

	options []move
}

// A branch is a move that is still to be tried.
type branch struct {
	from   *state
	trail  *trail
	move   move
	memory int
}

// A trail is a schedule, last move first.
type trail struct {
	move   move
	before *trail
	length int
}

const (
	maxQueuedBytes = 96 << 20
	maxVisited     = 1 << 20
	// stride is the number of moves that cost as much as one departure, so that
	// an endless run does not keep the others waiting.
	stride = 64
)

func newSystematic(s *Searcher) *systematic {
	return &systematic{machine: s.newMachine(), searcher: s}
}

// covered reports that no strategy can find a run that this one has not.
func (e *systematic) covered() bool { return e.done && !e.bounded && !e.withheld }

func (e *systematic) advance() int {
	before := e.steps
	if e.state == nil {
		e.visited = map[uint64]struct{}{}
		e.start(e.searcher.entry)
		e.arrive(nil)
	}
	for !e.done && e.steps < before+quantum {
		b, ok := e.pop()
		if !ok || len(e.visited) >= maxVisited {
			e.done, e.bounded, e.queues, e.visited = true, e.bounded || ok, nil, nil
			break
		}
		e.resume(b.from)
		e.play(b.move)
		e.arrive(b.trail.then(b.move))
	}
	return e.steps - before
}

func (t *trail) then(mv move) *trail { return &trail{mv, t, t.moves() + 1} }

func (t *trail) moves() int {
	if t == nil {
		return 0
	}
	return t.length
}

func (t *trail) schedule() []move {
	var moves []move
	for ; t != nil; t = t.before {
		moves = append(moves, t.move)
	}
	slices.Reverse(moves)
	return moves
}

// arrive queues the moves from the present state, unless it has been seen.
func (e *systematic) arrive(t *trail) {
	e.searcher.harvest(&e.machine, t.moves(), t.schedule)
	d, ok := e.digest()
	if !ok {
		e.bounded = true
		return
	}
	if _, seen := e.visited[d.hash]; seen {
		return
	}
	e.visited[d.hash] = struct{}{}
	e.options = e.reduced(e.moves(e.options[:0]))
	if len(e.options) == 0 {
		return
	}
	b := branch{from: e.state, trail: t, memory: 600 + 32*d.size + 8*len(e.procs)}
	plain, toll := e.plainest(t), 0
	if t != nil && t.length%stride == 0 {
		toll = 1
	}
	for i, mv := range e.options {
		cost := toll + e.reluctance(mv)
		if i != plain {
			cost++
		}
		b.move = mv
		if mv.kind == choose {
			e.pushInputs(b, cost)
		} else {
			e.push(b, cost)
		}
	}
}

// reduced keeps only an input, if one is waiting: it commutes with every other move.
func (e *systematic) reduced(options []move) []move {
	for i, mv := range options {
		if mv.kind == choose && e.procs[mv.pid.n].inputs < maxInputsInARow {
			return append(options[:0], options[i])
		}
	}
	return options
}

// plainest returns the index of the option that the plain run takes: the first
// of the most willing, counting from the process that moved last.
func (e *systematic) plainest(t *trail) int {
	from := 0
	if t != nil {
		from = t.move.pid.n
	}
	best, least := 0, -1
	for i, mv := range e.options {
		rank := int(e.temperOf(mv))*len(e.procs) + (mv.pid.n-from+len(e.procs))%len(e.procs)
		if least < 0 || rank < least {
			best, least = i, rank
		}
	}
	return best
}

// reluctance puts off the runs that a reader would find far-fetched.
func (e *systematic) reluctance(mv move) int {
	if e.temperOf(mv) == givingUp {
		return 2
	}
	return 0
}

func (e *systematic) pushInputs(b branch, cost int) {
	inputs, all := e.prog.samples.candidates(e.procs[b.move.pid.n].domain)
	e.bounded = e.bounded || !all
	for i, in := range inputs {
		b.move.input = in
		e.push(b, cost+min(i, 1)+min(i/3, 4))
		b.memory = 0
	}
}

func (e *systematic) push(b branch, extra int) {
	const branchBytes = 200
	e.steps++
	cost := e.cost + extra
	for len(e.queues) <= cost {
		e.queues = append(e.queues, nil)
	}
	b.memory += branchBytes
	e.queues[cost], e.memory = append(e.queues[cost], b), e.memory+b.memory
	for last := len(e.queues) - 1; e.memory > maxQueuedBytes; {
		if _, ok := e.take(last); !ok {
			e.queues, last = e.queues[:last], last-1
		}
		e.bounded = true
	}
}

func (e *systematic) pop() (branch, bool) {
	for ; e.cost < len(e.queues); e.cost++ {
		if b, ok := e.take(e.cost); ok {
			return b, true
		}
		e.queues[e.cost] = nil
	}
	return branch{}, false
}

// take removes the latest branch of that cost.
func (e *systematic) take(cost int) (branch, bool) {
	queue := e.queues[cost]
	if len(queue) == 0 {
		return branch{}, false
	}
	last := len(queue) - 1
	b := queue[last]
	queue[last] = branch{}
	e.queues[cost], e.memory = queue[:last], e.memory-b.memory
	return b, true
}
