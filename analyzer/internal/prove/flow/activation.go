package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A path is one way through a function, up to some instruction.
type path struct {
	regs    []*value.V
	history history
	// order lists what comparisons have shown of pairs of registers.
	order []ordering
}

func (x *activation) fork(p path) path {
	x.a.meter.allocated(len(p.regs))
	return path{slices.Clone(p.regs), p.history, p.order}
}

type exitKind uint8

const (
	exitReturn exitKind = iota // with value
	exitRaise                  // with class and value
	exitCall                   // to callee, which needs a process
	exitStand                  // at an instruction that needs a process, or ends a selection
)

// An exit is a path that has left an activation.
type exit struct {
	path
	kind         exitKind
	at           *ir.Instr
	class, value *value.V
	callee       callee
}

// An activation runs the body of one function, which has no loops, up to where
// it returns, raises or needs a process.
type activation struct {
	a  *analysis
	fn *ir.Func
	// self is the pid of the process, or nil in a summary.
	self *value.V
	// counting says that sizes are followed.
	counting bool
	// keep lists registers whose values are wanted at the exits, live or not.
	keep []ir.Reg
	// headOnly ends a path at the first call of anything but a pure primitive.
	headOnly bool
	// given, if set, lists registers whose pids and references are taken to equal whatever they may equal.
	given []ir.Reg

	executed []bool
	pending  []waiting // by descending index
	exits    []exit
}

type waiting struct {
	at    *ir.Instr
	paths []path
}

func (a *analysis) activate(c *Class, fn *ir.Func) *activation {
	return &activation{a: a, fn: fn, self: a.classes.self(c), counting: a.sizes.followedIn(c)}
}

// call starts the activation with the arguments and captured values.
func (x *activation) call(args []*value.V, known history) *activation {
	x.a.code.reach(x.fn)
	x.a.meter.allocated(len(x.fn.Regs))
	regs := make([]*value.V, len(x.fn.Regs))
	copy(regs, args)
	x.goTo(x.fn.Code[0], path{regs: regs, history: known})
	return x
}

func (x *activation) goTo(in *ir.Instr, p path) {
	i := len(x.pending)
	for i > 0 && x.pending[i-1].at.Index < in.Index {
		i--
	}
	if i > 0 && x.pending[i-1].at == in {
		x.pending[i-1].paths = append(x.pending[i-1].paths, p)
	} else {
		x.pending = slices.Insert(x.pending, i, waiting{in, []path{p}})
	}
}

func (x *activation) run() []exit {
	x.executed = x.a.code.executed[x.fn]
	for len(x.pending) > 0 {
		next := x.pending[len(x.pending)-1]
		x.pending = x.pending[:len(x.pending)-1]
		for _, p := range x.thin(next.at, next.paths) {
			x.a.meter.tick()
			x.execute(next.at, p)
		}
	}
	return x.exits
}

// The numbers of paths at one instruction past which they are merged by their
// keys, by coarse keys, and altogether.
const freePaths, keyedPaths, coarsePaths = 6, 64, 256

// keyedRegisters is like keyedPaths, for the live registers of all paths together.
const keyedRegisters = 256

// thin merges paths that have met.
func (x *activation) thin(in *ir.Instr, paths []path) []path {
	if len(paths) == 1 {
		return paths
	}
	d := x.a.d
	paths = x.merge(in, paths, func(v *value.V, _ *precision.Slot) value.Key { return value.Key(v.ID) })
	if len(paths) > freePaths {
		paths = x.merge(in, paths, func(v *value.V, s *precision.Slot) value.Key { return d.Key(v, s, precision.Auto) })
	}
	if len(paths) > keyedPaths || len(paths) > 2 && len(paths)*len(in.Live) > keyedRegisters {
		paths = x.merge(in, paths, func(v *value.V, s *precision.Slot) value.Key { return d.Key(v, s, value.Coarse) })
	}
	if len(paths) > coarsePaths {
		paths = x.merge(in, paths, func(*value.V, *precision.Slot) value.Key { return 0 })
	}
	return paths
}

func (x *activation) merge(in *ir.Instr, paths []path, key func(*value.V, *precision.Slot) value.Key) []path {
	d, slots := x.a.d, x.a.slots.ofFunc(x.fn)
	merged := paths[:0]
	indexes, k := map[value.Key]int{}, make([]value.Key, len(in.Live))
	for _, p := range paths {
		for i, r := range in.Live {
			k[i] = key(p.regs[r], slots[r])
		}
		whole := d.Compound(k...)
		i, met := indexes[whole]
		if !met {
			indexes[whole], merged = len(merged), append(merged, p)
			continue
		}
		into := &merged[i]
		into.history = into.history.or(p.history)
		into.order = slices.DeleteFunc(slices.Clone(into.order), func(o ordering) bool { return !slices.Contains(p.order, o) })
		for _, regs := range [...][]ir.Reg{in.Live, x.keep} {
			for _, r := range regs {
				into.regs[r] = d.JoinAt(into.regs[r], p.regs[r], slots[r])
			}
		}
	}
	return merged
}

// runAlone runs a function without a process. Its exits keep the arguments.
func (a *analysis) runAlone(fn *ir.Func, args []*value.V) []exit {
	x := &activation{a: a, fn: fn}
	for i := range fn.Arity {
		x.keep = append(x.keep, ir.Reg(i))
	}
	return x.call(args, history{}).run()
}
