package lower

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A binding is what a name stands for: a function with the values that it
// captures, or a label, or a test, or else a value.
type binding struct {
	fn       *ir.Func
	captured []ir.Reg
	label    *label
	test     *test
	value    ir.Operand
}

func (b binding) isRegister() bool {
	return b.fn == nil && b.label == nil && b.test == nil && b.value.Lit == nil
}

// A scope maps names to bindings, and can undo the latest ones.
type scope struct {
	names map[core.Name][]binding
	trail []core.Name
}

func (s *scope) push(name core.Name, to binding) {
	if s.names == nil {
		s.names = map[core.Name][]binding{}
	}
	s.names[name] = append(s.names[name], to)
	s.trail = append(s.trail, name)
}

func (s *scope) find(name core.Name) (binding, bool) {
	stack := s.names[name]
	if len(stack) == 0 {
		return binding{}, false
	}
	return stack[len(stack)-1], true
}

// enter opens a nested scope, and returns a function that closes it.
func (s *scope) enter() (leave func()) {
	depth := len(s.trail)
	return func() {
		for _, name := range s.trail[depth:] {
			s.names[name] = s.names[name][:len(s.names[name])-1]
		}
		s.trail = s.trail[:depth]
	}
}

// lookup finds a name in scope or among the module's functions.
func (b *builder) lookup(name core.Name) binding {
	if found, ok := b.find(name); ok {
		return found
	}
	id, _ := name.ID.(term.Atom)
	f := b.top[ir.FuncName{Name: string(id), Arity: name.Arity}]
	switch {
	case f == nil:
		b.malformed("%v is not bound in %s", name.ID, b.fn.MFA())
		return binding{value: atom("undefined")}
	case f.Native:
		// Calling it by name lets a primitive or a contract stand in for it.
		return binding{value: literal(ir.ExternalFun(f.MFA()))}
	}
	return binding{fn: f}
}

// bind lets name stand for value. A register keeps the first source name it gets.
func (b *builder) bind(name core.Name, value ir.Operand) {
	if value.Lit == nil && b.fn.Regs[value.Reg] == "" {
		b.fn.Regs[value.Reg] = sourceName(name)
	}
	b.push(name, binding{value: value})
}

func (b *builder) bindAll(names []core.Name, values []ir.Operand) {
	for i, name := range names {
		b.bind(name, values[i])
	}
}

// sourceName is the name of a variable if the user wrote it, and otherwise "".
func sourceName(name core.Name) string {
	id, _ := name.ID.(term.Atom)
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(string(id), "_"))
	if !unicode.IsUpper(first) || strings.HasPrefix(string(id), "X__") { // X__ is assert.hrl's prefix
		return ""
	}
	return string(id)
}
