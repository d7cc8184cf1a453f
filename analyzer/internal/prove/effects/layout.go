package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A layout is what the text of a function says, whoever runs it.
type layout struct {
	// joins marks the instructions at which paths meet.
	joins []bool
	// head marks those from which the function may find that it has no clause.
	head []bool
	// executed marks those that may run.
	executed []bool
	// sources says where each register's value comes from.
	sources []source
	// targets and literals have what the instructions that have run call, and their constant arguments.
	targets  []*target
	literals [][]*value
	// computes says that the function calls one whose module it computes.
	computes bool
	// selections has, for each receive that has run, the registers from before it that its clauses test.
	selections map[*ir.Instr][]ir.Reg
}

// A source is the one instruction that writes a register, or nil. If that is a
// match, the register may be the part of another that a path of tuples leads to.
type source struct {
	by     *ir.Instr
	writes int
	isPart bool
	whole  ir.Reg
	path   []index
}

// An index is a place in the tuples of a size.
type index struct{ size, at int }

var applyByName = ir.MFA{Module: "erlang", Name: "apply", Arity: 3}

func (a *analysis) layoutOf(fn *ir.Func) *layout {
	l := a.code[fn]
	if l == nil {
		l = newLayout(fn)
		a.code[fn], a.entered = l, append(a.entered, fn)
		a.noteModule(fn.Module)
		for name := range fn.Module.Records {
			a.recordNames[name] = true
		}
	}
	return l
}

func newLayout(fn *ir.Func) *layout {
	l := &layout{joins: make([]bool, len(fn.Code)), head: make([]bool, len(fn.Code)), sources: make([]source, len(fn.Regs))}
	l.executed = make([]bool, len(fn.Code))
	l.targets, l.literals = make([]*target, len(fn.Code)), make([][]*value, len(fn.Code))
	entered := make([]bool, len(fn.Code))
	var written []ir.Reg
	for _, in := range slices.Backward(fn.Code) {
		l.head[in.Index] = in.NoClause
		for _, next := range [...]*ir.Instr{in.Next, in.Else, in.Catch} {
			if next != nil {
				l.joins[next.Index] = l.joins[next.Index] || entered[next.Index] || next == in.Catch || in.Op == ir.OpAccept
				entered[next.Index], l.head[in.Index] = true, l.head[in.Index] || l.head[next.Index]
			}
		}
		l.computes = l.computes || in.Op == ir.OpCallDynamic || in.Op == ir.OpCall && in.Callee == applyByName
		written = in.AppendWrites(written[:0])
		for _, r := range written {
			l.sources[r].by = in
			l.sources[r].writes++
		}
		for i, p := range in.Patterns {
			l.noteParts(p, source{isPart: in.Args[i].Lit == nil, whole: in.Args[i].Reg})
		}
	}
	for r, s := range l.sources {
		if s.writes != 1 {
			l.sources[r] = source{}
		}
	}
	for _, in := range fn.Code {
		if l.splits(in) {
			l.joins[in.Next.Index] = true
		}
	}
	return l
}

func (l *layout) noteParts(p *ir.Pattern, from source) {
	switch p.Kind {
	case ir.PatBind:
		s := &l.sources[p.Reg]
		if s.isPart, s.whole, s.path = from.isPart, from.whole, from.path; len(p.Sub) > 0 {
			l.noteParts(p.Sub[0], source{isPart: true, whole: p.Reg})
		}
	case ir.PatTuple:
		for i, sub := range p.Sub {
			part := from
			part.path = append(slices.Clip(from.path), index{len(p.Sub), i})
			l.noteParts(sub, part)
		}
	}
}

// splits says whether in may take apart a tuple such as {M, F, A}, whose parts must
// stay together.
func (l *layout) splits(in *ir.Instr) bool {
	if !l.computes || in.Op != ir.OpMatch || len(in.Patterns) != 1 {
		return false
	}
	p := bare(in.Patterns[0])
	return p.Kind == ir.PatTuple && len(p.Sub) >= 2 && len(p.Sub) <= 3 && p.Sub[0].Kind == ir.PatBind
}

// tested lists the registers that are bound before a receive and read by its selection.
func (l *layout) tested(receive *ir.Instr) []ir.Reg {
	regs, known := l.selections[receive]
	if known {
		return regs
	}
	seen := map[*ir.Instr]bool{nil: true}
	for work := []*ir.Instr{receive.Next}; len(work) > 0; work = work[1:] {
		if in := work[0]; !seen[in] && in.Op != ir.OpAccept {
			seen[in], regs, work = true, in.AppendReads(regs), append(work, in.Successors()...)
		}
	}
	slices.Sort(regs)
	regs = slices.DeleteFunc(slices.Compact(regs), func(r ir.Reg) bool { return !slices.Contains(receive.Live, r) })
	if l.selections == nil {
		l.selections = map[*ir.Instr][]ir.Reg{}
	}
	l.selections[receive] = regs
	return regs
}
