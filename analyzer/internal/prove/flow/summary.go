package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A summary lists the ways in which a function may end for some arguments. It
// holds for as long as no path needs a process. If one does, the summary becomes
// effectful, and its callers are run again and step into the function instead.
type summary struct {
	task
	dependency
	fn        *ir.Func
	args      []*value.V
	outcomes  []keyedOutcome
	effectful bool
	age       int
	// caller is the summary that first asked for this one, if any.
	caller *summary
}

type keyedOutcome struct {
	outcome
	key value.Key
	age int
}

type summaryKey struct {
	fn    *ir.Func
	key   value.Key
	exact bool
}

type summaries struct {
	summaryByKey map[summaryKey]*summary
	summaryCount map[summaryKey]int // by function and exactness
	evaluations  map[*ir.Func]int
	effectful    map[*ir.Func]bool
	active       *summary
	nesting      int
}

func newSummaries() summaries {
	return summaries{
		summaryByKey: map[summaryKey]*summary{}, summaryCount: map[summaryKey]int{},
		evaluations: map[*ir.Func]int{}, effectful: map[*ir.Func]bool{},
	}
}

const (
	// maxCountdown is the depth to which a recursion over known values is followed.
	maxCountdown = 20
	maxNesting   = 300
	// instructionsPerClause is about the least that a clause takes.
	instructionsPerClause = 6
)

// isEffectful says whether calls of fn are stepped into without trying a summary.
func (a *analysis) isEffectful(fn *ir.Func) bool {
	effectful, known := a.effectful[fn]
	if !known {
		effectful = fn.Region != nil || slices.ContainsFunc(fn.Code, func(in *ir.Instr) bool {
			return in.Op == ir.OpReceive || in.Op == ir.OpLabel || in.Op == ir.OpLabelMail ||
				in.Op == ir.OpCall && primitives[in.Callee] != nil && primitives[in.Callee].shared != nil
		})
		a.effectful[fn] = effectful
	}
	return effectful
}

// summarise returns a summary that covers a call, or nil if it needs a process.
func (a *analysis) summarise(fn *ir.Func, args []*value.V) *summary {
	if a.isEffectful(fn) {
		return nil
	}
	key := a.summaryKey(fn, args)
	if !key.exact {
		args = a.uncountAll(args)
	}
	s := a.summaryByKey[key]
	if s == nil {
		s = &summary{fn: fn, args: args, caller: a.active}
		s.task = task{run: func() { a.evaluate(s) }, urgent: true}
		a.summaryByKey[key] = s
		a.summaryCount[summaryKey{fn: fn, exact: key.exact}]++
		if a.schedule(&s.task); a.nesting < maxNesting {
			a.nesting++
			a.perform(&s.task)
			a.nesting--
		}
	} else if wider, grew := a.widenAll(s.args, args, a.slotsOf(fn), s.age); grew && !s.effectful {
		s.args = wider
		s.age++
		a.schedule(&s.task)
	}
	if a.active == nil {
		a.settleSummaries()
	}
	if s.effectful {
		return nil
	}
	a.read(&s.dependency)
	return s
}

// settleSummaries runs the summaries that are due, so that a process does not go
// on with a part of their outcomes.
func (a *analysis) settleSummaries() {
	for len(a.urgent) > 0 {
		t := a.urgent[0]
		if a.urgent = a.urgent[1:]; t.queued {
			a.perform(t)
		}
	}
}

func (a *analysis) summaryKey(fn *ir.Func, args []*value.V) summaryKey {
	parts := make([]value.Key, len(args))
	for i, v := range args {
		parts[i] = value.Key(v.ID)
	}
	key := summaryKey{fn, a.d.Compound(parts...), true}
	// A function of many clauses may have a summary for each, or each call would run them all.
	clauses := max(len(fn.Code)/instructionsPerClause-a.budget.keyedSummaries/2, 0)
	if a.summaryByKey[key] != nil ||
		a.summaryCount[summaryKey{fn: fn, exact: true}] < a.budget.exactSummaries && a.converges(fn, args) {
		return key
	}
	mode, count := precision.Auto, a.summaryCount[summaryKey{fn: fn}]
	// A function that has been run far more often than it has summaries is slow to settle.
	count += 8*(a.evaluations[fn]-a.summaryCount[summaryKey{fn: fn, exact: true}]-count-3*clauses)/3 - clauses
	if count > a.budget.keyedSummaries {
		mode = value.Coarse
	}
	for i, v := range args {
		if parts[i] = 0; count <= 8*a.budget.keyedSummaries {
			parts[i] = a.d.Key(v, a.slotsOf(fn)[i], mode)
		}
	}
	return summaryKey{fn: fn, key: a.d.Compound(parts...)}
}

// converges says whether a call is worth following with its exact arguments: it
// is not recursive, takes a structure apart, or counts through known numbers.
func (a *analysis) converges(fn *ir.Func, args []*value.V) bool {
	var outer *summary
	repeats := 0
	for s := a.active; s != nil; s = s.caller {
		if s.fn == fn {
			if repeats++; outer == nil {
				outer = s
			}
		}
	}
	if outer == nil {
		return true
	}
	counts, known := false, true
	for i, v := range args {
		if isPart(v, outer.args[i], 3) {
			return true
		}
		counts = counts || v != outer.args[i] && v.Kind == value.Int
		known = known && (v.Single() || v.Kind != value.Int && v.Kind != value.Wild && v.Kind != value.List && v.Kind != value.Union)
	}
	return counts && known && repeats < maxCountdown
}

func isPart(part, whole *value.V, depth int) bool {
	if depth == 0 || whole.Kind != value.Cons && whole.Kind != value.Tuple {
		return false
	}
	return slices.ContainsFunc(whole.Sub, func(s *value.V) bool { return s == part || isPart(part, s, depth-1) })
}

func (a *analysis) evaluate(s *summary) {
	outer := a.active
	a.active = s
	a.evaluations[s.fn]++
	x := &activation{a: a, fn: s.fn}
	for i := range s.fn.Arity {
		x.keep = append(x.keep, ir.Reg(i))
	}
	args := s.args
	for _, e := range x.call(args, history{}).run() {
		if e.kind == exitCall || e.kind == exitStand {
			s.effectful = true
			// A function that is given no fun is likely to be effectful for other arguments too.
			a.effectful[s.fn] = a.effectful[s.fn] || !slices.ContainsFunc(args, func(v *value.V) bool { return v.Holds(value.Funs) })
			a.wake(&s.dependency)
			break
		}
		a.record(s, outcome{class: e.class, value: e.value, args: slices.Clone(e.regs[:s.fn.Arity]), history: e.history})
	}
	a.active = outer
}

func (a *analysis) resultSlot(fn *ir.Func) *precision.Slot {
	return a.Precision.Slot(precision.Position{Kind: precision.Result, Func: fn})
}

// record adds an outcome to a summary. What it says of the arguments is kept for
// the results of tests.
func (a *analysis) record(s *summary, o outcome) {
	d, slot := a.d, a.resultSlot(s.fn)
	if o.class != nil || o.value.Kind != value.Const {
		o.args = nil
	}
	var key value.Key
	switch n := len(s.outcomes); {
	case n > 8*a.budget.outcomes:
	case o.class != nil && o.class.Is("error") && !slot.Pinned():
		key = a.tagKey(o.value)
	case n > a.budget.outcomes:
		key = d.Key(o.value, slot, value.Coarse)
	default:
		key = d.Key(o.value, slot, precision.Auto)
	}
	i := slices.IndexFunc(s.outcomes, func(old keyedOutcome) bool { return old.key == key && old.class == o.class })
	if i < 0 {
		s.outcomes = append(s.outcomes, keyedOutcome{outcome: o, key: key})
		a.wake(&s.dependency)
		return
	}
	old := &s.outcomes[i]
	wider, grew := d.Widen(old.value, o.value, slot, old.age), false
	if o.args == nil {
		old.args, grew = nil, old.args != nil
	} else if old.args != nil {
		old.args, grew = a.widenAll(old.args, o.args, a.slotsOf(s.fn), old.age)
	}
	before := old.history.known()
	old.history = old.history.or(o.history)
	grew = grew || !slices.Equal(before, old.history.known())
	if grew || wider != old.value {
		old.value = wider
		if len(s.readers) > 0 {
			old.age++
		}
		a.wake(&s.dependency)
	}
}

// widenAll makes each of old cover its counterpart in next. It does not change old.
func (a *analysis) widenAll(old, next []*value.V, slots []*precision.Slot, age int) ([]*value.V, bool) {
	grew := false
	for i, v := range next {
		if wider := a.d.Widen(old[i], v, slots[i], age); wider != old[i] {
			if !grew {
				old, grew = slices.Clone(old), true
			}
			old[i] = wider
		}
	}
	return old, grew
}
