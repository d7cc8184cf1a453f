package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func bare(p *ir.Pattern) *ir.Pattern {
	for p.Kind == ir.PatBind && len(p.Sub) > 0 {
		p = p.Sub[0]
	}
	return p
}

func isVariable(p *ir.Pattern) bool { return bare(p).Kind <= ir.PatBind }

// tagOf returns the atom that a pattern of a tuple begins with, or "".
func tagOf(p *ir.Pattern) term.Atom {
	if p = bare(p); p.Kind != ir.PatTuple || len(p.Sub) == 0 {
		return ""
	}
	tag, _ := bare(p.Sub[0]).Lit.(term.Atom)
	return tag
}

// matching covers the terms in v that match p.
func (f *frame) matching(v *value, p *ir.Pattern) *value {
	if p = bare(p); v == nil || p.Kind <= ir.PatBind {
		return v
	}
	switch p.Kind {
	case ir.PatLit:
		if literal := f.patternLiteral(p); literal.sole() == 0 {
			return f.meet(literal, v)
		} else if f.has(v, literal.sole()) {
			return literal
		}
		return nil
	case ir.PatTuple:
		return f.matchingTuples(v, p)
	case ir.PatCons:
		head, tail := f.uncons(v)
		head, tail = f.matching(head, p.Sub[0]), f.matching(tail, p.Sub[1])
		if s := v.find(listKey); head != nil && tail != nil && (s == nil || s.open || v.kinds&kCons != 0) && tail.may(kCons) && tail.soleShape() == nil {
			return f.restrict(v, kCons)
		}
		return f.prepend([]*value{head}, tail)
	case ir.PatMap:
		v = f.restrict(v, kMap)
		for i, key := range p.Keys {
			x := f.matching(f.restrict(f.get(v, f.operand(key)), ^kAbsent), p.Sub[i])
			if x == nil {
				return nil
			} else if isConstant(f.operand(key).sole()) {
				v = f.put(v, f.operand(key), x)
			}
		}
		return v
	}
	return f.restrict(v, kBits)
}

func (f *frame) matchingTuples(v *value, p *ir.Pattern) (all *value) {
	narrow := func(whole *shape, parts []*value) {
		narrowed, same := parts, true
		for i, sub := range p.Sub {
			part := f.matching(parts[i], sub)
			if part == nil {
				return
			}
			if same && part != parts[i] {
				narrowed, same = slices.Clone(parts), false
			}
			narrowed[i] = part
		}
		if same && whole != nil {
			all = f.join(all, f.shaped(whole))
		} else {
			all = f.join(all, f.tupleOf(narrowed))
		}
	}
	if v.kinds&kTuple != 0 {
		if parts := f.wildParts(v, len(p.Sub), tagOf(p)); parts != nil {
			narrow(nil, parts)
		}
	}
	for _, s := range v.shapes {
		if f.fits(s, p) {
			narrow(s, s.parts)
		}
	}
	return all
}

// fits says whether s has the size of a tuple's pattern, and may have its tag.
func (f *frame) fits(s *shape, p *ir.Pattern) bool {
	if s.kind() != kTuple || len(s.parts) != len(p.Sub) {
		return false
	}
	return s.tag() == 0 || bare(p.Sub[0]).Kind != ir.PatLit || f.patternLiteral(bare(p.Sub[0])).sole() == s.tag()
}

// bind writes the variables of p, which all of v may match.
func (f *frame) bind(v *value, p *ir.Pattern) {
	switch p.Kind {
	case ir.PatBind:
		if f.regs[p.Reg] = v; len(p.Sub) > 0 {
			f.bind(v, p.Sub[0])
		}
	case ir.PatTuple:
		for i, sub := range p.Sub {
			if sub.Kind == ir.PatAny || sub.Kind == ir.PatLit {
				continue
			}
			var part *value
			if v.kinds&kTuple != 0 {
				part = f.madeOf(v.inner)
			}
			for _, s := range v.shapes {
				part = f.join(part, s.parts[i])
			}
			f.bindPart(part, sub)
		}
	case ir.PatCons:
		head, tail := f.uncons(v)
		f.bindPart(head, p.Sub[0])
		f.bindPart(tail, p.Sub[1])
	case ir.PatMap:
		for i, key := range p.Keys {
			f.bindPart(f.restrict(f.get(v, f.operand(key)), ^kAbsent), p.Sub[i])
		}
	case ir.PatBits:
		for i, segment := range p.Segments {
			f.bind(f.any(segmentKinds(segment)), p.Sub[i])
		}
	}
}

// bindPart narrows again, as a list or a map may not have kept what the match showed of a part.
func (f *frame) bindPart(part *value, p *ir.Pattern) {
	if part = f.matching(part, p); part != nil {
		f.bind(part, p)
	} else {
		f.impossible = true
	}
}

func segmentKinds(s ir.Segment) kinds {
	switch {
	case s.Type == ir.SegFloat:
		return kFloat
	case s.Type != ir.SegBinary:
		return kInt
	case s.Unit%8 == 0:
		return kBinary
	}
	return kBits
}

// failing returns values that together cover the terms in v that do not match p.
func (f *frame) failing(v *value, p *ir.Pattern) []*value {
	var rest *value
	var pieces []*value
	switch p = bare(p); p.Kind {
	case ir.PatAny, ir.PatBind:
	case ir.PatLit:
		rest = f.without(v, f.patternLiteral(p))
	case ir.PatTuple:
		if !slices.ContainsFunc(v.shapes, func(s *shape) bool { return f.fits(s, p) }) {
			return []*value{v}
		}
		others := slices.DeleteFunc(slices.Clone(v.shapes), func(s *shape) bool {
			if !f.fits(s, p) || !f.allMayMatch(s.parts, p.Sub) {
				return false
			}
			for i, sub := range p.Sub {
				for _, part := range f.failing(s.parts[i], sub) {
					pieces = append(pieces, f.replace(s, i, part))
				}
			}
			return true
		})
		rest = f.union(v.kinds, v.leaves, others, v.inner)
	case ir.PatCons:
		rest, pieces = f.restrict(v, ^kCons), f.failingLists(f.restrict(v, kCons), p)
	case ir.PatMap:
		rest, pieces = f.restrict(v, ^kMap), f.failingMaps(f.restrict(v, kMap), p)
	default:
		rest = v
	}
	// What differs from v in one place only needs no piece of its own.
	if len(pieces) == 1 {
		rest, pieces = f.join(rest, pieces[0]), nil
	}
	if rest != nil {
		pieces = append(pieces, rest)
	}
	return pieces
}

func (f *frame) allMayMatch(values []*value, patterns []*ir.Pattern) bool {
	for i, p := range patterns {
		if f.matching(values[i], p) == nil {
			return false
		}
	}
	return true
}

func (f *frame) failingLists(v *value, p *ir.Pattern) (pieces []*value) {
	if v == nil {
		return nil
	}
	head, tail := f.uncons(v)
	heads, tails := f.failing(head, p.Sub[0]), f.failing(tail, p.Sub[1])
	if s := v.soleShape(); len(heads)+len(tails) > 0 && (s == nil || s.open || !f.allMayMatch([]*value{head, tail}, p.Sub)) {
		return []*value{v}
	}
	for _, h := range heads {
		pieces = append(pieces, f.prepend([]*value{h}, tail))
	}
	for _, t := range tails {
		pieces = append(pieces, f.prepend([]*value{head}, t))
	}
	return pieces
}

func (f *frame) failingMaps(v *value, p *ir.Pattern) (pieces []*value) {
	if v == nil {
		return nil
	}
	for i, operand := range p.Keys {
		key := f.operand(operand)
		x := f.get(v, key)
		lacking, present := f.restrict(x, kAbsent), f.restrict(x, ^kAbsent)
		if present != nil {
			lacking = f.join(lacking, f.joinAll(f.failing(present, p.Sub[i])...))
		}
		if lacking != nil && (v.kinds != 0 || !isConstant(key.sole())) {
			return []*value{v}
		} else if lacking != nil {
			pieces = append(pieces, f.put(v, key, lacking))
		}
	}
	return pieces
}
