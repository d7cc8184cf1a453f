package value

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/term"
)

// maxWays bounds the ways in which one match is told apart; more are joined.
const maxWays = 32

// Matcher matches values against the patterns of one activation.
type Matcher struct {
	D *Domain
	// Operand evaluates a map key or a segment's size. It returns nil for a
	// register that is not yet written.
	Operand func(ir.Operand) *V
}

// Row matches values against patterns. Each element of yes is the values,
// narrowed, in one way of matching. No is the values narrowed to where they may
// fail to match, or nil if they cannot.
func (m Matcher) Row(values []*V, patterns []*ir.Pattern) (yes [][]*V, no []*V) {
	failing, failures := 0, 0
	var rest *V
	ways := make([][]*V, len(values))
	mark := len(m.D.Losses)
	for i, v := range values {
		var miss *V
		if ways[i], miss = m.match(v, patterns[i]); len(ways[i]) == 0 {
			m.D.Losses = m.D.Losses[:mark] // the other columns made no difference
			return nil, values
		}
		if miss != nil {
			failing, rest = i, miss
			failures++
		}
	}
	if failures > 0 {
		if no = values; failures == 1 {
			no = slices.Clone(values)
			no[failing] = rest
		}
	}
	return m.product(ways, values), no
}

// maxMisses bounds the ways in which one failure to match is told apart.
const maxMisses = 3

// Misses divides the values that may fail to match by the first column that does,
// where Row could narrow none as several may. A later clause may rely on that.
func (m Matcher) Misses(values []*V, patterns []*ir.Pattern) (ways [][]*V) {
	mark, rest, exact := len(m.D.Losses), slices.Clone(values), true
	defer func() { m.D.Losses = m.D.Losses[:mark] }()
	for i, v := range values {
		switch hits, miss := m.match(v, patterns[i]); {
		case len(hits) == 0:
			return [][]*V{values}
		case miss == nil:
		case miss == v || len(hits) > 1 || len(ways) == maxMisses-1:
			exact = false
		default:
			ways = append(ways, slices.Clone(rest))
			ways[len(ways)-1][i], rest[i] = miss, hits[0]
		}
	}
	if !exact {
		ways = append(ways, rest)
	}
	return ways
}

// Excludes is a quick test that holds only if no term of v matches p. It holds
// whenever v is an atom and p another literal.
func Excludes(p *ir.Pattern, v *V) bool {
	switch p.Kind {
	case ir.PatAny:
		return false
	case ir.PatBind:
		return len(p.Sub) > 0 && Excludes(p.Sub[0], v)
	case ir.PatLit:
		if atom, isAtom := v.Lit.(term.Atom); isAtom {
			other, alike := p.Lit.(term.Atom)
			return !alike || other != atom
		}
		return !v.May(Bitstrings) && !v.May(1<<p.Lit.Type())
	case ir.PatTuple:
		if v.Kind == Tuple {
			excluded := len(v.Sub) != len(p.Sub)
			for i := 0; !excluded && i < len(p.Sub); i++ {
				excluded = Excludes(p.Sub[i], v.Sub[i])
			}
			return excluded
		}
	}
	return !v.May(patternTypes[p.Kind])
}

func (m Matcher) product(ways [][]*V, values []*V) [][]*V {
	rows := [][]*V{make([]*V, len(ways))}
	for i, options := range ways {
		if len(rows)*len(options) > maxWays && len(rows) > 1 {
			options = values[i : i+1]
		}
		n := len(rows)
		for _, option := range options[1:] {
			for _, row := range rows[:n] {
				rows = append(rows, slices.Clone(row))
				rows[len(rows)-1][i] = option
			}
		}
		for _, row := range rows[:n] {
			row[i] = options[0]
		}
	}
	return rows
}

// Spread returns the alternatives of v if its origin asks for them to be
// followed separately, and otherwise v alone.
func (d *Domain) Spread(v *V) []*V {
	if v.Kind == Union && v.Origin != nil && len(v.Sub) <= maxWays &&
		(v.Origin.Kind == precision.Input || v.Origin.Pinned()) {
		d.blame(v, 0)
		return v.Sub
	}
	return []*V{v}
}

func (m Matcher) match(v *V, p *ir.Pattern) (yes []*V, no *V) {
	d := m.D
	switch p.Kind {
	case ir.PatAny:
		return []*V{v}, nil
	case ir.PatBind:
		if len(p.Sub) == 0 {
			return d.Spread(v), nil
		}
		return m.match(v, p.Sub[0])
	case ir.PatLit:
		lit := d.Literal(p.Lit, true)
		if v.single && lit.single && v != lit {
			return nil, v
		}
		same, other := d.Equal(v, lit)
		if same.A != nil {
			yes = []*V{same.A}
		}
		return yes, other.A
	}
	wanted := patternTypes[p.Kind]
	if !v.May(wanted) {
		return nil, v
	}
	misses := slices.Clone(Alternatives(d.Restrict(v, ^wanted)))
	for _, piece := range Alternatives(d.Restrict(v, wanted)) {
		hits, miss := m.structure(piece, p)
		yes, misses = append(yes, hits...), append(misses, Alternatives(miss)...)
	}
	if len(yes) == 0 {
		return nil, v
	}
	if len(yes) > 1 || len(misses) > 0 {
		d.blame(v, 0)
	}
	return yes, d.union(misses, v.Origin)
}

var patternTypes = [...]Types{ir.PatTuple: Tuples, ir.PatCons: Conses, ir.PatMap: Maps, ir.PatBits: Bitstrings}

// structure matches a value of the right type against a compound pattern.
func (m Matcher) structure(v *V, p *ir.Pattern) (yes []*V, no *V) {
	d := m.D
	switch p.Kind {
	case ir.PatMap:
		return m.mapPattern(v, p)
	case ir.PatBits:
		return m.bitsPattern(v, p)
	}
	children, like := v.Sub, v
	switch {
	case p.Kind == ir.PatCons && v.Kind != Cons:
		cells := d.cells(v)
		if len(cells) > 1 {
			return m.eachCell(cells, p, v.Origin)
		}
		children, like = cells[0], &V{Kind: Cons}
	case v.Kind == Wild:
		children, like = slices.Repeat([]*V{d.inside(v)}, len(p.Sub)), &V{Kind: Tuple}
	case len(children) != len(p.Sub):
		return nil, v
	}
	rows, miss := m.Row(children, p.Sub)
	for _, row := range rows {
		yes = append(yes, d.with(like, row))
	}
	switch {
	case len(rows) == 0 || v.Kind == Wild && (miss != nil || p.Kind == ir.PatTuple):
		no = v
	case miss != nil:
		no = d.with(like, miss)
	}
	return yes, no
}

func (m Matcher) eachCell(cells [][]*V, p *ir.Pattern, origin *precision.Slot) (yes []*V, no *V) {
	var misses []*V
	for _, cell := range cells {
		hits, miss := m.structure(m.D.Cons(cell[0], cell[1]), p)
		yes, misses = append(yes, hits...), append(misses, Alternatives(miss)...)
	}
	return yes, m.D.union(misses, origin)
}

func (m Matcher) mapPattern(v *V, p *ir.Pattern) (yes []*V, no *V) {
	d := m.D
	keys, values := make([]*V, len(p.Keys)), make([]*V, len(p.Keys))
	lacking := false
	for i, operand := range p.Keys {
		if keys[i] = m.Operand(operand); keys[i] == nil {
			keys[i] = d.Anything(Hidden)
		}
		var missing bool
		if values[i], missing = d.Get(v, keys[i]); values[i] == nil {
			return nil, v
		}
		lacking = lacking || missing
	}
	narrow := func(row []*V) *V {
		narrowed := v
		for i, key := range keys {
			if key.single && (lacking || row[i] != values[i]) {
				narrowed = d.Put(narrowed, key, row[i])
			}
		}
		return narrowed
	}
	rows, miss := m.Row(values, p.Sub)
	for _, row := range rows {
		yes = append(yes, narrow(row))
	}
	switch {
	case lacking:
		no = v
	case miss != nil:
		no = narrow(miss)
	}
	return yes, no
}

// Bind writes the variables of p, for a value that Row has narrowed to p.
func (m Matcher) Bind(v *V, p *ir.Pattern, regs []*V) {
	switch p.Kind {
	case ir.PatBind:
		if regs[p.Reg] = v; len(p.Sub) > 0 {
			m.Bind(v, p.Sub[0], regs)
		}
	case ir.PatBits:
		var parts []*V
		if v != nil {
			parts, _ = m.segments(v, p)
		}
		for i, s := range p.Segments {
			if parts == nil {
				m.Bind(m.D.segment(s), p.Sub[i], regs)
			} else {
				m.Bind(parts[i], p.Sub[i], regs)
			}
		}
	case ir.PatTuple, ir.PatCons, ir.PatMap:
		for i, sub := range p.Sub {
			if sub.Kind != ir.PatAny && sub.Kind != ir.PatLit {
				m.Bind(m.child(v, p, i), sub, regs)
			}
		}
	}
}

// child covers the part of v that the sub-pattern i of p is matched against.
func (m Matcher) child(v *V, p *ir.Pattern, i int) *V {
	d := m.D
	if v == nil {
		return nil
	}
	if v.Kind == Tuple && p.Kind == ir.PatTuple && len(v.Sub) == len(p.Sub) || v.Kind == Cons && p.Kind == ir.PatCons {
		return v.Sub[i]
	}
	var parts []*V
	for _, piece := range Alternatives(d.Restrict(v, patternTypes[p.Kind])) {
		switch {
		case p.Kind == ir.PatMap:
			key := m.Operand(p.Keys[i])
			if key == nil {
				key = d.Anything(Hidden)
			}
			found, _ := d.Get(piece, key)
			parts = append(parts, found)
		case p.Kind == ir.PatCons:
			head, tail := d.uncons(piece)
			parts = append(parts, [...]*V{head, tail}[i])
		case piece.Kind == Wild:
			parts = append(parts, d.inside(piece))
		case len(piece.Sub) == len(p.Sub):
			parts = append(parts, piece.Sub[i])
		}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return d.JoinAll(parts)
}

// Head covers the heads of the non-empty lists in v.
func (d *Domain) Head(v *V) *V { return Matcher{D: d}.child(v, &ir.Pattern{Kind: ir.PatCons}, 0) }

// Tail covers the tails of the non-empty lists in v.
func (d *Domain) Tail(v *V) *V { return Matcher{D: d}.child(v, &ir.Pattern{Kind: ir.PatCons}, 1) }

// Inside covers the elements of a tuple piece of unknown size.
func (d *Domain) Inside(wild *V) *V { return d.inside(wild) }
