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
	// usage is nil if the arguments are exact.
	usage *usage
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
	// class is that of the callers, unless the arguments are exact. Two servers that
	// share a library would otherwise get each other's state back from it.
	class *Class
}

const (
	// maxCountdown is the depth to which a recursion over known values is followed.
	maxCountdown = 20
	maxNesting   = 300
	// instructionsPerClause is about the least that a clause takes.
	instructionsPerClause = 6
)

// summaries holds those of all functions.
type summaries struct {
	*setting
	work  *worklist
	slots *slotIndex
	code  *code
	sizes *sizes

	// run runs the body of a function without a process.
	run func(*ir.Func, []*value.V) []exit

	byKey      map[summaryKey]*summary
	exactCount map[*ir.Func]int
	usages     map[summaryKey]*usage
	effectful  map[*ir.Func]bool
	active     *summary
	nesting    int
}

// isEffectful says whether calls of fn are stepped into without trying a summary.
func (m *summaries) isEffectful(fn *ir.Func) bool {
	effectful, known := m.effectful[fn]
	if !known {
		effectful = fn.Region != nil || slices.ContainsFunc(fn.Code, func(in *ir.Instr) bool {
			return in.Op == ir.OpReceive || in.Op == ir.OpLabel || in.Op == ir.OpLabelMail ||
				in.Op == ir.OpCall && primitives[in.Callee] != nil && primitives[in.Callee].shared != nil
		})
		m.effectful[fn] = effectful
	}
	return effectful
}

// of returns a summary that covers a call, or nil if it needs a process.
func (m *summaries) of(fn *ir.Func, args []*value.V) *summary {
	if m.isEffectful(fn) {
		return nil
	}
	key := m.keyOf(fn, args)
	if !key.exact {
		args = m.sizes.uncountAll(args)
	}
	s := m.byKey[key]
	if s == nil {
		s = &summary{fn: fn, args: args, caller: m.active}
		s.task = task{run: func() { m.evaluate(s) }, urgent: true, class: m.work.current.class}
		m.byKey[key] = s
		if key.exact {
			m.exactCount[fn]++
		} else {
			s.usage = m.usageOf(key)
			s.usage.summaries++
		}
		if m.work.schedule(&s.task); m.nesting < maxNesting {
			m.nesting++
			m.work.perform(&s.task)
			m.nesting--
		}
	} else if wider, grew := m.slots.widenAll(s.args, args, m.slots.ofFunc(fn), s.age); grew && !s.effectful {
		s.args = wider
		s.age++
		m.work.schedule(&s.task)
	}
	if m.active == nil {
		m.work.settle()
	}
	if s.effectful {
		return nil
	}
	m.work.read(&s.dependency)
	return s
}

// A usage counts the keyed summaries that one class has of a function, and their runs.
type usage struct{ summaries, runs int }

func (m *summaries) keyOf(fn *ir.Func, args []*value.V) summaryKey {
	parts := make([]value.Key, len(args))
	for i, v := range args {
		parts[i] = value.Key(v.ID)
	}
	key := summaryKey{fn: fn, key: m.d.Compound(parts...), exact: true}
	if m.byKey[key] != nil || m.exactCount[fn] < m.exactBudget(args) && m.converges(fn, args) {
		return key
	}
	if key = (summaryKey{fn: fn}); !m.Precision.Monovariant {
		key.class = m.work.current.class
	}
	// A function of many clauses may have a summary for each, or each call would run them all.
	clauses := max(len(fn.Code)/instructionsPerClause-m.budget.keyedSummaries/2, 0)
	// A function that has been run far more often than it has summaries is slow to settle.
	used := m.usageOf(key)
	load := used.summaries + 8*(used.runs-used.summaries-3*clauses)/3 - clauses
	for i, v := range args {
		parts[i] = m.argumentKey(fn, i, v, load)
	}
	key.key = m.d.Compound(parts...)
	return key
}

func (m *summaries) usageOf(key summaryKey) *usage {
	if key.key = 0; m.usages[key] == nil {
		m.usages[key] = &usage{}
	}
	return m.usages[key]
}

// argumentKey keeps less of an argument, the higher the load of its function is.
func (m *summaries) argumentKey(fn *ir.Func, i int, v *value.V, load int) (key value.Key) {
	switch {
	case v.Kind == value.Int && v.Single() && slices.Contains(m.code.integersMatchedIn(fn), v.Lo):
		return m.d.Compound(value.Key(v.ID))
	case load <= m.budget.keyedSummaries:
		key = m.d.Key(v, m.slots.ofFunc(fn)[i], precision.Auto)
	case load <= 8*m.budget.keyedSummaries:
		key = m.d.Key(v, m.slots.ofFunc(fn)[i], value.Coarse)
	}
	if v.IsLargeMerge() && !m.Precision.Monovariant && load <= 32*m.budget.keyedSummaries {
		return m.d.Compound(key, m.provenance(v))
	}
	return key
}

// provenance tells apart merged values that have one key: lists by where they were
// merged, and unions by the tags of their tuples.
func (m *summaries) provenance(v *value.V) value.Key {
	if v.Only(value.Lists) && v.Origin != nil {
		return value.Key(v.Origin.ID)
	}
	var tags []value.Key
	for _, alt := range value.Alternatives(v) {
		if alt.Kind == value.Tuple {
			tags = append(tags, m.slots.tagKey(alt))
		}
	}
	slices.Sort(tags)
	return m.d.Compound(slices.Compact(tags)...)
}

// exactBudget is low for a large value that may still be growing, as a server's state
// is: each summary for it would be used once.
func (m *summaries) exactBudget(args []*value.V) int {
	if slices.ContainsFunc(args, (*value.V).IsLargeMerge) {
		return m.budget.mergedSummaries
	}
	return m.budget.exactSummaries
}

// converges says whether a call is worth following with its exact arguments: it
// is not recursive, takes a structure apart, or counts through known numbers.
func (m *summaries) converges(fn *ir.Func, args []*value.V) bool {
	var outer *summary
	repeats := 0
	for s := m.active; s != nil; s = s.caller {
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

func (m *summaries) evaluate(s *summary) {
	outer := m.active
	m.active = s
	if s.usage != nil {
		s.usage.runs++
	}
	args := s.args
	for _, e := range m.run(s.fn, args) {
		if e.kind == exitCall || e.kind == exitStand {
			s.effectful = true
			// A function that is given no fun is likely to be effectful for other arguments too.
			m.effectful[s.fn] = m.effectful[s.fn] || !slices.ContainsFunc(args, func(v *value.V) bool { return v.Holds(value.Funs) })
			m.work.wake(&s.dependency)
			break
		}
		m.record(s, outcome{class: e.class, value: e.value, args: slices.Clone(e.regs[:s.fn.Arity]), history: e.history})
	}
	m.active = outer
}

// record adds an outcome to a summary. What it says of the arguments is kept for
// the results of tests.
func (m *summaries) record(s *summary, o outcome) {
	d, slot := m.d, m.slots.ofResult(s.fn)
	if o.class != nil || o.value.Kind != value.Const {
		o.args = nil
	}
	var key value.Key
	switch n := len(s.outcomes); {
	case n > 8*m.budget.outcomes:
	case o.class != nil && o.class.Is("error") && !slot.Pinned():
		key = m.slots.tagKey(o.value)
	case n > m.budget.outcomes:
		key = d.Key(o.value, slot, value.Coarse)
	default:
		key = d.Key(o.value, slot, precision.Auto)
	}
	i := slices.IndexFunc(s.outcomes, func(old keyedOutcome) bool { return old.key == key && old.class == o.class })
	if i < 0 {
		s.outcomes = append(s.outcomes, keyedOutcome{outcome: o, key: key})
		m.work.wake(&s.dependency)
		return
	}
	old := &s.outcomes[i]
	wider, grew := d.Widen(old.value, o.value, slot, old.age), false
	if o.args == nil {
		old.args, grew = nil, old.args != nil
	} else if old.args != nil {
		old.args, grew = m.slots.widenAll(old.args, o.args, m.slots.ofFunc(s.fn), old.age)
	}
	before := old.history.known()
	old.history = old.history.or(o.history)
	grew = grew || !slices.Equal(before, old.history.known())
	if grew || wider != old.value {
		old.value = wider
		if len(s.readers) > 0 {
			old.age++
		}
		m.work.wake(&s.dependency)
	}
}
