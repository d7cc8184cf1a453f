package bridge

import (
	"context"
	"runtime/debug"
	"slices"
	"sync"
	"time"
)

// idleDelay is how long the node rests before it hands memory back to the system.
const idleDelay = time.Second

// A queue lets a bounded number of requests run, and a bounded number wait
// their turn in order of arrival.
type queue struct {
	workers, capacity int

	mu       sync.Mutex
	tickets  []*ticket // the first workers of them may run
	draining bool
	drained  chan struct{}
	idle     *time.Timer
}

// A ticket is a place in a queue. Its holder must call leave once.
type ticket struct {
	queue *queue
	// place is the number of requests that had to end for this one to start,
	// when it arrived.
	place int
	turn  chan struct{}
}

func newQueue(workers, waiting int) *queue {
	idle := time.AfterFunc(idleDelay, debug.FreeOSMemory)
	idle.Stop()
	return &queue{workers: workers, capacity: workers + waiting, drained: make(chan struct{}), idle: idle}
}

// enter fails with errBusy or errDraining.
func (q *queue) enter() (*ticket, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.draining:
		return nil, errDraining
	case len(q.tickets) >= q.capacity:
		return nil, errBusy
	}
	q.idle.Stop()
	t := &ticket{queue: q, place: max(0, len(q.tickets)+1-q.workers), turn: make(chan struct{})}
	if t.place == 0 {
		close(t.turn)
	}
	q.tickets = append(q.tickets, t)
	return t, nil
}

func (t *ticket) wait(ctx context.Context) error {
	select {
	case <-t.turn:
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (t *ticket) leave() {
	q := t.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	i := slices.Index(q.tickets, t)
	q.tickets = slices.Delete(q.tickets, i, i+1)
	if i < q.workers && len(q.tickets) >= q.workers {
		close(q.tickets[q.workers-1].turn)
	}
	if len(q.tickets) > 0 {
		return
	}
	q.idle.Reset(idleDelay)
	if q.draining {
		close(q.drained)
	}
}

func (q *queue) drain() <-chan struct{} {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.draining && len(q.tickets) == 0 {
		close(q.drained)
	}
	q.draining = true
	return q.drained
}

func (q *queue) load() (running, waiting int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	running = min(len(q.tickets), q.workers)
	return running, len(q.tickets) - running
}
