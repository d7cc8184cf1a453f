package flow

import (
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// With precision.Map.Sizes, the unknown sizes in a node of a single process are
// its registers: its integers, list lengths, chains of funs and depths of
// recursion. They are numbered before the node is run, so that the values in which
// each edge arrives say how it changes them. The nodes themselves hold no symbolic sizes,
// and the graph simulates the program as it does without them.

// arrival is the data in which an edge reaches its node, with its symbolic sizes.
type arrival struct {
	vals  []*value.V
	stack *frame
}

// sizes numbers the unknown sizes of the node that is being run.
type sizes struct {
	*setting

	unknowns int32
}

func (z *sizes) followedIn(c *Class) bool { return z.Precision.Sizes && c.Unique }

// numbered returns the values and the state of a node, to be run from.
func (z *sizes) numbered(n *Node) ([]*value.V, state) {
	if !z.followedIn(n.class) {
		return n.vals, n.state
	}
	z.unknowns = 0
	all := func(vals []*value.V) []*value.V {
		return mapValues(vals, func(v *value.V) *value.V {
			return z.d.Rewrite(v, func(part *value.V) *value.V { return z.d.Count(part, z.newUnknown(), new([]value.Fact)) })
		})
	}
	var frames func(*frame) *frame
	frames = func(f *frame) *frame {
		if f == nil {
			return nil
		}
		numbered := f.with(all(f.vals), nil)
		if f.recursion != nil {
			depth := z.newUnknown()
			numbered.depth = &depth
		}
		numbered.next = frames(f.next)
		return numbered
	}
	vals, s := all(n.vals), n.state
	s.stack = frames(s.stack)
	return vals, s
}

func (z *sizes) newUnknown() value.Symbolic {
	z.unknowns++
	return value.Symbolic{Base: z.unknowns}
}

// countNew gives a result whose size is not known an unknown of its own.
func (x *activation) countNew(p *path, v *value.V) *value.V {
	if !x.counting || v.Symbolic.Base != 0 || !v.Countable() {
		return v
	}
	var facts []value.Fact
	v = x.a.d.Count(v, x.a.sizes.newUnknown(), &facts)
	p.history = p.history.learn(facts...)
	return v
}

func (z *sizes) uncountAll(vals []*value.V) []*value.V {
	if !z.Precision.Sizes {
		return vals
	}
	return mapValues(vals, z.d.Uncount)
}

func (z *sizes) uncountStack(f *frame) *frame {
	if f == nil || !z.Precision.Sizes {
		return f
	}
	plain := f.with(z.uncountAll(f.vals), z.uncountStack(f.next))
	plain.depth = nil
	return plain
}

// shifted returns result, which has the size of v plus a constant, with that knowledge.
func (c *call) shifted(result, v *value.V, by int64) *value.V {
	size, known := value.Size(v)
	if result == nil || !known || !v.Only(value.Lists) && !v.Only(value.Ints) && !v.Only(value.Maps) || size.Base == 0 || int64(int16(by)) != by {
		return result
	}
	return c.d.Count(result, size.Plus(int32(by)), new([]value.Fact))
}

// registers calls visit for each register of n, in order, with its bounds and
// with its size in an arrival, if there is one and that is known.
func registers(n *Node, in *arrival, visit func(lo, hi int64, size *value.Symbolic)) {
	var parts func(v, actual *value.V)
	parts = func(v, actual *value.V) {
		switch {
		case v == nil || v.Single():
		case v.Countable():
			lo, hi := value.SizeRange(v)
			if actual != nil {
				if size, known := value.Size(actual); known {
					visit(lo, hi, &size)
					return
				}
			}
			visit(lo, hi, nil)
		default:
			for i, part := range value.Children(v) {
				if actual != nil && value.Aligned(v, actual) {
					parts(part, actual.Sub[i])
				} else {
					parts(part, nil)
				}
			}
		}
	}
	all := func(vals, actual []*value.V) {
		for i, v := range vals {
			if actual == nil {
				parts(v, nil)
			} else {
				parts(v, actual[i])
			}
		}
	}
	if in == nil {
		in = &arrival{}
	}
	all(n.vals, in.vals)
	for f, actual := n.stack, in.stack; f != nil; f, actual = f.next, actual.next {
		if actual == nil {
			actual = &frame{}
		}
		if all(f.vals, actual.vals); f.recursion != nil {
			visit(1, value.PosInf, actual.depth)
		}
	}
}

// Registers bounds the registers of n, numbered from 1.
func (n *Node) Registers() []value.Fact {
	var all []value.Fact
	registers(n, nil, func(lo, hi int64, _ *value.Symbolic) {
		all = append(all, value.Fact{Base: int32(len(all) + 1), Lo: lo, Hi: hi})
	})
	return all
}

// Move returns what e does to the registers of its process.
func (e *Edge) Move() model.Move {
	m := model.Move{Facts: e.history.known()}
	if e.To != nil && e.To.class.Unique {
		registers(e.To, e.arrival, func(_, _ int64, size *value.Symbolic) { m.Sizes = append(m.Sizes, size) })
	}
	return m
}
