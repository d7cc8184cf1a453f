package dist

import (
	"sync"
	"sync/atomic"

	"rebar3_soter/bridge/etf"
)

var refCount atomic.Uint64

// newRef returns a fresh reference of the node that owner is on.
func newRef(owner etf.Pid) etf.Ref {
	n := refCount.Add(1)
	ref := etf.Ref{Node: owner.Node, Creation: owner.Creation, Words: 3}
	// The first word may use only 18 bits, so the count is in the other two.
	ref.ID[1], ref.ID[2] = uint32(n), uint32(n>>32)
	return ref
}

// monitors holds what to do when each watched process of one peer ends.
type monitors struct {
	mu     sync.Mutex
	active map[etf.Ref]func()
	lost   bool
}

// add reports false if the connection is already lost.
func (m *monitors) add(ref etf.Ref, down func()) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.lost {
		return false
	}
	if m.active == nil {
		m.active = map[etf.Ref]func(){}
	}
	m.active[ref] = down
	return true
}

// remove returns the monitor's action, or nil if it is not active.
func (m *monitors) remove(ref etf.Ref) func() {
	m.mu.Lock()
	defer m.mu.Unlock()
	down := m.active[ref]
	delete(m.active, ref)
	return down
}

func (m *monitors) fireAll() {
	m.mu.Lock()
	active := m.active
	m.active, m.lost = nil, true
	m.mu.Unlock()
	for _, down := range active {
		down()
	}
}
