package value

import "rebar3_soter/term"

// Types is a set of outermost types. The bits are in term order.
type Types uint16

const (
	Ints Types = 1 << iota
	Floats
	Atoms
	Refs
	Funs
	Ports
	Pids
	Tuples
	Maps
	Nils
	Conses
	Binaries
	OddBits // bitstrings that are not binaries
	absent

	Numbers    = Ints | Floats
	Lists      = Nils | Conses
	Bitstrings = Binaries | OddBits
	AllTypes   = absent - 1
	Handles    = Refs | Funs | Pids
	PlainData  = AllTypes &^ (Handles | Ports)
	compound   = Tuples | Maps | Conses
)

var kindTypes = [...]Types{
	Int: Ints, Tuple: Tuples, Cons: Conses, List: Conses, Map: Maps,
	Pid: Pids, Ref: Refs, Fun: Funs, Absent: absent,
}

func outerTypes(v *V) Types {
	switch v.Kind {
	case Const:
		if bits, ok := v.Lit.(term.Bits); ok && bits.Pad != 0 {
			return OddBits
		}
		return 1 << v.Lit.Type()
	case Wild:
		return v.top
	case Union:
		var all Types
		for _, s := range v.Sub {
			all |= s.types
		}
		return all
	}
	return kindTypes[v.Kind]
}

// May says whether v may have one of the given types.
func (v *V) May(t Types) bool { return v != nil && v.types&t != 0 }

// Only says whether v has no type but the given ones.
func (v *V) Only(t Types) bool { return v == nil || v.types&^t == 0 }

// Holds says whether a term of the given types may occur anywhere in v.
func (v *V) Holds(t Types) bool { return v != nil && v.within&t != 0 }

// Restrict returns the part of v that has one of the given types.
func (d *Domain) Restrict(v *V, t Types) *V {
	switch {
	case !v.May(t):
		return nil
	case v.Only(t):
		return v
	case v.Kind == Wild:
		return d.wild(v.top&t, v.inner, v.anyAtom, v.Sub, v.Origin)
	}
	var kept []*V
	for _, alt := range v.Sub {
		if part := d.Restrict(alt, t); part != nil {
			kept = append(kept, part)
		}
	}
	return d.union(kept, v.Origin)
}

// Partition splits v into the part that has one of the given types and the rest.
func (d *Domain) Partition(v *V, t Types) (in, out *V) {
	in, out = d.Restrict(v, t), d.Restrict(v, ^t)
	if in != nil && out != nil {
		d.blame(v, 0)
	}
	return in, out
}
