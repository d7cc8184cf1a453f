// Package lower turns a module's Core Erlang into the IR.
//
// One pass over each function emits its instructions in order. Every jump is
// forward: a jump whose target does not exist yet is an open edge, closed by
// the next instruction emitted for it. Code that no edge leads to is not
// emitted. The only loop of Core, that of a receive, is folded back into one
// instruction (receive.go). A variable that merely names another value gets no
// register of its own.
//
// A construct that lowering does not know becomes ir.OpUnsupported, so that it
// matters only to entries that reach it. A fault in an annotation goes into
// Module.Errors. Only a term that the compiler cannot have made is an error.
package lower

import (
	"fmt"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Module lowers the term that soter_core makes of a module.
func Module(t term.Term) (*ir.Module, error) {
	source, err := core.Decode(t)
	if err != nil {
		return nil, err
	}
	u := newUnit(source)
	u.declareProperties(source)
	for _, def := range source.Funcs {
		u.lambdas, u.isRepeated = 0, repeated(def.Fun.Mentions)
		u.newBuilder(u.top[def.Name], def.Fun).build(def.Fun)
	}
	u.locateAnnotations()
	if u.err == nil {
		u.err = ir.Check(u.module)
	}
	if u.err != nil {
		return nil, fmt.Errorf("%s: malformed Core Erlang: %w", source.File, u.err)
	}
	return u.module, nil
}

// A unit is a module being lowered.
type unit struct {
	module     *ir.Module
	top        map[ir.FuncName]*ir.Func
	parameters map[ir.Pos][]core.Name
	// marks has one element for each annotation of the source.
	marks []mark
	// prologues holds what attributes put at the start of functions.
	prologues map[*ir.Func][]mark
	lambdas   int // made so far in the current top-level function
	// isRepeated tells the names that occur more than once in that function.
	isRepeated map[core.Name]bool
	err        error
}

func newUnit(source *core.Module) *unit {
	u := &unit{
		module: &ir.Module{
			Name: source.Name, Origin: source.Origin, File: source.File,
			Exports: map[ir.FuncName]*ir.Func{}, Records: source.Records, Partial: source.Partial,
		},
		top:        map[ir.FuncName]*ir.Func{},
		parameters: source.Parameters,
		prologues:  map[*ir.Func][]mark{},
	}
	for _, def := range source.Funcs {
		if u.top[def.Name] != nil {
			u.malformed("%s is defined twice", def.Name)
		}
		u.top[def.Name] = u.newFunc(def.Name.Name, nil, def.Fun, def.Fun.Pos)
	}
	for _, name := range source.Exports {
		if u.top[name] == nil {
			u.malformed("%s is exported and not defined", name)
			continue
		}
		u.module.Exports[name] = u.top[name]
	}
	for _, name := range source.Natives {
		if f := u.top[name]; f != nil {
			f.Native = true
		}
	}
	return u
}

func (u *unit) newFunc(name string, parent *ir.Func, fun *core.Fun, pos ir.Pos) *ir.Func {
	f := &ir.Func{Module: u.module, Index: len(u.module.Funcs), Name: name, Parent: parent, Arity: len(fun.Params), Pos: pos}
	u.module.Funcs = append(u.module.Funcs, f)
	return f
}

func (u *unit) malformed(format string, args ...any) {
	if u.err == nil {
		u.err = fmt.Errorf(format, args...)
	}
}
