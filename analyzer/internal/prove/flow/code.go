package flow

import (
	"cmp"
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

type recordKey struct {
	tag   string
	arity int
}

// code holds what is known of the program's text.
type code struct {
	*setting
	work *worklist

	// executed marks, for each function that has been entered, the instructions that have run.
	executed map[*ir.Func][]bool
	entered  []*ir.Func
	// project lists the modules of the project that have been entered.
	project  growingList[*ir.Module]
	records  map[recordKey][]string
	literals map[*ir.Operand]*value.V
	saves    map[*ir.Instr][]ir.Reg
	exported map[*ir.Module][]*ir.Func
	// mentions has the atoms of the first scanned functions of entered.
	mentions map[term.Atom]map[ir.Origin]bool
	scanned  int
	matched  map[*ir.Func][]int64
	// wide holds the functions that have more than maxFan edges through them.
	wide     map[*ir.Func]bool
	captures map[*ir.Func][]store
	// folded holds captured values that are on their way to captures.
	folded []callee
}

func (k *code) reach(fn *ir.Func) {
	if k.executed[fn] != nil {
		return
	}
	k.executed[fn], k.entered = make([]bool, len(fn.Code)), append(k.entered, fn)
	m := fn.Module
	if m.Origin == ir.Project && !slices.Contains(k.project.items, m) {
		k.project.add(k.work, m)
	}
	for tag, fields := range m.Records {
		if m.Origin == ir.Model { // whose records hold control state, to be kept apart
			fields = []string{}
		}
		if key := (recordKey{tag, len(m.Records[tag]) + 1}); k.records[key] == nil {
			k.records[key] = fields
		}
	}
}

// Fields implements [value.Host].
func (k *code) Fields(tag string, arity int) []string { return k.records[recordKey{tag, arity}] }

// Fold implements [value.Host]. The values are stored later, since storing them
// may fold other funs.
func (k *code) Fold(fn *ir.Func, captured []*value.V) {
	k.folded = append(k.folded, callee{fn: fn, args: captured})
	k.work.hide(captured...)
}

func (k *code) capturesOf(fn *ir.Func) []store {
	if k.captures[fn] == nil {
		k.captures[fn] = make([]store, fn.Free)
	}
	return k.captures[fn]
}

func (k *code) storeCaptures() {
	for len(k.folded) > 0 {
		f := k.folded[0]
		k.folded = k.folded[1:]
		for i, v := range f.args {
			k.capturesOf(f.fn)[i].add(k.work, v, k.d.VariableSlot(f.fn, f.fn.Arity+i))
		}
	}
}

// captured returns what a local fun holds, or false if that is not known yet.
func (k *code) captured(fun *value.V) ([]*value.V, bool) {
	if !fun.Folded {
		return fun.Sub, true
	}
	values := make([]*value.V, fun.Code.Free)
	for i := range values {
		if values[i] = k.capturesOf(fun.Code)[i].get(k.work); values[i] == nil {
			return nil, false
		}
	}
	return values, true
}

// operand evaluates an operand of an instruction.
func (k *code) operand(o *ir.Operand, regs []*value.V) *value.V {
	if o.Lit == nil {
		return regs[o.Reg]
	}
	v := k.literals[o]
	if v == nil {
		v = k.d.Literal(o.Lit, true)
		k.literals[o] = v
	}
	return v
}

func (k *code) operands(in *ir.Instr, regs []*value.V) []*value.V {
	values := make([]*value.V, len(in.Args))
	for i := range in.Args {
		values[i] = k.operand(&in.Args[i], regs)
	}
	return values
}

func (k *code) exports(m *ir.Module) []*ir.Func {
	if k.exported[m] == nil {
		k.exported[m] = slices.SortedFunc(maps.Values(m.Exports), func(f, g *ir.Func) int { return cmp.Compare(f.Index, g.Index) })
	}
	return k.exported[m]
}

// projectModule returns the module of the project that v names, or nil.
func (k *code) projectModule(v *value.V) *ir.Module {
	if name, isAtom := v.AtomName(); isAtom {
		if m := k.Program.Module(name); m != nil && m.Origin == ir.Project {
			return m
		}
	}
	return nil
}

// saved lists the registers that are live across a call.
func (k *code) saved(call *ir.Instr) []ir.Reg {
	regs, known := k.saves[call]
	if !known {
		for _, r := range call.Live {
			if slices.Contains(call.Next.Live, r) || call.Catch != nil && slices.Contains(call.Catch.Live, r) {
				regs = append(regs, r)
			}
		}
		k.saves[call] = regs
	}
	return regs
}

// maxMatchedIntegers bounds the integers that each get a summary of one function.
const maxMatchedIntegers = 3

// integersMatchedIn lists the first integers that are whole patterns in fn. Its later
// clauses often rely on not being given those.
func (k *code) integersMatchedIn(fn *ir.Func) []int64 {
	found, known := k.matched[fn]
	if !known {
		for _, in := range fn.Code {
			for _, p := range in.Patterns {
				if n, isInt := p.Lit.(term.Int); isInt && len(found) < maxMatchedIntegers && !slices.Contains(found, int64(n)) {
					found = append(found, int64(n))
				}
			}
		}
		k.matched[fn] = found
	}
	return found
}
