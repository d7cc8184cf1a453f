package core

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A form says how to read the tuples with one tag, given their other elements.
type form struct {
	fields int
	read   func(*reader, term.Tuple) Node
}

var forms map[string]form

func init() {
	forms = map[string]form{
		"var":      {1, (*reader).variable},
		"local":    {2, (*reader).local},
		"external": {3, (*reader).external},
		"literal":  {1, (*reader).literal},
		"values":   {1, func(r *reader, f term.Tuple) Node { return &Values{Elems: r.nodes(f[0])} }},
		"tuple":    {2, func(r *reader, f term.Tuple) Node { return &Tuple{r.at(f[0]), r.nodes(f[1])} }},
		"list":     {3, func(r *reader, f term.Tuple) Node { return &List{r.at(f[0]), r.nodes(f[1]), r.node(f[2])} }},
		"map":      {3, func(r *reader, f term.Tuple) Node { return &Map{r.at(f[0]), r.node(f[1]), each(r, f[2], r.pair)} }},
		"bits":     {2, func(r *reader, f term.Tuple) Node { return &Bits{r.at(f[0]), each(r, f[1], r.segment)} }},
		"alias":    {2, func(r *reader, f term.Tuple) Node { return &Alias{Name: r.name(f[0]), Pattern: r.node(f[1])} }},
		"fun":      {3, (*reader).fun},
		"block":    {2, func(r *reader, f term.Tuple) Node { return &Block{Steps: each(r, f[0], r.step), Body: r.node(f[1])} }},
		"letrec":   {2, func(r *reader, f term.Tuple) Node { return r.letrec(f, false) }},
		"goto":     {2, func(r *reader, f term.Tuple) Node { return r.letrec(f, true) }},
		"case":     {3, (*reader).caseOf},
		"apply":    {3, func(r *reader, f term.Tuple) Node { return &Apply{r.at(f[0]), r.node(f[1]), r.nodes(f[2])} }},
		"call": {4, func(r *reader, f term.Tuple) Node {
			return &Call{r.at(f[0]), r.node(f[1]), r.node(f[2]), r.nodes(f[3])}
		}},
		"primop":  {3, func(r *reader, f term.Tuple) Node { return &Primop{r.at(f[0]), r.atom(f[1]), r.nodes(f[2])} }},
		"try":     {6, (*reader).try},
		"catch":   {2, func(r *reader, f term.Tuple) Node { return &Catch{r.at(f[0]), r.node(f[1])} }},
		"unknown": {2, func(r *reader, f term.Tuple) Node { return &Unknown{r.at(f[0]), r.atom(f[1])} }},
	}
}

var (
	pairKinds    = map[string]bool{"assoc": false, "exact": true}
	booleans     = map[string]bool{"false": false, "true": true}
	segmentTypes = map[string]ir.SegmentType{
		"integer": ir.SegInteger, "float": ir.SegFloat, "binary": ir.SegBinary,
		"utf8": ir.SegUTF8, "utf16": ir.SegUTF16, "utf32": ir.SegUTF32,
	}
)

const maxUnit = 256

// unread is a variable of a pattern that is mentioned nowhere.
var unread = &Var{Name: Name{ID: term.Atom("_"), Arity: -1}}

func (r *reader) node(t term.Term) Node {
	if atom, _ := t.(term.Atom); atom == "any" {
		return unread
	}
	defer r.ascend()
	tuple, _ := t.(term.Tuple)
	if !r.descend() || len(tuple) == 0 {
		r.expected("an expression")
		return nil
	}
	form := oneOf(r, tuple[0], "a known kind of expression", forms)
	if r.err != nil {
		return nil
	}
	return form.read(r, r.tuple(t, 1+form.fields)[1:])
}

func (r *reader) nodes(t term.Term) []Node { return each(r, t, r.node) }

func (r *reader) at(t term.Term) At {
	f := r.tuple(t, 2)
	return At{r.position(r.file, f[0], f[1])}
}

func (r *reader) name(t term.Term) Name {
	if _, ok := t.(term.Int); !ok {
		t = term.Atom(r.atom(t))
	}
	return Name{t, -1}
}

func (r *reader) names(t term.Term) []Name { return each(r, t, r.name) }

func (r *reader) mention(name Name) Node {
	r.mentions = append(r.mentions, name)
	return &Var{Name: name}
}

func (r *reader) variable(f term.Tuple) Node { return r.mention(r.name(f[0])) }

func (r *reader) local(f term.Tuple) Node { return r.mention(FuncName(r.funcName(f))) }

func (r *reader) external(f term.Tuple) Node {
	return &Literal{Value: ir.ExternalFun{Module: r.atom(f[0]), Name: r.atom(f[1]), Arity: r.natural(f[2], maxArity)}}
}

func (r *reader) literal(f term.Tuple) Node {
	r.data(f[0])
	return &Literal{Value: f[0]}
}

func (r *reader) pair(t term.Term) Pair {
	f := r.tuple(t, 3)
	return Pair{oneOf(r, f[0], "assoc or exact", pairKinds), r.node(f[1]), r.node(f[2])}
}

func (r *reader) segment(t term.Term) Segment {
	f := r.tuple(t, 6)
	return Segment{
		Type:   oneOf(r, f[0], "a type of segment", segmentTypes),
		Value:  r.node(f[1]),
		Size:   r.node(f[2]),
		Unit:   r.natural(f[3], maxUnit),
		Signed: oneOf(r, f[4], "a boolean", booleans),
		Little: oneOf(r, f[5], "a boolean", booleans),
	}
}

func (r *reader) fun(f term.Tuple) Node {
	start := len(r.mentions)
	fun := &Fun{At: r.at(f[0]), Params: r.names(f[1]), Body: r.node(f[2])}
	fun.Mentions = r.mentions[start:len(r.mentions):len(r.mentions)]
	return fun
}

func (r *reader) def(t term.Term) Def {
	f := r.tuple(t, 2)
	fun, ok := r.node(f[1]).(*Fun)
	if !ok {
		r.expected("a fun")
		return Def{}
	}
	return Def{ir.FuncName{Name: r.atom(f[0]), Arity: len(fun.Params)}, fun}
}

func (r *reader) step(t term.Term) Step {
	f := r.tuple(t, 2)
	if f[0] == term.Atom("effect") {
		return Step{Effect: true, Arg: r.node(f[1])}
	}
	return Step{Vars: r.names(f[0]), Arg: r.node(f[1])}
}

func (r *reader) letrec(f term.Tuple, labels bool) Node {
	return &Letrec{Goto: labels, Defs: each(r, f[0], r.def), Body: r.node(f[1])}
}

func (r *reader) caseOf(f term.Tuple) Node {
	c := &Case{r.at(f[0]), r.node(f[1]), each(r, f[2], r.clause)}
	if len(c.Clauses) == 0 {
		r.expected("a clause")
	}
	return c
}

func (r *reader) clause(t term.Term) Clause {
	f := r.tuple(t, 4)
	return Clause{r.at(f[0]), r.nodes(f[1]), r.node(f[2]), r.node(f[3])}
}

func (r *reader) try(f term.Tuple) Node {
	t := &Try{r.at(f[0]), r.node(f[1]), r.names(f[2]), r.node(f[3]), r.names(f[4]), r.node(f[5])}
	if len(t.Caught) != 2 && len(t.Caught) != 3 {
		r.expected("two or three variables for an exception")
	}
	return t
}
