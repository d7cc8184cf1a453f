package flow

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A watch is what the monitors with references of one class have in common.
//
// Such a monitor is a token on its armed place, and then a 'DOWN' message on a
// place that only it gives to. A reference marked as the holder's own promises
// that one of the two tokens is there, so that demonitor can take it.
type watch struct {
	watcher *Class
	// target is nil for a process outside the program, or for none.
	target  *Class
	item    *value.V
	atBirth bool
	// void says that there was no process to watch.
	void bool
	watchOptions
}

type watchOptions struct {
	alias bool
	tag   *value.V // nil for 'DOWN'
}

// monitors turns the end of a process into 'DOWN' messages.
type monitors struct {
	*setting
	work      *worklist
	blame     *blamer
	places    *placeSet
	mailboxes *mailboxes
}

func init() {
	define("erlang", "monitor", primitive{shared: monitor}, 2, 3)
	define("erlang", "demonitor", primitive{shared: demonitor}, 1, 2)
}

func watchOptionsOf(o builtin.MonitorOptions, tag *value.V) watchOptions {
	if o.Tag == nil {
		tag = nil
	}
	return watchOptions{alias: o.Alias != "", tag: tag}
}

func monitor(e *effect) {
	if !e.args[0].Is("process") {
		e.unknown()
		return
	}
	withOptions(e, e.optional(2), builtin.ParseMonitorOptions, func(o builtin.MonitorOptions, tag *value.V) {
		e.monitorProcess(watchOptionsOf(o, tag))
	}, e.unknown)
}

func (e *effect) monitorProcess(how watchOptions) {
	a, d := e.w.a, e.w.a.d
	byName := func(name, node *value.V) {
		for _, h := range e.holders(name) {
			e.monitor(watch{target: h.class, item: d.Tuple(name, node), void: h.nobody, watchOptions: how}, h.provided)
		}
	}
	for _, item := range e.need(1, value.Pids|value.Atoms|value.Tuples) {
		switch a.outside.use(item); {
		case item.Kind == value.Pid:
			e.monitor(watch{target: a.classes.of(item), item: d.Disown(item, nil), watchOptions: how}, nil)
		case item.May(value.Atoms):
			byName(item, d.ThisNode)
		default:
			names, malformed := a.nameAtNode(item)
			local := item.Kind == value.Tuple && !malformed && item.Sub[1] == d.ThisNode
			if !local { // a node that is not distributed refuses another's name
				e.badarg()
			}
			for _, name := range d.Cases(names) {
				if byName(name, d.ThisNode); !local {
					e.monitor(watch{item: d.Tuple(name, d.Any(value.Atoms)), watchOptions: how}, nil)
				}
			}
		}
	}
}

func (e *effect) monitor(w watch, provided []*Place) {
	a := e.w.a
	for _, ref := range e.watch(w) {
		done := func(token *Place, provided []*Place) {
			e.after(ref.step.and(Step{Read: provided, Give: places(token)})).returns(ref.value(a, true))
		}
		if w.void {
			done(a.monitors.down(ref.Class, a.d.Atom("noproc")), provided)
			continue
		}
		done(a.places.counter(armed, ref.Class), provided)
		if w.target != nil && len(w.target.deaths.all(a.work)) > 0 {
			a.blame.identity(w.target)
			done(a.monitors.down(ref.Class, a.d.Atom("noproc")), append(places(a.places.counter(gone, w.target)), provided...))
		}
	}
}

// watch returns the ways of making the reference of a kind of monitor.
func (e *effect) watch(w watch) []creation {
	a := e.w.a
	w.watcher, w.tag = e.class, a.d.Disown(w.tag, nil)
	if w.tag != nil && w.tag.Holds(value.Refs) { // so that references cannot nest for ever
		w.tag = a.d.Anything(value.Hidden)
	}
	ways := e.references(a.slots.number(w))
	for _, ref := range ways {
		if ref.fresh {
			if ref.watch = &w; w.alias {
				a.classes.own(ref.Class, e.class)
			}
			a.work.driver(func() { a.monitors.fire(ref.Class) })
		}
	}
	return ways
}

// down returns the place of the message that a monitor sends.
func (m *monitors) down(ref *Class, reason *value.V) *Place {
	d, w := m.d, ref.watch
	tag := w.tag
	if tag == nil {
		tag = d.Atom("DOWN")
	}
	message := d.Tuple(tag, d.Ref(ref.Class, false), d.Atom("process"), w.item, reason)
	return m.mailboxes.post(letter{to: w.watcher, from: w.target, watch: ref, content: message})
}

// fire lets the monitors of a class send their messages.
func (m *monitors) fire(ref *Class) {
	w, token := ref.watch, m.places.counter(armed, ref)
	switch {
	case w.void:
	case w.target == nil:
		m.work.spontaneous(Step{Action: model.Arrive, Take: places(token), Give: places(m.down(ref, m.d.Top))})
	default:
		for _, death := range w.target.deaths.all(m.work) {
			step := Step{Action: model.Arrive, Take: places(token), Read: places(death), Give: places(m.down(ref, death.content.get(m.work)))}
			if w.atBirth {
				step.Take, step.Read = append(step.Take, m.places.notice(monitorNotice, death)), nil
			} else {
				late := step
				late.Give, late.late = places(m.down(ref, m.d.Atom("noproc"))), lateness{token, death}
				m.blame.identity(w.target)
				m.work.spontaneous(late)
			}
			m.blame.identity(w.target)
			m.work.spontaneous(step)
		}
	}
}

type demonitorOptions struct{ flush, info bool }

func parseDemonitorOptions(release int, list term.Term) (o demonitorOptions, err error) {
	o.flush, o.info, err = builtin.ParseDemonitorOptions(release, list)
	return o, err
}

func demonitor(e *effect) {
	withOptions(e, e.optional(1), parseDemonitorOptions, func(o demonitorOptions, _ *value.V) { e.demonitor(o) }, func() {
		e.badarg()
		e.demonitor(demonitorOptions{flush: true, info: true})
		e.demonitor(demonitorOptions{info: true})
	})
}

func (e *effect) demonitor(o demonitorOptions) {
	a, result := e.w.a, e.w.a.d.True
	if o.info {
		result = a.d.Join(a.d.True, a.d.False)
	}
	for _, v := range e.need(0, value.Refs) {
		ref := a.classes.of(v)
		if o.flush {
			e.flushOrdered(v)
		}
		if ref == nil || !v.Own || ref.watch == nil {
			// The monitor stays, which only adds a message.
			if ref != nil {
				a.blame.identity(ref)
			}
			e.returns(result)
			continue
		}
		done := e.fork()
		done.state = a.states.disown(e.state, ref)
		done.after(Step{Tidy: a.places.counter(armed, ref)}).returns(result)
		for _, p := range e.class.mailbox.all(a.work) {
			if p.watch == ref && o.flush {
				done.after(Step{Take: places(p)}).returns(result)
			} else if p.watch == ref {
				done.when(p).returns(result)
			}
		}
	}
}

// flushOrdered marks the places whose order is kept and whose messages may look like the
// monitor's. A message that is flushed must not stand in the way of later ones.
func (e *effect) flushOrdered(ref *value.V) {
	a, d := e.w.a, e.w.a.d
	anything := d.Anything(value.Hidden)
	pattern := d.Tuple(anything, ref, anything, anything, anything)
	for _, p := range e.class.mailbox.all(a.work) {
		p.Flushed = p.Flushed || p.Sender != nil && d.Meet(p.content.get(a.work), pattern) != nil
	}
}
