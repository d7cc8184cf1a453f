// Package work runs algorithms in turns that are measured in counted steps and
// not in time, so that a race between them ends the same way on every machine.
package work

import (
	"iter"
	"sync"
)

// Meter is a running algorithm's account of steps and memory. A step is about
// one pass through an inner loop.
type Meter struct {
	spent, granted int64
	room           int64
	stopped        bool
	pause          func(struct{}) bool
}

// NewMeter returns a meter that stops for good after so many steps or bytes.
func NewMeter(steps, bytes int64) *Meter {
	return &Meter{granted: steps, room: bytes}
}

// Spend records steps, and waits for the next turn if this one is used up. It
// reports whether the algorithm may go on.
func (m *Meter) Spend(steps int) bool {
	m.spent += int64(steps)
	for m.spent > m.granted && !m.stopped {
		m.stopped = m.pause == nil || !m.pause(struct{}{})
	}
	return !m.stopped
}

// Hold records bytes that the algorithm keeps, or frees if negative. It
// reports whether the algorithm may go on.
func (m *Meter) Hold(bytes int) bool {
	m.room -= int64(bytes)
	m.stopped = m.stopped || m.room < 0
	return !m.stopped
}

// Spent returns the steps so far.
func (m *Meter) Spent() int64 { return m.spent }

// Room returns the bytes that are left.
func (m *Meter) Room() int64 { return m.room }

// Stopped reports whether the algorithm has been told to give up.
func (m *Meter) Stopped() bool { return m.stopped }

// Task is an algorithm that runs in turns.
type Task struct {
	meter  Meter
	resume func() (struct{}, bool)
	stop   func()
	done   bool
}

// Start returns a task that has not had a turn yet. The algorithm must return
// soon after its meter has stopped.
func Start(bytes int64, algorithm func(*Meter)) *Task {
	t := &Task{meter: Meter{room: bytes}}
	t.resume, t.stop = iter.Pull(func(pause func(struct{}) bool) {
		t.meter.pause = pause
		algorithm(&t.meter)
	})
	return t
}

// Turn lets the task run for some more steps, and returns how many it took.
func (t *Task) Turn(steps int64) int64 {
	before := t.meter.spent
	t.meter.granted += steps
	_, paused := t.resume()
	t.done = !paused
	return t.meter.spent - before
}

// TurnAll gives the tasks a turn at the same time, and returns the steps that
// they took. If one panics, so does the caller's goroutine, which can recover.
func TurnAll(tasks []*Task, steps []int64) (total int64) {
	spent, panics := make([]int64, len(tasks)), make([]any, len(tasks))
	var group sync.WaitGroup
	for i, task := range tasks {
		group.Add(1)
		go func() {
			defer group.Done()
			defer func() { panics[i] = recover() }()
			spent[i] = task.Turn(steps[i])
		}()
	}
	group.Wait()
	for i := range tasks {
		if panics[i] != nil {
			panic(panics[i])
		}
		total += spent[i]
	}
	return total
}

// Done reports whether the algorithm has returned.
func (t *Task) Done() bool { return t.done }

// OutOfMemory reports whether the algorithm asked for more bytes than it had.
func (t *Task) OutOfMemory() bool { return t.meter.room < 0 }

// Stop ends the task and frees what it holds.
func (t *Task) Stop() {
	t.stop()
	t.done = true
}
