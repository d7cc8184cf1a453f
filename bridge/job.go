package bridge

import (
	"context"
	"fmt"
	"sync"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/bridge/dist"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// A job is a running verify call. It is the [analyzer.Program] whose modules
// are on the client.
type job struct {
	id     term.Int
	peer   dist.Peer
	client term.Term
	limit  int // on the bytes of all modules
	ctx    context.Context
	fail   context.CancelCauseFunc

	mu      sync.Mutex
	modules map[term.Atom]*fetch
	size    int
}

// A fetch is a module that the client has been asked for. It is kept encoded,
// which takes a small part of the memory of its term.
type fetch struct {
	arrived chan struct{}
	code    []byte
}

// verify runs the analysis. A fault in a module fails the whole request,
// whatever the analysis makes of it.
func (j *job) verify(verify VerifyFunc, options analyzer.Options) ([]result.Entry, error) {
	entries, err := verify(j.ctx, j, options)
	switch {
	case j.ctx.Err() != nil:
		return nil, context.Cause(j.ctx)
	case err == nil && len(entries) != len(options.Entries):
		return nil, fmt.Errorf("internal error: %d results for %d entries", len(entries), len(options.Entries))
	}
	return entries, err
}

// Module asks the client for a module, once however many entries need it.
func (j *job) Module(ctx context.Context, name string) (term.Term, error) {
	f, first := j.fetch(term.Atom(name))
	if first {
		if err := notify(j.peer, j.client, "load", j.id, term.Atom(name)); err != nil {
			j.fail(fmt.Errorf("asking for module %s: %w", name, err))
		}
	}
	select {
	case <-f.arrived:
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-j.ctx.Done():
		return nil, context.Cause(j.ctx)
	}
	module, err := etf.Decode(f.code)
	if err != nil {
		err = badRequestf("module %s: %w", name, err)
		j.fail(err)
	}
	return module, err
}

func (j *job) fetch(name term.Atom) (f *fetch, first bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if f := j.modules[name]; f != nil {
		return f, false
	}
	j.modules[name] = &fetch{arrived: make(chan struct{})}
	return j.modules[name], true
}

// supply takes the client's answer. One that is not awaited is dropped.
func (j *job) supply(name term.Atom, answer term.Term) {
	j.mu.Lock()
	defer j.mu.Unlock()
	f := j.modules[name]
	if f == nil || f.code != nil {
		return
	}
	binary, ok := answer.(term.Bits)
	if !ok {
		j.fail(badRequestf("module %s: it must be sent as a binary", string(name)))
		return
	}
	code := []byte(binary.Data)
	if j.size += etf.Size(code); j.size > j.limit {
		j.fail(badRequestf("with module %s it passes this node's limit of %d bytes (--max-request)", string(name), j.limit))
		return
	}
	f.code = code
	close(f.arrived)
}

// A jobTable routes modules to the jobs that asked for them.
type jobTable struct {
	mu     sync.Mutex
	lastID term.Int
	jobs   map[term.Int]*job
}

func (t *jobTable) open(ctx context.Context, peer dist.Peer, client term.Term, limit int) *job {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.jobs == nil {
		t.jobs = map[term.Int]*job{}
	}
	t.lastID++
	j := &job{id: t.lastID, peer: peer, client: client, limit: limit, modules: map[term.Atom]*fetch{}}
	j.ctx, j.fail = context.WithCancelCause(ctx)
	t.jobs[j.id] = j
	return j
}

func (t *jobTable) close(j *job) {
	t.mu.Lock()
	defer t.mu.Unlock()
	j.fail(nil)
	delete(t.jobs, j.id)
}

// deliver handles the cast {module, Id, Name, Code}. A peer reaches only its own jobs.
func (t *jobTable) deliver(from dist.Peer, cast term.Term) {
	fields, _ := cast.(term.Tuple)
	if len(fields) != 4 || fields[0] != term.Atom("module") {
		return
	}
	id, _ := fields[1].(term.Int)
	name, _ := fields[2].(term.Atom)
	t.mu.Lock()
	j := t.jobs[id]
	t.mu.Unlock()
	if j != nil && j.peer == from {
		j.supply(name, fields[3])
	}
}
