package link

import (
	"context"
	"fmt"
	"sync"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/lower"
	"rebar3_soter/term"
)

// A Loader fetches and lowers each module once, for all the entries of a
// request. It is safe for concurrent use.
type Loader struct {
	// Release is the major release of OTP, and Host behaves as analyzer.Host.Ask
	// or is nil. Both are set before the first view is made.
	Release int
	Host    func(ctx context.Context, question term.Term) (term.Term, error)

	fetch func(ctx context.Context, name string) (term.Term, error)

	mu    sync.Mutex
	slots map[string]*slot
}

// A slot holds a module once it is loaded.
type slot struct {
	turn   chan struct{} // full while someone reads or fills the slot
	loaded *loaded
}

// loaded is the outcome of asking for a module.
type loaded struct {
	module *ir.Module // nil if it has no code
	why    string     // why it has no code, or why it is broken
	broken bool       // it could not be lowered, and module holds only that error
}

// NewLoader returns a loader over fetch, which behaves as analyzer.Program.Module.
func NewLoader(fetch func(ctx context.Context, name string) (term.Term, error)) *Loader {
	return &Loader{Release: ir.OldestRelease, fetch: fetch, slots: map[string]*slot{}}
}

// load does not remember a failure to fetch, which may be that of one entry's context.
func (l *Loader) load(ctx context.Context, name string) (*loaded, error) {
	s := l.slot(name)
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s.loaded == nil {
		t, err := l.fetch(ctx, name)
		if err != nil {
			return nil, fmt.Errorf("loading module %s: %w", name, err)
		}
		s.loaded = lowerTerm(name, t)
	}
	return s.loaded, nil
}

func (l *Loader) slot(name string) *slot {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.slots[name] == nil {
		l.slots[name] = &slot{turn: make(chan struct{}, 1)}
	}
	return l.slots[name]
}

func lowerTerm(name string, t term.Term) *loaded {
	if why, missing := core.Missing(t); missing {
		return &loaded{why: why}
	}
	m, err := lower.Module(t)
	if err == nil && m.Name != name {
		err = fmt.Errorf("its file holds module %s", m.Name)
	}
	if err != nil {
		why := fmt.Sprintf("module %s cannot be read: %v", name, err)
		file := name + ".erl"
		m = &ir.Module{Name: name, File: file, Errors: []ir.Error{{Pos: ir.Pos{File: file}, Message: why}}}
		return &loaded{module: m, why: why, broken: true}
	}
	return &loaded{module: m}
}
