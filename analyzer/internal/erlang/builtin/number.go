package builtin

import (
	"math"
	"math/big"
	"math/bits"
	"slices"

	"rebar3_soter/term"
)

var arithmetic = table{
	{"+", 2, operator{small: func(a, b int64) int64 { return a + b }, bits: 62, big: (*big.Int).Add, float: func(a, b float64) float64 { return a + b }}.apply},
	{"-", 2, operator{small: func(a, b int64) int64 { return a - b }, bits: 62, big: (*big.Int).Sub, float: func(a, b float64) float64 { return a - b }}.apply},
	{"*", 2, operator{small: func(a, b int64) int64 { return a * b }, bits: 31, big: (*big.Int).Mul, float: func(a, b float64) float64 { return a * b }}.apply},
	{"/", 2, operator{float: func(a, b float64) float64 { return a / b }}.apply},
	{"div", 2, operator{small: func(a, b int64) int64 { return a / b }, bits: 62, big: (*big.Int).Quo, divides: true}.apply},
	{"rem", 2, operator{small: func(a, b int64) int64 { return a % b }, bits: 62, big: (*big.Int).Rem, divides: true}.apply},
	{"band", 2, operator{small: func(a, b int64) int64 { return a & b }, bits: 62, big: (*big.Int).And}.apply},
	{"bor", 2, operator{small: func(a, b int64) int64 { return a | b }, bits: 62, big: (*big.Int).Or}.apply},
	{"bxor", 2, exclusiveOr.apply},
	{"bnot", 1, with(exclusiveOr.apply, term.Int(-1))},
	{"bsl", 2, shift(1)},
	{"bsr", 2, shift(-1)},
	{"+", 1, unary(errBadarith, (*big.Int).Set, func(f float64) float64 { return f })},
	{"-", 1, unary(errBadarith, (*big.Int).Neg, func(f float64) float64 { return -f })},
	{"abs", 1, unary(ErrBadarg, (*big.Int).Abs, absFloat)},
	{"float", 1, float},
	{"trunc", 1, rounding(math.Trunc)},
	{"round", 1, rounding(math.Round)},
	{"floor", 1, rounding(math.Floor)},
	{"ceil", 1, rounding(math.Ceil)},
}

// mathModule has the functions whose results IEEE 754 fixes. The last digit of
// the others depends on the C library.
var mathModule = table{
	{"sqrt", 1, onFloats(func(x []float64) (float64, bool) { return math.Sqrt(x[0]), true })},
	{"floor", 1, onFloats(func(x []float64) (float64, bool) { return math.Floor(x[0]), true })},
	{"ceil", 1, onFloats(func(x []float64) (float64, bool) { return math.Ceil(x[0]), true })},
	{"fmod", 2, onFloats(func(x []float64) (float64, bool) { return math.Mod(x[0], x[1]), true })},
	{"pow", 2, onFloats(wholePower)},
	{"log2", 1, onFloats(wholeLogarithm)},
}

// operator is a binary operator on the kinds of number for which it has a function.
type operator struct {
	small   func(a, b int64) int64
	bits    int // of the integers on which small cannot overflow
	big     func(z, a, b *big.Int) *big.Int
	float   func(a, b float64) float64
	divides bool
}

var exclusiveOr = operator{small: func(a, b int64) int64 { return a ^ b }, bits: 62, big: (*big.Int).Xor}

func (op operator) apply(args []term.Term) (term.Term, error) {
	if op.divides && args[1] == term.Int(0) {
		return nil, errBadarith
	}
	if op.big != nil {
		a, smallA := inRange(args[0], -1<<op.bits, 1<<op.bits-1)
		b, smallB := inRange(args[1], -1<<op.bits, 1<<op.bits-1)
		if smallA && smallB {
			return term.Int(op.small(int64(a), int64(b))), nil
		}
		if x, y := toBig(args[0]), toBig(args[1]); x != nil && y != nil {
			return fromBig(op.big(new(big.Int), x, y))
		}
	}
	if op.float == nil {
		return nil, errBadarith
	}
	x, err := toFloats(args, errBadarith)
	if err != nil {
		return nil, err
	}
	return finite(op.float(x[0], x[1]))
}

// toBig returns the value of an integer, or nil. The caller must not change it.
func toBig(t term.Term) *big.Int {
	switch n := t.(type) {
	case term.Int:
		return big.NewInt(int64(n))
	case term.Big:
		return n.V
	}
	return nil
}

func fromBig(n *big.Int) (term.Term, error) {
	if n.BitLen() > maxIntBits {
		return nil, ErrUnsupported
	}
	return term.FromBig(n), nil
}

// toFloats converts numbers, and fails with notNumber on anything else. Some
// releases round a big integer digit by digit, so it is converted only if that changes nothing.
func toFloats(args []term.Term, notNumber error) ([]float64, error) {
	floats := make([]float64, len(args))
	var err error
	for i, arg := range args {
		switch n := arg.(type) {
		case term.Int:
			floats[i] = float64(n)
		case term.Float:
			floats[i] = float64(n)
		case term.Big:
			floats[i], _ = new(big.Float).SetInt(n.V).Float64()
			if math.IsInf(floats[i], 0) || math.Abs(floats[i]) != roundedByDigit(n.V) {
				err = ErrUnsupported
			}
		default:
			return nil, notNumber
		}
	}
	return floats, err
}

func roundedByDigit(n *big.Int) (magnitude float64) {
	for _, digit := range slices.Backward(n.Bits()) {
		magnitude = math.Ldexp(magnitude, bits.UintSize) + float64(digit)
	}
	return magnitude
}

func finite(f float64) (term.Term, error) {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return nil, errBadarith
	}
	return term.Float(f), nil
}

func shift(direction int64) Func {
	return func(args []term.Term) (term.Term, error) {
		const wordBits = 62
		if by, ok := inRange(args[1], 0, wordBits); ok {
			if n, ok := args[0].(term.Int); ok && direction < 0 {
				return n >> by, nil
			} else if ok && n<<by>>by == n {
				return n << by, nil
			}
		}
		n := toBig(args[0])
		if n == nil || toBig(args[1]) == nil {
			return nil, errBadarith
		}
		by, ok := inRange(args[1], -maxIntBits, maxIntBits)
		if !ok {
			return nil, ErrUnsupported
		}
		left := int64(by) * direction
		if left < 0 {
			return fromBig(new(big.Int).Rsh(n, uint(-left)))
		}
		return fromBig(new(big.Int).Lsh(n, uint(left)))
	}
}

func unary(notNumber error, onInteger func(z, n *big.Int) *big.Int, onFloat func(float64) float64) Func {
	return func(args []term.Term) (term.Term, error) {
		if f, ok := args[0].(term.Float); ok {
			return term.Float(onFloat(float64(f))), nil
		}
		if n := toBig(args[0]); n != nil {
			return fromBig(onInteger(new(big.Int), n))
		}
		return nil, notNumber
	}
}

// absFloat keeps the sign of -0.0, as OTP 25 does.
func absFloat(f float64) float64 {
	if f < 0 {
		return -f
	}
	return f
}

func float(args []term.Term) (term.Term, error) {
	x, err := toFloats(args, ErrBadarg)
	if err != nil {
		return nil, err
	}
	return term.Float(x[0]), nil
}

func rounding(round func(float64) float64) Func {
	return func(args []term.Term) (term.Term, error) {
		switch n := args[0].(type) {
		case term.Int, term.Big:
			return n, nil
		case term.Float:
			whole, _ := big.NewFloat(round(float64(n))).Int(nil)
			return fromBig(whole)
		}
		return nil, ErrBadarg
	}
}

func onFloats(f func(x []float64) (result float64, exact bool)) Func {
	return func(args []term.Term) (term.Term, error) {
		x, err := toFloats(args, ErrBadarg)
		if err != nil {
			return nil, err
		}
		result, exact := f(x)
		if !exact {
			return nil, ErrUnsupported
		}
		return finite(result)
	}
}

func wholePower(x []float64) (float64, bool) {
	power := math.Pow(x[0], x[1])
	return power, x[0] == math.Trunc(x[0]) && x[1] == math.Trunc(x[1]) && x[1] >= 0 && math.Abs(power) < 1<<53
}

func wholeLogarithm(x []float64) (float64, bool) {
	fraction, exponent := math.Frexp(x[0])
	return float64(exponent - 1), fraction == 0.5
}
