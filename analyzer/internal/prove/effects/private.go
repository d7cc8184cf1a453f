package effects

import (
	"cmp"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A server that calls or starts another gets replies, acknowledgements and 'DOWN'
// messages in the same mailbox as its requests. They would seem to reach its loop,
// but the models take them out first:
//
//   - The monitor of a call, or of a start that does not return it, is flushed on every path.
//   - A behaviour's loop answers a call at most once, before it ends, and the caller
//     takes that reply or has closed its alias. That holds until the tag is loose:
//     other code may reply with it, pass it on, or give it to the outside.
//   - A behaviour acknowledges its start once, and the starter waits for that. This
//     holds until some start has a time-out, or other code acknowledges one.

type modelFunction struct{ module, name string }

func nameInModel(fn *ir.Func) modelFunction {
	if !isModel(fn) {
		return modelFunction{}
	}
	return modelFunction{fn.Module.Name, fn.Top().Name}
}

var (
	callers  = []modelFunction{{"soter_gen", "call_forever"}, {"soter_gen", "call_within"}}
	starters = []modelFunction{{"soter_proc_lib", "start_child"}, {"soter_proc_lib", "await_down"}}
	// These send or take a message that is awaited with no time-out. Its tag is among answerTags, or it has none.
	ownAnswers = []modelFunction{
		{"soter_timer", "answer"}, {"soter_logger_hooks", "in_helper"},
		{"soter_application_master", "launch"}, {"soter_application_master", "master"}, {"soter_application_master", "refuse"},
	}
	answerTags = []string{"$application_started", "$logger_callback"}
	answerers  = []modelFunction{
		{"soter_gen_server", "answer"}, {"soter_supervisor", "loop"}, {"soter_gen_event", "loop"}, {"soter_gen_sys", "handle_system_msg"},
	}
)

// flushesItsMonitor says whether a call makes a monitor whose message only a model sees.
func (c *call) flushesItsMonitor() bool {
	name := nameInModel(c.act.fn)
	if name == (modelFunction{"soter_proc_lib", "spawn_monitored"}) {
		return !c.hasAtom(c.act.args[0].value, "monitor")
	}
	return slices.Contains(callers, name)
}

// loosen notes that anything may be done with the tags of calls in v.
func (a *analysis) loosen(v *value) {
	for _, l := range a.flatten(v).leaves {
		if l.sort() == refSort {
			a.set(&a.of(l).ref.loose)
		}
	}
}

// noteEntry looks for replies and acknowledgements that are not a behaviour's own.
func (c *call) noteEntry(fn *ir.Func, args []*value) {
	switch name, from := nameInModel(fn), nameInModel(c.act.fn); {
	case name == modelFunction{"soter_gen", "reply"} && !slices.Contains(answerers, from):
		c.loosen(args[0])
	case name.module == "soter_proc_lib" && from.module == "" && (name.name == "init_ack" || name.name == "init_fail"):
		c.set(&c.looseAcks)
	}
}

// noteSent loosens the tags in a message, but for that of a call or reply that a model is making.
func (c *call) noteSent(message *value) {
	switch name, s := nameInModel(c.act.fn), message.soleShape(); {
	case slices.Contains(callers, name) && s != nil && len(s.parts) == 3:
		c.loosen(s.parts[2])
	case name.module == "soter_gen" && c.isReply(message):
		c.loosen(s.parts[1])
	default:
		c.loosen(message)
	}
}

// isPrivate says whether the messages of a post are all taken by a call or a start.
func (a *analysis) isPrivate(p *post) bool {
	s, from := p.value.soleShape(), nameInModel(p.act.fn)
	switch {
	case p.about != nil:
		return p.part.sort() == refSort && !a.of(p.part).ref.shown
	case from.module == "soter_proc_lib" && s != nil && s.kind() == kTuple && (a.tagName(s) == "ack" || a.tagName(s) == "nack"):
		return !a.holds(&a.looseAcks)
	case slices.Contains(ownAnswers, from):
		return from.name == "answer" || s != nil && slices.Contains(answerTags, a.tagName(s))
	case from.module == "soter_gen" && a.isReply(p.value):
		tags := a.flatten(s.parts[0])
		return tags.kinds&kRefs == 0 && !slices.ContainsFunc(tags.leaves, func(l leaf) bool {
			return l.sort() == refSort && (!slices.Contains(callers, nameInModel(a.of(l).ref.made.fn())) || a.holds(&a.of(l).ref.loose) || a.isEscaped(l) || a.isBorrowed(l))
		})
	}
	return false
}

func (p place) fn() *ir.Func {
	if p.act == nil {
		return nil
	}
	return p.act.fn
}

func takesPrivateMail(fn *ir.Func) bool {
	return slices.Contains(callers, nameInModel(fn)) || slices.Contains(starters, nameInModel(fn)) || slices.Contains(ownAnswers, nameInModel(fn))
}

// ignoresStrays says whether a receive is for what a model sends itself, which a trusted
// outside does not forge. It may reply to a call, and acknowledge a start that runs its code.
func (a *analysis) ignoresStrays(receive place) bool {
	name, act := nameInModel(receive.act.fn), receive.act
	if name.module == "" || slices.Contains(callers, name) || a.matchesAll(receive) {
		return false
	}
	if slices.Contains(starters, name) {
		return act.caller != nil && act.creator.creator != nil && nameInModel(act.creator.creator.fn).name == "launch" && a.trusts()
	}
	return strings.HasPrefix(name.module, "soter_application") && a.trusts()
}

// admitCaller narrows the From of a reply that has lain too deep in a value for its shape to be kept.
func (c *call) admitCaller(fn *ir.Func, args []*value) []*value {
	if c.storeField == nil || nameInModel(fn) != (modelFunction{"soter_gen", "reply"}) {
		return args
	}
	from, blurred := args[0], c.flatten(args[0])
	if caller, _ := c.field(from, c.exactly(1)); caller == nil || caller.inner == nil || len(c.classesIn(caller.inner)) == 0 {
		return args
	}
	c.assume("what a reply is sent to, after it has been kept in a deep structure, is the From of a call")
	var all *value
	if k := blurred.kinds & kPids &^ (kHidden | kPried); k != 0 {
		tag := c.any(blurred.kinds&kRefs&^(kHidden|kPried) | kForeignRef)
		all = c.tuple(c.any(k), c.join(tag, c.prepend([]*value{c.atom("alias")}, tag)))
	}
	for _, l := range blurred.leaves {
		if ref := c.of(l).ref; ref != nil && ref.table == nil {
			tag := c.leaf(l)
			if c.holds(&ref.alias) {
				tag = c.prepend([]*value{c.atom("alias")}, tag)
			}
			all = c.join(all, c.tuple(c.leaf(ref.made.act.class.pid), tag))
		}
	}
	return []*value{cmp.Or(all, from), args[1]}
}
