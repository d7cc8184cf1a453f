package value

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/term"
)

// maxLiteralBytes is the size past which a binary is just any binary.
const maxLiteralBytes = 1024

// Literal returns a value that covers t, which holds no pid, port, reference or
// local fun. Written says that t is spelled out in the source.
func (d *Domain) Literal(t term.Term, written bool) *V {
	switch t := t.(type) {
	case term.Int:
		return d.Range(int64(t), int64(t))
	case term.Big:
		if t.V.Sign() < 0 {
			return d.Range(NegInf, NegInf)
		}
		return d.Range(PosInf, PosInf)
	case term.Float:
		if t == 0 { // whether 0.0 =:= -0.0 depends on the release
			return d.Any(Floats)
		}
	case term.Bits:
		if len(t.Data) > maxLiteralBytes {
			return d.Any(outerTypes(&V{Lit: t}))
		}
	case term.Tuple:
		return d.Tuple(d.literals(t, written)...)
	case *term.Cons:
		var elems []term.Term
		var tail term.Term = t
		for cell, ok := t, true; ok; cell, ok = tail.(*term.Cons) {
			elems, tail = append(elems, cell.Head), cell.Tail
		}
		return d.Prepend(d.literals(elems, written), d.Literal(tail, written), written)
	case *term.Map:
		m := d.MapOf(nil, nil)
		for _, p := range t.Pairs() {
			m = d.Put(m, d.Literal(p.Key, written), d.Literal(p.Value, written))
		}
		return d.closeMap(d.openMap(m), written)
	}
	return d.constant(t)
}

func (d *Domain) literals(terms []term.Term, written bool) []*V {
	values := make([]*V, len(terms))
	for i, t := range terms {
		values[i] = d.Literal(t, written)
	}
	return values
}

// maxConcreteDepth keeps a value that shares its parts from unfolding to a huge term.
const maxConcreteDepth = 8

// Concrete returns the one term that v stands for, if that is plain data.
func Concrete(v *V) (term.Term, bool) {
	if !v.single || v.Holds(Pids|Refs|absent) || v.depth > maxConcreteDepth {
		return nil, false
	}
	return concrete(v), true
}

func concrete(v *V) term.Term {
	switch v.Kind {
	case Int:
		return term.Int(v.Lo)
	case Tuple:
		t := make(term.Tuple, len(v.Sub))
		for i, s := range v.Sub {
			t[i] = concrete(s)
		}
		return t
	case Cons:
		return &term.Cons{Head: concrete(v.Sub[0]), Tail: concrete(v.Sub[1])}
	case Map:
		var pairs []term.Pair
		for i := 2; i < len(v.Sub); i += 2 {
			pairs = append(pairs, term.Pair{Key: concrete(v.Sub[i]), Value: concrete(v.Sub[i+1])})
		}
		return term.NewMap(pairs...)
	}
	return v.Lit
}

// Format prints v like an Erlang pattern. Name, if not nil, names classes.
func Format(v *V, name func(*Class) string) string {
	p := printer{name: name}
	p.print(v, 4)
	return p.String()
}

type printer struct {
	strings.Builder
	name func(*Class) string
}

func (p *printer) all(open string, values []*V, separator, close string, depth int) {
	const shown = 6
	p.WriteString(open)
	for i, v := range values[:min(len(values), shown)] {
		if i > 0 {
			p.WriteString(separator)
		}
		p.print(v, depth)
	}
	if len(values) > shown {
		p.WriteString(separator + "...")
	}
	p.WriteString(close)
}

func (p *printer) print(v *V, depth int) {
	switch {
	case v == nil:
		p.WriteString("none()")
	case v.Kind == Const:
		p.WriteString(term.Format(v.Lit))
	case v.Kind == Int && v.single:
		fmt.Fprint(p, v.Lo)
	case v.Kind == Int:
		p.WriteString("integer()")
	case v.Kind == Pid || v.Kind == Ref:
		p.handle(v)
	case v.Kind == Fun:
		p.WriteString("fun()")
	case v.Kind == Map:
		p.WriteString("#{...}")
	case depth == 0 || v.Kind == Absent || slices.ContainsFunc(Alternatives(v), func(alt *V) bool { return alt.Kind == Wild }):
		p.WriteString("_")
	case v.Kind == Union:
		p.all("", v.Sub, " | ", "", depth)
	case v.Kind == Tuple:
		p.all("{", v.Sub, ", ", "}", depth-1)
	default:
		if elems, exact := Spine(v); exact {
			p.all("[", elems, ", ", "]", depth-1)
		} else {
			p.all("[", v.Sub[:1], "", ", ...]", depth-1)
		}
	}
}

func (p *printer) handle(v *V) {
	switch {
	case v.Kind == Ref:
		p.WriteString("reference()")
	case p.name == nil:
		p.WriteString("pid()")
	default:
		p.WriteString("<" + p.name(v.Class) + ">")
	}
}
