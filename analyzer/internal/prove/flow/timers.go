package flow

import "rebar3_soter/analyzer/internal/prove/value"

// A timer is a token on an armed place, which may become a message at any moment.
type timer struct {
	place *Place
	to    *value.V // a pid or a name
}

func init() {
	define("erlang", "send_after", primitive{shared: func(e *effect) { e.startTimer(false) }}, 3, 4)
	define("erlang", "start_timer", primitive{shared: func(e *effect) { e.startTimer(true) }}, 3, 4)
	define("erlang", "cancel_timer", primitive{shared: cancelTimer}, 1, 2)
}

// maxDelay is a number of milliseconds that every release accepts.
const maxDelay = 1<<32 - 1

func (e *effect) startTimer(wrapped bool) {
	d := e.w.a.d
	if len(e.args) == 4 || !d.Leq(e.args[0], d.Range(0, maxDelay)) {
		d.Doubt(e.args[0])
		e.badarg()
	}
	if !e.args[0].May(value.Ints) {
		return
	}
	for _, ref := range e.references() {
		e.arm(ref, wrapped)
	}
}

func (e *effect) arm(ref creation, wrapped bool) {
	a, d := e.w.a, e.w.a.d
	result, message := ref.value(a, false), e.args[2]
	if wrapped {
		message = d.Tuple(d.Atom("timeout"), result, message)
	}
	slot := a.rootSlot(messageSlot)
	for _, to := range e.need(1, value.Pids|value.Atoms) {
		a.use(to)
		to = d.Disown(to, nil)
		key := d.Compound(value.Key(to.ID), d.Key(message, slot, a.Precision.Message))
		p, fresh := a.place(placeKey{Kind: armed, Class: ref.Class, key: key})
		if p.content.add(a, message, slot); fresh {
			t := &timer{p, to}
			ref.timers.add(a, t)
			a.driver(func() { a.expire(t) })
		}
		e.after(ref.step.and(Step{Give: places(p)})).returns(result)
	}
}

func (a *analysis) expire(t *timer) {
	var holders []holder
	if t.to.Kind == value.Pid {
		holders = []holder{{class: a.classOf(t.to)}}
	} else {
		holders = a.holders(t.to)
	}
	message := t.place.content.get(a)
	for _, h := range holders {
		if h.class != nil {
			p := a.post(letter{to: h.class, content: message})
			a.spontaneous(Step{Action: Arrive, Take: places(t.place), Read: h.provided, Give: places(p)})
		} else if !h.nobody {
			a.escape(message)
			if t.to.Kind != value.Pid {
				a.tell(message)
			}
		}
	}
}

// cancelTimer takes the timer's token if it says that time was left. It may always
// say that it came too late.
func cancelTimer(e *effect) {
	a, d := e.w.a, e.w.a.d
	cancelled, late := d.Range(0, value.PosInf), d.False
	if len(e.args) == 2 {
		opts, known := options(e.args[1])
		for _, o := range opts {
			switch name := optionName(o); {
			case name == "info" && len(o.Sub) == 2 && o.Sub[1].Is("false"):
				cancelled, late = d.Atom("ok"), d.Atom("ok")
			case name == "async" && len(o.Sub) == 2 && (o.Sub[1].Is("false") || len(opts) == 2 && silent(opts)):
			default:
				known = known && name == "info" && len(o.Sub) == 2 && o.Sub[1].Is("true")
			}
		}
		if !known {
			e.unknown()
			return
		}
	}
	for _, v := range e.need(0, value.Refs) {
		e.returns(late)
		ref := a.classOf(v)
		if ref == nil {
			e.returns(cancelled)
			continue
		}
		for _, t := range ref.timers.all(a) {
			e.after(Step{Take: places(t.place)}).returns(cancelled)
		}
	}
}

// silent says whether the options of cancel_timer ask for no answer.
func silent(opts []*value.V) bool {
	for _, o := range opts {
		if optionName(o) == "info" && len(o.Sub) == 2 && o.Sub[1].Is("false") {
			return true
		}
	}
	return false
}
