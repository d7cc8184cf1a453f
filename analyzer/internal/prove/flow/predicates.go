package flow

import "rebar3_soter/analyzer/internal/prove/value"

// pure defines a function of module erlang that needs no process.
func pure(name string, run func(*call), arities ...int) {
	define("erlang", name, primitive{pure: run}, arities...)
}

func init() {
	for name, types := range map[string]value.Types{
		"is_atom": value.Atoms, "is_binary": value.Binaries, "is_bitstring": value.Bitstrings, "is_float": value.Floats,
		"is_function": value.Funs, "is_integer": value.Ints, "is_list": value.Lists, "is_map": value.Maps,
		"is_number": value.Numbers, "is_pid": value.Pids, "is_port": value.Ports, "is_reference": value.Refs, "is_tuple": value.Tuples,
	} {
		pure(name, func(c *call) {
			in, out := c.d.Partition(c.args[0], types)
			c.returnsIf(c.d.True, in)
			c.returnsIf(c.d.False, out)
		}, 1)
	}
	pure("is_boolean", isBoolean, 1)
	pure("is_function", isFunctionOfArity, 2)
	pure("is_record", isRecord, 2, 3)

	equal, loose, less := (*value.Domain).Equal, (*value.Domain).LooselyEqual, (*value.Domain).Less
	pure("=:=", comparison(equal, false, false), 2)
	pure("=/=", comparison(equal, false, true), 2)
	pure("==", comparison(loose, false, false), 2)
	pure("/=", comparison(loose, false, true), 2)
	pure("<", comparison(less, false, false), 2)
	pure(">", comparison(less, true, false), 2)
	pure(">=", comparison(less, false, true), 2)
	pure("=<", comparison(less, true, true), 2)
	pure("max", func(c *call) {
		yes, no := c.d.Less(c.args[0], c.args[1])
		c.returnsIf(yes.B, yes.A, yes.B)
		c.returnsIf(no.A, no.A, no.B)
	}, 2)
	pure("min", func(c *call) {
		yes, no := c.d.Less(c.args[1], c.args[0])
		c.returnsIf(yes.A, yes.B, yes.A)
		c.returnsIf(no.B, no.B, no.A)
	}, 2)

	pure("not", logical(func(x []bool) bool { return !x[0] }), 1)
	pure("and", logical(func(x []bool) bool { return x[0] && x[1] }), 2)
	pure("or", logical(func(x []bool) bool { return x[0] || x[1] }), 2)
	pure("xor", logical(func(x []bool) bool { return x[0] != x[1] }), 2)
}

func comparison(test func(*value.Domain, *value.V, *value.V) (yes, no value.Outcome), swapped, negated bool) func(*call) {
	return func(c *call) {
		a, b := c.args[0], c.args[1]
		if swapped {
			a, b = b, a
		}
		yes, no := test(c.d, a, b)
		for i, o := range [...]value.Outcome{yes, no} {
			if swapped {
				o.A, o.B = o.B, o.A
			}
			c.returnsIf(c.d.Bool((i == 0) != negated), o.A, o.B)
		}
	}
}

// booleans splits v into the booleans that it may be, and the rest.
func booleans(d *value.Domain, v *value.V) (found []*value.V, rest *value.V) {
	rest = v
	for _, b := range [...]*value.V{d.True, d.False} {
		if d.Meet(b, v) != nil {
			found, rest = append(found, b), d.Without(rest, b)
		}
	}
	if len(found) > 1 || len(found) == 1 && rest != nil {
		d.Blame(v)
	}
	return found, rest
}

func isBoolean(c *call) {
	found, rest := booleans(c.d, c.args[0])
	c.returnsIf(c.d.True, c.d.JoinAll(found))
	c.returnsIf(c.d.False, rest)
}

func logical(op func([]bool) bool) func(*call) {
	return func(c *call) {
		rows := [][]*value.V{nil}
		for _, arg := range c.args {
			found, rest := booleans(c.d, arg)
			if rest != nil {
				c.badarg()
			}
			var longer [][]*value.V
			for _, row := range rows {
				for _, b := range found {
					longer = append(longer, append(row[:len(row):len(row)], b))
				}
			}
			rows = longer
		}
		for _, row := range rows {
			c.returnsIf(c.d.Bool(op([]bool{row[0] == c.d.True, row[len(row)-1] == c.d.True})), row...)
		}
	}
}

// sort answers a test of the first argument piece by piece.
func (c *call) sort(test func(piece *value.V) (yes, no bool)) {
	var sides [2]*value.V
	for _, piece := range value.Alternatives(c.args[0]) {
		yes, no := test(piece)
		for i, taken := range [...]bool{yes, no} {
			if taken {
				sides[i] = c.d.JoinAt(sides[i], piece, c.args[0].Origin)
			}
		}
	}
	if sides[0] != nil && sides[1] != nil {
		c.d.Blame(c.args[0])
	}
	c.returnsIf(c.d.True, sides[0])
	c.returnsIf(c.d.False, sides[1])
}

func isFunctionOfArity(c *call) {
	d, arity := c.d, c.args[1]
	if !d.Leq(arity, d.Range(0, value.PosInf)) {
		c.badarg()
	}
	c.sort(func(piece *value.V) (yes, no bool) {
		n := arityOf(piece)
		if n < 0 {
			return piece.May(value.Funs), true
		}
		return d.Meet(arity, d.Integer(n)) != nil, arity != d.Integer(n)
	})
}

// nativeRecordRelease is the first in which is_record/3 also takes a module and a name.
const nativeRecordRelease = 29

func isRecord(c *call) {
	d, tag, size := c.d, c.args[1], c.d.Range(1, value.PosInf)
	if len(c.args) == 3 {
		size = c.args[2]
	}
	if size.May(value.Atoms) && c.a.Program.Release() >= nativeRecordRelease {
		c.returns(d.False)
		if c.args[0].Kind == value.Wild || c.args[0].Kind == value.Union {
			c.returns(d.True)
		}
		if size.Only(value.Atoms) && tag.Only(value.Atoms) {
			return
		}
	}
	if !tag.Only(value.Atoms) || !size.Only(value.Ints) {
		c.badarg()
	}
	c.sort(func(piece *value.V) (yes, no bool) {
		if piece.Kind != value.Tuple || len(piece.Sub) == 0 {
			return piece.Kind == value.Wild && piece.May(value.Tuples), true
		}
		n := d.Integer(len(piece.Sub))
		return d.Meet(piece.Sub[0], tag) != nil && d.Meet(n, size) != nil,
			piece.Sub[0] != tag || !tag.Single() || len(c.args) == 3 && size != n
	})
}
