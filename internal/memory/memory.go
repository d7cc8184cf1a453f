// Package memory keeps the analyzer's process within the sum of the limits of the
// entries that it is working on.
//
// The engines keep to a limit by counting what they hold, which gives the same
// results on any machine. But counts are estimates, and leave out garbage and the
// program's code. So a [Guard] watches the real heap: it has the collector work harder
// as the limit comes near, and stops an entry if that is not enough.
package memory

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"time"
)

// ErrLimit is the cause of a context that a guard has ended.
var ErrLimit = errors.New("the memory limit was reached")

const (
	interval = 10 * time.Millisecond
	// unmanaged is about what the process has beside the memory of Go's runtime.
	unmanaged = 12 << 20
	// Garbage may fill the heap up to roomy, or the limit of one entry if that is less.
	// Beyond that it gets half of what is live.
	roomy = 768 << 20
)

// A Guard serves the whole process, since the collector does.
type Guard struct {
	mu     sync.Mutex
	shares []*Share // oldest first
	wake   chan struct{}
}

// A Share is what one entry may use. The methods of nil do nothing.
type Share struct {
	guard *Guard
	bytes int64
	works []*work
}

type work struct {
	stop    context.CancelCauseFunc
	stopped bool
}

type guardKey struct{}

// NewGuard returns a guard that watches until the process ends.
func NewGuard() *Guard {
	g := &Guard{wake: make(chan struct{}, 1)}
	go func() {
		for range g.wake {
			for g.check() {
				time.Sleep(interval)
			}
		}
	}()
	return g
}

// Over returns a context in which [Reserve] uses g.
func (g *Guard) Over(ctx context.Context) context.Context {
	return context.WithValue(ctx, guardKey{}, g)
}

// Reserve raises the limit of the process by bytes, until Release. With besideHeld, it
// raises it by what is live now as well. It returns nil if ctx has no guard.
func Reserve(ctx context.Context, bytes int64, besideHeld bool) *Share {
	g, _ := ctx.Value(guardKey{}).(*Guard)
	if g == nil {
		return nil
	}
	s := &Share{guard: g, bytes: min(bytes, 1<<48)}
	if besideHeld {
		s.bytes += live()
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shares = append(g.shares, s)
	select {
	case g.wake <- struct{}{}:
	default:
	}
	return s
}

// Release ends the share.
func (s *Share) Release() {
	if s != nil {
		s.guard.mu.Lock()
		defer s.guard.mu.Unlock()
		s.guard.shares = slices.DeleteFunc(s.guard.shares, func(other *Share) bool { return other == s })
	}
}

// Watch returns a context for some work of the entry. The guard may end it, with the
// cause [ErrLimit]. The caller calls done once the work has let go of its memory.
func (s *Share) Watch(ctx context.Context) (watched context.Context, done func()) {
	watched, stop := context.WithCancelCause(ctx)
	if s == nil {
		return watched, func() { stop(nil) }
	}
	w := &work{stop: stop}
	s.guard.mu.Lock()
	defer s.guard.mu.Unlock()
	s.works = append(s.works, w)
	return watched, func() {
		stop(nil)
		s.guard.mu.Lock()
		defer s.guard.mu.Unlock()
		s.works = slices.DeleteFunc(s.works, func(other *work) bool { return other == w })
	}
}

// check reports whether there is anything left to watch.
func (g *Guard) check() bool {
	allowed, entries := g.allowed()
	if entries == 0 {
		debug.SetMemoryLimit(math.MaxInt64)
		return false
	}
	debug.SetMemoryLimit(min(allowed, max(min(roomy, allowed/int64(entries)), live()*3/2)))
	if live() > allowed*3/4 && g.victim(false) {
		// What an entry left behind counts as live until the next collection.
		runtime.GC()
		if allowed, _ = g.allowed(); live() > allowed*3/4 {
			g.victim(true)
		}
	}
	return true
}

// allowed is what Go's runtime may take, for that many entries.
func (g *Guard) allowed() (bytes int64, entries int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, s := range g.shares {
		bytes += s.bytes
	}
	return max(bytes+bytes/10-unmanaged, unmanaged), len(g.shares)
}

// victim reports whether there is an entry to stop, and stops it if asked to. The heap
// does not tell whose memory is whose, so it is the one that has had longest to grow.
// There is none while another is still winding up.
func (g *Guard) victim(stop bool) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	windsUp := func(s *Share) bool { return slices.ContainsFunc(s.works, func(w *work) bool { return w.stopped }) }
	i := slices.IndexFunc(g.shares, func(s *Share) bool { return len(s.works) > 0 })
	if i < 0 || slices.ContainsFunc(g.shares, windsUp) {
		return false
	}
	for _, w := range g.shares[i].works {
		if w.stopped = stop; stop {
			w.stop(ErrLimit)
		}
	}
	return true
}

// live is the size of what the latest collection kept.
func live() int64 {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}
