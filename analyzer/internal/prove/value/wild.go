package value

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// A Wild value has lost its structure. It stands for every term whose outermost
// type is in top, whose parts have types in inner, and whose pids, references,
// funs and (unless anyAtom) atoms are among the leaves in Sub.

func byID(a, b *V) int { return cmp.Compare(a.ID, b.ID) }

func (d *Domain) wild(top, inner Types, anyAtom bool, leaves []*V, origin *precision.Slot) *V {
	if top&compound == 0 {
		inner = 0
	}
	anyAtom = anyAtom && (top|inner)&Atoms != 0
	possible := AllTypes &^ (Handles | Atoms)
	if anyAtom {
		possible |= Atoms
	}
	var pool []*V
	for _, leaf := range leaves {
		leaf = d.outward(leaf)
		if leaf.types&(top|inner) != 0 && !(anyAtom && leaf.types == Atoms) {
			pool = append(pool, leaf)
			possible |= leaf.types
		}
	}
	slices.SortFunc(pool, byID)
	if top &= possible; top == 0 {
		return nil
	}
	return d.intern(V{Kind: Wild, top: top, inner: inner & possible, anyAtom: anyAtom, Sub: slices.Compact(pool), Origin: origin})
}

// outward returns the outside's like of a leaf that has escaped, so that shapeless
// values do not grow with each new class.
func (d *Domain) outward(leaf *V) *V {
	if leaf.Class == nil || !leaf.Class.Escaped {
		return leaf
	}
	return d.intern(V{Kind: leaf.Kind, Class: Outside})
}

// Anything returns every term whose pids, references and funs are of a foreign class.
func (d *Domain) Anything(c *Class) *V {
	leaves := []*V{d.Pid(c, false), d.Ref(c, false), d.intern(V{Kind: Fun, Class: c})}
	return d.wild(AllTypes, AllTypes, true, leaves, nil)
}

// Any returns every term of the outside world that has one of the given types.
func (d *Domain) Any(t Types) *V {
	if t == Ints {
		return d.Range(NegInf, PosInf)
	}
	return d.Restrict(d.Top, t)
}

// inside returns what a part of w may be. Where the types of the parts allow no
// term, w holds only empty containers, and [] stands in as a harmless excess.
func (d *Domain) inside(w *V) *V {
	return cmp.Or(d.wild(w.inner, w.inner, w.anyAtom, w.Sub, w.Origin), d.Nil)
}

func (d *Domain) joinWild(a, b *V, origin *precision.Slot) *V {
	return d.wild(a.top|b.top, a.inner|b.inner, a.anyAtom || b.anyAtom, slices.Concat(a.Sub, b.Sub), origin)
}

// soup returns a Wild that covers v.
func (d *Domain) soup(v *V) *V {
	if v.Kind == Wild {
		return v
	}
	w := d.soupMemo[v]
	if w == nil {
		c := collector{d: d, seen: map[*V]bool{}}
		c.visit(v)
		w = d.wild(v.types&AllTypes, c.inner&AllTypes, c.anyAtom, c.leaves, nil)
		d.soupMemo[v] = w
	}
	return w
}

// Scramble returns every term that can be built from the parts of the given
// values and plain data.
func (d *Domain) Scramble(values ...*V) *V {
	all := d.Data
	for _, v := range values {
		if v.Holds(Handles | Ports) {
			w := d.soup(v)
			types := all.top | w.top | w.inner
			all = d.wild(types, types, true, slices.Concat(all.Sub, w.Sub), nil)
		}
	}
	return all
}

// Blur returns every term that has one of the given types, and one of v's, and can
// be built from the parts of v and plain data. Slot is to blame for that.
func (d *Domain) Blur(v *V, t Types, slot *precision.Slot) *V {
	w := d.Scramble(v)
	return d.wild(v.types&t, w.inner, true, w.Sub, slot)
}

// Cut returns a value that covers v and is at most so deep.
func (d *Domain) Cut(v *V, slot *precision.Slot, depth int) *V { return d.cut(v, slot, depth) }

// Leaves returns the atoms, pids, references and funs that may occur in v. The
// funs are folded.
func (d *Domain) Leaves(v *V) []*V {
	c := collector{d: d, seen: map[*V]bool{}}
	c.visit(v)
	return c.leaves
}

type collector struct {
	d       *Domain
	seen    map[*V]bool
	leaves  []*V
	inner   Types
	anyAtom bool
}

func (c *collector) visit(v *V) {
	if v == nil || c.seen[v] {
		return
	}
	c.seen[v] = true
	switch v.Kind {
	case Const:
		if v.May(Atoms | Funs) {
			c.leaves = append(c.leaves, v)
		}
		return
	case Pid, Ref:
		c.leaves = append(c.leaves, c.d.Disown(v, nil))
		return
	case Fun:
		c.leaves = append(c.leaves, c.d.fold(v))
		return
	case Wild:
		c.inner |= v.inner
		c.anyAtom = c.anyAtom || v.anyAtom
		c.leaves = append(c.leaves, v.Sub...)
		return
	case List:
		c.inner |= Conses
	}
	for _, s := range v.Sub {
		if s != nil && v.Kind != Union {
			c.inner |= s.types
		}
		c.visit(s)
	}
}

// fold hands the captured values of f to the host.
func (d *Domain) fold(f *V) *V {
	if f.Folded || len(f.Sub) == 0 {
		return d.Uncount(f)
	}
	d.host.Fold(f.Code, f.Sub)
	return d.intern(V{Kind: Fun, Code: f.Code, Folded: true})
}

// Alternatives returns the alternatives of v, which is itself unless it is a union.
func Alternatives(v *V) []*V {
	switch {
	case v == nil:
		return nil
	case v.Kind == Union:
		return v.Sub
	}
	return []*V{v}
}

// pieces splits v into values of one type each, none a union. A Wild among them
// is any atom, float, port or bitstring, or a tuple, map or list of lost shape.
func (d *Domain) pieces(v *V) []*V {
	if v == nil {
		return nil
	}
	if v.pieces != nil {
		return v.pieces
	}
	var all []*V
	switch v.Kind {
	case Union:
		for _, alt := range v.Sub {
			all = append(all, d.pieces(alt)...)
		}
	case Wild:
		for t := Ints; t < absent; t <<= 1 {
			if v.top&t != 0 {
				all = append(all, d.wildPieces(v, t)...)
			}
		}
	default:
		all = []*V{v}
	}
	v.pieces = all
	return all
}

func (d *Domain) wildPieces(w *V, t Types) []*V {
	switch {
	case t == Ints:
		return []*V{d.span(NegInf, PosInf, w.Origin)}
	case t == Nils:
		return []*V{d.Nil}
	case t&Handles != 0 || t == Atoms && !w.anyAtom:
		return slices.DeleteFunc(slices.Clone(w.Sub), func(leaf *V) bool { return leaf.types != t })
	}
	return []*V{d.Restrict(w, t)}
}

// Cases splits v into values of one type each, none a union, for a caller that
// goes a different way for each.
func (d *Domain) Cases(v *V) []*V {
	all := d.pieces(v)
	if len(all) > 1 {
		d.blame(v, 0)
	}
	return all
}

// Disown drops the Own marks of class c in v, or all marks and symbolic sizes if c is nil.
func (d *Domain) Disown(v *V, c *Class) *V {
	if c == nil {
		v = d.Uncount(v)
	}
	if v == nil || !v.marked {
		return v
	}
	if v.Own || v.Newest {
		if c != nil && v.Class != c {
			return v
		}
		return d.intern(V{Kind: v.Kind, Class: v.Class})
	}
	sub := make([]*V, len(v.Sub))
	for i, s := range v.Sub {
		sub[i] = d.Disown(s, c)
	}
	if v.Kind == Union {
		return d.union(sub, v.Origin)
	}
	w := *v
	if w.Sub = sub; v.Kind == Map && c == nil {
		w.Class = nil
	}
	return d.intern(w)
}

// Parts returns the types that the parts of a Wild may have, and whether it holds any atom.
func (v *V) Parts() (inner Types, anyAtom bool) { return v.inner, v.anyAtom }
