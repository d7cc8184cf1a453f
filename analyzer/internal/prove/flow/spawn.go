package flow

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// spawnOptions is how a new process is tied to its parent.
type spawnOptions struct {
	link, monitor bool
	watch         watchOptions
}

func init() {
	for name, how := range map[string]spawnOptions{"spawn": {}, "spawn_link": {link: true}, "spawn_monitor": {monitor: true}} {
		define("erlang", name, primitive{shared: func(e *effect) { e.spawn(e.args, how) }}, 1, 3)
	}
	define("erlang", "spawn_opt", primitive{shared: spawnOpt}, 2, 4)
	define("erlang", "hibernate", primitive{local: hibernate}, 3)
}

func spawnOpt(e *effect) {
	last := len(e.args) - 1
	withOptions(e, e.args[last], builtin.ParseSpawnOptions, func(o builtin.SpawnOptions, tag *value.V) {
		how := spawnOptions{link: o.Link, monitor: o.Monitor != nil}
		if how.monitor {
			how.watch = watchOptionsOf(*o.Monitor, tag)
		}
		e.spawn(e.args[:last], how)
	}, e.unknown)
}

// spawn starts a process that applies a fun, or a module and function to a list.
func (e *effect) spawn(what []*value.V, how spawnOptions) {
	a, d := e.w.a, e.w.a.d
	what = a.disownAll(what, nil)
	if len(what) == 1 {
		funs, others := d.Partition(what[0], value.Funs)
		if others != nil {
			e.badarg()
		}
		// A pair is taken for a fun, and the new process fails.
		for _, fun := range slices.Concat(d.Cases(funs), d.Cases(d.Restrict(others, value.Tuples))) {
			e.spawnBody([]*value.V{fun, d.Nil}, how)
		}
		return
	}
	if _, improper := d.Elements(what[2]); improper || !what[0].Only(value.Atoms) || !what[1].Only(value.Atoms) {
		e.badarg()
	}
	if what[0].May(value.Atoms) && what[1].May(value.Atoms) && what[2].May(value.Lists) {
		e.spawnBody(what, how)
	}
}

// spawnBody starts a process that calls erlang:apply with the given arguments.
func (e *effect) spawnBody(body []*value.V, how spawnOptions) {
	a, d := e.w.a, e.w.a.d
	b := birth{family: e.family(), essence: d.Compound(flagKey(how.link), flagKey(how.monitor))}
	if a.Precision.Monovariant {
		b.shape = a.slots.number(a.nameOf(body))
	} else if a.Precision.Context == precision.Auto {
		whole := d.Tuple(body...)
		b.shape, b.sketch = d.Key(whole, nil, value.Signature), sketch(whole, 6)
	}
	for _, r := range e.roles(b.family) {
		b := b
		if b.role = r.role; b.role < witness {
			b.shape = d.Compound(append(a.classes.witnessesIn(body), b.shape)...)
		}
		child, fresh := e.classFor(b, false)
		if fresh {
			child.Name, child.bornLinked, child.bornWatched = a.nameOf(body), how.link, how.monitor
		}
		step := r.step
		step.Action, step.Creates = model.Spawn, []*Class{child}
		step.Spawn = a.states.start(process{class: child}, body...)
		result := a.classes.newest(a.classes.pid(child))
		if how.link {
			take, give := a.signals.tieUp(e.class, child, true)
			step.Take, step.Give = append(step.Take, take...), append(step.Give, give...)
		}
		if !how.monitor {
			e.after(step).returns(result)
			continue
		}
		for _, ref := range e.watch(watch{target: child, item: a.classes.pid(child), atBirth: true, watchOptions: how.watch}) {
			watched := ref.step.and(Step{Give: places(a.places.counter(armed, ref.Class))}).and(step)
			e.after(watched).returns(d.Tuple(result, ref.value(a, true)))
		}
	}
}

func flagKey(on bool) value.Key {
	if on {
		return 1
	}
	return 0
}

// sketch spells out the atoms and code near the top of v.
func sketch(v *value.V, depth int) string {
	if name, isAtom := v.AtomName(); isAtom || depth == 0 || v.Kind != value.Tuple && v.Kind != value.Fun && v.Kind != value.Cons {
		return name
	}
	var parts []string
	if v.Code != nil {
		parts = append(parts, v.Code.MFA().String())
	}
	subs := v.Sub
	if elems, exact := value.Spine(v); exact && v.Written {
		subs = elems
	}
	for _, s := range subs {
		parts = append(parts, sketch(s, depth-1))
	}
	return "(" + strings.Join(parts, ",") + ")"
}

// nameOf says what a process runs: its function, or the module of its callbacks.
func (a *analysis) nameOf(body []*value.V) string {
	if len(body) == 3 {
		name, _ := body[1].AtomName()
		return name
	}
	var atoms []*value.V
	for work := slices.Clone(body[:1]); len(work) > 0 && len(work) < 100; work = work[1:] {
		switch v := work[0]; {
		case v.Code != nil && !v.Code.InModel():
			return entryName(v.Code)
		case v.Code != nil || v.Kind == value.Tuple || v.Kind == value.Cons && v.Written:
			work = append(work, v.Sub...)
		case v.Kind == value.Const:
			atoms = append(atoms, v)
		}
	}
	has := func(name string) bool { return slices.ContainsFunc(atoms, func(v *value.V) bool { return v.Is(name) }) }
	for _, m := range a.code.project.items {
		if !has(m.Name) {
			continue
		}
		if has("soter_supervisor") {
			return m.Name + " (supervisor)"
		}
		if i := slices.IndexFunc(a.code.exports(m), func(f *ir.Func) bool { return has(f.Name) && f.Name != "init" }); i >= 0 {
			return a.code.exports(m)[i].Name
		}
		return m.Name
	}
	// A behaviour's callbacks are in the last module to be named that has started it.
	for _, fn := range slices.Backward(a.code.entered) {
		if m := fn.Module; m.Origin == ir.Library && has(m.Name) && m.Exports[ir.FuncName{Name: "init", Arity: 1}] != nil {
			return m.Name
		}
	}
	return "process"
}

// entryName names a fun after the function that it ends by calling.
func entryName(fn *ir.Func) string {
	if last := fn.Code[len(fn.Code)-1]; fn.Parent != nil && last.Op == ir.OpCallLocal {
		return last.Func.Top().Name
	}
	if fn.Parent != nil {
		return fmt.Sprint("fun@", fn.Pos.Line)
	}
	return fn.Name
}

// hibernate drops the stack. That it also waits for a message only removes runs.
func hibernate(e *effect) {
	if _, improper := e.w.a.d.Elements(e.args[2]); improper || !e.args[0].Only(value.Atoms) || !e.args[1].Only(value.Atoms) {
		e.badarg()
	}
	woken := e.fork()
	woken.stack = nil
	woken.compute(e.args, applyName)
}
