package link

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
)

// modelPrefix turns the name of a module into that of its model.
const modelPrefix = "soter_"

// A View is the Resolver of one entry. It records which modules the entry
// depends on, and is safe for concurrent use.
type View struct {
	ctx       context.Context
	loader    *Loader
	contracts *contract.Set
	// Derived is set, before any use, for a derived entry.
	Derived bool

	mu       sync.Mutex
	targets  map[ir.MFA]Target
	modules  map[string]*loaded
	asked    []string // the keys of modules, by age
	loadTime time.Duration
	err      error
}

// View returns a new view that loads under ctx and applies contracts.
func (l *Loader) View(ctx context.Context, contracts *contract.Set) *View {
	return &View{ctx: ctx, loader: l, contracts: contracts, targets: map[ir.MFA]Target{}, modules: map[string]*loaded{}}
}

// Resolve takes the first of: the user's contract, a model, a built-in contract,
// the code. A user's contract is passed over if it would hide an annotation.
func (v *View) Resolve(callee ir.MFA) Target {
	v.mu.Lock()
	defer v.mu.Unlock()
	target, ok := v.targets[callee]
	if !ok {
		target = v.resolve(callee)
		v.targets[callee] = target
	}
	return target
}

// ResolveCode takes the user's contract, and else the code itself.
func (v *View) ResolveCode(callee ir.MFA) Target {
	v.mu.Lock()
	defer v.mu.Unlock()
	if c := v.contracts.User(callee); c != nil && !v.reachesAnnotation(callee) && v.err == nil {
		return contracted(callee, c)
	}
	return v.code(callee)
}

// Module returns the named module itself, never its model. One that cannot be
// lowered has no functions, and the cause among its Errors.
func (v *View) Module(name string) *ir.Module {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.load(name).module
}

// Missing says why Module returns nil for name.
func (v *View) Missing(name string) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.load(name).why
}

// Asked lists in order every module that was asked for, found or not.
func (v *View) Asked() []string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Sorted(maps.Keys(v.modules))
}

// Count is the number of modules that were asked for.
func (v *View) Count() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return len(v.asked)
}

// Adopt makes v depend on the first n modules that other was asked for.
func (v *View) Adopt(other *View, n int) {
	other.mu.Lock()
	names := slices.Clone(other.asked[:n])
	other.mu.Unlock()
	for _, name := range names {
		v.Module(name)
	}
}

// Loaded lists the modules that were found, in the order of their names.
func (v *View) Loaded() []*ir.Module {
	var found []*ir.Module
	for _, name := range v.Asked() {
		if m := v.Module(name); m != nil {
			found = append(found, m)
		}
	}
	return found
}

// LoadTime is the time spent fetching and lowering modules, or waiting for them.
func (v *View) LoadTime() time.Duration {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.loadTime
}

// Err is the first failure to fetch a module. From then on every new call
// resolves to Unsupported, so that nothing is proved of a part of the program.
func (v *View) Err() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.err
}

func (v *View) load(name string) *loaded {
	if l := v.modules[name]; l != nil {
		return l
	}
	l := &loaded{}
	if v.err == nil {
		start := time.Now()
		l, v.err = v.loader.load(v.ctx, name)
		v.loadTime += time.Since(start)
	}
	if v.err != nil {
		l = &loaded{why: v.err.Error(), broken: true}
	}
	v.modules[name], v.asked = l, append(v.asked, name)
	return l
}

func (v *View) resolve(callee ir.MFA) Target {
	if c := v.contracts.User(callee); c != nil && !v.reachesAnnotation(callee) && v.err == nil {
		return contracted(callee, c)
	}
	model := v.load(modelPrefix + callee.Module)
	if model.broken {
		return Target{Kind: Unsupported, Why: model.why}
	}
	isModelled := model.module != nil && model.module.Origin == ir.Model
	if why := v.untested(callee, isModelled); why != "" {
		return Target{Kind: Unsupported, Why: why}
	}
	if isModelled {
		if f := model.module.Exports[callee.FuncName()]; f != nil {
			return Target{Kind: Code, Func: f}
		}
	}
	if c := v.contracts.Builtin(callee); c != nil && c.Since <= v.Release() {
		return contracted(callee, c)
	}
	if isModelled && !model.module.Partial {
		return Target{Kind: Unsupported, Why: fmt.Sprintf("the model of %s does not cover %s", callee.Module, callee)}
	}
	return v.code(callee)
}

func contracted(callee ir.MFA, c *contract.Contract) Target {
	if c.Unknown {
		return Target{Kind: Unknown, Contract: c, Why: fmt.Sprintf("%s may do anything", callee)}
	}
	return Target{Kind: Contracted, Contract: c}
}

func (v *View) code(callee ir.MFA) Target {
	l := v.load(callee.Module)
	switch {
	case l.broken:
		return Target{Kind: Unsupported, Why: l.why}
	case l.module == nil:
		return Target{Kind: Unknown, Why: fmt.Sprintf("there is no code for module %s: %s", callee.Module, l.why)}
	}
	if f := l.module.Exports[callee.FuncName()]; f != nil && isInstruction(f) {
		return Target{Kind: Unsupported, Why: fmt.Sprintf("%s is an instruction of the VM", callee)}
	} else if f != nil && !f.Native {
		return Target{Kind: Code, Func: f}
	}
	// Lowering calls native functions by name, whether or not they are exported.
	if slices.ContainsFunc(l.module.Funcs, func(f *ir.Func) bool { return f.Native && f.MFA() == callee }) {
		return Target{Kind: Unknown, Why: fmt.Sprintf("%s is native code", callee)}
	}
	return Target{Kind: Undefined}
}

// isInstruction reports whether f is a function of erlang that only calls itself by
// name, a call that the loader turns into an instruction.
func isInstruction(f *ir.Func) bool {
	return f.Module.Name == "erlang" && !slices.ContainsFunc(f.Code, func(in *ir.Instr) bool {
		return in.Op != ir.OpMove && in.Op != ir.OpMatch && in.Op != ir.OpRaise && (in.Op != ir.OpCall || in.Callee != f.MFA())
	}) && slices.ContainsFunc(f.Code, func(in *ir.Instr) bool { return in.Op == ir.OpCall })
}
