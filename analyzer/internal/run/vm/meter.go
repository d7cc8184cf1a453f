package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// A census says what a term holds. It stops once the term is known to be huge.
type census struct {
	parts   int
	unknown unknown // some part that is, or ""
	opaque  bool
}

func (c census) huge() bool { return c.parts > builtin.MaxSize }

func (c *census) visit(part term.Term) bool {
	c.parts++
	switch x := part.(type) {
	case someInteger:
		c.unknown = aChosenInteger
	case unknown:
		c.unknown = x
	case term.Bits, term.Big:
		c.parts += breadth(x)
	case *Closure:
		c.opaque = true
		return !c.huge() && term.Walk(term.Tuple(x.captured), c.visit)
	case term.Opaque:
		c.opaque = true
	}
	return !c.huge()
}

// A meter counts effort. It also has the operations on terms whose cost depends on their size.
type meter struct {
	// Steps is the effort spent, in instructions or their equivalent.
	Steps int
	// copying is effort that is not yet in Steps. It depends on the snapshots taken, and
	// so must have no say in where a move ends.
	copying int
}

// survey looks through t, and charges for that.
func (mt *meter) survey(t term.Term) census {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return census{parts: 1}
	case *Pid, *Ref:
		return census{parts: 1, opaque: true}
	}
	c := &census{}
	term.Walk(t, c.visit)
	mt.Steps += c.parts / 2
	return *c
}

// usable reports whether t is of a size to work with and has no unknown part.
func (mt *meter) usable(t term.Term) bool {
	c := mt.survey(t)
	return !c.huge() && c.unknown == ""
}

// isPlain reports whether t is usable and means the same on any node.
func (mt *meter) isPlain(t term.Term) bool {
	c := mt.survey(t)
	return !c.huge() && c.unknown == "" && !c.opaque
}

// demand stops the process in hand unless t is usable.
func (mt *meter) demand(t term.Term) {
	switch c := mt.survey(t); {
	case c.unknown != "":
		panic(c.unknown)
	case c.huge():
		panic(tooLarge)
	}
}

// breadth is the cost in steps of copying the top level of t.
func breadth(t term.Term) int {
	switch x := t.(type) {
	case *term.Cons:
		n := 0
		for ; x != nil && n < builtin.MaxSize; x, _ = x.Tail.(*term.Cons) {
			n++
		}
		return n / 2
	case term.Tuple:
		return len(x) / 4
	case *term.Map:
		return x.Len() / 2
	case term.Bits:
		return len(x.Data) / 32
	case term.Big:
		return x.V.BitLen() / 64
	}
	return 0
}

// fits reports whether the directive is sure to take the value.
func (mt *meter) fits(d builtin.Directive, value term.Term) bool {
	switch d.Control {
	case 'p', 'w':
		return true
	case 'b', 'B':
		return isSomeInteger(value) || value.Type() == term.TypeInt
	case 's':
		if atom, isAtom := value.(term.Atom); isAtom {
			value = term.String(string(atom))
		}
		return mt.usable(value) && isText(value, d.Unicode)
	}
	return false
}

// elements returns the elements of a proper list.
func (mt *meter) elements(list term.Term) ([]term.Term, error) {
	elems, proper := term.Slice(list)
	mt.Steps += len(elems) / 2
	if !proper {
		return nil, builtin.ErrBadarg
	}
	return elems, nil
}

func (mt *meter) remove(p *Process, i int) {
	if len(p.mailbox) > 1 && i == 0 {
		p.mailbox = p.mailbox[1:]
		return
	}
	mt.Steps += (len(p.mailbox) - i) / 32
	p.mailbox = slices.Delete(p.mailbox, i, i+1)
}

// hashTerm stops the process in hand if t is too large.
func (mt *meter) hashTerm(t term.Term) uint64 {
	var h hasher
	if h.term(t); h.Size > maxHashed {
		panic(tooLarge)
	}
	mt.Steps += h.Size / 2
	return h.Hash
}
