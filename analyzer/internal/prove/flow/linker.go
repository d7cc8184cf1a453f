package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// undefinedHandler is what the VM calls in place of a function that a module does not export.
var undefinedHandler = ir.FuncName{Name: "$handle_undefined_function", Arity: 2}

// A linker finds what a remote call runs: code, a primitive, a contract or the unknown.
type linker struct {
	*setting
	work    *worklist
	blame   *blamer
	code    *code
	names   *registry
	outside *outside

	targets       map[ir.MFA]callee
	unknownPrims  map[ir.MFA]*primitive
	userContracts map[string]bool
	// skipped holds the libraries that a monovariant analysis has left to the outside.
	skipped map[string]bool
}

func (l *linker) resolve(name ir.MFA) callee {
	to, known := l.targets[name]
	if !known {
		if to.prim = primitives[name]; to.prim == nil || builtin.Lacks(l.Program.Release(), name) {
			to = l.link(name)
		}
		l.targets[name] = to
		l.outside.noteSystemCall(name)
	}
	return to
}

func (l *linker) link(name ir.MFA) callee {
	switch target := l.Program.Resolve(name); target.Kind {
	case link.Code:
		if l.untested() && target.Func.InModel() && name.Module != "soter" {
			return callee{prim: unsupported(l.mayDiffer(name.String()))}
		}
		if l.Precision.Monovariant && target.Func.Module.Origin == ir.Library && !dataLibraries[name.Module] {
			l.skipped[name.Module] = true
			return callee{prim: l.unknownFunction(name, "the program is too large to look into its libraries")}
		}
		return callee{fn: target.Func}
	case link.Contracted:
		return callee{prim: l.contracted(name, target.Contract)}
	case link.Undefined:
		if m := l.Program.Module(name.Module); m != nil && m.Exports[undefinedHandler] != nil {
			return callee{prim: &primitive{name: name, pure: func(c *call) {
				args := []*value.V{c.d.Atom(name.Name), c.d.Prepend(c.args, c.d.Nil, true)}
				c.with(args, func(c *call) { c.function(m.Exports[undefinedHandler]) })
			}}}
		}
		return callee{prim: &primitive{name: name, pure: func(c *call) { c.fails(c.d.Atom("undef")) }}}
	case link.Unknown:
		// A new part of the VM may find processes and tables without being told of them.
		if l.untested() && slices.Contains([]string{"erlang", "erts_internal", "ets"}, name.Module) {
			return callee{prim: unsupported(l.mayDiffer(name.String()))}
		}
		return callee{prim: l.unknownFunction(name, target.Why)}
	default:
		return callee{prim: unsupported(target.Why)}
	}
}

// unknownFunction may return or raise anything, and do anything to what it can
// reach: its arguments, its caller, what has a name, and the exports of the
// project's modules that it is told of.
func (l *linker) unknownFunction(name ir.MFA, why string) *primitive {
	if p := l.unknownPrims[name]; p != nil {
		return p
	}
	l.outside.unknown[name] = why
	l.unknownPrims[name] = &primitive{name: name, local: func(e *effect) {
		d := l.d
		l.outside.because(name, func() {
			l.outside.cause.blame.At = sourceOf(e.at, e.stack)
			l.outside.expose(e.class)
			l.outside.escape(e.dictionary)
			l.names.shareAll()
			for _, arg := range e.args {
				l.outside.escape(arg)
				l.outside.escapeModules(arg)
			}
		})
		l.blame.note(precision.Loss{Unknown: name})
		done := e.fork()
		done.trap = trapEither
		if done.dictionary != nil {
			done.dictionary = d.MapOf(d.Top, d.Top)
		}
		done.returns(d.Top)
		done.raises(l.anyClass(), d.Top)
	}}
	return l.unknownPrims[name]
}
