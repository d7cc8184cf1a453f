package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

func init() {
	define("erlang", "link", primitive{shared: linkTo}, 1)
	define("erlang", "unlink", primitive{shared: unlinkFrom}, 1)
	define("erlang", "exit", primitive{shared: sendExit}, 2)
	define("erlang", "exit_signal", primitive{shared: sendExit}, 2)
	define("erlang", "process_flag", primitive{shared: processFlag}, 2)
	define("erlang", "is_process_alive", primitive{pure: func(c *call) {
		if c.args[0].Kind == value.Pid && c.args[0].Own {
			c.returns(c.d.True)
		} else {
			c.leave(callee{prim: isAlive, args: c.args})
		}
	}}, 1)
}

// peers returns the classes of the program among the pids or ports of the first
// argument, but for the caller's own pid. It calls outside for any others.
func (e *effect) peers(own, outside func()) []*Class {
	var classes []*Class
	for _, pid := range e.need(0, value.Pids|value.Ports) {
		switch e.w.a.outside.use(pid); {
		case pid.Kind != value.Pid || pid.Class.Foreign():
			outside()
		case pid.Own && own != nil:
			own()
		default:
			classes = append(classes, e.w.a.classes.of(pid))
		}
	}
	return classes
}

func linkTo(e *effect) {
	a, d := e.w.a, e.w.a.d
	succeed := func() { e.returns(d.True) }
	for _, peer := range e.peers(succeed, func() { a.outside.escapeClass(e.class); succeed(); e.fails("noproc") }) {
		take, give := a.signals.tieUp(e.class, peer, false)
		asked, _ := a.places.get(placeKey{Kind: linkAsked, Class: e.class, other: peer})
		underway := tie{peer: peer, place: give[0], asked: asked}
		e.after(Step{Take: take, Give: append(give, asked)}).returns(d.True)
		if take != nil {
			underway.loose = take[0]
			e.when(give[0]).returns(d.True)
		}
		a.signals.recordTie(e.class, underway)
		if len(peer.deaths.all(a.work)) == 0 {
			continue
		}
		a.blame.identity(peer)
		late := places(a.places.exiting(peer))
		if e.trap != trapOn {
			e.when(late[0]).fails("noproc")
		}
		if e.trap != trapOff {
			p := a.mailboxes.post(letter{to: e.class, content: d.Tuple(d.Atom("EXIT"), a.classes.pid(peer), d.Atom("noproc"))})
			e.after(Step{Read: late, Give: places(p)}).returns(d.True)
		}
	}
}

// unlinkFrom removes a link between two classes of one member. Any other stays,
// which only adds signals.
func unlinkFrom(e *effect) {
	a, d := e.w.a, e.w.a.d
	succeed := func() { e.returns(d.True) }
	for _, peer := range e.peers(succeed, succeed) {
		if !peer.Unique || !e.class.Unique {
			a.blame.identity(peer)
			a.blame.identity(e.class)
			succeed()
			continue
		}
		linked, apart := a.places.bond(e.class, peer)
		e.after(Step{Take: places(linked), Give: places(apart)}).returns(d.True)
		e.when(apart).returns(d.True)
		// A link that the peer has asked for may still be on its way.
		asked, _ := a.places.get(placeKey{Kind: linkAsked, Class: peer, other: e.class})
		e.when(asked).returns(d.True)
	}
}

func sendExit(e *effect) {
	a, d := e.w.a, e.w.a.d
	outside := func() {
		a.outside.escape(d.Tuple(e.self(), e.args[1]))
		e.returns(d.True)
	}
	if e.args[0].May(value.Refs) && a.Program.Release() >= exitToAliasRelease {
		e.exitToAlias(outside)
	}
	for _, target := range e.peers(nil, outside) {
		e.signal(target)
	}
}

// exitToAliasRelease is the first release in which exit/2 takes an alias.
const exitToAliasRelease = 28

// exitToAlias may signal the alias's owner and may not, as the alias may be inactive.
func (e *effect) exitToAlias(outside func()) {
	a := e.w.a
	e.returns(a.d.True)
	for _, v := range a.d.Cases(a.d.Restrict(e.args[0], value.Refs)) {
		a.outside.use(v)
		if ref := a.classes.of(v); ref == nil {
			outside()
		} else if ref.owner != nil {
			e.signal(ref.owner)
		}
	}
}

// signal sends the second argument to a class as an exit signal.
func (e *effect) signal(target *Class) {
	a := e.w.a
	for _, reason := range a.reasons.kinds(e.args[1]) {
		p, fresh := a.places.get(placeKey{Kind: exitSignal, Class: target, other: e.class, key: a.reasons.keyOf(reason)})
		if p.content.add(a.work, reason, a.slots.root(reasonSlot)); fresh {
			target.exits.add(a.work, p)
		}
		step := Step{Action: model.Signal, Give: places(p)}
		// Signals from one sender keep their order, so none counts after one that is surely fatal.
		if e.class.Unique && target.Unique && target != e.class && !a.work.holds(&target.traps) && !e.args[0].May(value.Refs) {
			spared, _ := a.places.get(placeKey{Kind: unsignalled, Class: target, other: e.class})
			struck, _ := a.places.get(placeKey{Kind: signalled, Class: target, other: e.class})
			if e.when(struck).returns(a.d.True); a.d.Meet(e.args[1], a.d.Atom("normal")) == nil {
				step.Take, step.Give = places(spared), append(step.Give, struck)
			} else {
				step.Read = places(spared)
			}
		}
		e.after(step).returns(a.d.True)
	}
}

func processFlag(e *effect) {
	a, d := e.w.a, e.w.a.d
	for _, which := range d.Cases(e.args[0]) {
		name, known := which.AtomName()
		switch setting, fixed := value.Concrete(e.args[1]); {
		case name == "trap_exit":
			e.setTrap()
		case known && fixed:
			_, err := builtin.ParseProcessFlag(a.Program.Release(), term.Atom(name), setting)
			if e.accepted(err, name+" set to "+term.Format(setting)) {
				e.returns(d.Data)
			}
		case slices.Contains(tuning, name):
			e.returns(d.Data)
			e.badarg()
		default:
			d.Blame(e.args[1])
			e.unsupported("process_flag(" + value.Format(which, nil) + ", _)")
		}
	}
}

func (e *effect) setTrap() {
	a, d := e.w.a, e.w.a.d
	old := [...]*value.V{trapOff: d.False, trapOn: d.True, trapEither: d.Join(d.True, d.False)}[e.trap]
	if !d.Leq(e.args[1], d.Join(d.True, d.False)) {
		e.badarg()
	}
	for trap, flag := range [...]*value.V{trapOff: d.False, trapOn: d.True} {
		if d.Meet(e.args[1], flag) != nil {
			d.Blame(e.args[1])
			done := e.fork()
			if done.trap = trapping(trap); done.trap == trapOn {
				a.work.set(&e.class.traps)
			}
			done.after(Step{}).returns(old)
		}
	}
}

var isAlive = &primitive{shared: func(e *effect) {
	a, d := e.w.a, e.w.a.d
	for _, pid := range e.need(0, value.Pids) {
		e.returns(d.True)
		if c := a.classes.of(pid); c == nil {
			e.returns(d.False)
			e.badarg()
		} else if len(c.deaths.all(a.work)) > 0 {
			a.blame.identity(c)
			e.when(a.places.counter(gone, c)).returns(d.False)
		}
	}
}}
