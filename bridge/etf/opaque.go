package etf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/term"
)

// Pid identifies a process on some node. Pids can be compared with ==.
type Pid struct {
	Node                 term.Atom
	ID, Serial, Creation uint32
}

// Port identifies a port on some node.
type Port struct {
	Node     term.Atom
	ID       uint64
	Creation uint32
}

// Ref is a reference or an alias. References can be compared with ==.
type Ref struct {
	Node     term.Atom
	Creation uint32
	// ID holds Words words. The rest are zero.
	ID    [maxRefWords]uint32
	Words uint8
}

// Export is the fun Module:Function/Arity.
type Export struct {
	Module, Function term.Atom
	Arity            int
}

// Closure is a local fun. Only its own VM can use it, so it stays encoded.
type Closure struct{ encoded string }

func (Pid) Type() term.Type     { return term.TypePid }
func (Port) Type() term.Type    { return term.TypePort }
func (Ref) Type() term.Type     { return term.TypeRef }
func (Export) Type() term.Type  { return term.TypeFun }
func (Closure) Type() term.Type { return term.TypeFun }

func (p Pid) String() string   { return fmt.Sprintf("<%s.%d.%d>", string(p.Node), p.ID, p.Serial) }
func (p Port) String() string  { return fmt.Sprintf("#Port<%s.%d>", string(p.Node), p.ID) }
func (r Ref) String() string   { return fmt.Sprintf("#Ref<%s.%v>", string(r.Node), r.ID[:r.Words]) }
func (Closure) String() string { return "#Fun<>" }
func (e Export) String() string {
	return fmt.Sprintf("fun %s:%s/%d", string(e.Module), string(e.Function), e.Arity)
}

// Order implements [term.Opaque].
func (p Pid) Order(other term.Term) int {
	q, ok := other.(Pid)
	if !ok {
		return orderByGoType(p, other)
	}
	return cmp.Or(cmp.Compare(p.Serial, q.Serial), cmp.Compare(p.ID, q.ID),
		cmp.Compare(p.Node, q.Node), cmp.Compare(p.Creation, q.Creation))
}

// Order implements [term.Opaque].
func (p Port) Order(other term.Term) int {
	q, ok := other.(Port)
	if !ok {
		return orderByGoType(p, other)
	}
	return cmp.Or(cmp.Compare(p.Node, q.Node), cmp.Compare(p.Creation, q.Creation), cmp.Compare(p.ID, q.ID))
}

// Order implements [term.Opaque].
func (r Ref) Order(other term.Term) int {
	s, ok := other.(Ref)
	if !ok {
		return orderByGoType(r, other)
	}
	return cmp.Or(cmp.Compare(r.Node, s.Node), cmp.Compare(r.Creation, s.Creation), slices.Compare(r.ID[:], s.ID[:]))
}

// Order implements [term.Opaque].
func (e Export) Order(other term.Term) int {
	f, ok := other.(Export)
	if !ok {
		return orderByGoType(e, other)
	}
	return cmp.Or(cmp.Compare(e.Module, f.Module), cmp.Compare(e.Function, f.Function), cmp.Compare(e.Arity, f.Arity))
}

// Order implements [term.Opaque].
func (c Closure) Order(other term.Term) int {
	d, ok := other.(Closure)
	if !ok {
		return orderByGoType(c, other)
	}
	return cmp.Compare(c.encoded, d.encoded)
}

// orderByGoType orders two representations of one Erlang type.
func orderByGoType(a, b term.Term) int {
	return strings.Compare(fmt.Sprintf("%T", a), fmt.Sprintf("%T", b))
}
