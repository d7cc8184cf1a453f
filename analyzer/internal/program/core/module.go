package core

import (
	"errors"
	"fmt"
	"math"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Version is the version of the term's format, which soter_core:version/0 must share.
const Version = 2

var origins = map[string]ir.Origin{"project": ir.Project, "library": ir.Library, "model": ir.Model, "derived": ir.Derived}

// Missing reports whether t is {missing, Why}, which stands for a module without code.
func Missing(t term.Term) (why string, missing bool) { return reason(t, "missing") }

func reason(t term.Term, tag term.Atom) (why string, tagged bool) {
	tuple, ok := t.(term.Tuple)
	if !ok || len(tuple) != 2 || tuple[0] != tag {
		return "", false
	}
	text, ok := tuple[1].(term.Bits)
	return text.Data, ok
}

// Decode reads a module's term. {unreadable, Why} is the error Why.
func Decode(t term.Term) (*Module, error) {
	if why, refused := reason(t, "unreadable"); refused {
		return nil, errors.New(why)
	}
	tuple, ok := t.(term.Tuple)
	if !ok || len(tuple) != 3 || tuple[0] != term.Atom("soter_core") {
		return nil, errors.New("malformed term: not a module from soter_core")
	}
	if tuple[1] != term.Int(Version) && tuple[1] != term.Int(1) { // 1 lacks only the pattern any
		return nil, fmt.Errorf("the module is in format %v and this analyzer reads format %d: build the plugin and the analyzer from the same version", tuple[1], Version)
	}
	fields, ok := tuple[2].(*term.Map)
	if !ok {
		return nil, errors.New("malformed term: expected the map of a module's fields")
	}
	var r reader
	m := r.module(fields)
	if r.err != nil {
		return nil, r.err
	}
	return m, nil
}

func (r *reader) module(fields *term.Map) *Module {
	field := func(name string) term.Term {
		value, ok := fields.Get(term.Atom(name))
		if !ok {
			r.expected("the field " + name)
		}
		return value
	}
	return &Module{
		Name:        r.atom(field("module")),
		Origin:      oneOf(r, field("origin"), "an origin", origins),
		File:        r.text(field("file")),
		Partial:     oneOf(r, field("partial"), "a boolean", booleans),
		Exports:     each(r, field("exports"), r.funcName),
		Natives:     each(r, field("natives"), r.funcName),
		Records:     r.records(field("records")),
		Parameters:  r.parameters(field("parameters")),
		Attributes:  each(r, field("attributes"), r.attribute),
		Annotations: each(r, field("annotations"), r.annotation),
		Funcs:       each(r, field("functions"), r.function),
	}
}

func (r *reader) records(t term.Term) map[string][]string {
	records := map[string][]string{}
	for _, record := range each(r, t, func(t term.Term) term.Tuple { return r.tuple(t, 2) }) {
		records[r.atom(record[0])] = each(r, record[1], r.atom)
	}
	return records
}

func (r *reader) parameters(t term.Term) map[ir.Pos][]Name {
	parameters := map[ir.Pos][]Name{}
	for _, function := range each(r, t, func(t term.Term) term.Tuple { return r.tuple(t, 2) }) {
		parameters[r.location(function[1])] = r.names(function[0])
	}
	return parameters
}

func (r *reader) location(t term.Term) ir.Pos {
	f := r.tuple(t, 3)
	return r.position(r.text(f[0]), f[1], f[2])
}

func (r *reader) attribute(t term.Term) Attribute {
	f := r.tuple(t, 4)
	return Attribute{Name: r.atom(f[0]), Pos: r.location(f[1]), Value: f[2], Text: r.text(f[3])}
}

func (r *reader) annotation(t term.Term) Annotation {
	f := r.tuple(t, 4)
	a := Annotation{Kind: r.atom(f[0]), Pos: r.location(f[1])}
	if f[2] != term.Atom("none") {
		a.In = r.funcName(f[2])
	}
	switch detail := f[3].(type) {
	case term.Int:
		a.Count = int(max(0, min(detail, math.MaxInt32)))
	case term.Big:
		a.Count = math.MaxInt32
	default:
		a.Text = r.text(detail)
	}
	return a
}

func (r *reader) function(t term.Term) Def {
	f := r.tuple(t, 2)
	r.file = r.text(f[0])
	return r.def(f[1])
}
