package effects

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// The match patterns and specifications of ETS are followed where the program spells them
// out. Guards are ignored, so that any object which fits the head may be selected.

// bindings holds what the variables '$0', '$1' and so on may stand for.
type bindings map[int]*value

func (d *domain) matchVariable(l leaf) (int, bool) {
	name, _ := d.name(l)
	n, err := strconv.Atoi(strings.TrimPrefix(name, "$"))
	return n, err == nil && strings.HasPrefix(name, "$")
}

// isKey says whether a part of a pattern has no variable. In a derived entry, one that is computed is taken to have none.
func (a *analysis) isKey(part *value) bool {
	flat := a.flatten(part)
	if slices.ContainsFunc(a.names(flat), func(name string) bool {
		return strings.HasPrefix(name, "$") && strings.Trim(name, "$0123456789_") == ""
	}) {
		return false
	} else if flat.kinds&kAtoms != 0 && a.program.IsDerived() {
		a.assume("a key that is passed in or computed is no variable of a match pattern, such as '$1'")
		return true
	}
	return flat.kinds&kAtoms == 0
}

// bindPattern notes what the variables of a pattern stand for in some terms, which may be
// none. It says whether the pattern is spelt out.
func (a *analysis) bindPattern(pattern, terms *value, bound bindings) bool {
	if n, isVariable := a.matchVariable(pattern.sole()); isVariable {
		bound[n] = a.join(bound[n], terms)
		return true
	}
	s := pattern.soleShape()
	if s == nil || s.kind() != kTuple {
		return a.isKey(pattern)
	}
	terms = a.fitting(pattern, terms)
	for i, part := range s.parts {
		var found *value
		if terms != nil {
			found, _ = a.field(terms, a.exactly(i+1))
		}
		if !a.bindPattern(part, found, bound) {
			return false
		}
	}
	return true
}

// fitting covers the terms that match a pattern.
func (d *domain) fitting(pattern, terms *value) *value {
	s := pattern.soleShape()
	if name, isAtom := d.name(pattern.sole()); isAtom && name != "_" && !strings.HasPrefix(name, "$") {
		return d.meet(pattern, terms)
	} else if s == nil || s.kind() != kTuple {
		return terms
	} else if terms = d.restrict(terms, kTuple); terms == nil {
		return nil
	}
	return d.union(terms.kinds, nil, slices.DeleteFunc(slices.Clone(terms.shapes), func(object *shape) bool {
		if len(object.parts) != len(s.parts) {
			return true
		}
		for i, part := range s.parts {
			if d.fitting(part, object.parts[i]) == nil {
				return true
			}
		}
		return false
	}), terms.inner)
}

func (b bindings) inOrder() (all []*value) {
	for _, n := range slices.Sorted(maps.Keys(b)) {
		all = append(all, b[n])
	}
	return all
}

// matched covers the elements of the result of ets:match.
func (c *call) matched(t *table) *value {
	var all *value
	for _, pattern := range c.alternatives(c.args[1]) {
		bound := bindings{}
		if !c.bindPattern(pattern, c.objects(t), bound) || pattern.kinds != 0 {
			return c.selected(t)
		}
		if c.fitting(pattern, c.objects(t)) != nil {
			all = c.join(all, c.list(bound.inOrder()...))
		}
	}
	return all
}

// specified covers the elements of the result of ets:select.
func (c *call) specified(t *table) *value {
	list := c.args[1].soleShape()
	if list == nil || list.key != listKey {
		return c.selected(t)
	}
	var all *value
	for _, clauses := range list.parts[:len(list.parts)-1] {
		for _, clause := range c.alternatives(clauses) {
			result, known := c.clauseResult(clause.soleShape(), c.objects(t))
			if !known {
				return c.selected(t)
			}
			all = c.join(all, result)
		}
	}
	return all
}

func (c *call) clauseResult(clause *shape, objects *value) (result *value, known bool) {
	if clause == nil || clause.kind() != kTuple || len(clause.parts) != 3 || clause.parts[0].kinds != 0 {
		return nil, false
	}
	body := clause.parts[2].soleShape()
	if body == nil || body.key != listKey || body.open {
		return nil, false
	}
	for _, head := range c.alternatives(clause.parts[0]) {
		bound, fit := bindings{}, c.fitting(head, objects)
		if !c.bindPattern(head, objects, bound) {
			return nil, false
		}
		one, known := c.bodyValue(body.parts[len(body.parts)-2], fit, bound)
		if !known {
			return nil, false
		} else if fit != nil {
			result = c.join(result, one)
		}
	}
	return result, true
}

// bodyValue evaluates an expression of a specification that calls no function.
func (a *analysis) bodyValue(e, whole *value, bound bindings) (result *value, known bool) {
	each := func(parts []*value) []*value {
		values := make([]*value, len(parts))
		for i, part := range parts {
			var partKnown bool
			values[i], partKnown = a.bodyValue(part, whole, bound)
			known = known && partKnown
		}
		return values
	}
	n, isVariable := a.matchVariable(e.sole())
	switch s := e.soleShape(); {
	case isVariable:
		return bound[n], true
	case e == a.atom("$_"):
		return whole, true
	case e == a.atom("$$"):
		return a.list(bound.inOrder()...), true
	case s == nil:
		return e, !e.may(kWild) && a.isKey(e)
	case s.key == tupleKey(2, a.atom("const").sole()):
		return s.parts[1], true
	case s.key == tupleKey(1, 0) && s.parts[0].soleShape() != nil && s.parts[0].only(kTuple):
		known = true
		result = a.build(each(s.parts[0].shapes[0].parts))
	case s.key == listKey && !s.open:
		known = true
		parts := each(s.parts)
		result = a.prepend(parts[:len(parts)-1], parts[len(parts)-1])
	}
	return result, known
}

// builtTags covers the tags of the tuples that a match specification builds, as in {{tag, '$1'}}.
func (d *domain) builtTags(spec *value) (tags *value) {
	if spec == nil {
		return nil
	}
	tags = spec.inner
	for _, s := range spec.shapes {
		if s.kind() == kTuple && len(s.parts) == 1 {
			first, _ := d.field(s.parts[0], d.exactly(1))
			tags = d.join(tags, first)
		}
		for _, part := range s.parts {
			tags = d.join(tags, d.builtTags(part))
		}
	}
	return tags
}
