package builtin

import (
	"encoding/binary"
	"math"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// Names stands for pids, references and closures in the external term format.
// Without it, they can be neither encoded nor decoded.
type Names interface {
	// Name returns a number for t, the same for equal terms, from which Named can find it.
	Name(t term.Opaque) uint64
	// Named returns the term of that number, or nil.
	Named(name uint64) term.Opaque
}

var externalRows = []Row{
	{Name: ir.MFA{Module: "erlang", Name: "term_to_binary", Arity: 1}, Reach: Deep, external: termToBinary, open: openEncoding},
	{Name: ir.MFA{Module: "erlang", Name: "term_to_binary", Arity: 2}, Reach: Deep, external: termToBinary, open: openEncoding},
	{Name: ir.MFA{Module: "erlang", Name: "term_to_iovec", Arity: 1}, Reach: Deep, external: termToVector, open: always("how the VM splits an I/O vector")},
	{Name: ir.MFA{Module: "erlang", Name: "term_to_iovec", Arity: 2}, Reach: Deep, external: termToVector, open: always("how the VM splits an I/O vector")},
	{Name: ir.MFA{Module: "erlang", Name: "binary_to_term", Arity: 1}, Reach: Deep, external: binaryToTerm},
	{Name: ir.MFA{Module: "erlang", Name: "binary_to_term", Arity: 2}, Reach: Deep, external: binaryToTerm},
}

const (
	externalVersion = 131
	localNode       = term.Atom("nonode@nohost")
	// closureNode marks a reference that stands for a closure. No real node has such a name.
	closureNode = term.Atom("a closure")
)

// encoder writes the external term format as a release does.
type encoder struct {
	out       []byte
	names     Names
	utf8Atoms bool
	err       error
}

func termToBinary(release int, names Names, args []term.Term) (term.Term, error) {
	e := encoder{out: []byte{externalVersion}, names: names, utf8Atoms: release >= 26}
	if len(args) == 2 {
		err := eachOption(release, args[1], func(name term.Atom, values []term.Term) error {
			switch {
			case name == "minor_version" && len(values) == 1 && (values[0] == term.Int(1) || values[0] == term.Int(2)):
				e.utf8Atoms = values[0] == term.Int(2)
			case name != "deterministic" || len(values) > 0:
				return ErrUnsupported
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if e.term(args[0]); e.err != nil {
		return nil, e.err
	}
	return term.Binary(string(e.out)), nil
}

func termToVector(release int, names Names, args []term.Term) (term.Term, error) {
	encoded, err := termToBinary(release, names, args)
	if err != nil {
		return nil, err
	}
	return term.List(encoded), nil
}

func openEncoding(release int, args []term.Term) (what string) {
	term.Walk(args[0], func(part term.Term) bool {
		switch x := part.(type) {
		case ir.ExternalFun:
		case term.Opaque:
			what = "the encoding of a pid, reference or fun"
		case *term.Map:
			what = orderOfKeys(release, x)
		}
		return what == ""
	})
	return what
}

// header writes the short tag and one byte if n fits in it, and else the long tag and so many bytes.
func (e *encoder) header(short, long byte, width, n int) {
	if short != 0 && n <= math.MaxUint8 {
		e.out = append(e.out, short, byte(n))
		return
	}
	e.out = append(append(e.out, long), binary.BigEndian.AppendUint32(nil, uint32(n))[4-width:]...)
}

func (e *encoder) term(t term.Term) {
	if len(e.out) > maxBytes {
		e.err = ErrUnsupported
		return
	}
	switch x := t.(type) {
	case term.Atom:
		e.atom(x)
	case term.Tuple:
		e.header('h', 'i', 4, len(x))
		for _, elem := range x {
			e.term(elem)
		}
	case *term.Cons:
		e.list(x)
	case *term.Map:
		e.header(0, 't', 4, x.Len())
		for key, value := range x.All() {
			e.term(key)
			e.term(value)
		}
	case ir.ExternalFun:
		e.out = append(e.out, 'q')
		e.atom(term.Atom(x.Module))
		e.atom(term.Atom(x.Name))
		e.term(term.Int(x.Arity))
	case term.Opaque:
		e.opaque(x)
	default:
		e.leaf(t)
	}
}

// leaf writes a term that has one encoding on every release.
func (e *encoder) leaf(t term.Term) {
	encoded, err := etf.Encode(t)
	if err != nil {
		e.err = ErrUnsupported
		return
	}
	e.out = append(e.out, encoded[1:]...)
}

func (e *encoder) atom(a term.Atom) {
	if latin1, err := flatten(term.String(string(a)), false); err == nil && !e.utf8Atoms {
		a = term.Atom(latin1.(term.Bits).Data)
		e.header(0, 'd', 2, len(a))
	} else {
		e.header('w', 'v', 2, len(a))
	}
	e.out = append(e.out, a...)
}

func (e *encoder) list(cell *term.Cons) {
	var elems []term.Term
	var tail term.Term
	var bytes []byte
	for ; cell != nil; cell, _ = tail.(*term.Cons) {
		elems, tail = append(elems, cell.Head), cell.Tail
		if c, ok := asByte(cell.Head); ok {
			bytes = append(bytes, byte(c))
		}
	}
	if tail.Type() == term.TypeNil && len(bytes) == len(elems) && len(bytes) <= math.MaxUint16 {
		e.header(0, 'k', 2, len(bytes))
		e.out = append(e.out, bytes...)
		return
	}
	e.header(0, 'l', 4, len(elems))
	for _, elem := range append(elems, tail) {
		e.term(elem)
	}
}

func (e *encoder) opaque(t term.Opaque) {
	if e.names == nil || t.Type() == term.TypePort {
		e.err = ErrUnsupported
		return
	}
	name := e.names.Name(t)
	ref := etf.Ref{Node: localNode, Words: 3}
	ref.ID[1], ref.ID[2] = uint32(name), uint32(name>>32)
	switch t.Type() {
	case term.TypePid:
		e.leaf(etf.Pid{Node: localNode, ID: uint32(name), Serial: uint32(name >> 32)})
	case term.TypeFun:
		ref.Node = closureNode
		fallthrough
	default:
		e.leaf(ref)
	}
}

// binaryToTerm leaves data that it cannot read unsupported, since the limits of its decoder are not the VM's.
func binaryToTerm(release int, names Names, args []term.Term) (term.Term, error) {
	used := false
	if len(args) == 2 {
		options, err := atomOptions(release, args[1], "used", "safe")
		for _, name := range options {
			if used = true; name == "safe" {
				err = ErrUnsupported // it depends on the atoms that the node has
			}
		}
		if err != nil {
			return nil, err
		}
	}
	b, ok := args[0].(term.Bits)
	if !ok || b.Pad == 0 && (b.Data == "" || b.Data[0] != externalVersion) {
		return nil, ErrBadarg
	}
	decoded, rest, err := etf.DecodeFirst([]byte(b.Data), maxBytes)
	if err != nil || b.Pad != 0 || HoldsSignedZero(release, decoded) {
		return nil, ErrUnsupported
	}
	d := decoder{names: names}
	if decoded = d.restore(decoded); d.failed {
		return nil, ErrUnsupported
	}
	if used {
		return term.Tuple{decoded, term.Int(len(b.Data) - len(rest))}, nil
	}
	return decoded, nil
}

// decoder replaces the opaque terms of package etf by those that they stand for.
type decoder struct {
	names  Names
	failed bool
}

func (d *decoder) restore(t term.Term) term.Term {
	switch x := t.(type) {
	case term.Tuple:
		for i := range x {
			x[i] = d.restore(x[i])
		}
	case *term.Cons:
		for cell := x; ; {
			cell.Head = d.restore(cell.Head)
			next, more := cell.Tail.(*term.Cons)
			if !more {
				cell.Tail = d.restore(cell.Tail)
				break
			}
			cell = next
		}
	case *term.Map:
		var pairs []term.Pair
		for key, value := range x.All() {
			pairs = append(pairs, term.Pair{Key: d.restore(key), Value: d.restore(value)})
		}
		return term.NewMap(pairs...)
	case etf.Export:
		return ir.ExternalFun{Module: string(x.Module), Name: string(x.Function), Arity: int(x.Arity)}
	case etf.Pid:
		return d.named(x.Node, x.ID, x.Serial)
	case etf.Ref:
		return d.named(x.Node, x.ID[1], x.ID[2])
	case term.Opaque:
		d.failed = true
		return term.Nil{}
	}
	return t
}

func (d *decoder) named(node term.Atom, low, high uint32) term.Term {
	if d.names != nil && (node == localNode || node == closureNode) {
		if t := d.names.Named(uint64(high)<<32 | uint64(low)); t != nil {
			return t
		}
	}
	d.failed = true
	return term.Nil{}
}
