package flow

import (
	"cmp"
	"container/heap"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A task is a piece of the analysis that is done again whenever something that
// it read has grown. Each run replaces the edges of the last.
type task struct {
	run    func()
	queued bool
	// urgent tasks are summaries, which settle before their callers go on.
	urgent bool
	// rank is that of the task's node in the order of discovery, or 0.
	rank  int
	runs  int
	edges []*Edge
	walks []*walk
}

// A dependency stands for something that can grow, and lists who has read it since.
type dependency struct{ readers []*task }

// A flag is a fact that starts false and may become true.
type flag struct {
	dependency
	on bool
}

// A store is a value that can grow.
type store struct {
	dependency
	value *value.V
	age   int
}

// A growingList is a list that can grow.
type growingList[T any] struct {
	dependency
	items []T
}

type agenda struct {
	current *task
	urgent  []*task
	normal  queue
}

func (g *agenda) schedule(t *task) *task {
	switch {
	case t.queued:
	case t.urgent:
		g.urgent = append(g.urgent, t)
	default:
		heap.Push(&g.normal, t)
	}
	t.queued = true
	return t
}

func (g *agenda) read(c *dependency) {
	if n := len(c.readers); g.current != nil && (n == 0 || c.readers[n-1] != g.current) {
		c.readers = append(c.readers, g.current)
	}
}

func (g *agenda) wake(c *dependency) {
	for _, t := range c.readers {
		g.schedule(t)
	}
	c.readers = nil
}

func (g *agenda) holds(f *flag) bool {
	if !f.on {
		g.read(&f.dependency)
	}
	return f.on
}

// set makes f true, and says whether it was false.
func (g *agenda) set(f *flag) bool {
	if f.on {
		return false
	}
	f.on = true
	g.wake(&f.dependency)
	return true
}

func (r *growingList[T]) all(a *analysis) []T {
	a.read(&r.dependency)
	return r.items
}

func (r *growingList[T]) add(a *analysis, item T) {
	r.items = append(r.items, item)
	a.wake(&r.dependency)
}

func (s *store) get(a *analysis) *value.V {
	a.read(&s.dependency)
	return s.value
}

// add makes the store cover v, which then belongs to no process in particular.
func (s *store) add(a *analysis, v *value.V, slot *precision.Slot) {
	v = a.d.Disown(v, nil)
	if s.value != nil {
		v = a.d.Widen(s.value, v, slot, s.age)
	}
	if v != s.value {
		if s.value != nil && len(s.readers) > 0 {
			s.age++
		}
		s.value = v
		a.wake(&s.dependency)
	}
}

// solve runs tasks until nothing grows.
func (a *analysis) solve() {
	for !a.restart {
		a.storeCaptures()
		switch {
		case len(a.urgent) > 0:
			a.settleSummaries()
		case len(a.normal) > 0:
			t := heap.Pop(&a.normal).(*task)
			t.runs++
			a.perform(t)
		case !a.abandonNames():
			return
		}
	}
}

func (a *analysis) perform(t *task) {
	a.tick()
	outer, doubts := a.current, a.d.Doubts
	a.current, a.d.Doubts, t.queued = t, nil, false
	a.edgeCount -= int64(len(t.edges))
	t.edges = nil
	scratch := a.scratch
	defer func() { a.scratch = scratch }()
	t.run()
	for _, w := range t.walks {
		w.finish()
	}
	t.walks = nil
	a.edgeCount += int64(len(t.edges))
	a.current, a.d.Doubts = outer, doubts
}

// driver adds a task whose edges belong to no process.
func (a *analysis) driver(run func()) {
	a.drivers = append(a.drivers, a.schedule(&task{run: run}))
}

// spontaneous adds an edge that belongs to no process.
func (a *analysis) spontaneous(step Step) {
	a.current.edges = append(a.current.edges, &Edge{Step: step, history: a.guessed()})
}

// A queue is a heap of tasks. The one that has run least often comes first, so that
// what it reads has grown as far as it can before a task is run yet again.
type queue []*task

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].runs, q[j].runs), cmp.Compare(q[i].rank, q[j].rank)) < 0
}

func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q *queue) Push(t any) { *q = append(*q, t.(*task)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
