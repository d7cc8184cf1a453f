package lower

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A dest says what becomes of the values of an expression.
type dest struct {
	kind destKind
	regs []ir.Reg // for toRegs
	fail *edges   // for toBranch
}

type destKind uint8

const (
	toCaller  destKind = iota // the value is returned
	toRegs                    // the values are written to regs
	toNowhere                 // the values are dropped
	toBranch                  // in a guard: true goes on; any other value, like an exception, goes to fail
)

// expr lowers n and gives its values to d.
func (b *builder) expr(n core.Node, d dest) {
	if !b.reachable() {
		return
	}
	defer b.at(n)()
	switch n := n.(type) {
	case *core.Var, *core.Literal:
		b.deliver(d, b.value(n))
	case *core.Values:
		b.deliver(d, b.valueOfEach(n.Elems)...)
	case *core.Tuple, *core.List, *core.Map, *core.Bits, *core.Fun:
		b.construct(n, d)
	case *core.Block:
		b.block(n, d)
	case *core.Letrec:
		b.letrec(n, d)
	case *core.Case:
		b.caseOf(n, d)
	case *core.Apply:
		b.apply(n, d)
	case *core.Call:
		b.call(n, d)
	case *core.Primop:
		b.primop(n, d)
	case *core.Try:
		b.try(n, d)
	case *core.Catch:
		b.catch(n, d)
	case *core.Unknown:
		b.unsupported("the Core Erlang construct " + n.What)
	default:
		b.malformed("a pattern stands for an expression in %s", b.fn.MFA())
	}
}

// values lowers n, which has count values, and returns where they are.
func (b *builder) values(n core.Node, count int) []ir.Operand {
	if results, ok := b.receiveResults(n); ok && len(results) == count {
		return results
	}
	if many, ok := n.(*core.Values); ok && len(many.Elems) == count {
		return b.valueOfEach(many.Elems)
	}
	if count == 1 {
		return []ir.Operand{b.value(n)}
	}
	regs := b.newRegs(count)
	b.expr(n, dest{kind: toRegs, regs: regs})
	return operands(regs)
}

// value lowers n, which has one value, and returns where it is.
func (b *builder) value(n core.Node) ir.Operand {
	if !b.reachable() {
		return atom("undefined") // for code that is not emitted
	}
	defer b.at(n)()
	switch n := n.(type) {
	case *core.Literal:
		return literal(n.Value)
	case *core.Var:
		return b.variable(n.Name)
	case *core.Block:
		defer b.enter()()
		b.steps(n.Steps)
		return b.value(n.Body)
	case *core.Letrec:
		if !n.Goto {
			defer b.enter()()
			b.defineFuncs(n)
			return b.value(n.Body)
		}
	case *core.Tuple, *core.List, *core.Map, *core.Bits, *core.Fun:
		in, constant := b.construction(n)
		if constant != nil {
			return literal(constant)
		}
		return b.compute(in)
	}
	reg := b.newReg()
	b.expr(n, dest{kind: toRegs, regs: []ir.Reg{reg}})
	return ir.Operand{Reg: reg}
}

func (b *builder) valueOfEach(nodes []core.Node) []ir.Operand {
	out := make([]ir.Operand, len(nodes))
	for i, n := range nodes {
		out[i] = b.value(n)
	}
	return out
}

func (b *builder) variable(name core.Name) ir.Operand {
	found := b.lookup(name)
	switch {
	case found.label != nil:
		b.malformed("a label is used as a value in %s", b.fn.MFA())
	case found.test != nil:
		return b.value(b.use(found.test))
	case found.fn != nil:
		return b.compute(&ir.Instr{Op: ir.OpClosure, Func: found.fn, Args: operands(found.captured)})
	}
	return found.value
}

// compute emits in with a new register for its result.
func (b *builder) compute(in *ir.Instr) ir.Operand {
	in.Dst = b.newRegs(1)
	b.emit(in)
	return ir.Operand{Reg: in.Dst[0]}
}

// produce emits in, which has one result, and gives that to d.
func (b *builder) produce(in *ir.Instr, d dest) {
	switch {
	case d.kind == toCaller && in.Op.IsCall():
		in.Tail = true
		b.emit(in)
	case d.kind == toRegs && len(d.regs) == 1:
		in.Dst = d.regs
		b.emit(in)
	default:
		b.deliver(d, b.compute(in))
	}
}

// deliver gives values that are already computed to d.
func (b *builder) deliver(d dest, values ...ir.Operand) {
	switch {
	case d.kind == toNowhere:
	case d.kind == toRegs && len(values) == len(d.regs):
		if len(values) > 0 {
			b.emit(&ir.Instr{Op: ir.OpMove, Dst: d.regs, Args: values})
		}
	case d.kind == toCaller && len(values) == 1:
		b.emit(&ir.Instr{Op: ir.OpReturn, Args: values})
	case d.kind == toBranch && len(values) == 1:
		b.require(values[0], term.True, d.fail)
	default:
		b.unsupported("an expression with the wrong number of values")
	}
}

func (b *builder) block(n *core.Block, d dest) {
	defer b.enter()()
	if d.kind == toBranch {
		b.guardSteps(n, d)
	} else {
		b.steps(n.Steps)
	}
	b.expr(n.Body, d)
}

func (b *builder) steps(steps []core.Step) {
	for _, step := range steps {
		b.step(step)
	}
}

func (b *builder) step(step core.Step) {
	if step.Effect {
		b.expr(step.Arg, dest{kind: toNowhere})
	} else if v, ok := step.Arg.(*core.Var); ok && len(step.Vars) == 1 && v.Name.Arity >= 0 {
		// A variable that names a function stays that function, and is called directly.
		b.push(step.Vars[0], b.lookup(v.Name))
	} else {
		b.bindAll(step.Vars, b.values(step.Arg, len(step.Vars)))
	}
}

func (b *builder) construct(n core.Node, d dest) {
	if in, constant := b.construction(n); constant != nil {
		b.deliver(d, literal(constant))
	} else {
		b.produce(in, d)
	}
}

// construction lowers the parts of n. It returns n's value if that is constant,
// and otherwise the instruction that builds it.
func (b *builder) construction(n core.Node) (*ir.Instr, term.Term) {
	switch n := n.(type) {
	case *core.Tuple:
		args := b.valueOfEach(n.Elems)
		if elems, ok := constants(args); ok {
			return nil, term.Tuple(elems)
		}
		return &ir.Instr{Op: ir.OpTuple, Args: args}, nil
	case *core.List:
		args := append(b.valueOfEach(n.Elems), b.value(n.Tail))
		if elems, ok := constants(args); ok {
			return nil, term.Prepend(elems[:len(n.Elems)], elems[len(n.Elems)])
		}
		return &ir.Instr{Op: ir.OpList, Args: args}, nil
	case *core.Map:
		return b.mapUpdate(n)
	case *core.Bits:
		in := &ir.Instr{Op: ir.OpBits}
		for _, s := range n.Segments {
			value := b.value(s.Value)
			in.Segments = append(in.Segments, segment(s, value, b.value(s.Size)))
		}
		return in, nil
	}
	return b.lambda(n.(*core.Fun)), nil
}

func (b *builder) mapUpdate(n *core.Map) (*ir.Instr, term.Term) {
	in := &ir.Instr{Op: ir.OpMap, Args: []ir.Operand{b.value(n.Base)}}
	for _, pair := range n.Pairs {
		in.Args = append(in.Args, b.value(pair.Key), b.value(pair.Value))
		in.Exact = append(in.Exact, pair.Exact)
	}
	base, isMap := in.Args[0].Lit.(*term.Map)
	parts, isConstant := constants(in.Args[1:])
	if !isMap || !isConstant || slices.Contains(in.Exact, true) {
		return in, nil
	}
	pairs := slices.Clone(base.Pairs())
	for pair := range slices.Chunk(parts, 2) {
		pairs = append(pairs, term.Pair{Key: pair[0], Value: pair[1]})
	}
	return nil, term.NewMap(pairs...)
}

func segment(s core.Segment, value, size ir.Operand) ir.Segment {
	return ir.Segment{Type: s.Type, Value: value, Size: size, Unit: s.Unit, Signed: s.Signed, Little: s.Little}
}
