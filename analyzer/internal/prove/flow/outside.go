package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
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
	escapes     dependency
	escapeCount int
	// funsEscape says that every fun escapes as it is made.
	funsEscape       flag
	allEscaped       bool
	hiddenSerialised flag
	// leaderSet says that a group leader may be a process of the program.
	leaderSet flag
	// systemCalls says that the program inspects or changes a process through sys.
	systemCalls flag
	// cause is why things are escaping now.
	cause         history
	unknown       map[ir.MFA]string
	unknownPrims  map[ir.MFA]*primitive
	userContracts map[string]bool
	assumptions   map[string]bool
	// decoded says that a fun from outside may have been made of data, and name any export.
	decoded        flag
	exportsEscaped bool
	// skipped holds the libraries that a monovariant analysis has left to the outside.
	skipped map[string]bool
}

func newOutside() outside {
	return outside{
		escapedValues: map[*value.V]bool{}, searched: map[*value.V]bool{}, unknown: map[ir.MFA]string{},
		unknownPrims: map[ir.MFA]*primitive{}, userContracts: map[string]bool{}, skipped: map[string]bool{},
		assumptions: map[string]bool{},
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
	a.cause = history{blame: &model.Blame{Doubts: []precision.Doubt{{Unknown: f}}}}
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
	case c.array != nil:
		a.shareTable(c.array)
	case c.owner != nil:
		a.escapeClass(c.owner)
	case !c.isReference:
		c.fromOutside, _ = a.place(placeKey{Kind: Message, Class: c, name: "outside"})
		c.fromOutside.content.add(a, a.d.Top, nil)
		c.mailbox.add(a, c.fromOutside)
		a.driver(func() {
			a.current.edges = []*Edge{{Step: Step{Action: model.Arrive, Give: places(c.fromOutside)}, history: c.escapedBy}}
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
	if v.Class != value.Hidden || !a.set(&a.funsEscape) {
		return
	}
	a.unknown[hiddenUse] = "a pid, reference or fun that may come from a stack trace or from process_info is used, and may be any"
	a.because(hiddenUse, a.escapeEverything)
	a.escapeExports(hiddenUse)
}

// escapeExports lets the outside world run every export of the project's modules
// that the program uses. That covers what any other module could do to them.
func (a *analysis) escapeExports(cause ir.MFA) {
	if a.exportsEscaped {
		return
	}
	a.exportsEscaped = true
	a.driver(func() {
		for _, m := range a.project.all(a) {
			for _, f := range a.exports(m) {
				a.because(cause, func() { a.escapeFunction(f.MFA()) })
			}
		}
	})
}

var decodedFun = ir.MFA{Name: "decoded"}

// applyForeign is for a call of a fun that the program did not make.
func (a *analysis) applyForeign(fun *value.V) {
	if a.use(fun); a.holds(&a.decoded) {
		a.unknown[decodedFun] = "a fun that may have been read from data is called, and may name any exported function"
		a.escapeExports(decodedFun)
	}
}

// assume lists an assumption with every proof from this graph.
func (a *analysis) assume(text string) { a.assumptions[text] = true }

func (a *analysis) escapeFunction(f ir.MFA) { a.escape(a.d.Literal(ir.ExternalFun(f), false)) }

var handlers = []string{"handle_call/2", "handle_call/3", "handle_cast/2", "handle_event/2", "handle_event/4", "handle_info/2"}

// mayHandle says whether a behaviour may give f a call, a cast or an event.
func (a *analysis) mayHandle(f ir.MFA) bool {
	if f.Arity == 3 && f.Name != "terminate" {
		if m := a.Program.Module(f.Module); m != nil && m.Exports[ir.FuncName{Name: "callback_mode"}] != nil {
			return true
		}
	}
	return slices.Contains(handlers, f.FuncName().String())
}

// escapeFun lets any number of processes run a folded fun, with any arguments.
func (a *analysis) escapeFun(fun *value.V) {
	marker := a.d.Tuple(fun, fun)
	if a.escapedValues[marker] {
		return
	}
	a.escapedValues[marker] = true
	if a.outsider == nil {
		a.outsider = a.newProcessClass(&Class{Name: "code outside the program", key: "outside"})
		a.expose(a.outsider)
	}
	cause := a.cause
	a.driver(func() {
		start := a.startNode(process{class: a.outsider, trap: trapEither}, fun, a.anyArguments(arityOf(fun)))
		a.current.edges = []*Edge{{Step: Step{Action: model.Spawn, Spawn: start}, history: cause}}
		// The outside may also make a behaviour of the fun's module.
		if f, ok := fun.Lit.(ir.ExternalFun); ok && slices.Contains(a.Checks, ir.CheckUnhandled) && a.mayHandle(ir.MFA(f)) {
			dispatch := point{kind: entering, prim: primitives[ir.MFA{Module: "soter", Name: "dispatch", Arity: 3}]}
			start = a.node(start.state, dispatch, []*value.V{a.d.Atom(f.Module), a.d.Atom(f.Name), a.anyArguments(f.Arity)})
			a.current.edges = append(a.current.edges, &Edge{Step: Step{Action: model.Spawn, Spawn: start}, history: cause})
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
			a.cause.blame.At = sourceOf(e.at, e.stack)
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

// tell lets the outside world use the modules, processes and tables that v names.
func (a *analysis) tell(v *value.V) {
	a.escapeModules(v)
	a.shareNamesIn(v)
}

func (a *analysis) escapeModules(v *value.V) {
	if a.searched[v] {
		return
	}
	a.searched[v] = true
	for _, leaf := range a.d.Leaves(v) {
		if m := a.projectModule(leaf); m != nil {
			for _, f := range a.exports(m) {
				a.escapeFunction(f.MFA())
			}
		}
	}
}

// projectModule returns the module of the project that v names, or nil.
func (a *analysis) projectModule(v *value.V) *ir.Module {
	if name, isAtom := v.AtomName(); isAtom {
		if m := a.Program.Module(name); m != nil && m.Origin == ir.Project {
			return m
		}
	}
	return nil
}
