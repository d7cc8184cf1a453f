package machine

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/term"
)

// A program holds what all runs have in common.
type program struct {
	resolver link.Resolver
	config   Config
	codes    map[*ir.Func]*code
	callees  map[ir.MFA]*callee
	samples  samples
	// used holds the names that some run has taken.
	used map[name]bool
	// consulted says that config has had a say in some run.
	consulted bool
}

// code is a function with the callees of its instructions, found as they are needed.
type code struct {
	fn      *ir.Func
	id      uint64
	self    *callee
	callees []*callee
}

// A callee is what a call runs: code, or else a primitive.
type callee struct {
	name ir.MFA
	code *code
	primitive
	missing bool // there is no such function
}

// A primitive is a function that the machine implements.
type primitive struct {
	// run returns the result, an exception of package bif, or errUnknown. It
	// returns neither result nor error if it has itself passed control on. It
	// must not keep the slice args.
	run implementation
	// shared marks one whose order with the steps of other processes may matter.
	shared bool
}

type implementation = func(m *machine, p *process, args []term.Term) (term.Term, error)

// A library lists primitives of one module.
type library []struct {
	name  string
	arity int
	run   implementation
}

var primitives = map[ir.MFA]primitive{}

func define(module string, shared bool, libraries ...library) {
	for _, rows := range libraries {
		for _, row := range rows {
			primitives[ir.MFA{Module: module, Name: row.name, Arity: row.arity}] = primitive{row.run, shared}
		}
	}
}

func init() {
	const private, shared = false, true
	define("erlang", private, controlPrimitives, spawnPrimitives, dictionaryPrimitives, nodePrimitives, clockPrimitives, encodingPrimitives)
	define("erlang", shared, sendPrimitives, namePrimitives, requestPrimitives, signalPrimitives, monitorPrimitives, timerPrimitives, infoPrimitives)
	define("ets", shared, tablePrimitives, objectPrimitives, queryPrimitives)
	define("persistent_term", shared, persistentPrimitives)
	define("atomics", shared, atomicsPrimitives)
	define("counters", shared, countersPrimitives)
	define("soter", private, soterPrimitives)
	define("rand", private, randPrimitives)
	define("os", private, osPrimitives)
}

func newProgram(resolver link.Resolver, config Config) *program {
	return &program{
		resolver: resolver, config: config,
		codes: map[*ir.Func]*code{}, callees: map[ir.MFA]*callee{}, used: map[name]bool{},
	}
}

func (pr *program) local(f *ir.Func) *callee {
	c := pr.codes[f]
	if c == nil {
		c = &code{fn: f, id: mix(hashString(f.Module.Name), uint64(f.Index)), callees: make([]*callee, len(f.Code))}
		c.self = &callee{name: f.MFA(), code: c}
		pr.codes[f] = c
		pr.samples.learn(f.Module)
	}
	return c.self
}

func (pr *program) instrID(in *ir.Instr) uint64 {
	return mix(pr.local(in.Owner).code.id, uint64(in.Index))
}

// called returns the callee of an OpCall or OpCallLocal of c.
func (pr *program) called(c *code, in *ir.Instr) *callee {
	if c.callees[in.Index] == nil {
		if in.Op == ir.OpCallLocal {
			c.callees[in.Index] = pr.local(in.Func)
		} else {
			c.callees[in.Index] = pr.remote(in.Callee)
		}
	}
	return c.callees[in.Index]
}

func (pr *program) remote(name ir.MFA) *callee {
	c := pr.callees[name]
	if c == nil {
		c = pr.resolve(name)
		if result, ok := ofText[name]; ok {
			c = passingText(c, result)
		}
		pr.callees[name] = c
	}
	return c
}

func (pr *program) resolve(name ir.MFA) *callee {
	if prim, ok := primitives[name]; ok {
		return &callee{name: name, primitive: prim}
	}
	if builtin.Lookup(name) != nil {
		return &callee{name: name, primitive: pure(name)}
	}
	c := &callee{name: name, primitive: primitive{run: notKnown}}
	switch target := pr.resolver.Resolve(name); target.Kind {
	case link.Code:
		return pr.local(target.Func)
	case link.Undefined:
		c.run, c.missing = undefined, true
	case link.Contracted:
		if name.Module == "io_lib" && isFormatter(name) && name.Arity == 2 && !target.Contract.User {
			c.run = formatter(name, target.Contract)
			break
		}
		if f := pr.computation(name, target.Contract); f != nil {
			return pr.local(f)
		}
		c.primitive = contracted(name, target.Contract)
	}
	return c
}

// exported reports whether the function exists.
func (pr *program) exported(name ir.MFA) (bool, error) {
	module := pr.resolver.Module(name.Module)
	if module == nil || len(module.Errors) > 0 && len(module.Funcs) == 0 {
		return false, errUnknown
	}
	return module.Exports[name.FuncName()] != nil, nil
}

func notKnown(*machine, *process, []term.Term) (term.Term, error) { return nil, errUnknown }

var errUndef error = &builtin.Exception{Reason: term.Atom("undef")}

func undefined(*machine, *process, []term.Term) (term.Term, error) { return nil, errUndef }

func constant(value term.Term) implementation {
	return func(*machine, *process, []term.Term) (term.Term, error) { return value, nil }
}
