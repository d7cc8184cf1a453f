package vm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The functions that look into pids, references and funs.
func init() {
	define("erlang", private, library{
		{"pid_to_list", 1, toText(term.TypePid)},
		{"ref_to_list", 1, toText(term.TypeRef)},
		{"list_to_pid", 1, fromText("<")},
		{"list_to_ref", 1, fromText("#Ref<")},
		{"fun_to_list", 1, funToList},
		{"fun_info", 2, funInfo},
		{"fun_info_mfa", 1, funInfoMFA},
	})
}

func toText(kind term.Type) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if args[0].Type() != kind {
			return nil, builtin.ErrBadarg
		}
		text := args[0].(term.Opaque).String()
		m.guess(p, "the text of a pid or reference")
		m.stores.noteEncoded(term.Binary(text), args[0])
		return term.String(text), nil
	}
}

// fromText knows the texts that the run has made.
func fromText(prefix string) implementation {
	return func(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
		m.demand(args[0])
		text, err := builtin.Text(args[0])
		if err != nil || !strings.HasPrefix(text, prefix) {
			return nil, cmp.Or(err, builtin.ErrBadarg)
		}
		if t := m.stores.decoded(term.Binary(text)); t != nil {
			return t, nil
		}
		return nil, errUnknown
	}
}

func funToList(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeFun {
		return nil, builtin.ErrBadarg
	}
	if f, local := args[0].(*Closure); local {
		m.guess(p, "the text of a fun")
		return term.String(fmt.Sprintf("#Fun<%s.%d.0>", f.Func().Module.Name, f.Func().Index)), nil
	}
	f := args[0].(ir.ExternalFun)
	quoted := func(name string) bool { return term.Format(term.Atom(name)) != name }
	if quoted(f.Module) || quoted(f.Name) {
		m.guess(p, "the text of a fun") // the VM has its own rules for quotes
	}
	return term.String(fmt.Sprintf("fun %s:%s/%d", term.Format(term.Atom(f.Module)), term.Format(term.Atom(f.Name)), f.Arity)), nil
}

// compiledItems are those items of fun_info/2 that an external fun lacks.
var compiledItems = []term.Atom{"index", "new_index", "uniq", "new_uniq", "pid"}

// funItem returns an item of fun_info/2, or nil. What the compiler decides is vague.
func (m *Machine) funItem(fun term.Term, item term.Atom) term.Term {
	const compiled unknown = "how a fun was compiled"
	var name ir.MFA
	closure, local := fun.(*Closure)
	if local {
		name = closure.Func().MFA()
	} else {
		name = ir.MFA(fun.(ir.ExternalFun))
	}
	switch {
	case item == "module":
		return term.Atom(name.Module)
	case item == "arity":
		return term.Int(name.Arity)
	case item == "name" && local && closure.Func().Parent != nil:
		return m.vague(compiled, term.Atom(name.Name))
	case item == "name":
		return term.Atom(name.Name)
	case item == "type" && local:
		return term.Atom("local")
	case item == "type":
		return term.Atom("external")
	case item == "env" && local && len(closure.captured) > 0:
		return m.vague(compiled, term.List(closure.captured...))
	case item == "env":
		return term.Nil{}
	case !slices.Contains(compiledItems, item):
		return nil
	case !local:
		return atomUndefined
	case item == "pid":
		return compiled
	case item == "new_uniq":
		return m.vague(compiled, term.Binary(strings.Repeat("\x00", 16)))
	}
	return m.vague(compiled, term.Int(closure.Func().Index))
}

func funInfo(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if item, _ := as[term.Atom](args[1]); args[0].Type() == term.TypeFun {
		if value := m.funItem(args[0], item); value != nil {
			return term.Tuple{item, value}, nil
		}
	}
	return nil, builtin.ErrBadarg
}

func funInfoMFA(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeFun {
		return nil, builtin.ErrBadarg
	}
	return term.Tuple{m.funItem(args[0], "module"), m.funItem(args[0], "name"), m.funItem(args[0], "arity")}, nil
}

// encodedNames is the machine as the external term format sees it.
type encodedNames Machine

func (n *encodedNames) Name(t term.Opaque) uint64 {
	m := (*Machine)(n)
	name := m.hashTerm(t)
	m.stores.noteEncoded(term.Int(name), t)
	return name
}

func (n *encodedNames) Named(name uint64) term.Opaque {
	t, _ := n.stores.decoded(term.Int(name)).(term.Opaque)
	return t
}
