package bridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// savedVersion is the version of the file that soter_node:dump/3 writes, which
// holds the term {soter_request, Version, Request, #{Module => Code, Question => Answer}}.
const savedVersion = 1

var errNotSaved = errors.New("not a request saved by rebar3 soter --dump")

// Saved is a request with the modules and the answers that it needs.
type Saved struct {
	Options analyzer.Options
	modules *term.Map
}

// ReadSaved reads a file written by rebar3 soter --dump.
func ReadSaved(path string) (*Saved, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, etf.MaxSize+1))
	if err != nil {
		return nil, err
	}
	saved, err := parseSaved(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return saved, nil
}

func parseSaved(data []byte) (*Saved, error) {
	if len(data) > etf.MaxSize {
		return nil, fmt.Errorf("a saved request may have %d MiB at most", etf.MaxSize>>20)
	}
	content, err := etf.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNotSaved, err)
	}
	fields, _ := content.(term.Tuple)
	if len(fields) < 2 || fields[0] != term.Atom("soter_request") {
		return nil, errNotSaved
	}
	if version, ok := fields[1].(term.Int); ok && version != savedVersion {
		return nil, fmt.Errorf("saved in format %d, and this analyzer reads format %d: save it again", version, savedVersion)
	}
	if len(fields) != 4 || fields[1] != term.Int(savedVersion) || fields[3].Type() != term.TypeMap {
		return nil, errNotSaved
	}
	options, _, err := parseRequest(fields[2])
	if err != nil {
		return nil, err
	}
	return &Saved{Options: options, modules: fields[3].(*term.Map)}, nil
}

// Verify runs the analysis. As on a node, a fault in a module fails the whole request.
func (s *Saved) Verify(ctx context.Context, verify VerifyFunc) ([]result.Entry, error) {
	for _, entry := range s.Options.Entries {
		if _, present := s.modules.Get(term.Atom(entry.Module)); !present {
			return nil, fmt.Errorf("the saved request lacks module %s: save it again", entry.Module)
		}
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	entries, err := verify(ctx, savedProgram{s.modules, fail}, s.Options)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return entries, err
}

type savedProgram struct {
	modules *term.Map
	fail    context.CancelCauseFunc
}

// Module gives one that was not saved as a module without code, of which the
// analysis assumes nothing. Another version of the analyzer, or a search that gets
// further, asks for more than was saved.
func (p savedProgram) Module(_ context.Context, name string) (term.Term, error) {
	return p.find(term.Atom(name), term.Tuple{term.Atom("missing"), term.Binary("the saved request lacks it")})
}

func (p savedProgram) Ask(_ context.Context, question term.Term) (term.Term, error) {
	key, ok := encodeQuestion(question)
	if !ok {
		return unknown, nil
	}
	return p.find(key, unknown)
}

func (p savedProgram) find(key, otherwise term.Term) (term.Term, error) {
	value, present := p.modules.Get(key)
	if !present {
		return otherwise, nil
	}
	code, _ := value.(term.Bits)
	found, err := etf.Decode([]byte(code.Data))
	if err != nil {
		err = fmt.Errorf("in the saved request, %s: %w", subject(key), err)
		p.fail(err)
	}
	return found, err
}
