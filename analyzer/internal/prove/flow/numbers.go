package flow

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

type rangeOp func(d *value.Domain, a, b *value.V) *value.V

func init() {
	anyInteger := func(d *value.Domain, a, b *value.V) *value.V {
		d.Blame(a)
		d.Blame(b)
		return d.Any(value.Ints)
	}
	pure("+", additive((*value.Domain).Add, 1), 2)
	pure("-", additive((*value.Domain).Subtract, -1), 2)
	pure("*", arithmetic((*value.Domain).Multiply, value.Numbers), 2)
	pure("div", division((*value.Domain).Divide), 2)
	pure("rem", division((*value.Domain).Remainder), 2)
	pure("band", arithmetic((*value.Domain).BitAnd, value.Ints), 2)
	pure("bor", arithmetic(anyInteger, value.Ints), 2)
	pure("bxor", arithmetic(anyInteger, value.Ints), 2)
	pure("-", func(c *call) {
		c.with([]*value.V{c.d.Integer(0), c.args[0]}, arithmetic((*value.Domain).Subtract, value.Numbers))
	}, 1)
	pure("abs", absolute, 1)
}

// arithmetic defines an operator on ranges. Floats are not followed, and may overflow.
func arithmetic(op rangeOp, types value.Types) func(*call) {
	return func(c *call) {
		if c.args[0].Only(value.Ints) && c.args[1].Only(value.Ints) && c.evaluate() {
			return
		}
		d := c.d
		x, y := c.need(0, types, "badarith"), c.need(1, types, "badarith")
		if x == nil || y == nil {
			return
		}
		var result *value.V
		if x.May(value.Ints) && y.May(value.Ints) {
			result = op(d, d.IntPart(x), d.IntPart(y))
		}
		if x.May(value.Floats) || y.May(value.Floats) {
			c.fails(d.Atom("badarith"))
			result = d.Join(result, d.Any(value.Floats))
		}
		c.returns(result)
	}
}

// additive defines + or -, which keep a symbolic size when the other operand is a constant.
func additive(op rangeOp, sign int64) func(*call) {
	plain := arithmetic(op, value.Numbers)
	return func(c *call) {
		x, y := c.args[0], c.args[1]
		if sign > 0 && x.Single() {
			x, y = y, x
		}
		if x.Symbolic.Base != 0 && x.Kind == value.Int && y.Kind == value.Int && y.Single() {
			c.returns(c.shifted(op(c.d, x, y), x, sign*y.Lo))
		} else {
			plain(c)
		}
	}
}

func division(op rangeOp) func(*call) {
	divide := arithmetic(op, value.Ints)
	return func(c *call) {
		zero := c.d.Integer(0)
		if c.args[1] != zero {
			divide(c)
		}
		if c.d.Meet(c.args[1], zero) != nil {
			c.d.Blame(c.args[1])
			c.fails(c.d.Atom("badarith"))
		}
	}
}

func absolute(c *call) {
	d, x := c.d, c.need(0, value.Numbers, "badarg")
	if x.May(value.Floats) {
		c.returns(d.Any(value.Floats))
	}
	if n := d.IntPart(x); n != nil {
		c.returns(d.Meet(d.Join(n, d.Subtract(d.Integer(0), n)), d.Range(0, value.PosInf)))
	}
}

// An ordering says that one register is at least gap below another, if both are integers.
type ordering struct {
	low, high ir.Reg
	gap       int64
}

// twoRegisters returns the operands of a call of an operator on two registers.
func twoRegisters(in *ir.Instr) (left, right ir.Reg, ok bool) {
	if in.Op != ir.OpCall || in.Callee.Module != "erlang" || len(in.Args) != 2 || in.Args[0].Lit != nil || in.Args[1].Lit != nil {
		return 0, 0, false
	}
	return in.Args[0].Reg, in.Args[1].Reg, true
}

// relate returns p with what the result of an instruction says, if that is a comparison.
func (p path) relate(in *ir.Instr, result *value.V) path {
	left, right, ok := twoRegisters(in)
	if !ok {
		return p
	}
	var o ordering
	switch in.Callee.Name {
	case "<":
		o = ordering{left, right, 1}
	case "=<":
		o = ordering{left, right, 0}
	case ">":
		o = ordering{right, left, 1}
	case ">=":
		o = ordering{right, left, 0}
	default:
		return p
	}
	if result.Is("false") {
		o = ordering{o.high, o.low, 1 - o.gap}
	}
	p.order = append(slices.Clip(p.order), o)
	return p
}

// difference narrows the result of a subtraction whose operands have been compared.
func (p path) difference(d *value.Domain, in *ir.Instr, result *value.V) *value.V {
	left, right, ok := twoRegisters(in)
	if !ok || in.Callee.Name != "-" || result.Kind != value.Int {
		return result
	}
	for _, o := range p.order {
		if o.low == right && o.high == left {
			result = cmp.Or(d.Meet(result, d.Range(o.gap, value.PosInf)), result)
		}
	}
	return result
}
