// Package wire converts between Go data and Erlang terms, as package json does
// between Go data and JSON, and by the same struct tags.
//
//	struct         map with atom keys, every field present
//	slice          list
//	string         binary in UTF-8 (read also from an atom)
//	bool, numbers  true or false, integers, floats
//	nil pointer    undefined
//	term.Term      itself
package wire

import (
	"fmt"
	"iter"
	"math"
	"reflect"
	"strings"

	"rebar3_soter/term"
)

const undefined term.Atom = "undefined"

var termType = reflect.TypeFor[term.Term]()

// Marshal returns v as a term. It panics on a type that the package does not
// list, which is a fault of the program.
func Marshal(v any) term.Term { return marshal(reflect.ValueOf(v)) }

func marshal(v reflect.Value) term.Term {
	switch v.Kind() {
	case reflect.Bool:
		return term.Bool(v.Bool())
	case reflect.Int, reflect.Int64:
		return term.Int(v.Int())
	case reflect.Float64:
		return finite(v.Float())
	case reflect.String:
		return term.Binary(strings.ToValidUTF8(v.String(), "\uFFFD"))
	case reflect.Slice:
		return marshalSlice(v)
	case reflect.Struct:
		return marshalStruct(v)
	case reflect.Pointer:
		if v.IsNil() {
			return undefined
		}
		return marshal(v.Elem())
	}
	if v.Type() != termType {
		panic(fmt.Sprintf("wire: a %v has no term", v.Type()))
	}
	if v.IsNil() {
		return undefined
	}
	return v.Interface().(term.Term)
}

// finite stands in for the floats that Erlang lacks.
func finite(f float64) term.Term {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return undefined
	}
	return term.Float(f)
}

func marshalSlice(v reflect.Value) term.Term {
	elements := make([]term.Term, v.Len())
	for i := range elements {
		elements[i] = marshal(v.Index(i))
	}
	return term.List(elements...)
}

func marshalStruct(v reflect.Value) term.Term {
	pairs := make([]term.Pair, 0, v.NumField())
	for name, field := range fields(v) {
		pairs = append(pairs, term.Pair{Key: name, Value: marshal(field)})
	}
	return term.NewMap(pairs...)
}

// fields yields the fields of a struct that have a JSON name.
func fields(v reflect.Value) iter.Seq2[term.Atom, reflect.Value] {
	return func(yield func(term.Atom, reflect.Value) bool) {
		for i := range v.NumField() {
			name, _, _ := strings.Cut(v.Type().Field(i).Tag.Get("json"), ",")
			if name != "" && name != "-" && !yield(term.Atom(name), v.Field(i)) {
				return
			}
		}
	}
}
