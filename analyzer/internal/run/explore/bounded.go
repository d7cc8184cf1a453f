package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm"
)

// bounded explores runs in order of how far each departs from a plain one: that
// in which a process goes on until it must wait, nothing times out and inputs are
// the simplest. It finds the shallow bugs first. A state is explored once.
type bounded struct {
	lane
	queues  [][]branch // by their cost
	cost    int        // of the first queue that may hold a branch
	memory  int        // that the queues hold, in bytes
	visited map[uint64]struct{}
	// partial records that a run which its machine could make was left out.
	partial bool
}

// A branch is a move that is still to be tried.
type branch struct {
	from   *vm.State
	trail  *trail
	step   step
	memory int
}

// A trail is a schedule, last move first.
type trail struct {
	step   step
	before *trail
	length int
}

const (
	maxQueuedBytes = 64 << 20
	maxVisited     = 1 << 20
	// stride is the number of moves that cost as much as one departure, so that
	// an endless run does not keep the others waiting.
	stride = 128
)

func newBounded(s *setting) *bounded { return &bounded{lane: newLane(s, s.config())} }

func (e *bounded) advance(effort int) {
	limit := e.Steps + effort
	if e.visited == nil {
		e.visited = map[uint64]struct{}{}
		e.start()
		e.arrive(nil)
	}
	for e.goesOn(limit) {
		b, ok := e.pop()
		if !ok || len(e.visited) >= int(min(maxVisited, e.Memory/256)) {
			e.done, e.queues, e.partial = true, nil, e.partial || ok
			clear(e.visited)
			break
		}
		e.Resume(b.from)
		e.play(b.step.Move)
		e.arrive(b.trail.then(b.step))
	}
}

func (t *trail) then(s step) *trail { return &trail{s, t, t.moves() + 1} }

func (t *trail) moves() int {
	if t == nil {
		return 0
	}
	return t.length
}

func (t *trail) schedule() ([]step, int) {
	var steps []step
	for ; t != nil; t = t.before {
		steps = append(steps, t.step)
	}
	slices.Reverse(steps)
	return steps, 0
}

// arrive queues the moves from the present state, unless it has been seen.
func (e *bounded) arrive(t *trail) {
	options := e.reduced(e.moves())
	e.harvest(t.moves(), t.schedule)
	d, ok := e.Digest()
	if _, seen := e.visited[d.Hash]; seen || !ok || len(options) == 0 {
		e.runs, e.partial = e.runs+1, e.partial || !ok
		return
	}
	e.visited[d.Hash] = struct{}{}
	b := branch{from: e.Snapshot(), trail: t, memory: 1000 + 32*d.Size + 8*len(e.Processes())}
	plain, toll := e.plainest(t, options), 0
	if t != nil && t.length%stride == 0 {
		toll = 1
	}
	for i, mv := range options {
		b.step = e.stepOf(mv)
		cost := toll + b.step.luck/2
		if i != plain {
			cost++
		}
		if mv.Kind == vm.Choose {
			e.pushInputs(b, cost)
		} else {
			e.push(b, cost)
		}
	}
}

// reduced keeps only an input, if one is waiting: it commutes with every other move.
func (e *bounded) reduced(options []vm.Move) []vm.Move {
	for i, mv := range options {
		if mv.Kind == vm.Choose && e.Process(mv.Pid).Inputs() < vm.MaxInputsInARow {
			return options[i : i+1]
		}
	}
	return options
}

// plainest returns the index of the option that the plain run takes: the first
// of the likeliest class, counting from the process that moved last.
func (e *bounded) plainest(t *trail, options []vm.Move) int {
	from, n := 0, len(e.Processes())
	if t != nil {
		from = t.step.Pid.Index()
	}
	best, least := 0, -1
	for i, mv := range options {
		rank := int(classOf(e.Machine, mv))*n + (mv.Pid.Index()-from+n)%n
		if least < 0 || rank < least {
			best, least = i, rank
		}
	}
	return best
}

func (e *bounded) pushInputs(b branch, cost int) {
	d := e.Process(b.step.Pid).Domain()
	e.partial = e.partial || d.Options == nil || d.Sort == vm.Durations
	for i, in := range e.samples.update(e.Modules).candidates(d) {
		b.step.Input = in
		b.step = e.stepOf(b.step.Move)
		e.push(b, cost+min(i, 1)+min(i/3, 4)+b.step.luck)
		b.memory = 0
	}
}

func (e *bounded) push(b branch, extra int) {
	const branchBytes = 200
	e.Steps++
	cost := e.cost + extra
	for len(e.queues) <= cost {
		e.queues = append(e.queues, nil)
	}
	b.memory += branchBytes
	e.queues[cost], e.memory = append(e.queues[cost], b), e.memory+b.memory
	for last := len(e.queues) - 1; e.memory > int(min(maxQueuedBytes, e.Memory/8)); {
		e.partial = true
		if _, ok := e.take(last); !ok {
			e.queues, last = e.queues[:last], last-1
		}
	}
}

func (e *bounded) pop() (branch, bool) {
	for ; e.cost < len(e.queues); e.cost++ {
		if b, ok := e.take(e.cost); ok {
			return b, true
		}
		e.queues[e.cost] = nil
	}
	return branch{}, false
}

// take removes the latest branch of that cost.
func (e *bounded) take(cost int) (branch, bool) {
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
