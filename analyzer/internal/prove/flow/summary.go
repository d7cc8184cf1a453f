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
	sizes *sizes

	// run runs the body of a function without a process.
	run func(*ir.Func, []*value.V) []exit

	byKey       map[summaryKey]*summary
	count       map[summaryKey]int // by function and exactness
	evaluations map[*ir.Func]int
	effectful   map[*ir.Func]bool
	active      *summary
	nesting     int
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
		s.task = task{run: func() { m.evaluate(s) }, urgent: true}
		m.byKey[key] = s
		m.count[summaryKey{fn: fn, exact: key.exact}]++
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

func (m *summaries) keyOf(fn *ir.Func, args []*value.V) summaryKey {
	parts := make([]value.Key, len(args))
	for i, v := range args {
		parts[i] = value.Key(v.ID)
	}
	key := summaryKey{fn, m.d.Compound(parts...), true}
	// A function of many clauses may have a summary for each, or each call would run them all.
	clauses := max(len(fn.Code)/instructionsPerClause-m.budget.keyedSummaries/2, 0)
	if m.byKey[key] != nil ||
		m.count[summaryKey{fn: fn, exact: true}] < m.budget.exactSummaries && m.converges(fn, args) {
		return key
	}
	mode, count := precision.Auto, m.count[summaryKey{fn: fn}]
	// A function that has been run far more often than it has summaries is slow to settle.
	count += 8*(m.evaluations[fn]-m.count[summaryKey{fn: fn, exact: true}]-count-3*clauses)/3 - clauses
	if count > m.budget.keyedSummaries {
		mode = value.Coarse
	}
	for i, v := range args {
		if parts[i] = 0; count <= 8*m.budget.keyedSummaries {
			parts[i] = m.d.Key(v, m.slots.ofFunc(fn)[i], mode)
		}
	}
	return summaryKey{fn: fn, key: m.d.Compound(parts...)}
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
	m.evaluations[s.fn]++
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
