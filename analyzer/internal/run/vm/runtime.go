package vm

import (
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The primitives of the plugin's runtime modules. soter_rt.erl says what each does.
func init() {
	define(runtimeModule, private, library{
		{"ask", 1, askHost},
		{"original", 3, original},
		{"guess", 1, noteGuess},
		{"set_sure", 1, setSure},
		{"vague", 2, vagueValue},
		{"between", 3, someBetween},
		{"is_known", 1, func(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
			return term.Bool(m.survey(args[0]).unknown == ""), nil
		}},
		{"stop", 1, stopAt},
		{"release", 0, func(m *Machine, _ *Process, _ []term.Term) (term.Term, error) { return term.Int(m.prog.release), nil }},
		{"seconds", 0, seconds},
		{"is_platform", 1, isPlatform},
		{"exports", 1, exportsOf},
		{"is_booted", 1, onPid(func(_ *Machine, _ *Process, pid *Pid, _ []term.Term) (term.Term, error) {
			return term.Bool(pid.booted), nil
		})},
		{"initial_call", 1, onPid(initialCall)},
		{"formats", 2, formats},
		{"end_atomic", 0, setAtomic(false)},
		{"load", 2, loadVariable},
		{"store", 2, storeVariable},
	})
	define(runtimeModule, primitive{shared: always, told: true}, library{
		{"begin_atomic", 0, setAtomic(true)},
		{"led_by", 1, onPid(ledBy)},
	})
}

func askHost(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if m.isPlain(args[0]) {
		if answer := m.prog.ask(args[0]); answer != nil {
			return answer, nil
		}
	}
	return term.Atom("unknown"), nil
}

func original(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	name, named := functionName(args[0], args[1], len(list))
	if err != nil || !named {
		return nil, builtin.ErrBadarg
	}
	return m.callOriginal(p, name.Module, name.Name, list)
}

func noteGuess(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	what, err := builtin.Text(args[0])
	m.guess(p, what)
	return atomOK, err
}

func stopAt(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	what, err := builtin.Text(args[0])
	if err == nil {
		m.stop(p, what)
	}
	return nil, err
}

func isPlatform(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	switch code := args[0].(type) {
	case *Closure:
		return term.Bool(code.code.platform), nil
	case ir.ExternalFun:
		return term.Bool(m.prog.inPlatform(code.Module)), nil
	}
	name, _ := as[term.Atom](args[0])
	return term.Bool(m.prog.inPlatform(string(name))), nil
}

// exportsOf lists the exports of a module in order.
func exportsOf(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	name, _ := as[term.Atom](args[0])
	module := m.prog.resolver.Module(string(name))
	if module == nil {
		return nil, errUnknown
	}
	var exports []term.Term
	for _, f := range module.Funcs {
		if module.Exports[f.FuncName()] == f {
			exports = append(exports, term.Tuple{term.Atom(f.Name), term.Int(f.Arity)})
		}
	}
	return term.List(exports...), nil
}

func vagueValue(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	what, err := builtin.Text(args[0])
	return m.vague(unknown(what), args[1]), err
}

func seconds(m *Machine, _ *Process, _ []term.Term) (term.Term, error) {
	return term.Int((systemStart + m.clock.now) / int64(time.Second)), nil
}

func initialCall(m *Machine, _ *Process, pid *Pid, _ []term.Term) (term.Term, error) {
	if !pid.Outside() {
		if call, found := m.procs[pid.n].dictionary.Get(term.Atom("$initial_call")); found {
			return call, nil
		}
	}
	return atomUndefined, nil
}

func ledBy(m *Machine, _ *Process, leader *Pid, _ []term.Term) (term.Term, error) {
	m.Footprint.access(aGroup, leader.id, false)
	m.Steps += len(m.procs) / 4
	var members []term.Term
	for _, p := range m.procs {
		if p.leader == leader && p.pid != leader {
			m.Footprint.access(aLife, p.pid.id, false)
			members = append(members, p.pid)
		}
	}
	return term.List(members...), nil
}

func formats(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if _, isList := args[0].(*term.Cons); !isList || !m.usable(args[0]) {
		return term.False, nil
	}
	format, err := builtin.Text(args[0])
	directives, known := builtin.ParseFormat(format)
	values, proper := term.Slice(args[1])
	return term.Bool(err == nil && known && proper && slices.EqualFunc(directives, values, m.fits)), nil
}

// isText reports whether t is chardata, of Latin-1 or of Unicode, without improper lists.
func isText(t term.Term, unicode bool) bool {
	if bits, isBits := t.(term.Bits); isBits {
		return bits.Pad == 0 && (!unicode || utf8.ValidString(bits.Data))
	}
	parts, proper := term.Slice(t)
	return proper && !slices.ContainsFunc(parts, func(part term.Term) bool {
		if char, isChar := part.(term.Int); isChar {
			return char < 0 || char > math.MaxUint8 && (!unicode || char > utf8.MaxRune || !utf8.ValidRune(rune(char)))
		}
		return !isText(part, unicode)
	})
}

// sureFlag is the process flag under which no guess is noted.
const sureFlag = term.Atom(runtimeModule)

func setSure(_ *Machine, p *Process, args []term.Term) (term.Term, error) {
	old := p.flag(sureFlag, term.False)
	if p.flags = p.flags.Remove(sureFlag); is(args[0], term.True) {
		p.flags = p.flags.Put(sureFlag, term.True)
	}
	return old, nil
}

func (p *Process) isSure() bool { return p.flag(sureFlag, nil) != nil }

// setAtomic begins or ends work that the move does not leave half done.
func setAtomic(atomic bool) implementation {
	return func(m *Machine, _ *Process, _ []term.Term) (term.Term, error) {
		m.atomic = atomic
		return atomOK, nil
	}
}

// The variables of the runtime modules are persistent terms under keys of their own.
func variable(key term.Term) term.Term { return term.Tuple{term.Atom(runtimeModule), key} }

func loadVariable(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	return getPersistent(m, p, []term.Term{variable(args[0]), args[1]})
}

func storeVariable(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	return putPersistent(m, p, []term.Term{variable(args[0]), args[1]})
}

// unlessGenerated is a function of a module that the node cannot load from a file.
func unlessGenerated(name ir.MFA, absent implementation) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if !m.stores.isGenerated(name) {
			return absent(m, p, args)
		}
		m.call(p, m.remote(ir.MFA{Module: "soter_fresh_generated", Name: "call", Arity: 3}),
			[]term.Term{term.Atom(name.Module), term.Atom(name.Name), term.List(args...)})
		return nil, nil
	}
}

// publicName is the module that a stack trace shows for one that replaces another.
func publicName(module string) term.Atom {
	return term.Atom(strings.TrimPrefix(module, runtimeModule+"_"))
}
