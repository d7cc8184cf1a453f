package vm

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/erlang/resource"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// runtimeModule boots the node. A module named after it and one of OTP's, such as
// soter_rt_io, replaces the functions of that module which it exports.
const runtimeModule = "soter_rt"

// A Program is the code that machines run. It is safe for concurrent use.
type Program struct {
	resolver link.Resolver
	release  int
	// real says that OTP's own code is run, and not the prover's models of it.
	real func() bool

	codes   sync.Map // from *ir.Func to *code
	callees sync.Map // from ir.MFA to *callee
	modules sync.Map // from *ir.Module to *moduleFacts
	clauses sync.Map // from the *ir.Instr of a receive to []clause
	atoms   sync.Map // from *ir.Module to the set of atoms in its code
	trusted sync.Map // the patterns of the user's contracts that a run has come to
	answers sync.Map // of the host, by the text of the question
}

// NewProgram returns a program that runs OTP's own code. That needs a host, which a
// saved request may lack. The program is then that of [NewProgramOfModels].
func NewProgram(resolver link.Resolver) *Program {
	return &Program{resolver: resolver, release: resolver.Release(), real: sync.OnceValue(func() bool {
		return resolver.Ask(term.Atom("sys_config")) != nil && resolver.Module(runtimeModule) != nil
	})}
}

// NewProgramOfModels returns a program that sees OTP as the prover does.
func NewProgramOfModels(resolver link.Resolver) *Program {
	return &Program{resolver: resolver, release: resolver.Release(), real: func() bool { return false }}
}

// Real reports whether the program runs OTP's own code.
func (pr *Program) Real() bool { return pr.real() }

// Release is the major release of OTP that the program runs on.
func (pr *Program) Release() int { return pr.release }

// Contracts lists in order the user's contracts that runs have relied on.
func (pr *Program) Contracts() (patterns []string) {
	for pattern := range pr.trusted.Range {
		patterns = append(patterns, pattern.(string))
	}
	slices.Sort(patterns)
	return patterns
}

// moduleFacts is what the machine needs to know of a module.
type moduleFacts struct {
	platform  bool
	behaviour bool // it calls back to handle events
}

func (pr *Program) facts(module *ir.Module) *moduleFacts {
	if known, ok := pr.modules.Load(module); ok {
		return known.(*moduleFacts)
	}
	facts := &moduleFacts{platform: module.Origin == ir.Model}
	if module.Origin == ir.Library {
		facts.platform, facts.behaviour = pr.inPlatform(module.Name), otp.Dispatches(module.Name)
	}
	pr.modules.Store(module, facts)
	return facts
}

func (pr *Program) inPlatform(module string) bool {
	app, _ := pr.ask(term.Tuple{term.Atom("module"), term.Atom(module)}).(term.Tuple)
	return len(app) == 2 && otp.IsPlatform(app[1])
}

// IsPlatform reports whether a module is of the runtime, kernel or stdlib, or stands in for one.
func (pr *Program) IsPlatform(module *ir.Module) bool { return pr.facts(module).platform }

// ask returns the host's answer, or nil.
func (pr *Program) ask(question term.Term) term.Term {
	key := term.Format(question)
	answer, known := pr.answers.Load(key)
	if !known {
		answer, _ = pr.answers.LoadOrStore(key, pr.resolver.Ask(question))
	}
	t, _ := answer.(term.Term)
	return t
}

// code is a function with the callees of its instructions, found as they are needed.
type code struct {
	fn *ir.Func
	id uint64
	*moduleFacts
	users bool
	// signedZero says that it has a -0.0 as a value, on a release that tells that from 0.0.
	signedZero bool
	self       *callee
	callees    []atomic.Pointer[callee]
}

// A callee is what a call runs: code, or else a primitive.
type callee struct {
	name ir.MFA
	code *code
	primitive
	missing bool // there is no such function
}

func funcID(f *ir.Func) uint64 { return hashing.Mix(hashString(f.Module.Name), uint64(f.Index)) }

func instrID(in *ir.Instr) uint64 { return hashing.Mix(funcID(in.Owner), uint64(in.Index)) }

// local returns the callee that runs the code of f.
func (pr *Program) local(f *ir.Func) *callee {
	known, ok := pr.codes.Load(f)
	if !ok {
		c := &code{fn: f, id: funcID(f), moduleFacts: pr.facts(f.Module), users: f.Module.Origin == ir.Project, callees: make([]atomic.Pointer[callee], len(f.Code))}
		c.signedZero = hasSignedZero(pr.release, f)
		c.self = &callee{name: f.MFA(), code: c}
		known, _ = pr.codes.LoadOrStore(f, c)
	}
	return known.(*code).self
}

// called returns the callee of an OpCall, OpCallLocal or OpClosure of c.
func (pr *Program) called(c *code, in *ir.Instr) *callee {
	known := c.callees[in.Index].Load()
	if known != nil {
		return known
	}
	if in.Op == ir.OpCall {
		known = pr.remote(in.Callee)
	} else if known = pr.local(in.Func); in.Op == ir.OpCallLocal && in.Func.Parent == nil && in.Func.Module.Origin == ir.Library && pr.real() {
		if other := pr.replacement(in.Func.MFA()); other != nil {
			known = other
		}
	}
	c.callees[in.Index].Store(known)
	return known
}

func (pr *Program) remote(name ir.MFA) *callee {
	known, ok := pr.callees.Load(name)
	if !ok {
		known, _ = pr.callees.LoadOrStore(name, pr.resolve(name))
	}
	return known.(*callee)
}

// replacement returns what the runtime modules put in place of a function, or nil.
func (pr *Program) replacement(name ir.MFA) *callee {
	if strings.HasPrefix(name.Module, "soter") {
		return nil
	}
	if module := pr.resolver.Module(runtimeModule + "_" + name.Module); module != nil && module.Origin == ir.Model && name.Name != "module_info" {
		if f := module.Exports[name.FuncName()]; f != nil {
			return pr.local(f)
		}
	}
	return nil
}

func (pr *Program) resolve(name ir.MFA) *callee {
	if prim, ok := pr.primitive(name); ok {
		return &callee{name: name, primitive: prim}
	}
	if !pr.real() {
		return pr.ofTarget(name, pr.resolver.Resolve(name))
	}
	target := pr.resolver.ResolveCode(name)
	if target.Kind != link.Contracted && (target.Func == nil || target.Func.Module.Origin == ir.Library) {
		if other := pr.replacement(name); other != nil {
			return other
		}
	}
	if target.Kind == link.Code && target.Func.Module.Origin == ir.Library && slices.Contains(nifWrappers, name.Module) {
		return &callee{name: name, primitive: primitive{run: hostFirst(name, pr.local(target.Func))}}
	}
	return pr.ofTarget(name, target)
}

func (pr *Program) ofTarget(name ir.MFA, target link.Target) *callee {
	c := &callee{name: name, primitive: primitive{run: notKnown}}
	switch target.Kind {
	case link.Code:
		return pr.local(target.Func)
	case link.Undefined:
		if handler := pr.resolver.Module(name.Module).Exports[undefinedHandler]; handler != nil {
			c.run = func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
				m.call(p, pr.local(handler), []term.Term{term.Atom(name.Name), term.List(args...)})
				return nil, nil
			}
		} else {
			c.run, c.missing = undefined, true
		}
	case link.Contracted:
		if f := pr.computation(name, target.Contract); f != nil {
			return pr.local(f)
		}
		if target.Contract.User {
			pr.trusted.Store(target.Contract.Function, true)
		}
		c.primitive = contracted(name, target.Contract)
	case link.Unknown:
		c.run = onTheHost(name)
		if pr.isAbsent(name.Module) {
			c.run, c.missing = unlessGenerated(name, inAbsentModule(name)), true
		}
	}
	return c
}

// undefinedHandler is what error_handler calls in place of a function that a module lacks.
var undefinedHandler = ir.FuncName{Name: "$handle_undefined_function", Arity: 2}

// inAbsentModule raises undef. No proof rests on that if the user's code makes the
// call, as it is written for a node that has the module.
func inAbsentModule(name ir.MFA) implementation {
	return func(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
		if isUsers(p.pc) {
			m.guess(p, "what the missing function "+name.String()+" does")
		}
		return nil, errUndef
	}
}

// isAbsent reports that the node cannot load the module.
func (pr *Program) isAbsent(module string) bool {
	return pr.resolver.Module(module) == nil && pr.ask(term.Tuple{term.Atom("module"), term.Atom(module)}) == term.Term(term.Atom("error"))
}

// exported reports whether the function exists.
func (pr *Program) exported(name ir.MFA) (bool, error) {
	module := pr.resolver.Module(name.Module)
	switch {
	case module == nil && pr.isAbsent(name.Module):
		return false, nil
	case module == nil || len(module.Errors) > 0 && len(module.Funcs) == 0:
		return false, errUnknown
	}
	return module.Exports[name.FuncName()] != nil, nil
}

// isNamed reports whether some property of the module has a condition on the label.
func isNamed(module *ir.Module, label *ir.Label) bool {
	return slices.ContainsFunc(module.Properties, func(p *ir.Property) bool {
		return slices.ContainsFunc(p.Conditions, func(c ir.Condition) bool { return c.Label == label })
	})
}

func (pr *Program) stdlibVersion() (version string) {
	if found, _ := resource.Property(pr.resolver, "stdlib", "vsn").(term.Tuple); found != nil {
		version, _ = builtin.Text(found[1])
	}
	return version
}
