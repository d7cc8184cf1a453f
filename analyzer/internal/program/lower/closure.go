package lower

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
)

// lambda lowers a fun expression and returns the instruction that makes it.
func (b *builder) lambda(fun *core.Fun) *ir.Instr {
	in := &ir.Instr{Op: ir.OpClosure}
	if b.reachable() {
		captured := b.captures(fun)
		in.Func, in.Args = b.nestedFunc("fun", fun), operands(captured)
		b.buildNested(in.Func, fun, captured)
	}
	return in
}

func (b *builder) letrec(n *core.Letrec, d dest) {
	defer b.enter()()
	if n.Goto {
		b.labels(n, d)
		return
	}
	b.defineFuncs(n)
	b.expr(n.Body, d)
}

func (b *builder) defineFuncs(n *core.Letrec) {
	funs := make([]*core.Fun, len(n.Defs))
	for i, def := range n.Defs {
		funs[i] = def.Fun
	}
	captured := b.captures(funs...)
	members := make([]*ir.Func, len(n.Defs))
	for i, def := range n.Defs {
		members[i] = b.nestedFunc(def.Name.String(), def.Fun)
		b.push(core.FuncName(def.Name), binding{fn: members[i], captured: captured})
	}
	for i, member := range members {
		b.buildNested(member, funs[i], captured)
	}
}

func (b *builder) nestedFunc(kind string, fun *core.Fun) *ir.Func {
	defer b.at(fun)()
	top := b.fn.Top()
	name := fmt.Sprintf("-%s/%d-%s-%d-", top.Name, top.Arity, kind, b.lambdas)
	b.lambdas++
	return b.newFunc(name, top, fun, b.pos)
}

// captures lists the registers that funs need from the current function: those
// that they mention, and those captured by the functions that they mention.
func (b *builder) captures(funs ...*core.Fun) []ir.Reg {
	var regs []ir.Reg
	for _, fun := range funs {
		for _, name := range fun.Mentions {
			switch found, ok := b.find(name); {
			case found.fn != nil:
				regs = append(regs, found.captured...)
			case ok && found.isRegister():
				regs = append(regs, found.value.Reg)
			}
		}
	}
	slices.Sort(regs)
	return slices.Compact(regs)
}

// buildNested lowers fun as fn, in the current scope with its registers renamed.
func (b *builder) buildNested(fn *ir.Func, fun *core.Fun, captured []ir.Reg) {
	inner := b.newBuilder(fn, fun)
	fn.Free = len(captured)
	for _, reg := range captured {
		fn.Regs = append(fn.Regs, b.fn.Regs[reg])
	}
	rename := func(outer ir.Reg) ir.Reg {
		i, _ := slices.BinarySearch(captured, outer)
		return ir.Reg(fn.Arity + i)
	}
	for _, name := range fun.Mentions {
		found, visible := b.find(name)
		if _, bound := inner.find(name); bound || !visible || found.label != nil || found.test != nil {
			continue
		}
		if found.isRegister() {
			found.value.Reg = rename(found.value.Reg)
		}
		found.captured = slices.Clone(found.captured)
		for i, reg := range found.captured {
			found.captured[i] = rename(reg)
		}
		inner.push(name, found)
	}
	inner.build(fun)
}
