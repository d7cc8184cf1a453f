package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// pure makes a primitive of a row of package builtin. The host answers what that does not know.
func pure(name ir.MFA, release int) (primitive, bool) {
	row := builtin.Find(name, release)
	if row == nil {
		return primitive{}, false
	}
	host := onTheHost(name)
	return primitive{run: func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if m.config.Symbolic && name.Module == "erlang" && slices.Contains(args, term.Term(anInteger)) {
			if value, handled := m.onIntegers(p, name, args); handled {
				return value, nil
			}
		}
		value, err := row.Call(args, (*encodedNames)(m))
		if row.Reach != builtin.Shallow {
			m.Steps += row.Work(args, value)
		}
		switch {
		case err == builtin.ErrUnsupported:
			m.demand(term.Tuple(args))
			return host(m, p, args)
		case err == nil && m.config.Symbolic:
			if what := row.Open(args); what != "" && isHash(name) {
				return anInteger, nil
			} else if what != "" {
				m.guess(p, what)
			}
		}
		return value, err
	}}, true
}

func isHash(name ir.MFA) bool {
	return name.Module == "erlang" && (name.Name == "phash" || name.Name == "phash2")
}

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

// survey looks through t, and charges for that.
func (m *Machine) survey(t term.Term) census {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return census{parts: 1}
	case *Pid, *Ref:
		return census{parts: 1, opaque: true}
	}
	c := &census{}
	term.Walk(t, c.visit)
	m.Steps += c.parts / 2
	return *c
}

// usable reports whether t is of a size to work with and has no unknown part.
func (m *Machine) usable(t term.Term) bool {
	c := m.survey(t)
	return !c.huge() && c.unknown == ""
}

// isPlain reports whether t is usable and means the same on any node.
func (m *Machine) isPlain(t term.Term) bool {
	c := m.survey(t)
	return !c.huge() && c.unknown == "" && !c.opaque
}

// demand stops the process in hand unless t is usable.
func (m *Machine) demand(t term.Term) {
	switch c := m.survey(t); {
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

// hasSignedZero reports whether f does more with a literal -0.0 than compare with
// it. Maps and lists would take it for 0.0, and no primitive makes one.
func hasSignedZero(release int, f *ir.Func) bool {
	return slices.ContainsFunc(f.Code, func(in *ir.Instr) bool {
		compares := in.Op == ir.OpCall && in.Callee.Module == "erlang" && (in.Callee.Name == "=:=" || in.Callee.Name == "=/=")
		return !compares && slices.ContainsFunc(in.Args, func(arg ir.Operand) bool { return builtin.HoldsSignedZero(release, arg.Lit) })
	})
}
