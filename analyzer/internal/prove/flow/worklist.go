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
	rank int
	runs int
	// class is that of the process for which the task was made.
	class *Class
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

// A worklist runs tasks until nothing that they read grows.
type worklist struct {
	*setting
	meter *meter
	blame *blamer

	// current is the task that runs. Between tasks it is one that has nothing to run.
	current *task
	urgent  []*task
	normal  queue
	// drivers are the tasks whose edges belong to no process.
	drivers   []*task
	edgeCount int64
	// hoard lists, if there are Waits, what has been put where no node and no message shows it.
	hoard []*value.V
}

func (l *worklist) schedule(t *task) *task {
	switch {
	case t.queued:
	case t.urgent:
		l.urgent = append(l.urgent, t)
	default:
		heap.Push(&l.normal, t)
	}
	t.queued = true
	return t
}

func (l *worklist) read(c *dependency) {
	if l.current.run != nil {
		c.notify(l.current)
	}
}

// notify has t run again when c grows.
func (c *dependency) notify(t *task) {
	if n := len(c.readers); n == 0 || c.readers[n-1] != t {
		c.readers = append(c.readers, t)
	}
}

func (l *worklist) wake(c *dependency) {
	for _, t := range c.readers {
		l.schedule(t)
	}
	c.readers = nil
}

func (l *worklist) holds(f *flag) bool {
	if !f.on {
		l.read(&f.dependency)
	}
	return f.on
}

// set makes f true, and says whether it was false.
func (l *worklist) set(f *flag) bool {
	if f.on {
		return false
	}
	f.on = true
	l.wake(&f.dependency)
	return true
}

func (r *growingList[T]) all(l *worklist) []T {
	l.read(&r.dependency)
	return r.items
}

func (r *growingList[T]) add(l *worklist, item T) {
	r.items = append(r.items, item)
	l.wake(&r.dependency)
}

func (s *store) get(l *worklist) *value.V {
	l.read(&s.dependency)
	return s.value
}

// add makes the store cover v, which then belongs to no process in particular.
func (s *store) add(l *worklist, v *value.V, slot *precision.Slot) {
	v = l.d.Disown(v, nil)
	if s.value != nil {
		v = l.d.Widen(s.value, v, slot, s.age)
	}
	if v != s.value {
		if s.value != nil && len(s.readers) > 0 {
			s.age++
		}
		s.value = v
		l.wake(&s.dependency)
	}
}

func (l *worklist) perform(t *task) {
	l.meter.tick()
	outer, losses := l.current, l.d.Losses
	l.current, l.d.Losses, t.queued = t, nil, false
	l.edgeCount -= int64(len(t.edges))
	t.edges = nil
	scratch := l.meter.scratch
	defer func() { l.meter.scratch = scratch }()
	t.run()
	for _, w := range t.walks {
		w.finish()
	}
	t.walks = nil
	l.edgeCount += int64(len(t.edges))
	l.current, l.d.Losses = outer, losses
}

// hide notes that values are kept where no node and no message shows them.
func (l *worklist) hide(values ...*value.V) {
	if l.Waits != nil {
		l.hoard = append(l.hoard, values...)
	}
}

// driver adds a task whose edges belong to no process.
func (l *worklist) driver(run func()) {
	l.drivers = append(l.drivers, l.schedule(&task{run: run}))
}

// spontaneous adds an edge that belongs to no process.
func (l *worklist) spontaneous(step Step) {
	l.current.edges = append(l.current.edges, &Edge{Step: step, history: l.blame.guessed()})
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

// settle runs the summaries that are due, so that a process does not go
// on with a part of their outcomes.
func (l *worklist) settle() {
	for len(l.urgent) > 0 {
		t := l.urgent[0]
		if l.urgent = l.urgent[1:]; t.queued {
			l.perform(t)
		}
	}
}
