package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// A call is the interpretation of one call. It gathers all the ways in which that may end.
type call struct {
	*frame
	// at is nil in a rule.
	at   *ir.Instr
	name ir.MFA
	args []*value
	ends [endings]*value
}

// A target is what a remote call runs: a primitive, or else what the linker says.
type target struct {
	link.Target
	primitive
	// trusted is what it does in a derived entry, if that is less than its contract allows.
	trusted func(*call, *target)
	// operand, unless 0, has the terms for which it returns at all.
	operand kinds
}

func (f *frame) call(in *ir.Instr) *value {
	c, args := &call{frame: f, at: in}, f.args(in)
	switch {
	case f.sieve != nil && (in.Op != ir.OpCall || !f.targetOf(in).isPure):
		// The guard functions that are no primitives return data.
		c.ends = [endings]*value{f.hidden, f.hidden}
	case in.Op == ir.OpCallLocal:
		c.enter(in.Func, args)
	case in.Op == ir.OpCall:
		c.callTarget(f.targetOf(in), in.Callee, args)
	case in.Op == ir.OpCallDynamic:
		c.dynamic(args[0], args[1], args[2:])
	default:
		c.apply(args[0], args[1:])
	}
	if f.throw(in, c.ends); in.Tail {
		f.finish(in, c.ends[byReturn])
		return nil
	}
	if in.Op == ir.OpCall && f.targetOf(in).operand != 0 && c.ends[byReturn] != nil {
		f.narrow(in, in.Args[0], f.restrict(args[0], f.targetOf(in).operand))
		f.impossible = false
	}
	return c.ends[byReturn]
}

// operandKinds gives the terms for which some functions of one argument return at all.
var operandKinds = map[string]kinds{
	"node": kPids | kPort | kRefs, "is_process_alive": kPids, "link": kPids | kPort, "unlink": kPids | kPort, "process_info": kPids, "pid_to_list": kPids,
}

func (c *call) site() *site {
	if c.at == nil {
		return &c.act.sites[0]
	}
	return &c.act.sites[c.at.Index]
}

func (c *call) end(how int, v *value) {
	if v == nil {
		return
	}
	c.ends[how] = c.join(c.ends[how], v)
	if c.sieve == nil && how == byReturn {
		c.site().ways |= returnedItself
	} else if c.sieve == nil {
		c.site().ways |= raisedItself
	}
}

func (c *call) returns(v *value) { c.end(byReturn, v) }
func (c *call) fails(v *value)   { c.end(byError, v) }
func (c *call) badarg()          { c.fails(c.atom("badarg")) }

// need returns the terms of some kinds in an argument, and fails for the rest.
func (c *call) need(i int, k kinds) *value {
	if !c.args[i].only(k) {
		c.badarg()
	}
	return c.restrict(c.args[i], k)
}

func (c *call) raisesAs(class, reason *value) {
	for how := byError; how < endings; how++ {
		if !c.hasAtom(class, endingNames[how]) {
			continue
		}
		if how == byExit && c.sieve == nil && slices.Contains(reason.leaves, c.atom("normal").sole()) {
			c.site().ways |= quit
		}
		if how == byThrow {
			c.end(how, reason)
		} else {
			c.end(how, c.cut(c.withoutFrames(reason), 2))
		}
	}
}

// withoutFrames hides the {Module, Function, Args} that the reason of a failed call of a behaviour has.
func (c *call) withoutFrames(reason *value) *value {
	if !isModel(c.act.fn) || reason.soleShape() == nil || reason.shapes[0].kind() != kTuple || len(reason.shapes[0].parts) != 2 {
		return reason
	}
	if frame := reason.shapes[0].parts[1].soleShape(); frame != nil && frame.kind() == kTuple && len(frame.parts) == 3 && isBehaviour[c.tagName(frame)] {
		return c.replace(reason.shapes[0], 1, c.tuple(frame.parts[0], frame.parts[1], c.hidden))
	}
	return reason
}

var isBehaviour = map[string]bool{"gen_server": true, "gen_statem": true, "gen_event": true, "sys": true}

func (c *call) obstacle(why string) *Obstacle {
	at := c.origin()
	for act := c.act; (at == nil || at.Owner.Module.Origin != ir.Project) && act.creator != nil; act = act.creator {
		at = act.origin
	}
	if at == nil {
		at = c.act.class.site
	}
	return &Obstacle{At: at, Why: why}
}

// obstacleAt is an obstacle at the nearest place in the user's code.
func (a *analysis) obstacleAt(p place, why string) *Obstacle {
	if p.act == nil || p.act.class == nil {
		return &Obstacle{Why: why}
	}
	return (&call{frame: &frame{analysis: a, act: p.act}, at: p.at}).obstacle(why)
}

// breaks notes that a check may be broken here.
func (c *call) breaks(check, why string) {
	if c.broken[check] == nil {
		c.broken[check] = c.obstacle(why)
	}
}

func (c *call) unsupported(what string) {
	if c.lost == nil {
		c.lost = c.obstacle("the program may use something that is not supported: " + what)
	}
}

// enter calls a function of the program with its arguments and captured values.
func (c *call) enter(fn *ir.Func, args []*value) {
	if slices.Contains(args, nil) || len(args) > 0 && isOfApplications(fn) && c.entersByApplication(fn, args) {
		return
	}
	args = c.admitSystemMessage(fn, args)
	args = c.admitCaller(fn, args)
	c.noteEntry(fn, args)
	callee := c.contextFor(fn, args)
	if f := callee.families | c.familiesFor(fn); f != callee.families {
		callee.families = f
		c.schedule(callee)
	}
	for i, arg := range args {
		if c.widen(&callee.args[i], arg, callee.runs) {
			c.schedule(callee)
		}
	}
	if s := c.site(); !slices.Contains(s.callees, callee) {
		s.callees = append(s.callees, callee)
	}
	c.settle(callee)
	c.watch(&callee.changed)
	for how, end := range callee.ends {
		c.ends[how] = c.join(c.ends[how], end.value)
	}
}

func (a *analysis) resolve(name ir.MFA) *target {
	t := a.targets[name]
	if t == nil {
		if t = (&target{}); !builtin.Lacks(a.program.Release(), name) {
			t.primitive = primitives[name]
		}
		if t.run == nil && name.Module == "soter" && !isWrittenOut(name) {
			t.Target = link.Target{Kind: link.Unsupported, Why: name.String()}
		} else if t.run == nil {
			if t.Target = a.program.Resolve(name); t.Contract == nil || !t.Contract.User {
				t.trusted = a.serviceFor(name, t)
			}
		}
		if name.Module == "erlang" && name.Arity == 1 {
			t.operand = operandKinds[name.Name]
		}
		a.targets[name] = t
	}
	return t
}

// undefinedHandler is what the VM calls in place of a function that a module does not export.
var undefinedHandler = ir.FuncName{Name: "$handle_undefined_function", Arity: 2}

func (f *frame) targetOf(in *ir.Instr) *target {
	if f.layout.targets[in.Index] == nil {
		f.layout.targets[in.Index] = f.resolve(in.Callee)
	}
	return f.layout.targets[in.Index]
}

func (c *call) remote(name ir.MFA, args []*value) { c.callTarget(c.resolve(name), name, args) }

func (c *call) callTarget(t *target, name ir.MFA, args []*value) {
	if asksController(name) {
		c.site().asksController = true
	}
	inner := c.apart()
	if inner.name, inner.args = name, args; t.Kind != link.Code || t.run != nil && !t.isPure {
		c.world.cause = c.place()
	}
	switch {
	case t.run != nil:
		t.run(inner)
	case t.trusted != nil && c.trusts():
		t.trusted(inner, t)
	case t.Kind == link.Code && c.isTooLarge(t.Func.Module):
		inner.unfollowed(name.Module)
	case t.Kind == link.Code:
		inner.enter(t.Func, args)
	case t.Kind == link.Contracted:
		inner.contracted(t.Contract)
	case t.Kind == link.Undefined:
		if m := c.program.Module(name.Module); m != nil && m.Exports[undefinedHandler] != nil {
			inner.enter(m.Exports[undefinedHandler], []*value{c.atom(name.Name), c.list(args...)})
		}
		inner.fails(c.atom("undef"))
	case t.Kind == link.Unknown:
		inner.unfollowed(name.String())
	default:
		inner.unsupported(t.Why)
	}
	c.adopt(inner.ends)
}

// apart returns a call at the same place that has no ends yet.
func (c *call) apart() *call { return &call{frame: c.frame, at: c.at, name: c.name, args: c.args} }

func (c *call) adopt(ends [endings]*value) {
	for how, v := range ends {
		c.ends[how] = c.join(c.ends[how], v)
	}
}

func (c *call) apply(fun *value, args []*value) {
	if !fun.only(kFuns) {
		c.fails(c.tuple(c.atom("badfun"), c.hidden))
	}
	if fun.kinds&kFuns != 0 {
		c.fails(c.tuple(c.atom("badarity"), c.hidden))
	}
	if fun = c.use(fun, kFuns); fun.kinds&kOutsideFun != 0 && fun.isAlien() && c.trusts() && !c.holds(&c.world.funEscaped) {
		c.supplied(args)
	} else if fun.kinds&kOutsideFun != 0 {
		if c.unknown("a fun from outside the program", args...); c.holds(&c.world.decoded) {
			c.offer(c.any(kAtom), -1)
		}
	} else if fun.kinds&kForeignFun != 0 {
		c.supplied(args)
	}
	for _, l := range fun.leaves {
		switch {
		case l.sort() != funSort:
		case c.arity(l) != len(args):
			c.fails(c.tuple(c.atom("badarity"), c.hidden))
		case c.of(l).closure == nil:
			c.remote(ir.MFA(c.of(l).literal.(ir.ExternalFun)), args)
		default:
			all := slices.Clone(args)
			for i := range c.of(l).closure.captured {
				all = append(all, c.hand(c.read(&c.of(l).closure.captured[i]), l.kinship()))
			}
			c.enter(c.of(l).closure.fn, all)
		}
	}
}

func (d *domain) arity(fun leaf) int {
	if m := d.of(fun); m.closure != nil {
		return m.closure.fn.Arity
	}
	return d.of(fun).literal.(ir.ExternalFun).Arity
}

// names lists the atoms that v is known to have.
func (d *domain) names(v *value) (all []string) {
	for _, l := range v.leaves {
		if name, isAtom := d.name(l); isAtom {
			all = append(all, name)
		}
	}
	return all
}

// dynamic calls a function whose name is computed.
func (c *call) dynamic(module, function *value, args []*value) {
	c.eachFunction(module, function, len(args), args, func(name ir.MFA) { c.callComputed(name, args) })
}

// eachFunction visits the functions that two values may name, with an arity or with
// any if that is negative. Where it cannot list them, it calls an unknown one with given.
func (c *call) eachFunction(module, function *value, arity int, given []*value, visit func(ir.MFA)) {
	if !module.only(kAtoms) || !function.only(kAtoms) {
		c.badarg()
	}
	if !module.may(kAtoms) || !function.may(kAtoms) {
		return
	}
	if module.kinds&kComputed != 0 && !c.trusts() {
		c.guess(function, arity, given)
		return
	} else if module.kinds&kComputed != 0 {
		c.eachNamesake(module, function, arity, visit)
	}
	if module.kinds&kComputed != 0 && !module.isAlien() {
		c.unknown("the computed call at "+position(c.obstacle("").At), given...)
	} else if module.kinds&kAtoms != 0 {
		c.supplied(given)
	}
	for _, m := range c.names(module) {
		if c.isNoModule(m) {
			if c.fails(c.atom("undef")); c.holds(&c.world.loadsCode) { // the program may have made the module
				c.endsWith(c.alien(c.join(c.madeOutside().inner, c.ownTermsIn(c.joinAll(given...)))))
			}
			continue
		}
		if function.kinds&kAtoms == 0 && arity >= 0 {
			for _, f := range c.names(function) {
				visit(ir.MFA{Module: m, Name: f, Arity: arity})
			}
			continue
		}
		code := c.program.Module(m)
		if code == nil || code.Exports[undefinedHandler] != nil || code.Origin != ir.Project && (function.kinds&kAtoms != 0 || m == "erlang") {
			c.tellModules(c.atom(m))
			c.mayBeSend(function)
			c.unknown("a function of "+m+" whose name or arity is computed", given...)
			continue
		}
		c.fails(c.atom("undef"))
		for _, fn := range c.exports(code) {
			if (arity < 0 || fn.Arity == arity) && c.hasAtom(function, fn.Name) {
				visit(fn.MFA())
			}
		}
	}
}

// eachNamesake visits the functions of the project that have one of the names that are known in a value.
func (c *call) eachNamesake(module, function *value, arity int, visit func(ir.MFA)) {
	if names := c.names(function); len(names) > 0 {
		c.loadProject()
		c.watch(&c.moreModules)
		for _, m := range slices.Clone(c.modules) {
			if module.kinds&kAtom == 0 && !slices.ContainsFunc(c.spellingsIn(module.kinds), func(pieces []string) bool { return hasPieces([]string{m.Name}, pieces) }) {
				continue
			}
			for _, fn := range c.exports(m) {
				if (arity < 0 || fn.Arity == arity) && slices.Contains(names, fn.Name) {
					visit(fn.MFA())
				}
			}
		}
	}
}

func (a *analysis) exports(m *ir.Module) []*ir.Func {
	all, known := a.exported[m]
	if !known {
		all = slices.DeleteFunc(slices.Clone(m.Funcs), func(fn *ir.Func) bool { return m.Exports[fn.FuncName()] != fn })
		a.exported[m] = all
	}
	return all
}

// eachApplication visits the calls that apply/3 may make.
func (c *call) eachApplication(module, function, list *value, visit func(ir.MFA, []*value)) {
	exact, open := c.spines(list)
	if _, end := c.elements(list); !end.only(kNil) {
		c.badarg()
	}
	for _, args := range exact {
		c.eachFunction(module, function, len(args), args, func(name ir.MFA) { visit(name, args) })
	}
	if open != nil {
		c.eachFunction(module, function, -1, []*value{open}, func(name ir.MFA) {
			if name.Arity > 0 {
				visit(name, slices.Repeat([]*value{open}, name.Arity))
			}
		})
	}
}

func (c *call) applyName(module, function, list *value) {
	c.eachApplication(module, function, list, c.remote)
}

func (c *call) applyFun(fun, list *value) {
	exact, open := c.spines(list)
	if _, end := c.elements(list); !end.only(kNil) {
		c.badarg()
	}
	for _, args := range exact {
		c.apply(fun, args)
	}
	if open == nil {
		return
	}
	c.fails(c.tuple(c.atom("badarity"), c.hidden))
	for _, one := range c.alternatives(fun) {
		arity := 1
		if l := one.sole(); l.sort() == funSort {
			arity = max(c.arity(l), 1)
		}
		c.apply(one, slices.Repeat([]*value{open}, arity))
	}
}
