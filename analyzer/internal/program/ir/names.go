package ir

import (
	"cmp"
	"fmt"

	"rebar3_soter/term"
)

func (m MFA) String() string { return fmt.Sprintf("%s:%s/%d", m.Module, m.Name, m.Arity) }

// MFA is the name of f.
func (f *Func) MFA() MFA { return MFA{f.Module.Name, f.Name, f.Arity} }

// Top is the top-level function that f is or stands in.
func (f *Func) Top() *Func { return cmp.Or(f.Parent, f) }

func (ExternalFun) Type() term.Type { return term.TypeFun }

func (f ExternalFun) String() string { return "fun " + MFA(f).String() }

// Order puts external funs after all other funs, as the VM does.
func (f ExternalFun) Order(other term.Term) int {
	g, ok := other.(ExternalFun)
	if !ok {
		return 1
	}
	return cmp.Or(cmp.Compare(f.Module, g.Module), cmp.Compare(f.Name, g.Name), cmp.Compare(f.Arity, g.Arity))
}

func (f FuncName) String() string { return fmt.Sprintf("%s/%d", f.Name, f.Arity) }

// FuncName is the name of f within its module.
func (f *Func) FuncName() FuncName { return FuncName{f.Name, f.Arity} }

// FuncName is m without its module.
func (m MFA) FuncName() FuncName { return FuncName{m.Name, m.Arity} }
