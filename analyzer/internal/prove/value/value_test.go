package value_test

import (
	"fmt"
	"math/big"
	"os"
	"slices"
	"strconv"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/analyzer/internal/prove/value/valuetest"
	"rebar3_soter/term"
)

type host struct{}

func (host) Escaped(c *value.Class) bool { return c.Escaped }
func (host) Fold(*ir.Func, []*value.V)   {}
func (host) Fields(string, int) []string { return nil }

// A trial has two terms that are often alike, and a value that covers each.
type trial struct {
	*valuetest.Source
	t    *testing.T
	seed uint64
	x, y term.Term
	a, b *value.V
}

// trials checks a law on SOTER_SOAK seeds, or a few thousand.
func trials(t *testing.T, law func(*trial)) {
	t.Parallel()
	n, err := strconv.ParseUint(os.Getenv("SOTER_SOAK"), 10, 64)
	if err != nil {
		n = 2500
	}
	pids := []*value.Class{{ID: 2}, {ID: 3, Unique: true}, {ID: 4, Escaped: true}}
	refs := []*value.Class{{ID: 5}, {ID: 6, Unique: true}}
	for seed := range n {
		p := precision.New(precision.Auto, precision.Auto, precision.Auto)
		p.Monovariant, p.Multisets = seed%8 == 7, seed%2 == 0
		c := &trial{Source: valuetest.NewSource(seed, value.NewDomain(p, host{}), pids, refs), t: t, seed: seed}
		c.x = c.Term(3)
		c.y = valuetest.Pick(c.Source, c.x, c.Near(c.x), c.Near(c.x), c.Term(3))
		c.a, c.b = c.Value(c.x), c.Value(c.y)
		law(c)
	}
}

func (c *trial) require(holds bool, what string) {
	c.t.Helper()
	if !holds {
		c.t.Fatalf("seed %d: %s\nx = %s\na = %s\ny = %s\nb = %s", c.seed, what, term.Format(c.x), valuetest.Print(c.a), term.Format(c.y), valuetest.Print(c.b))
	}
}

func (c *trial) covers(operation string, v *value.V, t term.Term) {
	c.t.Helper()
	if !valuetest.Covers(c, v, t) {
		c.require(false, fmt.Sprintf("%s gives %s, which lacks %s", operation, valuetest.Print(v), term.Format(t)))
	}
}

// TestCoversCanFail keeps the other tests from passing by a lenient oracle.
func TestCoversCanFail(t *testing.T) {
	covered, all := 0, 0
	t.Cleanup(func() {
		if covered > all/5 {
			t.Errorf("%d of %d values cover an unrelated term", covered, all)
		}
	})
	trials(t, func(c *trial) {
		if all++; valuetest.Covers(c, c.a, c.Term(3)) {
			covered++
		}
	})
}

func TestJoinAndWidenCoverBoth(t *testing.T) {
	trials(t, func(c *trial) {
		joined, widened := c.D.JoinAt(c.a, c.b, c.Slot()), c.D.Widen(c.a, c.b, c.Slot(), c.IntN(60))
		for _, t := range []term.Term{c.x, c.y} {
			c.covers("Join", joined, t)
			c.covers("Widen", widened, t)
		}
	})
}

// TestWideUnionsCoverAll goes past the limits on the width of unions, lists and maps.
func TestWideUnionsCoverAll(t *testing.T) {
	trials(t, func(c *trial) {
		if c.seed%250 != 0 {
			return
		}
		var terms []term.Term
		var all *value.V
		pairs, m := term.NewMap(), c.D.MapOf(nil, nil)
		for i := range 300 {
			name := term.Atom(fmt.Sprint("a", i))
			t := valuetest.Pick[term.Term](c.Source, name, name, term.Tuple{name, c.x}, term.Float(i), term.Binary(string(name)))
			if c.seed%500 == 0 {
				t = name
			}
			terms, all = append(terms, t), c.D.Widen(all, c.Value(t), nil, i/10)
			pairs, m = pairs.Put(name, term.Int(i)), c.D.Put(m, c.D.Atom(string(name)), c.D.Integer(i))
		}
		for _, t := range terms {
			c.covers("Widen", all, t)
		}
		c.covers("Put", m, pairs)
		c.covers("a long list", c.Value(term.List(terms...)), term.List(terms...))
	})
}

// TestWideningEnds feeds a value back into a random context, as a loop does.
func TestWideningEnds(t *testing.T) {
	trials(t, func(c *trial) {
		if c.seed%10 != 0 {
			return
		}
		d, slot := c.D, c.Slot()
		grow := valuetest.Pick(c.Source,
			func(v *value.V) *value.V { return d.Tuple(c.b, v) },
			func(v *value.V) *value.V { return d.Tuple(d.Atom("node"), v, v) },
			func(v *value.V) *value.V { return d.Cons(v, c.b) },
			func(v *value.V) *value.V { return d.Cons(c.b, v) },
			func(v *value.V) *value.V { return d.Put(d.MapOf(nil, nil), v, c.b) },
			func(v *value.V) *value.V { return d.Put(d.MapOf(nil, nil), c.b, v) },
			func(v *value.V) *value.V { return d.Add(d.IntPart(d.Join(v, d.Integer(0))), d.Integer(1)) },
		)
		v := c.a
		for age := 0; ; age++ {
			wider := d.Widen(v, grow(v), slot, age)
			if wider == v {
				break
			}
			c.require(age < 500, "widening goes on")
			v = wider
		}
		c.covers("Widen", v, c.x)
	})
}

func TestLeqMeansCovered(t *testing.T) {
	trials(t, func(c *trial) {
		c.require(c.D.Leq(c.a, c.a) && c.D.Leq(nil, c.a) && !c.D.Leq(c.a, nil), "Leq is no order")
		if c.D.Leq(c.a, c.b) {
			c.covers("Leq", c.b, c.x)
		}
		if c.D.Leq(c.b, c.a) {
			c.covers("Leq", c.a, c.y)
		}
	})
}

func TestSplitsLoseNothing(t *testing.T) {
	trials(t, func(c *trial) {
		covering := func(v *value.V) bool { return valuetest.Covers(c, v, c.x) }
		c.require(slices.ContainsFunc(c.D.Cases(c.a), covering), "no case covers x")
		c.require(slices.ContainsFunc(c.D.Spread(c.a), covering), "Spread loses x")
		c.covers("Disown", c.D.Disown(c.a, nil), c.x)
		types := value.Types(c.Uint32()) & value.AllTypes
		side, out := c.D.Partition(c.a, types)
		if valuetest.TypeOf(c.x)&types == 0 {
			side = out
		}
		c.covers("Partition", side, c.x)
		term.Walk(c.x, func(part term.Term) bool {
			c.require(c.a.Holds(valuetest.TypeOf(part)) || part.Type() == term.TypeCons, "Holds denies "+term.Format(part))
			if part.Type() == term.TypePid || part.Type() == term.TypeRef {
				c.covers("Leaves", c.D.JoinAll(c.D.Leaves(c.a)), part)
			}
			return true
		})
	})
}

func TestASingleValueHasOneTerm(t *testing.T) {
	trials(t, func(c *trial) {
		c.require(!c.a.Single() || !valuetest.Covers(c, c.a, c.y) || term.Equal(c.x, c.y), "a is single and covers y")
		if t, known := value.Concrete(c.a); known {
			c.require(term.Equal(t, c.x), "Concrete gives "+term.Format(t))
		}
	})
}

func TestMeetAndWithout(t *testing.T) {
	trials(t, func(c *trial) {
		if valuetest.Covers(c, c.b, c.x) {
			c.covers("Meet(a, b)", c.D.Meet(c.a, c.b), c.x)
			c.covers("Meet(b, a)", c.D.Meet(c.b, c.a), c.x)
		}
		if !term.Equal(c.x, c.y) {
			c.covers("Without", c.D.Without(c.a, c.b), c.x)
		}
	})
}

func TestComparisonsTakeTheRealSide(t *testing.T) {
	trials(t, func(c *trial) {
		for _, test := range []struct {
			name   string
			decide func(a, b *value.V) (yes, no value.Outcome)
			truth  bool
		}{
			{"Equal", c.D.Equal, term.Equal(c.x, c.y)},
			{"LooselyEqual", c.D.LooselyEqual, term.Compare(c.x, c.y) == 0},
			{"Less", c.D.Less, term.Compare(c.x, c.y) < 0},
		} {
			side, no := test.decide(c.a, c.b)
			if !test.truth {
				side = no
			}
			c.covers(test.name, side.A, c.x)
			c.covers(test.name, side.B, c.y)
		}
	})
}

func TestArithmeticOnRanges(t *testing.T) {
	trials(t, func(c *trial) {
		integer := func() (term.Term, *big.Int) {
			for {
				switch t := c.Term(0).(type) {
				case term.Int:
					return t, big.NewInt(int64(t))
				case term.Big:
					return t, t.V
				}
			}
		}
		var x, y *big.Int
		c.x, x = integer()
		c.y, y = integer()
		c.a, c.b = c.D.IntPart(c.Value(c.x)), c.D.IntPart(c.Value(c.y))
		c.covers("Add", c.D.Add(c.a, c.b), term.FromBig(new(big.Int).Add(x, y)))
		c.covers("Subtract", c.D.Subtract(c.a, c.b), term.FromBig(new(big.Int).Sub(x, y)))
		c.covers("Multiply", c.D.Multiply(c.a, c.b), term.FromBig(new(big.Int).Mul(x, y)))
		c.covers("BitAnd", c.D.BitAnd(c.a, c.b), term.FromBig(new(big.Int).And(x, y)))
		if y.Sign() != 0 {
			c.covers("Divide", c.D.Divide(c.a, c.b), term.FromBig(new(big.Int).Quo(x, y)))
			c.covers("Remainder", c.D.Remainder(c.a, c.b), term.FromBig(new(big.Int).Rem(x, y)))
		}
	})
}

func TestKeysFollowThePrecision(t *testing.T) {
	d := value.NewDomain(precision.New(precision.Auto, precision.Auto, precision.Auto), host{})
	wrap := func(v *value.V) *value.V { return d.Tuple(d.Atom("tag"), v) }
	slot := func(bound int) *precision.Slot {
		s := d.Precision.Slot(precision.Position{Kind: precision.Root, Index: bound})
		s.Bound = bound
		return s
	}
	a, b, one, two := d.Atom("a"), d.Atom("b"), d.Integer(1), d.Integer(2)
	for i, c := range []struct {
		x, y        *value.V
		bound, mode int
		apart       bool
	}{
		{a, b, 0, 0, false}, {a, b, 0, 1, true}, {wrap(a), wrap(b), 0, 1, false}, {wrap(a), wrap(b), 0, 2, true},
		{wrap(a), wrap(b), 0, precision.Auto, true}, {a, b, 0, value.Coarse, false}, {a, b, 1, value.Coarse, true},
		{one, two, 0, precision.Auto, false}, {one, two, 3, precision.Auto, true}, {d.Integer(3), d.Integer(4), 3, precision.Auto, false},
		{wrap(d.Pid(&value.Class{ID: 2}, false)), wrap(d.Pid(&value.Class{ID: 3}, false)), 0, 0, true},
	} {
		if apart := d.Key(c.x, slot(c.bound), c.mode) != d.Key(c.y, slot(c.bound), c.mode); apart != c.apart {
			t.Errorf("case %d: %s apart is %v", i, valuetest.Print(c.x, c.y), apart)
		}
	}
}
