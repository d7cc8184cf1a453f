package main

import (
	"context"
	_ "embed"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

//go:embed natives_beams.erl
var reader string

// findings are the functions without Erlang code that some modules call.
type findings struct {
	modules    int
	primitives map[ir.MFA]bool
	gaps       map[ir.MFA]string // those that the machine cannot run, each with a caller
}

// surveyor follows calls through the modules asked about, and through the
// preloaded ones, whose code wraps the VM's natives.
type surveyor struct {
	findings
	view     *link.View
	prog     *vm.Program
	followed map[string]bool
	seen     map[*ir.Func]bool
}

func survey(folders []string) (*findings, error) {
	host, err := erltest.LoadSources(map[string]string{"natives_beams": reader})
	if err != nil {
		return nil, err
	}
	s, err := newSurveyor(host)
	if err != nil {
		return nil, err
	}
	var beams []term.Term
	for _, folder := range folders {
		if strings.Contains(folder, "/") {
			if folder, err = filepath.Abs(folder); err != nil {
				return nil, err
			}
		}
		found, err := host.EvalWithin(10*time.Minute, "natives_beams", "read", term.String(folder))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", folder, err)
		}
		more, _ := term.Slice(found)
		if len(more) == 0 {
			return nil, fmt.Errorf("%s has no beams", folder)
		}
		beams = append(beams, more...)
	}
	s.modules = len(beams)
	for _, beam := range beams {
		s.module(beam.(term.Tuple))
	}
	return &s.findings, s.view.Err()
}

func newSurveyor(host *erltest.Program) (*surveyor, error) {
	contracts, err := contract.Load(nil, "")
	if err != nil {
		return nil, err
	}
	loader := link.NewLoader(host.Module)
	loader.Host = host.Ask
	if loader.Release, err = erltest.Release(); err != nil {
		return nil, err
	}
	s := &surveyor{view: loader.View(context.Background(), contracts), followed: map[string]bool{}, seen: map[*ir.Func]bool{}}
	s.prog, s.primitives, s.gaps = vm.NewProgram(s.view), map[ir.MFA]bool{}, map[ir.MFA]string{}
	preloaded, err := host.Eval("erlang", "pre_loaded")
	names, _ := term.Slice(preloaded)
	for _, name := range names {
		s.followed[string(name.(term.Atom))] = true
	}
	return s, err
}

// module takes {Name, IsOnThePath, Imports}. The imports stand in for the code of a module that cannot be loaded.
func (s *surveyor) module(beam term.Tuple) {
	name := string(beam[0].(term.Atom))
	if beam[1] == term.True && s.view.Module(name) != nil {
		module := s.view.Module(name)
		s.followed[name] = true
		for _, f := range module.Funcs {
			if module.Exports[f.FuncName()] == f && !f.Native {
				code, _ := s.prog.Remote(f.MFA())
				s.follow(code)
			}
		}
		return
	}
	imports, _ := term.Slice(beam[2])
	for _, each := range imports {
		mfa := each.(term.Tuple)
		callee := ir.MFA{Module: string(mfa[0].(term.Atom)), Name: string(mfa[1].(term.Atom)), Arity: int(mfa[2].(term.Int))}
		if mfa[3] == term.True || s.followed[callee.Module] {
			code, runs := s.prog.Remote(callee)
			s.note(name, callee, code, runs)
		}
	}
}

func (s *surveyor) note(caller string, callee ir.MFA, code *ir.Func, runs bool) {
	switch {
	case code != nil:
		s.follow(code)
	case runs:
		if s.prog.Implements(callee) || s.view.ResolveCode(callee).Kind == link.Unknown && s.view.Module(callee.Module) != nil {
			s.primitives[callee] = true
		}
	case s.gaps[callee] == "":
		s.gaps[callee] = caller
	}
}

func (s *surveyor) follow(f *ir.Func) {
	if f == nil || s.seen[f] || !s.followed[f.Module.Name] && f.Module.Origin != ir.Model {
		return
	}
	s.seen[f] = true
	for _, in := range f.Code {
		if in.Op == ir.OpCall || in.Op == ir.OpCallLocal || in.Op == ir.OpClosure {
			callee, code, runs := s.prog.Callee(in)
			s.note(f.Module.Name, callee, code, runs)
		}
	}
}
