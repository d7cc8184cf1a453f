// Package erltest gives tests and tools real Erlang programs. It keeps one erl
// running, which compiles sources with the plugin's own soter_core, reads OTP
// from debug_info and runs functions on the real VM.
package erltest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rebar3_soter/term"
)

// A Program is some project modules, with the plugin's models and OTP. It
// implements analyzer.Program and analyzer.Host.
type Program struct {
	// Names lists the project's modules, in the order of their files.
	Names []string

	vm      *vm
	sources []source
	mu      sync.Mutex
	terms   map[string]term.Term

	settings []term.Term // the terms of the .app files and the sys.config
	derived  []string
	answers  sync.Map
}

// A source is a file: on disk at path, or else held as text under that name.
type source struct {
	path string
	text *string
}

// Files is [LoadFiles] that ends the test on an error.
func Files(t testing.TB, paths ...string) *Program {
	t.Helper()
	p, err := LoadFiles(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Sources is [LoadSources] that ends the test on an error.
func Sources(t testing.TB, sources map[string]string) *Program {
	t.Helper()
	p, err := LoadSources(sources)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// LoadFiles compiles Erlang files, which can include soter.hrl. Positions name
// each file without its directory. Among them may be .app files and a sys.config.
func LoadFiles(paths ...string) (*Program, error) {
	var sources []source
	for _, path := range paths {
		absolute, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		sources = append(sources, source{path: absolute})
	}
	return load(sources)
}

// LoadSources compiles modules, given as their names (with or without .erl) and texts.
// A name that ends in .app or .app.src is an application, and one in .config a sys.config.
func LoadSources(texts map[string]string) (*Program, error) {
	var sources []source
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		text := texts[name]
		if !isSetting(name) {
			name = strings.TrimSuffix(name, ".erl") + ".erl"
		}
		sources = append(sources, source{name, &text})
	}
	return load(sources)
}

func load(sources []source) (*Program, error) {
	v, err := sharedVM()
	if err != nil {
		return nil, err
	}
	p := &Program{vm: v, terms: map[string]term.Term{}}
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, s := range sources {
		if isSetting(s.path) {
			setting, err := s.with(func(file, _ term.Term) (term.Term, error) { return v.call("consult", file) })
			if err != nil {
				return nil, err
			}
			p.settings = append(p.settings, setting)
			continue
		}
		p.sources = append(p.sources, s)
		reply, err := s.with(func(file, dir term.Term) (term.Term, error) { return v.call("project", file, dir) })
		if err != nil {
			return nil, err
		}
		compiled := reply.(term.Tuple)
		name := string(compiled[0].(term.Atom))
		p.Names, p.terms[name] = append(p.Names, name), compiled[1]
	}
	return p, nil
}

// with calls use while s is a file on disk.
func (s source) with(use func(file, dir term.Term) (term.Term, error)) (term.Term, error) {
	path := s.path
	if s.text != nil {
		dir, err := os.MkdirTemp("", "erltest")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		path = filepath.Join(dir, s.path)
		if err := os.WriteFile(path, []byte(*s.text), 0o644); err != nil {
			return nil, err
		}
	}
	return use(term.Binary(path), term.Binary(filepath.Dir(path)))
}

// shared holds the terms of models and of OTP, which all programs have in common.
var shared sync.Map

// Module returns the term of a project module, of a model or of one of OTP's
// modules, or else {missing, Why}.
func (p *Program) Module(ctx context.Context, name string) (term.Term, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.mu.Lock()
	t, ok := p.terms[name]
	p.mu.Unlock()
	if ok {
		return t, nil
	}
	if t, ok := shared.Load(name); ok {
		return t.(term.Term), nil
	}
	t, err := p.vm.module(name)
	if err == nil {
		shared.Store(name, t)
	}
	return t, err
}

func (v *vm) module(name string) (term.Term, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	i := slices.IndexFunc(v.plugin.models, func(m module) bool { return m.name == name })
	if i < 0 {
		return v.call("library", term.Atom(name))
	}
	if err := v.build(v.plugin.models[i]); err != nil {
		return nil, err
	}
	return v.call("model", term.Binary(v.plugin.models[i].beam))
}

// Derived is the entry that soter_derive makes for a module.
type Derived struct {
	Module, Function string
	Assumptions      []string
}

// Derive adds the derived entry of a project module to p. It returns nil if
// the module has none.
func (p *Program) Derive(name string) (*Derived, error) {
	i := slices.Index(p.Names, name)
	if i < 0 {
		return nil, fmt.Errorf("%s is not a module of the program", name)
	}
	p.vm.mu.Lock()
	defer p.vm.mu.Unlock()
	if err := p.vm.load(p.vm.plugin.derive...); err != nil {
		return nil, err
	}
	reply, err := p.sources[i].with(func(file, _ term.Term) (term.Term, error) { return p.vm.call("derive", file) })
	if err != nil || reply == term.Atom("none") {
		return nil, err
	}
	field := func(key string) term.Term {
		value, _ := reply.(term.Tuple)[1].(*term.Map).Get(term.Atom(key))
		return value
	}
	d := &Derived{Module: string(field("module").(term.Atom)), Function: string(field("function").(term.Atom))}
	assumptions, _ := term.Slice(field("assumptions"))
	for _, a := range assumptions {
		d.Assumptions = append(d.Assumptions, a.(term.Bits).Data)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.terms[d.Module], p.derived = field("term"), append(p.derived, d.Module)
	return d, nil
}

// An Exception is how a function failed on the real VM. Death by an exit signal
// has the class exit.
type Exception struct {
	Class  term.Atom
	Reason term.Term
}

func (e *Exception) Error() string { return fmt.Sprintf("%s:%s", e.Class, term.Format(e.Reason)) }

// ErrTimeout says that a function did not return in time.
var ErrTimeout = errors.New("the function did not return in time")

// Eval is [Program.EvalWithin] with ten seconds.
func (p *Program) Eval(module, function string, args ...term.Term) (term.Term, error) {
	return p.EvalWithin(10*time.Second, module, function, args...)
}

// EvalWithin calls a function on the real VM, in a new process, with p's modules
// compiled as in a normal build and the models loaded. Its output is dropped, and
// the processes that it leaves are killed. If it raises, the error is an *Exception.
func (p *Program) EvalWithin(limit time.Duration, module, function string, args ...term.Term) (term.Term, error) {
	p.vm.mu.Lock()
	defer p.vm.mu.Unlock()
	if err := p.install(); err != nil {
		return nil, err
	}
	reply, err := p.vm.call("eval", term.Atom(module), term.Atom(function), term.List(args...), term.Int(limit.Milliseconds()))
	if err != nil {
		return nil, err
	}
	outcome, returned := reply.(term.Tuple)
	switch {
	case !returned:
		return nil, ErrTimeout
	case outcome[0] != term.Atom("value"):
		return nil, &Exception{outcome[0].(term.Atom), outcome[1]}
	}
	return outcome[1], nil
}

// install loads p's modules, unless they were the last to be loaded.
func (p *Program) install() error {
	if p.vm.installed == p {
		return nil
	}
	// A model that does not compile matters only to a run that calls it, which raises undef.
	_ = p.vm.load(p.vm.plugin.models...)
	p.vm.installed = nil
	for _, s := range p.sources {
		if _, err := s.with(func(file, _ term.Term) (term.Term, error) { return p.vm.call("install", file) }); err != nil {
			return err
		}
	}
	p.vm.installed = p
	return nil
}

// Library returns the term of one of OTP's modules, and does not keep it in memory.
func Library(name string) (term.Term, error) {
	v, err := sharedVM()
	if err != nil {
		return nil, err
	}
	return v.module(name)
}

// Application lists the modules of one of OTP's applications.
func Application(name string) ([]string, error) {
	v, err := sharedVM()
	if err != nil {
		return nil, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	reply, err := v.call("modules", term.Atom(name))
	if err != nil {
		return nil, err
	}
	modules, _ := term.Slice(reply)
	names := make([]string, len(modules))
	for i, m := range modules {
		names[i] = string(m.(term.Atom))
	}
	return names, nil
}
