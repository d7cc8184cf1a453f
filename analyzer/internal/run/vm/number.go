package vm

import (
	"math"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// someFloat is the placeholder for a float that is random, or computed from a someInteger.
// Such numbers are taken to be too small for an operation on them to overflow.
const someFloat unknown = "a float that is random or computed from the clock"

func isSomeNumber(t term.Term) bool { return isSomeInteger(t) || t == term.Term(someFloat) }

// isModest reports whether t is a placeholder for a number, or a number far from the largest float.
func isModest(t term.Term) bool {
	f, isFloat := t.(term.Float)
	_, isInt := t.(term.Int)
	return isSomeNumber(t) || isInt || isFloat && math.Abs(float64(f)) < unbounded
}

var roundings = []string{"trunc", "round", "floor", "ceil"}

// onPlaceholders gives the result of a function of erlang whose arguments have a placeholder
// that it can take. The result is nil if p is to choose it.
func (m *Machine) onPlaceholders(p *Process, name ir.MFA, args []term.Term) (result term.Term, handled bool) {
	if isHash(name) && m.survey(args[0]).unknown != "" {
		return m.hashOfOpaque(p, name, args)
	}
	if !slices.ContainsFunc(args, isSomeNumber) {
		return nil, false
	}
	isFloat := func(t term.Term) bool { _, is := t.(term.Float); return is || t == term.Term(someFloat) }
	if name.Name != "/" && name.Name != "float" && !slices.ContainsFunc(args, isFloat) {
		return m.onIntegers(p, name, args)
	}
	numbers := !slices.ContainsFunc(args, func(t term.Term) bool { return !isModest(t) })
	switch name.Name {
	case "+", "-", "*", "abs", "float":
		return someFloat, numbers
	case "/":
		some, isSome := args[1].(someInteger)
		const least = 1e-9
		return someFloat, numbers && (isSome && some.low > 0 || Known(args[1]) && term.Compare(args[1], term.Float(least)) > 0)
	}
	switch compares := slices.Contains(comparisons, name.Name); {
	case slices.Contains(roundings, name.Name):
		return anInteger, true
	case compares && numbers:
		return m.oneOf(p, []term.Term{term.True, term.False}, nil)
	case !compares && ir.IsTest(name.FuncName()):
		return onSamples(name, args)
	}
	return nil, false
}

// onSamples makes a test whose answer is the same for all values of the placeholders.
func onSamples(name ir.MFA, args []term.Term) (result term.Term, handled bool) {
	samples := slices.Clone(args)
	for i, arg := range samples {
		if isSomeInteger(arg) {
			samples[i] = term.Int(0)
		} else if arg == term.Term(someFloat) {
			samples[i] = term.Float(0)
		}
	}
	value, err := builtin.Lookup(name)(samples)
	return value, err == nil
}
