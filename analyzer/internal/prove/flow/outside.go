package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/otp"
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
	*setting
	work    *worklist
	code    *code
	states  *states
	classes *population
	places  *placeSet
	names   *registry
	tables  *tables

	// class is that of the processes that run escaped funs.
	class                   *Class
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
	cause       history
	unknown     map[ir.MFA]string
	assumptions map[string]bool
	// decoded says that a fun from outside may have been made of data, and name any export.
	decoded        flag
	exportsEscaped bool
	offered        map[offered]bool
}

// Escaped implements [value.Host].
func (o *outside) Escaped(c *value.Class) bool { return o.work.holds(&o.classes.byID[c.ID].escaped) }

// escape gives the pids, references and funs in v to the outside world.
func (o *outside) escape(v *value.V) {
	if !v.Holds(value.Handles) || o.escapedValues[v] {
		return
	}
	o.escapedValues[v] = true
	for _, leaf := range o.d.Leaves(v) {
		switch {
		case leaf.Class != nil && leaf.Class.Foreign():
		case leaf.Class != nil:
			o.escapeClass(o.classes.of(leaf))
		case leaf.May(value.Funs):
			o.escapeFun(leaf)
		}
	}
}

// because runs what lets things escape, with f to blame for it.
func (o *outside) because(f ir.MFA, run func()) {
	o.cause = history{blame: &model.Blame{Losses: []precision.Loss{{Unknown: f}}}}
	run()
}

func (o *outside) escapeClass(c *Class) {
	if !o.work.set(&c.escaped) {
		return
	}
	c.Escaped, c.escapedBy = true, o.cause
	o.escapeCount++
	o.work.wake(&o.escapes)
	switch {
	case c.table != nil:
		o.tables.share(c.table)
	case c.array != nil:
		o.tables.share(c.array)
	case c.owner != nil:
		o.escapeClass(c.owner)
	case !c.isReference:
		c.fromOutside, _ = o.places.get(placeKey{Kind: Message, Class: c, name: "outside"})
		c.fromOutside.content.add(o.work, o.d.Top, nil)
		c.mailbox.add(o.work, c.fromOutside)
		o.work.driver(func() {
			o.work.current.edges = []*Edge{{Step: Step{Action: model.Arrive, Give: places(c.fromOutside)}, history: c.escapedBy}}
		})
	}
}

// escapeEverything is for code that can name processes and tables without being told of them.
func (o *outside) escapeEverything() {
	o.allEscaped = true
	for _, c := range o.classes.byID[firstClass:] {
		o.escapeClass(c)
	}
	o.names.shareAll()
}

var hiddenUse = ir.MFA{Name: "hidden"}

// use is for a piece that is about to be signalled, called or opened. If it is
// hidden it may be anything at all, so all that there is escapes, and it can be
// taken for the outside's.
func (o *outside) use(v *value.V) {
	if v.Class != value.Hidden || !o.work.set(&o.funsEscape) {
		return
	}
	o.unknown[hiddenUse] = "a pid, reference or fun that may come from a stack trace or from process_info is used, and may be any"
	o.because(hiddenUse, o.escapeEverything)
	o.escapeExports(hiddenUse)
}

// escapeExports lets the outside world run every export of the project's modules
// that the program uses. That covers what any other module could do to them.
func (o *outside) escapeExports(cause ir.MFA) {
	if o.exportsEscaped {
		return
	}
	o.exportsEscaped = true
	o.work.driver(func() {
		for _, m := range o.code.project.all(o.work) {
			for _, f := range o.code.exports(m) {
				o.because(cause, func() { o.escapeFunction(f.MFA()) })
			}
		}
	})
}

var decodedFun = ir.MFA{Name: "decoded"}

// applyForeign is for a call of a fun that the program did not make.
func (o *outside) applyForeign(fun *value.V) {
	if o.use(fun); o.work.holds(&o.decoded) {
		o.unknown[decodedFun] = "a fun that may have been read from data is called, and may name any exported function"
		o.escapeExports(decodedFun)
	}
}

// assume lists an assumption with every proof from this graph.
func (o *outside) assume(text string) { o.assumptions[text] = true }

func (o *outside) escapeFunction(f ir.MFA) { o.escape(o.d.Literal(ir.ExternalFun(f), false)) }

// mayHandle says whether a behaviour may give f a call, a cast or an event.
func (o *outside) mayHandle(f ir.MFA) bool {
	return otp.MayHandle(nil, f.FuncName()) || f.Arity == 3 && otp.MayHandle(o.Program.Module(f.Module), f.FuncName())
}

// escapeFun lets any number of processes run a folded fun, with any arguments.
func (o *outside) escapeFun(fun *value.V) {
	marker := o.d.Tuple(fun, fun)
	if o.escapedValues[marker] {
		return
	}
	o.escapedValues[marker] = true
	if o.class == nil {
		o.class = o.classes.addProcess(&Class{Name: "code outside the program", key: "outside"})
		o.expose(o.class)
	}
	cause := o.cause
	o.work.driver(func() {
		start := o.states.start(process{class: o.class, trap: trapEither}, fun, o.anyArguments(arityOf(fun)))
		o.work.current.edges = []*Edge{{Step: Step{Action: model.Spawn, Spawn: start}, history: cause}}
		// The outside may also make a behaviour of the fun's module.
		if f, ok := fun.Lit.(ir.ExternalFun); ok && slices.Contains(o.Checks, check.Unhandled) && o.mayHandle(ir.MFA(f)) {
			dispatch := point{kind: entering, prim: primitives[ir.MFA{Module: "soter", Name: "dispatch", Arity: 3}]}
			start = o.states.node(start.state, dispatch, []*value.V{o.d.Atom(f.Module), o.d.Atom(f.Name), o.anyArguments(f.Arity)})
			o.work.current.edges = append(o.work.current.edges, &Edge{Step: Step{Action: model.Spawn, Spawn: start}, history: cause})
		}
	})
}

// expose notes that unknown code runs in the processes of c.
func (o *outside) expose(c *Class) {
	o.work.set(&c.exposed)
	o.work.set(&c.traps)
	o.escapeClass(c)
}

// tell lets the outside world use the modules, processes and tables that v names.
func (o *outside) tell(v *value.V) {
	o.escapeModules(v)
	o.names.shareIn(v)
}

func (o *outside) escapeModules(v *value.V) {
	if o.searched[v] {
		return
	}
	o.searched[v] = true
	for _, leaf := range o.d.Leaves(v) {
		if m := o.code.projectModule(leaf); m != nil {
			for _, f := range o.code.exports(m) {
				o.escapeFunction(f.MFA())
			}
		}
	}
}
