package wire

import (
	"fmt"
	"reflect"

	"rebar3_soter/term"
)

// Unmarshal stores t in what pointer points to. A field whose key is absent is
// left alone, and a key without a field is ignored. An error names the path to
// the fault, starting from name.
func Unmarshal(name string, t term.Term, pointer any) error {
	if err := unmarshal(t, reflect.ValueOf(pointer).Elem()); err != nil {
		return fmt.Errorf("%s%w", name, err)
	}
	return nil
}

func unmarshal(t term.Term, v reflect.Value) error {
	switch v.Kind() {
	case reflect.Struct:
		return unmarshalStruct(t, v)
	case reflect.Slice:
		return unmarshalSlice(t, v)
	case reflect.Pointer:
		if t == undefined {
			return nil
		}
		v.Set(reflect.New(v.Type().Elem()))
		return unmarshal(t, v.Elem())
	case reflect.Interface:
		v.Set(reflect.ValueOf(t))
		return nil
	}
	scalar := scalars[v.Kind()]
	value, ok := scalar.read(t)
	if !ok {
		return mustBe(scalar.what)
	}
	v.Set(reflect.ValueOf(value).Convert(v.Type()))
	return nil
}

func mustBe(what string) error { return fmt.Errorf(" must be %s", what) }

var scalars = map[reflect.Kind]struct {
	what string
	read func(term.Term) (any, bool)
}{
	reflect.Bool:    {"true or false", readBool},
	reflect.Int:     {"an integer", readInt},
	reflect.Int64:   {"an integer", readInt},
	reflect.Float64: {"a number", readNumber},
	reflect.String:  {"a binary or an atom", readString},
}

func readBool(t term.Term) (any, bool) { return t == term.True, t == term.True || t == term.False }

func readInt(t term.Term) (any, bool) {
	n, ok := t.(term.Int)
	return n, ok
}

func readNumber(t term.Term) (any, bool) {
	if f, ok := t.(term.Float); ok {
		return f, true
	}
	return readInt(t)
}

func readString(t term.Term) (any, bool) {
	if bits, ok := t.(term.Bits); ok {
		return bits.Data, bits.Pad == 0
	}
	atom, ok := t.(term.Atom)
	return atom, ok
}

func unmarshalSlice(t term.Term, v reflect.Value) error {
	elements, proper := term.Slice(t)
	if !proper {
		return mustBe("a list")
	}
	v.SetZero()
	for i, element := range elements {
		v.Grow(1)
		v.SetLen(i + 1)
		if err := unmarshal(element, v.Index(i)); err != nil {
			return fmt.Errorf("[%d]%w", i+1, err)
		}
	}
	return nil
}

func unmarshalStruct(t term.Term, v reflect.Value) error {
	m, ok := t.(*term.Map)
	if !ok {
		return mustBe("a map")
	}
	for name, field := range fields(v) {
		if value, present := m.Get(name); present {
			if err := unmarshal(value, field); err != nil {
				return fmt.Errorf(".%s%w", string(name), err)
			}
		}
	}
	return nil
}
