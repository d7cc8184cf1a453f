package lower

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/spell"
	"rebar3_soter/term"
)

// A setting is one form of the -soter attribute.
type setting struct {
	name    string
	usage   string
	args    int
	declare func(u *unit, pos ir.Pos, args term.Tuple) error
}

var settings = []setting{
	{"entry", "{entry, f/0}", 1, (*unit).declareEntry},
	{"at_most", "{at_most, N, f/2}", 2, (*unit).declareAtMost},
	{"mailbox", "{mailbox, N, f/1}", 2, (*unit).declareMailbox},
	{"unreachable", "{unreachable, f/1}", 1, (*unit).declareUnreachable},
	{"check", "{check, Name}", 1, (*unit).declareCheck},
}

func (u *unit) declareSetting(a core.Attribute) {
	if err := u.setting(a); err != nil {
		u.errorAt(a.Pos, "-soter(%s): %v", a.Text, err)
	}
}

func (u *unit) setting(a core.Attribute) error {
	tuple, _ := a.Value.(term.Tuple)
	var usages []string
	for _, s := range settings {
		if len(tuple) > 0 && tuple[0] == term.Atom(s.name) {
			if len(tuple) != 1+s.args {
				return fmt.Errorf("expected %s", s.usage)
			}
			return s.declare(u, a.Pos, tuple[1:])
		}
		usages = append(usages, s.usage)
	}
	return fmt.Errorf("expected one of %s", strings.Join(usages, ", "))
}

func (u *unit) declareEntry(_ ir.Pos, args term.Tuple) error {
	f, err := u.namedFunc(args[0])
	if err != nil {
		return err
	}
	if u.module.Exports[f.FuncName()] == nil {
		return fmt.Errorf("an entry must be exported, and %s is not", f.FuncName())
	}
	if !slices.Contains(u.module.Entries, f.FuncName()) {
		u.module.Entries = append(u.module.Entries, f.FuncName())
	}
	return nil
}

func (u *unit) declareAtMost(pos ir.Pos, args term.Tuple) error {
	n, f, err := u.boundOn(args)
	if err != nil {
		return err
	}
	if f.Region == nil {
		f.Region = u.newLabel("", ir.Region)
		addSite(f.Region, f)
	}
	p := u.newProperty("at_most", fmt.Sprintf("at most %d in %s", n, f.FuncName()), pos, f)
	p.Conditions = []ir.Condition{{Label: f.Region, AtLeast: n + 1}}
	return nil
}

func (u *unit) declareMailbox(pos ir.Pos, args term.Tuple) error {
	n, f, err := u.boundOn(args)
	if err != nil {
		return err
	}
	label := u.newLabel("", ir.Mailbox)
	u.prologues[f] = append(u.prologues[f], mark{pos: f.Pos, label: label})
	p := u.newProperty("mailbox", fmt.Sprintf("at most %d in the mailbox of %s", n, f.FuncName()), pos, f)
	p.Conditions = []ir.Condition{{Label: label, AtLeast: n + 1}}
	return nil
}

func (u *unit) declareUnreachable(pos ir.Pos, args term.Tuple) error {
	f, err := u.namedFunc(args[0])
	if err != nil {
		return err
	}
	p := u.newProperty("unreachable", fmt.Sprintf("%s is never called", f.FuncName()), pos, f)
	u.prologues[f] = append(u.prologues[f], mark{pos: f.Pos, property: p})
	return nil
}

func (u *unit) declareCheck(_ ir.Pos, args term.Tuple) error {
	name, _ := args[0].(term.Atom)
	if !slices.Contains(check.Names(), string(name)) {
		return fmt.Errorf("the checks are %s%s", strings.Join(check.Names(), ", "), spell.Hint(string(name), check.Names()))
	}
	if !slices.Contains(u.module.Checks, string(name)) {
		u.module.Checks = append(u.module.Checks, string(name))
	}
	return nil
}

// boundOn reads N and f/A.
func (u *unit) boundOn(args term.Tuple) (int, *ir.Func, error) {
	n, ok := args[0].(term.Int)
	if !ok || n < 0 || n > maxCount {
		return 0, nil, fmt.Errorf("the bound must be an integer from 0 to %d", maxCount)
	}
	f, err := u.namedFunc(args[1])
	return int(n), f, err
}

// namedFunc finds the function f/A, which the parser has turned into {f, A}.
func (u *unit) namedFunc(t term.Term) (*ir.Func, error) {
	name, ok := funcName(t)
	if !ok {
		return nil, fmt.Errorf("expected a function as name/arity")
	}
	f := u.top[name]
	if f == nil {
		var names []string
		for _, other := range u.module.Funcs {
			names = append(names, other.FuncName().String())
		}
		return nil, fmt.Errorf("there is no function %s%s", name, spell.Hint(name.String(), names))
	}
	if f.Native {
		return nil, fmt.Errorf("%s is replaced by native code, which cannot be analysed", name)
	}
	return f, nil
}

func funcName(t term.Term) (ir.FuncName, bool) {
	tuple, _ := t.(term.Tuple)
	if len(tuple) != 2 {
		return ir.FuncName{}, false
	}
	name, isAtom := tuple[0].(term.Atom)
	arity, isInt := tuple[1].(term.Int)
	return ir.FuncName{Name: string(name), Arity: int(arity)}, isAtom && isInt
}
