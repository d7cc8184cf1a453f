package wire

import (
	"reflect"
	"testing"

	"rebar3_soter/term"
)

type item struct {
	Name   string    `json:"name"`
	Count  int       `json:"count,omitempty"`
	Weight float64   `json:"weight"`
	Open   bool      `json:"open"`
	Parts  []item    `json:"parts"`
	Next   *item     `json:"next"`
	Raw    term.Term `json:"raw"`
}

func with(key term.Atom, value term.Term) *term.Map {
	return term.NewMap(term.Pair{Key: key, Value: value})
}

func TestRoundTrip(t *testing.T) {
	leaf := item{Raw: term.Nil{}}
	want := item{"é", -3, 0.5, true, []item{leaf, leaf}, &leaf, term.Int(1)}
	var got item
	if err := Unmarshal("item", Marshal(want), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMarshalWritesEveryFieldAndOnlyUTF8(t *testing.T) {
	want := with("name", term.Binary("a\uFFFD")).Put(term.Atom("count"), term.Int(0)).
		Put(term.Atom("weight"), term.Float(0)).Put(term.Atom("open"), term.False).
		Put(term.Atom("parts"), term.Nil{}).Put(term.Atom("next"), undefined).Put(term.Atom("raw"), undefined)
	if got := Marshal(item{Name: "a\xff"}); !term.Equal(got, want) {
		t.Errorf("got %s", term.Format(got))
	}
}

func TestUnmarshalTakesAtomsIntegersAndUnknownKeys(t *testing.T) {
	var got item
	input := with("name", term.Atom("a")).Put(term.Atom("weight"), term.Int(2)).Put(term.Atom("other"), term.Nil{})
	if err := Unmarshal("item", input, &got); err != nil || !reflect.DeepEqual(got, item{Name: "a", Weight: 2}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestUnmarshalNamesTheFault(t *testing.T) {
	for want, input := range map[string]term.Term{
		"item must be a map":                     term.Tuple{},
		"item.name must be a binary or an atom":  with("name", term.Bits{Data: "\x80", Pad: 7}),
		"item.open must be true or false":        with("open", term.Tuple{}),
		"item.parts must be a list":              with("parts", &term.Cons{Head: term.NewMap(), Tail: term.True}),
		"item.next.weight must be a number":      with("next", with("weight", term.True)),
		"item.parts[2].count must be an integer": with("parts", term.List(term.NewMap(), with("count", term.Float(1)))),
	} {
		if err := Unmarshal("item", input, new(item)); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
