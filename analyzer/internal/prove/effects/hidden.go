package effects

import (
	"slices"

	"rebar3_soter/term"
)

// The reasons of exits and errors are not followed. They are hidden, as is what a program finds by looking into a process.

func (a *analysis) noteReason(reason *value) {
	parts := a.flatten(reason)
	if parts != nil && slices.Contains(parts.leaves, a.atom("already_started").sole()) {
		a.store(&a.world.startedTwice, a.hand(a.taggedIn(reason, a.atom("already_started")), stranger))
	}
	if parts = a.restrict(parts, kHandles); parts != nil {
		a.store(&a.world.reasons, a.hand(a.union(parts.kinds&^kHidden, parts.leaves, nil, nil), stranger))
	}
}

// taggedIn covers what follows a tag in the pairs at any depth of v.
func (d *domain) taggedIn(v, tag *value) (found *value) {
	if v == nil || !slices.Contains(d.flatten(v).leaves, tag.sole()) {
		return nil
	}
	if v.inner != nil && slices.Contains(v.inner.leaves, tag.sole()) {
		found = d.madeOf(v.inner)
	}
	for _, s := range v.shapes {
		if s.kind() == kTuple && len(s.parts) == 2 && slices.Contains(s.parts[0].leaves, tag.sole()) {
			found = d.join(found, s.parts[1])
		}
		for _, part := range s.parts {
			found = d.join(found, d.taggedIn(part, tag))
		}
	}
	return found
}

// showReasons is for when the outside may learn why a process ended. Links may have
// carried that from any other.
func (a *analysis) showReasons() {
	if !a.ignoresErrors() && a.set(&a.world.seesReasons) {
		a.always(nil, func(c *call) { c.escape(c.read(&c.world.reasons)) })
	}
}

// use is for a value whose terms of some kinds are about to be signalled, called or opened.
// One that is hidden may be anything at all, so all of its type escapes, and it can be
// taken for the outside's. A derived entry is taken to use only what a reason was made to carry.
func (a *analysis) use(v *value, k kinds) *value {
	if v == nil || v.kinds&kHidden&k == 0 {
		return v
	}
	k &= v.kinds.widened() & kHandles
	rest := a.union(v.kinds&^((kHidden|kPried)&k), v.leaves, v.shapes, v.inner)
	if v.kinds&kPriedFun&k == 0 && a.ignoresErrors() {
		if v.kinds&kPriedPid&k != 0 {
			rest = a.join(rest, a.read(&a.services.spawned))
		}
		if v.kinds&kPriedRef&k != 0 {
			rest = a.join(rest, a.tablesAndAliases())
		}
		return a.joinAll(rest, a.restrict(a.read(&a.world.reasons), k), a.any(kForeign&k))
	}
	if k&(kPids|kRefs) != 0 {
		a.escapeAll(kPids | kRefs)
	}
	if k&kFuns != 0 {
		a.escapeAll(kFuns)
	}
	return a.join(rest, a.any((kForeign|kServicePid|kOutside)&k))
}

func (a *analysis) tablesAndAliases() *value {
	a.watch(&a.moreHandles)
	return a.union(0, slices.DeleteFunc(slices.Clone(a.handles), func(l leaf) bool {
		ref := a.of(l).ref
		return ref == nil || ref.table == nil && (slices.Contains(callers, nameInModel(ref.made.fn())) || !a.holds(&ref.alias))
	}), nil, nil)
}

// ignoresErrors says whether the program is taken to make no use of the pids and funs
// in stack traces and run-time errors, and notes that it is.
func (a *analysis) ignoresErrors() bool {
	a.world.errorsIgnored = a.program.IsDerived()
	return a.world.errorsIgnored
}

// wildParts covers the parts of the wild tuples of v that have a size and a tag, or is nil if there are none.
// A start that fails returns the reason of an exit, which is hidden, and callers use the
// pid in {already_started, Pid}. That is no reason unless some process ends with it.
func (f *frame) wildParts(v *value, size int, tag term.Atom) []*value {
	a := f.analysis
	if a.isForged(v, tag) {
		return nil
	} else if a.storeField != nil && v.inner != nil && tag != "" && isRecordOf(f.act.fn.Module, tag, size) {
		return f.recordParts(v, size, tag)
	}
	parts := slices.Repeat([]*value{a.madeOf(v.inner)}, size)
	if tag != "already_started" || size != 2 || v.inner == nil || v.inner.kinds&(kHidden|kPried) != kHidden || !a.ignoresErrors() {
		return parts
	}
	a.world.doubted = true
	if parts[1] = a.read(&a.world.startedTwice); v.inner != a.hidden.inner {
		parts[1] = a.join(parts[1], a.madeOf(a.restrict(v.inner, ^kHidden)))
	}
	if parts[1] == nil {
		return nil
	}
	return parts
}

// pry returns what a function gives that can find anything in a process.
func (c *call) pry() *value {
	if isModel(c.act.fn) {
		return c.hidden
	}
	return c.madeOf(c.any(c.hidden.inner.kinds | kPried))
}
