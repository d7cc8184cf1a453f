package flow

import (
	"fmt"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A timer is a token on an armed place, which may become a message at any moment.
type timer struct {
	place *Place
	to    *value.V // a pid or a name
}

// timers lets time-outs and timers expire.
type timers struct {
	*setting
	work      *worklist
	classes   *population
	mailboxes *mailboxes
	names     *registry
	outside   *outside
}

func init() {
	define("erlang", "send_after", primitive{shared: func(e *effect) { e.startTimer(false) }}, 3, 4)
	define("erlang", "start_timer", primitive{shared: func(e *effect) { e.startTimer(true) }}, 3, 4)
	define("erlang", "cancel_timer", primitive{shared: cancelTimer}, 1, 2)
}

// maxDelay is a number of milliseconds that every release accepts.
const maxDelay = 1<<32 - 1

func (e *effect) startTimer(wrapped bool) {
	a, d := e.w.a, e.w.a.d
	start := func(absolute bool, _ *value.V) {
		if absolute || !d.Leq(e.args[0], d.Range(0, maxDelay)) {
			d.Blame(e.args[0])
			e.badarg()
		}
		if e.args[0].May(value.Ints) {
			for _, ref := range e.references() {
				e.arm(ref, wrapped, absolute || a.timers.mayExpire(d.IntPart(e.args[0])))
			}
		}
	}
	withOptions(e, e.optional(3), builtin.ParseTimerOptions, start, func() { start(true, nil) })
}

func (e *effect) arm(ref creation, wrapped, expires bool) {
	a, d := e.w.a, e.w.a.d
	result, message := ref.value(a, false), e.args[2]
	if wrapped {
		message = d.Tuple(d.Atom("timeout"), result, message)
	}
	slot := a.slots.root(messageSlot)
	for _, to := range e.need(1, value.Pids|value.Atoms) {
		if a.outside.use(to); to.May(value.Atoms) {
			e.checkName(to)
		}
		to = d.Disown(to, nil)
		key := d.Compound(value.Key(to.ID), flagKey(expires), d.Key(message, slot, a.Precision.Message))
		p, fresh := a.places.get(placeKey{Kind: armed, Class: ref.Class, key: key})
		if p.content.add(a.work, message, slot); fresh {
			t := &timer{p, to}
			ref.timers.add(a.work, t)
			if expires {
				a.work.driver(func() { a.timers.expire(t) })
			}
		}
		e.after(ref.step.and(Step{Give: places(p)})).returns(result)
	}
}

// mayExpire says whether a time-out of one of some durations may.
func (ts *timers) mayExpire(durations *value.V) bool {
	if durations == nil || ts.IgnoreTimeoutsFrom == 0 || durations.Lo < ts.IgnoreTimeoutsFrom {
		return durations != nil
	}
	ts.outside.assume(fmt.Sprintf("no time-out or timer of %d ms or more expires", ts.IgnoreTimeoutsFrom))
	return false
}

func (ts *timers) expire(t *timer) {
	var holders []holder
	if t.to.Kind == value.Pid {
		holders = []holder{{class: ts.classes.of(t.to)}}
	} else {
		holders = ts.names.holders(t.to)
	}
	message := t.place.content.get(ts.work)
	for _, h := range holders {
		if h.class != nil {
			p := ts.mailboxes.post(letter{to: h.class, content: message})
			ts.work.spontaneous(Step{Action: model.Arrive, Take: places(t.place), Read: h.provided, Give: places(p)})
		} else if !h.nobody {
			ts.outside.escape(message)
			if t.to.Kind != value.Pid {
				ts.outside.tell(message)
			}
		}
	}
}

type cancelOptions struct{ async, info bool }

func parseCancelOptions(release int, list term.Term) (o cancelOptions, err error) {
	o.async, o.info, err = builtin.ParseCancelTimerOptions(release, list)
	return o, err
}

func cancelTimer(e *effect) {
	d := e.w.a.d
	withOptions(e, e.optional(1), parseCancelOptions, func(o cancelOptions, _ *value.V) {
		switch {
		case !o.info:
			e.cancel(d.Atom("ok"), d.Atom("ok"))
		case o.async:
			e.unknown()
		default:
			e.cancel(d.Range(0, value.PosInf), d.False)
		}
	}, e.unknown)
}

// cancel takes the timer's token if it says that time was left. It may always say
// that it came too late.
func (e *effect) cancel(cancelled, late *value.V) {
	a := e.w.a
	for _, v := range e.need(0, value.Refs) {
		e.returns(late)
		ref := a.classes.of(v)
		if ref == nil {
			e.returns(cancelled)
			continue
		}
		for _, t := range ref.timers.all(a.work) {
			e.after(Step{Take: places(t.place)}).returns(cancelled)
		}
	}
}
