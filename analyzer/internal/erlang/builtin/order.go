package builtin

import (
	"math"
	"slices"

	"rebar3_soter/term"
)

// OrderIsOpen reports whether the order of a and b may rest on the order of two
// pids, references, ports or funs, which Erlang does not fix.
func OrderIsOpen(a, b term.Term) bool {
	x, y := firstDifference(a, b)
	_, isOpaque := x.(term.Opaque)
	return x != nil && x.Type() == y.Type() && (isOpaque || x.Type() == term.TypeMap && HoldsOpaque(x) && HoldsOpaque(y))
}

// FirstOpaqueDifference returns the parts that decide the order of a and b, if they are pids, references, ports or funs.
func FirstOpaqueDifference(a, b term.Term) (x, y term.Term) {
	x, y = firstDifference(a, b)
	if _, isOpaque := x.(term.Opaque); !isOpaque {
		return nil, nil
	}
	return x, y
}

func orderOfArguments(_ int, args []term.Term) string {
	if _, isInt := args[0].(term.Int); !isInt && OrderIsOpen(args[0], args[1]) {
		return "the order of pids, references or funs"
	}
	return ""
}

// firstDifference returns the first parts in which a and b differ, or nil. It does not look into maps.
func firstDifference(a, b term.Term) (inA, inB term.Term) {
	for {
		x, okA := a.(*term.Cons)
		y, okB := b.(*term.Cons)
		if !okA || !okB {
			break
		}
		if x == y {
			return nil, nil
		}
		if inA, inB = firstDifference(x.Head, y.Head); inA != nil {
			return inA, inB
		}
		a, b = x.Tail, y.Tail
	}
	if x, ok := a.(term.Tuple); ok {
		if y, ok := b.(term.Tuple); ok && len(x) == len(y) {
			for i := 0; i < len(x) && inA == nil; i++ {
				inA, inB = firstDifference(x[i], y[i])
			}
			return inA, inB
		}
	}
	if term.Compare(a, b) == 0 {
		return nil, nil
	}
	return a, b
}

// HoldsOpaque reports whether some part of t is a pid, reference, port or fun.
func HoldsOpaque(t term.Term) bool {
	return !term.Walk(t, func(part term.Term) bool {
		_, opaque := part.(term.Opaque)
		return !opaque
	})
}

// signedZeroRelease is the first release on which 0.0 =/= -0.0.
const signedZeroRelease = 27

// HoldsSignedZero reports whether t holds a -0.0 that the release tells from
// 0.0, which [term.Equal] does not.
func HoldsSignedZero(release int, t term.Term) bool {
	return release >= signedZeroRelease && slices.Contains(signsOfZeros(t), true)
}

// Identical is =:=, and the matching of a literal or a bound variable, on a release.
func Identical(release int, a, b term.Term) bool {
	return term.Equal(a, b) && (release < signedZeroRelease || slices.Equal(signsOfZeros(a), signsOfZeros(b)))
}

func signsOfZeros(t term.Term) (negative []bool) {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil, term.Opaque:
		return nil
	}
	term.Walk(t, func(part term.Term) bool {
		if f, ok := part.(term.Float); ok && f == 0 {
			negative = append(negative, math.Signbit(float64(f)))
		}
		return true
	})
	return negative
}
