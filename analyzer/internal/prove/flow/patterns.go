package flow

import (
	"slices"
	"strconv"
	"strings"

	"rebar3_soter/analyzer/internal/prove/value"
)

// A matchPattern is a pattern of ets made of tuples, '_', distinct variables, and terms
// with no pattern in them.
type matchPattern struct {
	d       *value.Domain
	pattern *value.V
	// variables lists the names of the variables, in the order of their numbers.
	variables []*value.V
}

// matchPatternOf says whether a value is such a pattern.
func matchPatternOf(d *value.Domain, v *value.V) (p matchPattern, known bool) {
	p = matchPattern{d: d, pattern: d.Disown(v, nil)}
	known = v.Kind == value.Tuple && p.parse(v)
	slices.SortFunc(p.variables, func(x, y *value.V) int { return variableNumber(x) - variableNumber(y) })
	return p, known
}

func (p *matchPattern) parse(v *value.V) bool {
	switch {
	case variableNumber(v) >= 0:
		repeated := slices.Contains(p.variables, v)
		p.variables = append(p.variables, v)
		return !repeated
	case v.Kind == value.Tuple:
		return !slices.ContainsFunc(v.Sub, func(part *value.V) bool { return !p.parse(part) })
	}
	return v.Is("_") || !holdsPattern(v)
}

// variableNumber returns N for the atom '$N', and otherwise -1.
func variableNumber(v *value.V) int {
	name, _ := v.AtomName()
	if n, err := strconv.Atoi(strings.TrimPrefix(name, "$")); err == nil && n >= 0 && n < 1000 && name == "$"+strconv.Itoa(n) {
		return n
	}
	return -1
}

// holdsPattern says whether v may match something other than itself.
func holdsPattern(v *value.V) bool {
	if v == nil {
		return false
	}
	if name, isAtom := v.AtomName(); isAtom {
		return name == "_" || strings.HasPrefix(name, "$")
	}
	return v.Holds(value.Maps|value.Floats) || v.Holds(value.Atoms) && v.Kind != value.Fun && (v.Kind == value.Wild || slices.ContainsFunc(v.Sub, holdsPattern))
}

// match returns what of v may match a part of the pattern, or nil, and says whether all of
// it does. It adds to bound what the variables may be.
func (p matchPattern) match(part, v *value.V, bound map[*value.V]*value.V) (matching *value.V, surely bool) {
	d := p.d
	switch {
	case part.Is("_"):
		return v, true
	case variableNumber(part) >= 0:
		bound[part] = d.Join(bound[part], v)
		return v, true
	case part.Kind != value.Tuple || part != p.pattern && !holdsPattern(part):
		yes, no := d.Equal(v, part)
		if yes.A == nil {
			return nil, false
		}
		return v, no.A == nil
	}
	surely = v.Kind == value.Tuple
	for _, tuple := range value.Alternatives(d.Restrict(v, value.Tuples)) {
		if tuple.Kind != value.Tuple {
			tuple = d.Tuple(slices.Repeat([]*value.V{d.Inside(tuple)}, len(part.Sub))...)
		}
		fits := tuple != nil && len(tuple.Sub) == len(part.Sub)
		for i := 0; fits && i < len(part.Sub); i++ {
			field, all := p.match(part.Sub[i], tuple.Sub[i], bound)
			fits, surely = field != nil, surely && all
		}
		if fits {
			matching = d.Join(matching, tuple)
		}
	}
	return matching, surely && matching != nil
}

// selector returns a test for copyCall.selection, whose result is the body of a match
// specification: '$_' for the object, '$$' for the variables, and so on.
func (p matchPattern) selector(body *value.V) func(*value.V) (*value.V, bool) {
	return func(object *value.V) (*value.V, bool) {
		bound := map[*value.V]*value.V{}
		matching, surely := p.match(p.pattern, object, bound)
		if matching == nil {
			return nil, false
		}
		bound[p.d.Atom("$_")] = matching
		bound[p.d.Atom("$$")] = p.d.Prepend(mapValues(p.variables, func(name *value.V) *value.V { return bound[name] }), p.d.Nil, true)
		return p.build(body, bound), surely
	}
}

// builds says whether a body is a variable, or a tuple of such bodies.
func (p matchPattern) builds(body *value.V) bool {
	if body.Kind == value.Tuple {
		return len(body.Sub) == 1 && body.Sub[0].Kind == value.Tuple && !slices.ContainsFunc(body.Sub[0].Sub, func(part *value.V) bool { return !p.builds(part) })
	}
	return body.Is("$_") || body.Is("$$") || slices.Contains(p.variables, body)
}

func (p matchPattern) build(body *value.V, bound map[*value.V]*value.V) *value.V {
	if body.Kind != value.Tuple {
		return bound[body]
	}
	return p.d.Tuple(mapValues(body.Sub[0].Sub, func(part *value.V) *value.V { return p.build(part, bound) })...)
}

// selectionOf returns the test that a call of ets:match, ets:match_object or ets:select
// with two arguments makes of each object, or nil if that is not known. A guard may reject any.
func selectionOf(d *value.Domain, function string, query *value.V) func(*value.V) (*value.V, bool) {
	body, guarded := d.Atom("$$"), false
	switch function {
	case "match_object":
		body = d.Atom("$_")
	case "select":
		clauses, exact := value.Spine(query)
		if !exact || len(clauses) != 1 || clauses[0].Kind != value.Tuple || len(clauses[0].Sub) != 3 {
			return nil
		}
		bodies, exact := value.Spine(clauses[0].Sub[2])
		if !exact || len(bodies) != 1 {
			return nil
		}
		query, guarded, body = clauses[0].Sub[0], clauses[0].Sub[1] != d.Nil, bodies[0]
	}
	p, known := matchPatternOf(d, query)
	if !known || !p.builds(body) {
		return nil
	}
	return func(object *value.V) (*value.V, bool) {
		result, surely := p.selector(body)(object)
		return result, surely && !guarded
	}
}
