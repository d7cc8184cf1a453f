package valuetest

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A Source makes random terms, from few enough parts that they often meet, and
// random values that cover them. It is the World of both.
type Source struct {
	*rand.Rand
	D *value.Domain

	handles []term.Term
	self    handle
	code    []*ir.Func
}

// NewSource returns a source whose pids and references are of the given classes,
// or of the outside. The holder of the values is of the first class of pids.
func NewSource(seed uint64, d *value.Domain, pids, refs []*value.Class) *Source {
	s := &Source{Rand: rand.New(rand.NewPCG(seed, 0)), D: d, self: handle{term.TypePid, pids[0], 0}}
	for kind, classes := range [...][]*value.Class{term.TypePid: pids, term.TypeRef: refs} {
		for _, c := range classes {
			if s.handles = append(s.handles, handle{term.Type(kind), c, 0}); !c.Unique {
				s.handles = append(s.handles, handle{term.Type(kind), c, 1})
			}
		}
	}
	for _, kind := range []term.Type{term.TypePid, term.TypeRef, term.TypePort} {
		s.handles = append(s.handles, handle{kind, value.Outside, 0})
	}
	module := &ir.Module{Name: "m"}
	for i := range 3 {
		s.code = append(s.code, &ir.Func{Module: module, Index: i, Name: fmt.Sprint("f", i), Arity: i, Free: min(i, 1), Regs: make([]string, i+1)})
	}
	return s
}

// A handle is a pid, reference or port.
type handle struct {
	kind  term.Type
	class *value.Class
	n     int
}

func (h handle) Type() term.Type { return h.kind }

func (h handle) String() string {
	return fmt.Sprintf("#%s<%d.%d>", [...]string{term.TypePid: "Pid", term.TypeRef: "Ref", term.TypePort: "Port"}[h.kind], h.class.ID, h.n)
}

// Order mixes the members of different classes, as their ages do.
func (h handle) Order(other term.Term) int {
	o := other.(handle)
	return cmp.Or(cmp.Compare(h.n, o.n), cmp.Compare(h.class.ID, o.class.ID))
}

type closure struct {
	code     *ir.Func
	captured term.Tuple
}

func (*closure) Type() term.Type         { return term.TypeFun }
func (c *closure) Arity() int            { return c.code.Arity }
func (c *closure) Captured() []term.Term { return c.captured }
func (c *closure) String() string        { return "#Fun<" + c.code.Name + term.Format(c.captured) + ">" }

func (c *closure) Order(other term.Term) int {
	o, local := other.(*closure)
	if !local {
		return -1
	}
	return cmp.Or(cmp.Compare(c.code.Index, o.code.Index), term.CompareExact(c.captured, o.captured))
}

// Known implements [World].
func (*Source) Known(term.Term) bool { return true }

// Code implements [World].
func (*Source) Code(c builtin.Closure) *ir.Func { return c.(*closure).code }

// Member implements [World].
func (s *Source) Member(t term.Term, v *value.V) bool {
	h := t.(handle)
	if v.Own && v.Kind == value.Pid {
		return h == s.self
	}
	return v.Class == h.class || v.Class == value.Hidden || v.Class == value.Outside && h.class.Escaped
}

// Pick returns one of some choices.
func Pick[T any](s *Source, choices ...T) T { return choices[s.IntN(len(choices))] }

var (
	huge     = new(big.Int).Lsh(big.NewInt(1), 70)
	oddities = []term.Term{
		term.Int(255), term.Int(-256), term.Int(1 << 26), term.Int(1<<52 - 1), term.Int(1 << 52), term.Int(1<<52 + 1), term.Int(-1 << 52),
		term.Int(-1<<52 - 1), term.Int(math.MaxInt64), term.Int(math.MinInt64), term.FromBig(huge), term.FromBig(new(big.Int).Neg(huge)),
		term.Float(0), term.Float(1), term.Float(1), term.Float(-2.5), term.Float(1e308), term.Float(1 << 52),
		term.Binary(""), term.Binary("a"), term.Binary("12"), term.Bits{Data: "\x80", Pad: 7}, term.String("12"),
		ir.ExternalFun{Module: "lists", Name: "sum", Arity: 1}, ir.ExternalFun{Module: "lists", Name: "map", Arity: 2},
	}
)

// Term returns a term that is at most so deep.
func (s *Source) Term(depth int) term.Term {
	if depth <= 0 || s.IntN(5) < 2 {
		return s.leaf()
	}
	elems := make([]term.Term, Pick(s, 0, 1, 1, 2, 2, 2, 3, 4))
	for i := range elems {
		elems[i] = s.Term(depth - 1)
	}
	switch s.IntN(12) {
	case 0, 1, 2, 3:
		return term.Tuple(elems)
	case 4, 5:
		return term.List(elems...)
	case 6:
		for i, e := range elems {
			elems[i] = term.Tuple{s.leaf(), e}
		}
		return term.List(elems...)
	case 7:
		return term.Prepend(elems, s.Term(depth-1))
	case 8:
		code := Pick(s, s.code...)
		return &closure{code, term.Tuple{s.Term(depth - 1)}[:code.Free]}
	}
	m := term.NewMap()
	for _, e := range elems {
		m = m.Put(s.Term(s.IntN(depth)), e)
	}
	return m
}

func (s *Source) leaf() term.Term {
	switch s.IntN(10) {
	case 0, 1, 2:
		return term.Int(s.IntN(6) - 2)
	case 3, 4, 5:
		return Pick[term.Term](s, term.Atom("a"), term.Atom("a"), term.Atom("b"), term.True, term.False, term.Nil{})
	case 6, 7:
		return Pick(s, s.handles...)
	}
	return Pick(s, oddities...)
}

// Near returns t, a part of it, or t with a part changed.
func (s *Source) Near(t term.Term) term.Term {
	if within := parts(t); len(within) > 0 && s.IntN(4) == 0 {
		return s.Near(Pick(s, within...))
	}
	return s.vary(t)
}

func (s *Source) vary(t term.Term) term.Term {
	if s.IntN(8) == 0 {
		return s.Term(1)
	}
	switch t := t.(type) {
	case term.Int:
		return Pick[term.Term](s, t, t, t, t/2+1, term.Float(t))
	case term.Tuple:
		varied := make(term.Tuple, len(t))
		for i, e := range t {
			varied[i] = s.vary(e)
		}
		return varied
	case *term.Cons:
		return &term.Cons{Head: s.vary(t.Head), Tail: s.vary(t.Tail)}
	case *term.Map:
		m := term.NewMap()
		for _, p := range t.Pairs() {
			m = m.Put(s.vary(p.Key), s.vary(p.Value))
		}
		return m
	}
	return t
}

// Slot returns one of a few slots, some of them pinned, or nil.
func (s *Source) Slot() *precision.Slot {
	n := s.IntN(4)
	if n == 3 {
		return nil
	}
	slot := s.D.Precision.Slot(precision.Position{Kind: precision.Root, Name: "a test", Index: n})
	slot.Bound = n
	return slot
}

// Value returns a value that covers t. It is blurred by the domain's own
// operations, each of which is checked: it panics if one loses t.
func (s *Source) Value(t term.Term) *value.V {
	v := s.shape(t)
	for how := "its shape"; ; how, v = s.blur(v, t) {
		if !Covers(s, v, t) {
			panic(fmt.Sprintf("%s is not covered after %s: %s", term.Format(t), how, Print(v)))
		}
		if s.IntN(4) > 0 {
			return v
		}
	}
}

func (s *Source) values(terms []term.Term) []*value.V {
	values := make([]*value.V, len(terms))
	for i, t := range terms {
		values[i] = s.Value(t)
	}
	return values
}

func (s *Source) shape(t term.Term) *value.V {
	d := s.D
	switch t := t.(type) {
	case term.Tuple:
		return d.Tuple(s.values(t)...)
	case *term.Cons:
		if elems, proper := term.Slice(t); proper && s.IntN(2) == 0 {
			return Pick(s, d.Prepend(s.values(elems), d.Nil, true), d.NonEmptyList(d.JoinAll(s.values(elems))))
		}
		return d.Cons(s.Value(t.Head), s.Value(t.Tail))
	case *term.Map:
		m := d.MapOf(nil, nil)
		for _, p := range t.Pairs() {
			m = d.Put(m, s.Value(p.Key), s.Value(p.Value))
		}
		return m
	case *closure:
		return d.Closure(t.code, s.values(t.captured))
	case handle:
		switch {
		case t.kind == term.TypePort:
			return d.Any(value.Ports)
		case t.kind == term.TypeRef:
			return d.Ref(t.class, false)
		case t.class.Escaped && s.IntN(2) == 0:
			return d.Pid(value.Outside, false)
		}
		return d.Pid(t.class, t == s.self && s.IntN(2) == 0)
	}
	return d.Literal(t, s.IntN(2) == 0)
}

func (s *Source) blur(v *value.V, t term.Term) (string, *value.V) {
	d := s.D
	switch s.IntN(12) {
	case 0:
		return "Cut", d.Cut(v, s.Slot(), s.IntN(3))
	case 1:
		return "Blur", d.Blur(v, value.AllTypes, s.Slot())
	case 2:
		return "Restrict", d.Restrict(Pick(s, d.Anything(value.Hidden), d.Scramble(v)), TypeOf(t)|value.Types(s.Uint32()&s.Uint32()))
	case 3:
		if v.Kind == value.Int {
			return "Range", Pick(s, d.Range(v.Lo, value.PosInf), d.Range(value.NegInf, v.Hi), d.Range(min(v.Lo, -1), max(v.Hi, 3)))
		}
	}
	other := s.shape(Pick(s, s.vary(t), s.vary(t), s.Term(1)))
	if s.IntN(2) == 0 {
		v, other = other, v
	}
	if s.IntN(2) == 0 {
		return "JoinAt", d.JoinAt(v, other, s.Slot())
	}
	return "Widen", d.Widen(v, other, s.Slot(), Pick(s, 0, 1, 20, 50, 500))
}
