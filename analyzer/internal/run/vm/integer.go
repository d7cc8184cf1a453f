package vm

import (
	"math/big"
	"math/bits"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// A someInteger is the placeholder for an integer that the VM chooses, such as a reading
// of the clock. It is like an unknown, but arithmetic and comparisons take it.
type someInteger struct {
	low, high int64 // either may be unbounded
	// id, unless it is zero, is the same only for placeholders of one value.
	id uint64
	// series, unless it is zero, marks a result of unique_integer. Those of one series differ.
	series uint8
}

const (
	unbounded = 1 << 61
	// maxCases is the most values of a placeholder that are tried one by one.
	maxCases = 32
)

var anInteger term.Term = someInteger{low: -unbounded, high: unbounded}

func (someInteger) Type() term.Type     { panic(aChosenInteger) }
func (someInteger) Order(term.Term) int { panic(aChosenInteger) }
func (someInteger) String() string      { return "_" }

func isSomeInteger(t term.Term) bool {
	_, is := t.(someInteger)
	return is
}

// rangeOf returns the bounds of an integer or its placeholder.
func rangeOf(t term.Term) (r someInteger, ok bool) {
	switch x := t.(type) {
	case someInteger:
		return x, true
	case term.Int:
		r = between(big.NewInt(int64(x)))
		r.id = hashing.Mix(1, uint64(x))
		return r, true
	case term.Big:
		return between(x.V), true
	}
	return r, false
}

// between returns the least range that has all the values. A bound that is far out becomes none.
func between(values ...*big.Int) someInteger {
	const far = unbounded / 2
	clamp := func(n *big.Int) int64 {
		if !n.IsInt64() {
			return int64(n.Sign()) * unbounded
		}
		return n.Int64()
	}
	r := someInteger{low: clamp(slices.MinFunc(values, (*big.Int).Cmp)), high: clamp(slices.MaxFunc(values, (*big.Int).Cmp))}
	if r.low = min(r.low, far); r.low < -far {
		r.low = -unbounded
	}
	if r.high = max(r.high, -far); r.high > far {
		r.high = unbounded
	}
	return r
}

func (r someInteger) within(low, high int64) bool { return low <= r.low && r.high <= high }

// rounded widens a positive range to powers of two, so that states meet whose sums have had different terms.
func (r someInteger) rounded() someInteger {
	if r.within(1, unbounded/4) {
		r.low, r.high = 1<<(bits.Len64(uint64(r.low))-1), 1<<bits.Len64(uint64(r.high-1))
	}
	return r
}

// ends returns the bounds, with one that is lacking so far out that no operation brings it back.
func (r someInteger) ends() [2]*big.Int {
	end := func(n int64) *big.Int {
		if n == unbounded || n == -unbounded {
			return new(big.Int).Lsh(big.NewInt(n), 256)
		}
		return big.NewInt(n)
	}
	return [2]*big.Int{end(r.low), end(r.high)}
}

// atCorners is the range of an operation that is monotonic in each operand.
func atCorners(a, b someInteger, op func(z, x, y *big.Int) *big.Int) someInteger {
	var values []*big.Int
	for _, x := range a.ends() {
		for _, y := range b.ends() {
			values = append(values, op(new(big.Int), x, y))
		}
	}
	return between(values...)
}

// arithmetic returns the range of a function of erlang on two integers, if that cannot raise.
func arithmetic(name string, a, b someInteger) (r someInteger, ok bool) {
	all := anInteger.(someInteger)
	switch positive := b.within(1, unbounded/2); {
	case name == "+" || name == "-":
		// A far deadline must be seen to be out of range.
		near := func(x someInteger) bool { return x.low <= maxDelay && x.high >= -maxDelay }
		if name == "-" {
			b.low, b.high = -b.high, -b.low
		}
		x, y := a.ends(), b.ends()
		return between(x[0].Add(x[0], y[0]), x[1].Add(x[1], y[1])), near(a) && near(b)
	case name == "*":
		return atCorners(a, b, (*big.Int).Mul), true
	case name == "min":
		return someInteger{low: min(a.low, b.low), high: min(a.high, b.high)}, true
	case name == "max":
		return someInteger{low: max(a.low, b.low), high: max(a.high, b.high)}, true
	case name == "div" && positive:
		return atCorners(a, b, (*big.Int).Quo), true
	case name == "rem" && positive && a.low >= 0:
		return someInteger{high: b.high - 1}, true
	case name == "rem" && positive:
		return someInteger{low: 1 - b.high, high: b.high - 1}, true
	case name == "div" || name == "rem":
		return all, b.low > 0 || b.high < 0
	case name == "band" && b.low >= 0:
		return someInteger{high: b.high}, true
	case name == "band" && a.low >= 0:
		return someInteger{high: a.high}, true
	case name == "bsl" || name == "bsr":
		return all, b.within(0, 64)
	}
	return all, name == "band" || name == "bor" || name == "bxor"
}

// outcomes says whether a comparison of two integers may hold, and whether it may fail.
func outcomes(name string, a, b someInteger) (holds, fails bool) {
	same := a.id != 0 && a.id == b.id
	less, greater := !same && a.low < b.high, !same && a.high > b.low
	equal := same || a.low <= b.high && b.low <= a.high && (a.series == 0 || a.series != b.series)
	switch name {
	case "<":
		return less, equal || greater
	case ">":
		return greater, equal || less
	case "=<":
		return less || equal, greater
	case ">=":
		return greater || equal, less
	case "=:=", "==":
		return equal, less || greater
	}
	return less || greater, equal
}

func (r someInteger) mayBe(t term.Term) bool {
	other, isInteger := rangeOf(t)
	equal, _ := outcomes("=:=", r, other)
	return isInteger && equal
}

var comparisons = []string{"<", ">", "=<", ">=", "=:=", "=/=", "==", "/="}

// onIntegers gives the result of a function of erlang with a someInteger among its arguments.
// A comparison that the ranges do not decide goes both ways. The result is nil if p is to choose it.
func (m *Machine) onIntegers(p *Process, name ir.MFA, args []term.Term) (result term.Term, handled bool) {
	a, okA := rangeOf(args[0])
	b, okB := rangeOf(args[len(args)-1])
	integers, compares := len(args) == 2 && okA && okB, slices.Contains(comparisons, name.Name)
	switch {
	case name.Name == "convert_time_unit":
		_, fromErr := unitOf(args[1:2])
		_, toErr := unitOf(args[2:])
		return anInteger, fromErr == nil && toErr == nil
	case len(args) == 1 && slices.Contains(roundings, name.Name):
		return a, true
	case len(args) == 1 && name.Name == "abs":
		return someInteger{high: max(a.high, -a.low)}, true
	case len(args) == 1 && slices.Contains([]string{"+", "-", "bnot"}, name.Name):
		return anInteger, true
	case integers && compares:
		if holds, fails := outcomes(name.Name, a, b); holds != fails {
			return term.Bool(holds), true
		}
		return m.gaps.oneOf(p, []term.Term{term.True, term.False}, nil)
	case integers && !ir.IsTest(name.FuncName()):
		r, ok := arithmetic(name.Name, a, b)
		if !ok {
			return nil, false
		}
		if name.Name == "+" && isSomeInteger(args[0]) && isSomeInteger(args[1]) {
			r = r.rounded()
		}
		if a.id != 0 && b.id != 0 {
			r.id = hashing.Mix(hashing.Mix(hashString(name.Name), a.id), b.id)
		}
		return m.inCases(p, r), true
	case !ir.IsTest(name.FuncName()):
		return nil, false
	case compares && slices.ContainsFunc(args, func(t term.Term) bool { return !isSomeInteger(t) && t.Type() <= term.TypeFloat }):
		return nil, false
	}
	return onSamples(name, args)
}

func isHash(name ir.MFA) bool {
	return name.Module == "erlang" && (name.Name == "phash" || name.Name == "phash2")
}

// hashOfOpaque is phash or phash2 of a term that has a pid, a reference, a fun or a placeholder.
func (m *Machine) hashOfOpaque(p *Process, name ir.MFA, args []term.Term) (result term.Term, handled bool) {
	size := term.Int(1 << 27)
	if len(args) == 2 {
		size, _ = args[1].(term.Int)
	}
	r := someInteger{high: int64(size) - 1}
	if name.Name == "phash" {
		r.low, r.high = 1, int64(size)
	}
	if m.usable(args[0]) {
		r.id = hashing.Mix(hashString(name.Name), m.hashTerm(term.Tuple{args[0], size}))
	}
	if size < 1 || size > 1<<32 {
		return nil, false
	}
	return m.inCases(p, r), true
}

// inCases has p choose among the values of r if they are few, and else returns r.
func (m *Machine) inCases(p *Process, r someInteger) term.Term {
	if r.low == r.high {
		return term.Int(r.low)
	}
	if r.high-r.low >= maxCases {
		return r
	}
	var values []term.Term
	var decisions []term.Pair
	for n := term.Int(r.low); n <= term.Int(r.high); n++ {
		if values = append(values, n); r.id != 0 {
			decisions = append(decisions, term.Pair{Key: term.Int(r.id), Value: n})
		}
	}
	if earlier, decided := m.decided.Get(term.Int(r.id)); decided {
		return earlier
	}
	if _, asked := m.gaps.oneOf(p, values, decisions); asked {
		return nil
	}
	return r
}

// someBetween is soter_rt:between/3.
func someBetween(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	if !m.config.Symbolic {
		return args[2], nil
	}
	low, _ := rangeOf(args[0])
	high, _ := rangeOf(args[1])
	return m.inCases(p, someInteger{low: low.low, high: high.high}), nil
}
