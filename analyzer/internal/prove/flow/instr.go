package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

const maxContainerList = 2

// execute takes a path past one instruction. It may change the path's registers.
func (x *activation) execute(in *ir.Instr, p path) {
	// Most matches are decided by the outermost shape.
	for x.executed[in.Index] = true; in.Op == ir.OpMatch; x.executed[in.Index] = true {
		next := x.a.quickMatch(in, p.regs)
		if next == nil {
			break
		}
		if in = next; len(x.pending) > 0 && x.pending[len(x.pending)-1].at.Index <= in.Index {
			x.goTo(in, p)
			return
		}
	}
	d, args := x.a.d, x.a.code.operands(in, p.regs)
	switch in.Op {
	case ir.OpMove:
		for i, r := range in.Dst {
			p.regs[r] = args[i]
		}
		x.goTo(in.Next, p)
	case ir.OpTuple:
		x.yield(in, p, d.Tuple(args...))
	case ir.OpList:
		// A library's short lists are mostly those of containers, and its long ones arguments.
		written := x.fn.Module.Origin != ir.Library || len(args) > maxContainerList+1
		x.yield(in, p, d.Prepend(args[:len(args)-1], args[len(args)-1], written))
	case ir.OpClosure:
		fun := d.Closure(in.Func, args)
		if x.a.work.holds(&x.a.outside.funsEscape) {
			x.a.outside.escape(fun)
		}
		x.yield(in, p, fun)
	case ir.OpMatch:
		x.match(in, p, args)
	case ir.OpReturn:
		x.exits = append(x.exits, exit{path: p, kind: exitReturn, at: in, value: args[0]})
	case ir.OpRaise:
		x.raise(in, p, args[0], args[1])
	case ir.OpMap, ir.OpBits, ir.OpCallLocal, ir.OpCall, ir.OpCallDynamic, ir.OpApply:
		x.invoke(in, p, args)
	default:
		x.exits = append(x.exits, exit{path: p, kind: exitStand, at: in})
	}
}

// yield goes on from an instruction that has a result.
func (x *activation) yield(in *ir.Instr, p path, v *value.V) {
	if in.Tail {
		x.exits = append(x.exits, exit{path: p, kind: exitReturn, at: in, value: v})
		return
	}
	p.regs[in.Dst[0]] = x.countNew(&p, v)
	x.goTo(in.Next, p)
}

func (x *activation) raise(in *ir.Instr, p path, class, reason *value.V) {
	landing := in.Catch
	if landing == nil {
		reason = x.a.reasons.blurException(class, reason)
		x.exits = append(x.exits, exit{path: p, kind: exitRaise, at: in, class: class, value: reason})
		return
	}
	p.regs[landing.Dst[0]], p.regs[landing.Dst[1]] = class, reason
	x.goTo(landing.Next, p)
}

// narrow records what a branch has shown of an instruction's operands.
func (x *activation) narrow(in *ir.Instr, p *path, values []*value.V) {
	var facts []value.Fact
	for i, v := range values {
		if o := in.Args[i]; o.Lit == nil && v != nil {
			p.regs[o.Reg] = x.a.d.Recount(p.regs[o.Reg], v, &facts)
		}
	}
	p.history = p.history.learn(facts...)
}

// quickMatch returns where a match surely goes with nothing bound or learnt, or nil.
func (a *analysis) quickMatch(in *ir.Instr, regs []*value.V) *ir.Instr {
	for i, pattern := range in.Patterns {
		v := a.code.operand(&in.Args[i], regs)
		if value.Excludes(pattern, v) {
			return in.Else
		}
		if _, isAtom := v.Lit.(term.Atom); isAtom && len(in.Patterns) == 1 && pattern.Kind == ir.PatLit {
			return in.Next
		}
	}
	return nil
}

func (x *activation) matcher(p path) value.Matcher {
	return value.Matcher{D: x.a.d, Operand: func(o ir.Operand) *value.V {
		if o.Lit != nil {
			return x.a.d.Literal(o.Lit, true)
		}
		return p.regs[o.Reg]
	}}
}

func (x *activation) match(in *ir.Instr, p path, args []*value.V) {
	rows, rest := x.matcher(p).Row(args, in.Patterns)
	p.history = x.drain(in, p.history)
	if in.Else == nil {
		rest = nil
	}
	for i, row := range rows {
		q := p
		if rest != nil || i < len(rows)-1 {
			q = x.fork(p)
		}
		x.narrow(in, &q, row)
		m := x.matcher(q)
		for j, pattern := range in.Patterns {
			if args[j].Marked() {
				row[j] = x.a.d.Recount(args[j], row[j], new([]value.Fact))
			}
			m.Bind(row[j], pattern, q.regs)
		}
		q.history = x.drain(in, q.history)
		if !slices.ContainsFunc(in.Next.Live, func(r ir.Reg) bool { return q.regs[r] == nil }) {
			x.goTo(in.Next, q)
		}
	}
	if rest == nil {
		return
	}
	misses := [][]*value.V{rest}
	if len(rows) > 0 && len(args) > 1 && slices.Equal(rest, args) {
		misses = x.matcher(p).Misses(args, in.Patterns)
	}
	for i, miss := range misses {
		q := p
		if i < len(misses)-1 {
			q = x.fork(p)
		}
		x.narrow(in, &q, miss)
		x.goTo(in.Else, q)
	}
}

// invoke runs an instruction that may end in several ways.
func (x *activation) invoke(in *ir.Instr, p path, args []*value.V) {
	if x.headOnly && in.Op.IsCall() && (in.Op != ir.OpCall || in.Callee.Module != "erlang") {
		return
	}
	if x.fn.Module.Origin == ir.Project && in.Op.IsCall() {
		x.a.meter.near = in
	}
	c := &call{a: x.a, d: x.a.d, at: in, self: x.self, args: args}
	switch in.Op {
	case ir.OpMap:
		updateMap(c)
	case ir.OpBits:
		buildBits(c, p.regs)
	case ir.OpCallLocal:
		c.function(in.Func)
	case ir.OpCall:
		c.remote(in.Callee)
	case ir.OpCallDynamic:
		c.dynamic(args[0], args[1], args[2:])
	case ir.OpApply:
		c.apply(args[0], args[1:])
	}
	if x.given != nil {
		x.grant(c, p.regs)
	}
	p.history = x.drain(in, p.history)
	for i, o := range c.outcomes {
		q := p
		if i < len(c.outcomes)-1 {
			q = x.fork(p)
		}
		q.history = q.history.then(o.history)
		x.narrow(in, &q, o.args)
		switch {
		case o.callee != nil:
			x.exits = append(x.exits, exit{path: q, kind: exitCall, at: in, callee: *o.callee})
		case o.class != nil:
			x.raise(in, q, o.class, o.value)
		default:
			x.yield(in, q.relate(in, o.value), q.difference(x.a.d, in, o.value))
		}
	}
}

// grant lets a comparison with a given register succeed if it can, where that
// holds pids or references of the program.
func (x *activation) grant(c *call, regs []*value.V) {
	compares := c.at.Op == ir.OpCall && c.at.Callee == ir.MFA{Module: "erlang", Name: "=:=", Arity: 2}
	isGiven := func(o ir.Operand) bool {
		return o.Lit == nil && slices.Contains(x.given, o.Reg) && isIdentity(regs[o.Reg])
	}
	if compares && len(c.outcomes) == 2 && slices.ContainsFunc(c.at.Args, isGiven) {
		c.outcomes = slices.DeleteFunc(c.outcomes, func(o outcome) bool { return o.value == c.d.False })
	}
}

// isIdentity says whether the terms of v differ only in pids and references of the program.
func isIdentity(v *value.V) bool {
	switch v.Kind {
	case value.Pid, value.Ref:
		return !v.Class.Foreign()
	case value.Tuple, value.Cons:
		return !slices.ContainsFunc(v.Sub, func(s *value.V) bool { return !isIdentity(s) })
	}
	if alts := value.Alternatives(v); len(alts) > 1 {
		return !slices.ContainsFunc(alts, func(alt *value.V) bool { return !isIdentity(alt) }) && v.Holds(value.Pids|value.Refs)
	}
	return v.Single()
}

func updateMap(c *call) {
	d, maps := c.d, c.maps(0)
	for i := 1; i < len(c.args); i += 2 {
		key, exact := c.args[i], c.at.Exact[i/2]
		var next []*value.V
		for _, m := range maps {
			if exact {
				found, missing := d.Get(m, key)
				if missing {
					c.fails(d.Tuple(d.Atom("badkey"), key))
				}
				if found == nil {
					continue
				}
			}
			switch ways := d.Update(m, key, c.args[i+1]); {
			case exact: // the size stays, which is the first way
				next = append(next, ways[0])
			case len(maps) > 2:
				next = append(next, d.JoinAll(ways))
			default:
				next = append(next, ways...)
			}
		}
		maps = next
	}
	for _, m := range maps {
		if c.args[0].Written && c.at.Args[0].Lit != nil {
			m = d.Written(m)
		}
		c.returns(m)
	}
}

// buildKnownBits builds a bitstring of known parts, if they are.
func buildKnownBits(c *call, regs []*value.V) bool {
	known := true
	built, err := builtin.Build(c.at.Segments, func(o ir.Operand) term.Term {
		if o.Lit != nil {
			return o.Lit
		}
		t, ok := value.Concrete(regs[o.Reg])
		if !ok {
			c.d.Blame(regs[o.Reg])
			known, t = false, term.Nil{}
		}
		return t
	})
	if known && err == nil {
		c.returns(c.d.Literal(built, false))
	}
	return known && err == nil
}

// buildBits follows only whether a bitstring of unknown parts is a binary.
func buildBits(c *call, regs []*value.V) {
	if buildKnownBits(c, regs) {
		return
	}
	safe, whole, bits := true, true, 0
	for i := range c.at.Segments {
		s := &c.at.Segments[i]
		v := c.a.code.operand(&s.Value, regs)
		size, fixed := s.Size.Lit.(term.Int)
		switch {
		case s.Type >= ir.SegUTF8:
			safe = safe && v.Kind == value.Int && v.Lo >= 0 && v.Hi < 0xD800
		case s.Size.Lit == term.Atom("all"):
			safe = safe && s.Unit <= 8 && 8%s.Unit == 0 && v.Only(value.Binaries)
			whole = whole && (s.Unit%8 == 0 || v.Only(value.Binaries))
		case fixed:
			safe = safe && size >= 0 && s.Type == ir.SegInteger && v.Only(value.Ints)
			bits += int(size%8) * s.Unit
		default:
			safe, whole = false, whole && s.Unit%8 == 0
		}
	}
	if !safe {
		c.badarg()
	}
	if whole && bits%8 == 0 {
		c.returns(c.d.Any(value.Binaries))
	} else {
		c.returns(c.d.Any(value.Bitstrings))
	}
}

// drain adds to a history what an instruction has had to guess.
func (x *activation) drain(in *ir.Instr, known history) history {
	for i := range x.a.d.Losses {
		x.a.d.Losses[i].Library = x.fn.Module.Origin == ir.Library
	}
	after := x.a.blame.drain(known)
	if after.blame != known.blame && x.fn.Module.Origin == ir.Project {
		after.blame.At = in
	}
	return after
}
