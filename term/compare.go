package term

import (
	"cmp"
	"math/big"
	"slices"
	"strings"
)

// Equal is Erlang's =:=, as of OTP 25: 0.0 and -0.0 are equal.
func Equal(a, b Term) bool { return compare(a, b, true) == 0 }

// Compare is Erlang's term order, in which 1 and 1.0 are equal.
func Compare(a, b Term) int { return compare(a, b, false) }

// CompareExact is the order of map keys: every integer precedes every float.
func CompareExact(a, b Term) int { return compare(a, b, true) }

func compare(a, b Term, exact bool) int {
	switch x := a.(type) {
	case Atom:
		if y, ok := b.(Atom); ok {
			return strings.Compare(string(x), string(y))
		}
	case Int:
		if y, ok := b.(Int); ok {
			return cmp.Compare(x, y)
		}
	}
	for {
		x, okA := a.(*Cons)
		y, okB := b.(*Cons)
		if !okA || !okB {
			break
		}
		if x == y {
			return 0
		}
		if c := compare(x.Head, y.Head, exact); c != 0 {
			return c
		}
		a, b = x.Tail, y.Tail
	}
	ta, tb := a.Type(), b.Type()
	if ta <= TypeFloat && tb <= TypeFloat && (ta == tb || !exact) {
		return compareNumbers(a, b)
	}
	if ta != tb {
		return cmp.Compare(ta, tb)
	}
	switch x := a.(type) {
	case Atom:
		return cmp.Compare(x, b.(Atom))
	case Bits:
		y := b.(Bits)
		return cmp.Or(cmp.Compare(x.Data, y.Data), cmp.Compare(y.Pad, x.Pad))
	case Tuple:
		y := b.(Tuple)
		if len(x) != len(y) {
			return cmp.Compare(len(x), len(y))
		}
		return slices.CompareFunc(x, y, func(p, q Term) int { return compare(p, q, exact) })
	case *Map:
		return compareMaps(x, b.(*Map), exact)
	case Opaque:
		return x.Order(b)
	}
	return 0
}

func compareMaps(a, b *Map, exact bool) int {
	if a.Len() != b.Len() || a == b {
		return cmp.Compare(a.Len(), b.Len())
	}
	x, y := a.Pairs(), b.Pairs()
	if c := slices.CompareFunc(x, y, func(p, q Pair) int { return CompareExact(p.Key, q.Key) }); c != 0 {
		return c
	}
	return slices.CompareFunc(x, y, func(p, q Pair) int { return compare(p.Value, q.Value, exact) })
}

func compareNumbers(a, b Term) int {
	if x, ok := a.(Int); ok {
		if y, ok := b.(Int); ok {
			return cmp.Compare(x, y)
		}
	}
	return exactly(a).Cmp(exactly(b))
}

func exactly(number Term) *big.Float {
	switch n := number.(type) {
	case Int:
		return new(big.Float).SetInt64(int64(n))
	case Big:
		return new(big.Float).SetInt(n.V)
	}
	return big.NewFloat(float64(number.(Float)))
}
