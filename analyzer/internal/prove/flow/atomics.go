package flow

import (
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// An array of atomics is a table with an object {Index, Value} for each element that
// has been written. Without precision.Map.Rows its functions go by their contracts.

// maxAtomic and maxAtomicStep bound the values and the increments that are followed.
// It takes 2^42 such steps to overflow.
const maxAtomic, maxAtomicStep = 1 << 50, 1 << 20

// array is what atomics:new was asked for.
type array struct {
	size   int64
	signed bool
}

func init() {
	onArray := func(name string, arity int, run func(rowCall, *value.V)) {
		f := ir.MFA{Module: "atomics", Name: name, Arity: arity}
		step := &primitive{name: f, shared: func(e *effect) { e.onArray(run) }}
		define(f.Module, name, primitive{pure: func(c *call) { c.withRows(step) }}, arity)
	}
	create := &primitive{name: ir.MFA{Module: "atomics", Name: "new", Arity: 2}, shared: newArray}
	define("atomics", "new", primitive{pure: func(c *call) { c.withRows(create) }}, 2)
	ok := func(c rowCall) *value.V { return c.w.a.d.Atom("ok") }
	onArray("get", 2, func(c rowCall, old *value.V) { c.reads().returns(old) })
	onArray("put", 3, func(c rowCall, _ *value.V) { c.stores(c.w.a.d.Tuple(c.key, c.args[2])).returns(ok(c)) })
	onArray("exchange", 3, func(c rowCall, old *value.V) { c.stores(c.w.a.d.Tuple(c.key, c.args[2])).returns(old) })
	onArray("compare_exchange", 4, func(c rowCall, old *value.V) {
		equal, different := c.w.a.d.Equal(old, c.args[2])
		if equal.A != nil {
			c.stores(c.w.a.d.Tuple(c.key, c.args[3])).returns(ok(c))
		}
		if different.A != nil {
			c.reads().returns(different.A)
		}
	})
	for name, sign := range map[string]int{"add": 1, "sub": -1} {
		onArray(name, 3, func(c rowCall, old *value.V) {
			c.addToAtomic(old, sign, func(done *effect, _ *value.V) { done.returns(ok(c)) })
		})
		onArray(name+"_get", 3, func(c rowCall, old *value.V) { c.addToAtomic(old, sign, (*effect).returns) })
	}
}

// withRows leaves a call to a step if rows are followed, and otherwise to its contract.
func (c *call) withRows(step *primitive) {
	if c.a.Precision.Rows {
		c.leave(callee{prim: step, args: c.args})
		return
	}
	c.a.blame.note(precision.Loss{Unknown: model.Tables})
	c.enter(c.a.linker.link(c.name))
}

func newArray(e *effect) {
	a, d := e.w.a, e.w.a.d
	options, known := value.Concrete(e.args[1])
	signs := func(on bool) term.Term { return term.List(term.Tuple{term.Atom("signed"), term.Bool(on)}) }
	signed := known && (options == term.Nil{} || term.Compare(options, signs(true)) == 0)
	if size := e.args[0]; !d.Leq(size, d.Range(1, maxAtomicStep)) || size.Kind != value.Int || !signed && !(known && term.Compare(options, signs(false)) == 0) {
		e.byContract()
		return
	}
	kind := array{e.args[0].Lo, signed}
	for _, ref := range e.references(a.slots.number(kind)) {
		if ref.fresh {
			ref.array = &table{array: kind}
			ref.array.creations.add(a.work, tableCreation{ref: ref.Class, tableKind: tableKind{keypos: 1}})
			if ref.escaped.on || !ref.Unique {
				a.tables.share(ref.array)
			}
		}
		e.after(ref.step).returns(ref.value(a, false))
	}
}

func (e *effect) byContract() {
	e.compute(e.args, func(c *call) { c.enter(e.w.a.linker.link(e.name)) })
}

// onArray runs a function of atomics for each value that its element may have.
func (e *effect) onArray(run func(c rowCall, old *value.V)) {
	a, d := e.w.a, e.w.a.d
	for _, id := range d.Cases(e.args[0]) {
		if id.Kind != value.Ref || id.Class.Foreign() || a.classes.of(id).array == nil {
			a.outside.use(id)
			e.byContract()
			continue
		}
		t, key := a.classes.of(id).array, e.args[1]
		valid := d.Range(-maxAtomic*int64(flagKey(t.array.signed)), maxAtomic)
		if strings.HasPrefix(e.name.Name, "add") || strings.HasPrefix(e.name.Name, "sub") {
			valid = d.Range(-maxAtomicStep, maxAtomicStep)
		}
		fits := d.Leq(key, d.Range(1, t.array.size))
		for _, arg := range e.args[2:] {
			fits = fits && arg.Kind == value.Int && d.Leq(arg, valid)
		}
		if fits && e.onRow(t, key, func(c rowCall) {
			if c.old == nil {
				run(c, d.Integer(0))
			} else {
				run(c, d.IntPart(c.old.Sub[1]))
			}
		}) {
			continue
		}
		if e.name.Name != "get" {
			t.unfollowed.add(a.work, key, nil)
		}
		e.byContract()
	}
}

func (c rowCall) addToAtomic(old *value.V, sign int, next func(*effect, *value.V)) {
	a, d := c.w.a, c.w.a.d
	by := d.Multiply(c.args[2], d.Integer(sign))
	sum := d.Add(old, by)
	if sum.Lo == value.NegInf || sum.Hi == value.PosInf {
		a.outside.assume("a counter in atomics does not overflow by small steps")
	}
	if !c.t.array.signed && sum.Lo < 0 { // it wraps around, and may then wrap back
		a.work.set(&c.t.keyed)
	}
	c.counts(d.Tuple(c.key, old), 1, by, sum, next)
}
