package explore

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// samples holds the values that the user's code tests for, and so are worth
// trying as inputs. They are learnt as runs first enter each module.
type samples struct {
	learnt   int
	seen     map[string]bool
	numbers  []term.Term // the integers of the code, each with its neighbours
	literals []term.Term // its other constants
	patterns []*ir.Pattern
}

const (
	maxSamples    = 400 // of each kind
	maxSampleSize = 200 // as text
	// maxLength bounds the length of a list of inputs.
	maxLength = 2 * vm.MaxProcesses
)

var (
	smallNaturals = []term.Term{term.Int(0), term.Int(1), term.Int(2), term.Int(3), term.Int(4)}
	// plain holds the values of each sort that are tried whatever the code, simplest first.
	plain = map[vm.Sort][]term.Term{
		vm.Naturals:   smallNaturals,
		vm.Lengths:    smallNaturals,
		vm.Dice:       smallNaturals[1:],
		vm.Integers:   {term.Int(0), term.Int(1), term.Int(-1), term.Int(2), term.Int(-2), term.Int(3)},
		vm.Floats:     {term.Float(0), term.Float(1), term.Float(-1), term.Float(0.5)},
		vm.Fractions:  {term.Float(0.5), term.Float(0.0009765625), term.Float(0.9990234375), term.Float(0.25), term.Float(0.75)},
		vm.Atoms:      {term.Atom("a"), term.Atom("b"), term.True, term.False, term.Atom("undefined")},
		vm.Binaries:   {term.Binary(""), term.Binary("a"), term.Binary("\x00"), term.Binary("ab")},
		vm.Pids:       vm.OutsidePids,
		vm.References: vm.OutsideRefs,
		vm.Terms: {
			term.Atom("a"), term.Int(0), term.Int(1), term.Nil{}, term.Tuple{}, term.True, term.False, term.Atom("undefined"),
			term.Int(-1), term.Float(1), term.Binary(""), term.List(term.Atom("a")), term.NewMap(), vm.OutsidePids[0], vm.OutsideRefs[0],
		},
	}
)

// update learns those of the modules that are new.
func (s *samples) update(modules []*ir.Module) *samples {
	if s.seen == nil {
		s.seen = map[string]bool{}
	}
	for ; s.learnt < len(modules); s.learnt++ {
		s.learn(modules[s.learnt])
	}
	return s
}

func (s *samples) learn(module *ir.Module) {
	for _, property := range module.Properties {
		for _, c := range property.Conditions {
			s.learnLiteral(term.Int(c.AtLeast))
		}
	}
	for _, f := range module.Funcs {
		for _, in := range f.Code {
			s.learnInstr(in)
		}
	}
}

func (s *samples) learnInstr(in *ir.Instr) {
	if in.Op == ir.OpReceive || in.Op == ir.OpRaise {
		return // time-outs and reasons say nothing of inputs
	}
	for _, arg := range in.Args {
		if arg.Lit != nil {
			s.learnLiteral(arg.Lit)
		}
	}
	for _, pattern := range in.Patterns {
		s.learnPattern(pattern)
	}
	s.learnSegments(in.Segments)
}

// learnSegments learns the numbers at which an integer no longer fits its segment.
func (s *samples) learnSegments(segments []ir.Segment) {
	const widest = 128
	for _, segment := range segments {
		size, _ := segment.Size.Lit.(term.Int)
		bits := int(min(size, widest+1)) * segment.Unit
		if segment.Type != ir.SegInteger || segment.Value.Lit != nil || bits < 1 || bits > widest {
			continue
		}
		if segment.Signed {
			bits--
		}
		limit := new(big.Int).Lsh(big.NewInt(1), uint(bits))
		for _, offset := range []int64{0, 1, -1} {
			s.add(&s.numbers, term.FromBig(new(big.Int).Add(limit, big.NewInt(offset))))
		}
	}
}

func (s *samples) learnPattern(pattern *ir.Pattern) {
	switch {
	case pattern.Kind == ir.PatLit:
		s.learnLiteral(pattern.Lit)
	case pattern.Kind >= ir.PatTuple && len(s.patterns) < maxSamples:
		s.patterns = append(s.patterns, pattern)
	}
	for _, sub := range pattern.Sub {
		s.learnPattern(sub)
	}
	s.learnSegments(pattern.Segments)
}

func (s *samples) learnLiteral(t term.Term) {
	if n, ok := t.(term.Int); ok {
		for _, near := range []term.Int{n, n + 1, n - 1} {
			s.add(&s.numbers, near)
		}
		return
	}
	// The funs of an input are the outside world's, so none can be made up.
	if term.Walk(t, func(part term.Term) bool { return part.Type() != term.TypeFun }) {
		s.add(&s.literals, t)
	}
}

func (s *samples) add(list *[]term.Term, t term.Term) {
	text := term.FormatShort(t, maxSampleSize)
	if len(*list) < maxSamples && len(text) < maxSampleSize && !s.seen[text] {
		s.seen[text] = true
		*list = append(*list, t)
	}
}

// holds reports whether t, a constant of the code, is a value of d.
func holds(d *vm.Domain, t term.Term) bool {
	n, isInt := t.(term.Int)
	switch d.Sort {
	case vm.Naturals:
		return t.Type() == term.TypeInt && term.Compare(t, term.Int(0)) >= 0
	case vm.Lengths:
		return isInt && n >= 0 && n <= maxLength
	case vm.Dice:
		return isInt && n >= 1 && n <= d.Limit
	case vm.Integers:
		return t.Type() == term.TypeInt
	case vm.Floats:
		return t.Type() == term.TypeFloat
	case vm.Atoms:
		return t.Type() == term.TypeAtom
	case vm.Binaries:
		bits, ok := t.(term.Bits)
		return ok && bits.Pad == 0
	}
	return d.Sort == vm.Terms
}

// simplest is the input that a run takes for want of a reason to take another.
func simplest(d *vm.Domain) vm.Choice {
	if d.Options != nil {
		return vm.Choice{}
	}
	return vm.Choice{Value: plain[d.Sort][0]}
}

// candidates lists the inputs worth trying, simplest first.
func (s *samples) candidates(d *vm.Domain) (inputs []vm.Choice) {
	if d.Options != nil {
		for i := range d.Options {
			inputs = append(inputs, vm.Choice{Index: i})
		}
		return inputs
	}
	for _, t := range plain[d.Sort] {
		if in := (vm.Choice{Value: t}); d.Admits(in) {
			inputs = append(inputs, in)
		}
	}
	usual := len(inputs)
	for _, t := range slices.Concat(s.literals, s.numbers) {
		if holds(d, t) && !slices.ContainsFunc(inputs[:usual], func(in vm.Choice) bool { return term.Equal(in.Value, t) }) {
			inputs = append(inputs, vm.Choice{Value: t})
		}
	}
	if d.Sort == vm.Terms {
		for _, pattern := range s.patterns {
			inputs = append(inputs, vm.Choice{Value: instance(pattern, func() term.Term { return plain[vm.Terms][0] })})
		}
	}
	return inputs
}

// draw returns a random value of d, which has no options.
func (s *samples) draw(d *vm.Domain, p *policy) term.Term {
	rng, scale := p.rng, p.scale
	if d.Sort == vm.Terms {
		return s.drawTerm(rng, 2)
	}
	if rng.Float64() < p.constants {
		for range 8 {
			t := pick(rng, pick(rng, [][]term.Term{s.numbers, s.literals}))
			if n := magnitude(t); t != nil && holds(d, t) && n <= p.largest && (d.Sort != vm.Lengths || n <= p.longest) {
				return t
			}
		}
	}
	switch d.Sort {
	case vm.Naturals, vm.Lengths:
		return term.Int(max(rng.IntN(scale+1), rng.IntN(scale+1)))
	case vm.Integers:
		return term.Int(rng.IntN(2*scale+1) - scale)
	case vm.Dice:
		return term.Int(1 + rng.Int64N(int64(d.Limit)))
	}
	return pick(rng, plain[d.Sort])
}

// magnitude is t if it is a small integer, the greatest of those if it is a big one, and else 0.
func magnitude(t term.Term) term.Int {
	if _, isBig := t.(term.Big); isBig {
		return math.MaxInt64
	}
	n, _ := t.(term.Int)
	return n
}

func (s *samples) drawTerm(rng *rand.Rand, depth int) term.Term {
	part := func() term.Term { return s.drawTerm(rng, depth-1) }
	var t term.Term
	switch n := rng.IntN(10); {
	case n < 3 && depth > 0 && len(s.patterns) > 0:
		t = instance(pick(rng, s.patterns), part)
	case n == 3 && depth > 0:
		t = term.List([]term.Term{part(), part(), part()}[rng.IntN(3):]...)
	case n < 6:
		t = pick(rng, s.literals)
	case n < 8:
		t = pick(rng, s.numbers)
	}
	if t == nil {
		return pick(rng, plain[vm.Terms])
	}
	return t
}

// pick returns a random element, or zero if there is none.
func pick[T any](rng *rand.Rand, list []T) (element T) {
	if len(list) > 0 {
		element = list[rng.IntN(len(list))]
	}
	return element
}

// instance returns a term shaped like pattern, with values of hole for its variables.
func instance(pattern *ir.Pattern, hole func() term.Term) term.Term {
	parts := make([]term.Term, len(pattern.Sub))
	for i, sub := range pattern.Sub {
		parts[i] = instance(sub, hole)
	}
	switch pattern.Kind {
	case ir.PatLit:
		return pattern.Lit
	case ir.PatTuple:
		return term.Tuple(parts)
	case ir.PatCons:
		if _, more := parts[1].(*term.Cons); !more {
			parts[1] = term.Nil{}
		}
		return &term.Cons{Head: parts[0], Tail: parts[1]}
	case ir.PatMap:
		var pairs []term.Pair
		for i, key := range pattern.Keys {
			if key.Lit != nil {
				pairs = append(pairs, term.Pair{Key: key.Lit, Value: parts[i]})
			}
		}
		return term.NewMap(pairs...)
	case ir.PatBits:
		return bitsInstance(pattern)
	}
	if len(parts) > 0 {
		return parts[0]
	}
	return hole()
}

// bitsInstance returns a bitstring with the constants of pattern, and zeros or
// nothing for its variables.
func bitsInstance(pattern *ir.Pattern) term.Term {
	segments := slices.Clone(pattern.Segments)
	for i := range segments {
		s := &segments[i]
		if s.Size.Lit == nil {
			s.Size.Lit = term.Int(0)
		}
		size, _ := s.Size.Lit.(term.Int)
		switch {
		case pattern.Sub[i].Kind == ir.PatLit:
			s.Value.Lit = pattern.Sub[i].Lit
		case s.Type == ir.SegBinary:
			s.Type, s.Size.Lit, s.Value.Lit = ir.SegInteger, size, term.Int(0)
		default:
			s.Value.Lit = term.Int(0)
		}
	}
	bits, err := builtin.Build(segments, func(o ir.Operand) term.Term { return o.Lit })
	if err != nil {
		return term.Bits{}
	}
	return bits
}
