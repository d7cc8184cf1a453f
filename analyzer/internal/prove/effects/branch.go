package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

func (f *frame) match(in *ir.Instr) {
	args := f.args(in)
	matched := make([]*value, len(args))
	for i, p := range in.Patterns {
		if matched[i] = f.matching(args[i], p); matched[i] == nil || f.sieve != nil && f.sieve.refuses(in, i) {
			if in.Else != nil {
				f.branch(in, wentElse, in.Else)
			}
			return
		}
	}
	if s := matched[0:min(1, len(matched))]; f.sieve == nil && f.layout.splits(in) && s[0].kinds == 0 && len(s[0].shapes) > 1 {
		token := f.token
		for _, tuple := range s[0].shapes {
			f.token = tuple.tag()
			f.succeed(in, []*value{f.shaped(tuple)})
		}
		f.token = token
	} else {
		f.succeed(in, matched)
	}
	if in.Else != nil {
		f.fail(in, args)
	}
}

func (f *frame) succeed(in *ir.Instr, matched []*value) {
	mark := len(f.trail)
	for i, p := range in.Patterns {
		f.bind(matched[i], p)
	}
	for i, v := range matched {
		f.narrow(in, in.Args[i], v)
	}
	f.proceed(in, wentOn, in.Next, mark)
}

// proceed follows a way that narrowing has left possible, and then takes the narrowing back.
func (f *frame) proceed(in *ir.Instr, how way, next *ir.Instr, mark int) {
	if !f.impossible {
		f.branch(in, how, next)
	}
	f.impossible = false
	f.undo(mark)
}

// fail follows the terms that do not match. Where several parts may be the one
// that fails, only a sieve tries each.
func (f *frame) fail(in *ir.Instr, args []*value) {
	type failure struct {
		arg   int
		value *value
	}
	var failures []failure
	for i, p := range in.Patterns {
		for _, v := range f.failing(args[i], p) {
			failures = append(failures, failure{i, v})
		}
	}
	if len(failures) > 1 && (f.sieve == nil || f.sieve.isSpent(f)) {
		whole := failures[0]
		for _, other := range failures[1:] {
			if other.arg != whole.arg {
				f.branch(in, wentElse, in.Else)
				return
			}
			whole.value = f.join(whole.value, other.value)
		}
		failures = []failure{whole}
	}
	for _, failed := range failures {
		mark := len(f.trail)
		f.narrow(in, in.Args[failed.arg], failed.value)
		f.proceed(in, wentElse, in.Else, mark)
	}
}

// narrow notes that an operand has only the terms of v past a match, and what
// that says of the values that it came from.
func (f *frame) narrow(at *ir.Instr, o ir.Operand, v *value) {
	if o.Lit != nil {
		return
	}
	// What is not live may be left from another path.
	if _, live := slices.BinarySearch(at.Live, o.Reg); !live {
		return
	}
	was := f.regs[o.Reg]
	if was == nil {
		return
	}
	if f.impossible = f.impossible || v == nil; v == was || v == nil || f.sieve != nil && f.sieve.isSpent(f) {
		return
	}
	f.trail, f.regs[o.Reg] = append(f.trail, saved{o.Reg, was}), v
	f.narrowSource(at, o.Reg, v)
}

func (f *frame) narrowSource(at *ir.Instr, r ir.Reg, v *value) {
	switch s := f.layout.sources[r]; {
	case s.isPart:
		if _, live := slices.BinarySearch(at.Live, s.whole); live && f.regs[s.whole] != nil {
			f.narrow(at, ir.Operand{Reg: s.whole}, f.withPart(f.regs[s.whole], s.path, v))
		} else if f.layout.sources[s.whole].isPart && len(s.path) == 0 {
			f.narrowSource(at, s.whole, v)
		}
	case s.by != nil && s.by.Op == ir.OpCall && s.by.Callee.Module == "erlang":
		f.narrowOperands(at, s.by, v)
	}
}

// withPart covers the terms in whole that have a term of part where a path leads.
func (f *frame) withPart(whole *value, path []index, part *value) *value {
	if len(path) == 0 {
		return f.meet(part, whole)
	}
	var narrowed *value
	others := slices.DeleteFunc(slices.Clone(whole.shapes), func(s *shape) bool {
		if s.kind() != kTuple || len(s.parts) != path[0].size {
			return false
		}
		narrowed = f.join(narrowed, f.replace(s, path[0].at, f.withPart(s.parts[path[0].at], path[1:], part)))
		return true
	})
	return f.join(narrowed, f.union(whole.kinds, whole.leaves, others, whole.inner))
}

// narrowOperands narrows the operands of a call of a guard function whose result is known.
func (f *frame) narrowOperands(at, test *ir.Instr, result *value) {
	// learn changes an operand. If it is dead, all that is known of it is what a part of something live has.
	learn := func(i int, change func(*value) *value) {
		o := test.Args[i]
		if v := f.current(at, o); v != nil && o.Lit == nil {
			if _, live := slices.BinarySearch(at.Live, o.Reg); live {
				f.narrow(at, o, change(v))
			} else if changed := change(v); changed == nil {
				f.impossible = true
			} else if changed != v && (f.sieve == nil || !f.sieve.isSpent(f)) {
				f.narrowSource(at, o.Reg, changed)
			}
		}
	}
	name, holds := test.Callee.Name, result == f.yes
	if result != f.yes && result != f.no {
		return
	}
	switch k := typeTests[name]; {
	case k != 0 && len(test.Args) == 1 && holds:
		learn(0, func(v *value) *value { return f.restrict(v, k) })
	case k != 0 && len(test.Args) == 1:
		learn(0, func(v *value) *value { return f.restrict(v, ^k) })
	case name == "is_function" && holds:
		learn(0, func(v *value) *value { return f.restrict(v, kFuns) })
	case name == "is_record" && len(test.Args) == 3 && test.Args[1].Lit != nil && test.Args[2].Lit != nil:
		if p := f.recordPattern(f.arg(test, 1), f.arg(test, 2)); p != nil && holds {
			learn(0, func(v *value) *value { return f.matching(v, p) })
		} else if p != nil {
			learn(0, func(v *value) *value { return f.joinAll(f.failing(v, p)...) })
		}
	case name == "not":
		learn(0, func(v *value) *value { return f.without(v, result) })
	case name == "and" && holds, name == "or" && !holds:
		for i := range 2 {
			learn(i, func(v *value) *value { return f.meet(result, v) })
		}
	case name == "=:=" || name == "==" || name == "=/=" || name == "/=":
		equal, exact := holds == (name == "=:=" || name == "=="), len(name) == 3
		for i := range 2 {
			if other := f.current(at, test.Args[1-i]); other != nil && !equal {
				learn(i, func(v *value) *value { return f.without(v, other) })
			} else if other != nil && (exact || !other.may(kNumbers|kWild)) {
				learn(i, func(v *value) *value { return f.meet(v, other) })
			}
		}
	}
}

// current returns what an operand has at an instruction, or nil if that has been forgotten.
func (f *frame) current(at *ir.Instr, o ir.Operand) *value {
	if o.Lit != nil {
		return f.literal(o.Lit)
	}
	if _, live := slices.BinarySearch(at.Live, o.Reg); live || f.sieve != nil || f.isFresh(at, o.Reg) {
		return f.regs[o.Reg]
	}
	return nil
}

// isFresh says whether a register was read on the way to an instruction since paths last met.
func (f *frame) isFresh(at *ir.Instr, r ir.Reg) bool {
	code := f.act.fn.Code
	for i := at.Index; i > 0 && i > at.Index-4 && !f.layout.joins[i] && code[i-1].Next == code[i]; i-- {
		if _, live := slices.BinarySearch(code[i-1].Live, r); live {
			return true
		}
	}
	return false
}
