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
// are on the client, and the [analyzer.Host] that asks the client.
type job struct {
	id     term.Int
	peer   dist.Peer
	client term.Term
	limit  int // on the bytes of all modules and answers
	// answers says that the client answers questions.
	answers bool
	ctx     context.Context
	fail    context.CancelCauseFunc

	mu      sync.Mutex
	fetches map[term.Term]*fetch // by the module's name, or by the encoded question
	// size counts the bytes that the client has sent, and answered those of questions and answers.
	size, answered int
}

// A fetch is a module or an answer that the client has been asked for. It is kept encoded,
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
	return j.await(ctx, "load", term.Atom(name))
}

// Ask puts a question to the client, once however often it is asked.
func (j *job) Ask(ctx context.Context, question term.Term) (term.Term, error) {
	key, ok := encodeQuestion(question)
	if !ok || !j.answers {
		return unknown, nil
	}
	return j.await(ctx, "ask", key)
}

func (j *job) await(ctx context.Context, event term.Atom, key term.Term) (term.Term, error) {
	f, first := j.fetch(key)
	if f == nil {
		return unknown, nil
	}
	if first {
		if err := notify(j.peer, j.client, event, j.id, key); err != nil {
			j.fail(fmt.Errorf("asking for %s: %w", subject(key), err))
		}
	}
	select {
	case <-f.arrived:
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-j.ctx.Done():
		return nil, context.Cause(j.ctx)
	}
	value, err := etf.Decode(f.code)
	if err != nil {
		err = badRequestf("%s: %w", subject(key), err)
		j.fail(err)
	}
	return value, err
}

func subject(key term.Term) string {
	if name, ok := key.(term.Atom); ok {
		return "module " + string(name)
	}
	return "an answer"
}

// fetch returns nil for a new question once questions and answers have taken their
// share of the limit. A search may ask without end, and must leave room for modules.
func (j *job) fetch(key term.Term) (f *fetch, first bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if f := j.fetches[key]; f != nil {
		return f, false
	}
	if question, ok := key.(term.Bits); ok {
		if j.answered += len(question.Data) + fetchOverhead; j.answered > min(j.limit/2, maxAnswered) {
			return nil, false
		}
	}
	j.fetches[key] = &fetch{arrived: make(chan struct{})}
	return j.fetches[key], true
}

// supply takes what the client sent. What is not awaited is dropped.
func (j *job) supply(key, value term.Term) {
	j.mu.Lock()
	defer j.mu.Unlock()
	f := j.fetches[key]
	if f == nil || f.code != nil {
		return
	}
	binary, ok := value.(term.Bits)
	if !ok {
		j.fail(badRequestf("%s: it must be sent as a binary", subject(key)))
		return
	}
	code := []byte(binary.Data)
	size := etf.Size(code)
	if key.Type() != term.TypeAtom {
		j.answered += size
	}
	if j.size += size; j.size > j.limit {
		j.fail(badRequestf("with %s it passes this node's limit of %d bytes (--max-request)", subject(key), j.limit))
		return
	}
	f.code = code
	close(f.arrived)
}

// A jobTable routes modules and answers to the jobs that asked for them.
type jobTable struct {
	mu     sync.Mutex
	lastID term.Int
	jobs   map[term.Int]*job
}

func (t *jobTable) open(ctx context.Context, peer dist.Peer, client term.Term, limit int, answers bool) *job {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.jobs == nil {
		t.jobs = map[term.Int]*job{}
	}
	t.lastID++
	j := &job{id: t.lastID, peer: peer, client: client, limit: limit, answers: answers, fetches: map[term.Term]*fetch{}}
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

// deliver handles the casts {module, Id, Name, Code} and {answer, Id, Question, Answer}.
// A peer reaches only its own jobs.
func (t *jobTable) deliver(from dist.Peer, cast term.Term) {
	fields, _ := cast.(term.Tuple)
	if len(fields) != 4 {
		return
	}
	_, isName := fields[2].(term.Atom)
	_, isQuestion := fields[2].(term.Bits)
	if !(isName && fields[0] == term.Atom("module") || isQuestion && fields[0] == term.Atom("answer")) {
		return
	}
	id, _ := fields[1].(term.Int)
	t.mu.Lock()
	j := t.jobs[id]
	t.mu.Unlock()
	if j != nil && j.peer == from {
		j.supply(fields[2], fields[3])
	}
}
