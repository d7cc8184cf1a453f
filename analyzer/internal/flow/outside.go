package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/analyzer/internal/precision"
	"rebar3_soter/analyzer/internal/value"
)

// outside is what the world around the program has been given.
//
// It may send any message or signal to a pid that has escaped, run an escaped fun
// in any number of processes, and hand any of these back as a value of the class
// [value.Outside].
type outside struct {
	// outsider is the class of the processes that run escaped funs.
	outsider                *Class
	escapedValues, searched map[*value.V]bool
	// escapes is woken, and escapeCount raised, for each class that escapes.
	escapes     cell
	escapeCount int
	// unearthed says that every fun escapes as it is made.
	unearthed        flag
	allEscaped       bool
	hiddenSerialised flag
	// cause is why things are escaping now.
	cause         *doubts
	unknown       map[ir.MFA]string
	unknownPrims  map[ir.MFA]*primitive
	userContracts map[string]bool
	// skipped holds the libraries that a blunt analysis has left to the outside.
	skipped map[string]bool
}

func newOutside() outside {
	return outside{
		escapedValues: map[*value.V]bool{}, searched: map[*value.V]bool{}, unknown: map[ir.MFA]string{},
		unknownPrims: map[ir.MFA]*primitive{}, userContracts: map[string]bool{}, skipped: map[string]bool{},
	}
}

// Escaped implements [value.Host].
func (a *analysis) Escaped(c *value.Class) bool { return a.holds(&a.classes[c.ID].escaped) }

// escape gives the pids, references and funs in v to the outside world.
func (a *analysis) escape(v *value.V) {
	if !v.Holds(value.Handles) || a.escapedValues[v] {
		return
	}
	a.escapedValues[v] = true
	for _, leaf := range a.d.Leaves(v) {
		switch {
		case leaf.Class != nil && leaf.Class.Foreign():
		case leaf.Class != nil:
			a.escapeClass(a.classOf(leaf))
		case leaf.May(value.Funs):
			a.escapeFun(leaf)
		}
	}
}

// because runs what lets things escape, with f to blame for it.
func (a *analysis) because(f ir.MFA, run func()) {
	a.cause = &doubts{items: []precision.Doubt{{Unknown: f}}}
	run()
}

func (a *analysis) escapeClass(c *Class) {
	if !a.set(&c.escaped) {
		return
	}
	c.Escaped, c.escapedBy = true, a.cause
	a.escapeCount++
	a.wake(&a.escapes)
	switch {
	case c.table != nil:
		a.shareTable(c.table)
	case c.owner != nil:
		a.escapeClass(c.owner)
	case !c.isReference:
		c.stray, _ = a.place(placeKey{Kind: Message, Class: c, name: "outside"})
		c.stray.content.add(a, a.d.Top, nil)
		c.mailbox.add(a, c.stray)
		a.driver(func() {
			a.current.edges = []*Edge{{Step: Step{Action: Arrive, Give: places(c.stray)}, doubts: c.escapedBy}}
		})
	}
}

// escapeEverything is for code that can name processes and tables without being told of them.
func (a *analysis) escapeEverything() {
	a.allEscaped = true
	for _, c := range a.classes[firstClass:] {
		a.escapeClass(c)
	}
	a.shareNames()
}

var hiddenUse = ir.MFA{Name: "hidden"}

// use is for a piece that is about to be signalled, called or opened. If it is
// hidden it may be anything at all, so all that there is escapes, and it can be
// taken for the outside's.
func (a *analysis) use(v *value.V) {
	if v.Class != value.Hidden || !a.set(&a.unearthed) {
		return
	}
	a.unknown[hiddenUse] = "a pid, reference or fun that may come from a stack trace or from process_info is used, and may be any"
	a.because(hiddenUse, a.escapeEverything)
	a.driver(func() {
		for _, m := range a.project.all(a) {
			for _, f := range a.exports(m) {
				a.because(hiddenUse, func() { a.escapeFunction(f.MFA()) })
			}
		}
	})
}

func (a *analysis) escapeFunction(f ir.MFA) { a.escape(a.d.Literal(ir.ExternalFun(f), false)) }

var handlers = []string{"handle_call/2", "handle_call/3", "handle_cast/2", "handle_event/2", "handle_event/4", "handle_info/2"}

// escapeFun lets any number of processes run a folded fun, with any arguments.
func (a *analysis) escapeFun(fun *value.V) {
	marker := a.d.Tuple(fun, fun)
	if a.escapedValues[marker] {
		return
	}
	a.escapedValues[marker] = true
	if a.outsider == nil {
		a.outsider = a.newProcessClass(&Class{Name: "outside", key: "outside"})
		a.expose(a.outsider)
	}
	cause := a.cause
	a.driver(func() {
		start := a.outset(process{class: a.outsider, trap: trapEither}, fun, a.anyArguments(arityOf(fun)))
		a.current.edges = []*Edge{{Step: Step{Action: Spawn, Spawn: start}, doubts: cause}}
		// The outside may also make a behaviour of the fun's module.
		if f, ok := fun.Lit.(ir.ExternalFun); ok && slices.Contains(handlers, ir.MFA(f).FuncName().String()) && slices.Contains(a.Checks, ir.CheckUnhandled) {
			dispatch := point{kind: entering, prim: primitives[ir.MFA{Module: "soter", Name: "dispatch", Arity: 3}]}
			start = a.node(start.state, dispatch, []*value.V{a.d.Atom(f.Module), a.d.Atom(f.Name), a.anyArguments(f.Arity)})
			a.current.edges = append(a.current.edges, &Edge{Step: Step{Action: Spawn, Spawn: start}, doubts: cause})
		}
	})
}

// expose notes that unknown code runs in the processes of c.
func (a *analysis) expose(c *Class) {
	a.set(&c.exposed)
	a.set(&c.traps)
	a.escapeClass(c)
}

// unknownFunction may return or raise anything, and do anything to what it can
// reach: its arguments, its caller, what has a name, and the exports of the
// project's modules that it is told of.
func (a *analysis) unknownFunction(name ir.MFA, why string) *primitive {
	if p := a.unknownPrims[name]; p != nil {
		return p
	}
	a.unknown[name] = why
	a.unknownPrims[name] = &primitive{name: name, local: func(e *effect) {
		d := a.d
		a.because(name, func() {
			a.expose(e.class)
			a.escape(e.dictionary)
			a.shareNames()
			for _, arg := range e.args {
				a.escape(arg)
				a.escapeModules(arg)
			}
		})
		a.doubt(precision.Doubt{Unknown: name})
		done := e.fork()
		done.trap = trapEither
		if done.dictionary != nil {
			done.dictionary = d.MapOf(d.Top, d.Top)
		}
		done.returns(d.Top)
		done.raises(a.anyClass(), d.Top)
	}}
	return a.unknownPrims[name]
}

func (a *analysis) anyClass() *value.V {
	return a.d.JoinAll([]*value.V{a.d.Atom("error"), a.d.Atom("exit"), a.d.Atom("throw")})
}

func (a *analysis) escapeModules(v *value.V) {
	if a.searched[v] {
		return
	}
	a.searched[v] = true
	for _, leaf := range a.d.Leaves(v) {
		name, isAtom := leaf.AtomName()
		if !isAtom {
			continue
		}
		if m := a.Program.Module(name); m != nil && m.Origin == ir.Project {
			for _, f := range a.exports(m) {
				a.escapeFunction(f.MFA())
			}
		}
	}
}

// harmlessInfo lists the items of process_info that hold no pid, reference or fun.
var harmlessInfo = map[string]bool{
	"registered_name": true, "status": true, "message_queue_len": true, "heap_size": true, "total_heap_size": true,
	"stack_size": true, "memory": true, "reductions": true, "priority": true, "trap_exit": true,
	"current_function": true, "initial_call": true, "current_location": true, "current_stacktrace": true,
	"garbage_collection": true, "error_handler": true, "min_heap_size": true,
}

func processInfo(c *call) {
	d := c.d
	c.badarg()
	c.returns(d.Atom("undefined"))
	harmless := len(c.args) == 2
	if harmless {
		items, improper := d.Elements(d.Join(d.Nil, d.Restrict(c.args[1], value.Lists)))
		harmless = !improper
		for _, item := range value.Alternatives(d.Join(items, d.Restrict(c.args[1], ^value.Lists))) {
			name, _ := item.AtomName()
			harmless = harmless && harmlessInfo[name]
		}
	}
	c.a.doubt(precision.Doubt{Unknown: c.name})
	if harmless {
		c.returns(d.Restrict(d.Data, value.Tuples|value.Lists))
		return
	}
	c.a.because(c.name, c.a.escapeEverything)
	c.returns(d.Restrict(d.Anything(value.Hidden), value.Tuples|value.Lists))
}

func funInfo(c *call) {
	c.badarg()
	if len(c.args) == 2 && slices.ContainsFunc([]string{"arity", "module", "name", "type"}, c.args[1].Is) {
		c.returns(c.d.Tuple(c.args[1], c.d.Data))
		return
	}
	// What the fun holds may go on to the outside, where hidden values are not followed.
	for _, f := range c.d.Cases(c.d.Restrict(c.args[0], value.Funs)) {
		if f.Code != nil {
			captured, _ := c.a.captured(f)
			c.a.because(c.name, func() { c.a.escape(c.d.Tuple(captured...)) })
		}
	}
	c.returns(c.d.Restrict(c.d.Anything(value.Hidden), value.Tuples|value.Lists))
}

// discovers defines a function that finds processes or tables without being told of them.
func discovers(result func(*value.Domain) *value.V) primitive {
	return primitive{pure: func(c *call) {
		c.a.because(c.name, c.a.escapeEverything)
		if c.returns(result(c.d)); len(c.args) > 0 {
			c.badarg()
		}
	}}
}

// serialises defines a function whose result can be turned back into its first argument.
func serialises(result func(*value.Domain) *value.V) primitive {
	return primitive{pure: func(c *call) {
		c.a.because(c.name, func() { c.a.escape(c.args[0]) })
		if slices.ContainsFunc(c.d.Leaves(c.args[0]), func(leaf *value.V) bool { return leaf.Class == value.Hidden }) {
			c.a.set(&c.a.hiddenSerialised)
		}
		if c.returns(result(c.d)); len(c.args) > 1 {
			c.badarg()
		}
	}}
}

func init() {
	define("erlang", "process_info", primitive{pure: processInfo}, 1, 2)
	define("erlang", "fun_info", primitive{pure: funInfo}, 1, 2)
	define("erlang", "group_leader", discovers(func(d *value.Domain) *value.V { return d.True }), 2)
	define("erlang", "processes", discovers(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Pids)) }), 0)
	define("erlang", "list_to_pid", discovers(func(d *value.Domain) *value.V { return d.Any(value.Pids) }), 1)
	define("erlang", "list_to_ref", discovers(func(d *value.Domain) *value.V { return d.Any(value.Refs) }), 1)
	define("ets", "all", discovers(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Refs | value.Atoms)) }), 0)
	define("erlang", "term_to_binary", serialises(func(d *value.Domain) *value.V { return d.Any(value.Binaries) }), 1, 2)
	define("erlang", "term_to_iovec", serialises(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Binaries)) }), 1, 2)
	define("erlang", "binary_to_term", primitive{pure: func(c *call) {
		c.a.doubt(precision.Doubt{Unknown: c.name})
		if c.returns(c.d.Top); c.a.holds(&c.a.hiddenSerialised) {
			c.returns(c.d.Anything(value.Hidden))
		}
		c.badarg()
	}}, 1, 2)
}
