package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A name is one that a process or a table may have.
//
// A process name has one token, on the place that says who has it. A name that
// the program never takes belongs to the outside world, as do all names once
// unknown code has run. Such a name is shared: it has no token, and what is
// registered under it escapes.
type name struct {
	nameKey
	// claimed says that the program has been found to take the name.
	claimed bool
	shared  flag
	// held has a place for each class that may have the name, and lostBy for each
	// that may lose it unawares.
	held, lostBy growingList[*Place]
	table        *table
}

type nameKey struct {
	name    string
	isTable bool
}

// taken says whether a node has the name in use before the program starts.
func (k nameKey) taken() bool {
	if k.isTable {
		return slices.Contains(contract.TableNames, k.name)
	}
	return slices.Contains(contract.ProcessNames, k.name)
}

type registry struct {
	names       map[nameKey]*name
	allNames    growingList[*name]
	namesShared flag
	// ownership says of some names whether they are the program's, from earlier attempts.
	ownership map[nameKey]bool
	// told holds the atoms that the outside world may use as names.
	told map[string]bool
	// computedNames says that the program may register an atom that is not known.
	computedNames bool
}

func newRegistry() registry { return registry{names: map[nameKey]*name{}, told: map[string]bool{}} }

func init() {
	define("erlang", "register", primitive{shared: register}, 2)
	define("erlang", "unregister", primitive{shared: unregister}, 1)
	define("erlang", "whereis", primitive{shared: whereis}, 1)
}

func (a *analysis) name(key nameKey) *name {
	n := a.names[key]
	if n == nil {
		n = &name{nameKey: key}
		if a.names[key] = n; key.isTable {
			n.table = &table{}
		}
		if a.allNames.add(a, n); a.namesShared.on || a.isOutsides(key) {
			a.share(n)
		}
	}
	return n
}

func (a *analysis) isOutsides(key nameKey) bool {
	own, known := a.ownership[key]
	return known && !own || key.taken() || a.told[key.name]
}

// claim notes that the program takes a name.
func (a *analysis) claim(n *name) {
	if !n.claimed && n.shared.on && !a.namesShared.on && !a.isOutsides(n.nameKey) {
		a.restart, a.ownership[n.nameKey] = true, true
	}
	n.claimed = true
}

// confirmNames says whether the program takes each name that was thought its own.
// One that it takes only if the outside has it first is the outside's.
func (a *analysis) confirmNames() bool {
	confirmed := true
	for _, n := range a.allNames.items {
		if !n.claimed && !n.shared.on {
			a.ownership[n.nameKey], confirmed = false, false
		}
	}
	return confirmed
}

// abandonNames leaves to the outside the names that nothing has been found to
// take, and says whether there were any. It is called when all else is done.
func (a *analysis) abandonNames() bool {
	found := false
	for _, n := range a.allNames.items {
		if !n.claimed && !n.shared.on && !a.ownership[n.nameKey] {
			a.share(n)
			found = true
		}
	}
	return found
}

func (a *analysis) share(n *name) {
	if !a.set(&n.shared) {
		return
	}
	for _, p := range n.held.items {
		a.escapeClass(p.Class)
	}
	if n.table != nil {
		a.shareTable(n.table)
	}
}

func (a *analysis) shareNames() {
	if a.set(&a.namesShared) {
		for _, n := range a.allNames.items {
			a.share(n)
		}
	}
}

func (a *analysis) shareNamesIn(v *value.V) {
	for _, leaf := range a.d.Leaves(v) {
		text, isAtom := leaf.AtomName()
		if !isAtom || a.told[text] {
			continue
		}
		a.told[text] = true
		for _, key := range [...]nameKey{{text, false}, {text, true}, globalKey(text)} {
			if n := a.names[key]; n != nil {
				a.share(n)
			}
		}
	}
}

// isName says whether an atom counts as a name for the check bad_send. It is asked
// when the analysis is over.
func (a *analysis) isName(n *name) bool { return n.claimed || a.Program.IsName(n.name) }

// checkName breaks bad_send if a piece that is an atom may be no name.
func (e *effect) checkName(atom *value.V) {
	a := e.w.a
	switch text, known := atom.AtomName(); {
	case !slices.Contains(a.Checks, ir.CheckBadSend):
	case known:
		e.after(Step{unless: a.name(nameKey{name: text})}).breaks(ir.CheckBadSend)
	case a.Program.IsDerived() && atom.Origin == nil:
		a.assume("an atom that is passed in or computed, and then sent to, is a name")
	default:
		a.d.Doubt(atom)
		e.breaks(ir.CheckBadSend)
	}
}

// A holder is who may have a name: nobody, a member of class, or else the outside.
type holder struct {
	nobody   bool
	class    *Class
	provided []*Place
}

func (a *analysis) free(n *name) *Place {
	p, _ := a.place(placeKey{Kind: nameFree, name: n.name})
	return p
}

// holders looks up a piece that is an atom.
func (a *analysis) holders(atom *value.V) []holder {
	found := []holder{{nobody: true}, {}}
	names := []*name{}
	if text, known := atom.AtomName(); !known {
		a.d.Doubt(atom)
		names = a.allNames.all(a)
	} else if n := a.name(nameKey{name: text}); !a.holds(&n.shared) {
		found, names = []holder{{nobody: true, provided: places(a.free(n))}}, append(names, n)
	}
	for _, n := range names {
		if !a.holds(&n.shared) {
			for _, p := range n.held.all(a) {
				found = append(found, holder{class: p.Class, provided: places(p)})
			}
		}
	}
	return found
}

func whereis(e *effect) {
	a := e.w.a
	for _, atom := range e.need(0, value.Atoms) {
		for _, h := range e.holders(atom) {
			result := a.d.Any(value.Pids | value.Ports)
			if h.nobody {
				result = a.d.Atom("undefined")
			} else if h.class != nil {
				result = a.pid(h.class)
			}
			e.after(Step{Read: h.provided}).returns(result)
		}
	}
}

// ownName returns the name that a piece is, or nil if it is shared. To take or
// drop a name that is not known shares them all.
func (a *analysis) ownName(atom *value.V) *name {
	text, known := atom.AtomName()
	if !known {
		a.d.Doubt(atom)
		a.shareNames()
		return nil
	}
	if n := a.name(nameKey{name: text}); !a.holds(&n.shared) {
		return n
	}
	return nil
}

func register(e *effect) {
	a, d := e.w.a, e.w.a.d
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		if text, known := atom.AtomName(); known {
			a.claim(a.name(nameKey{name: text}))
		} else {
			a.computedNames = true
		}
		for _, pid := range e.need(1, value.Pids|value.Ports) {
			n := a.ownName(atom)
			switch a.use(pid); {
			case atom.Is("undefined"):
				e.badarg()
			case n == nil || pid.Kind != value.Pid || pid.Class.Foreign():
				if n != nil {
					a.share(n)
				}
				a.escape(pid)
				e.returns(d.True)
				e.badarg()
			default:
				e.register(n, a.classOf(pid), pid.Own || pid.Single() && a.classOf(pid) == e.class)
			}
		}
	}
}

func (e *effect) register(n *name, c *Class, self bool) {
	a := e.w.a
	if self && e.named {
		e.badarg()
		return
	}
	for _, p := range slices.Concat(n.held.all(a), c.names.all(a)) {
		if p.name == n.name || !self || p.Kind == nameGiven {
			e.when(p).badarg()
		}
	}
	if a.holds(&c.escaped) {
		e.badarg()
	}
	kind := nameTaken
	if !self {
		kind = nameGiven
		if len(c.deaths.all(a)) > 0 {
			e.when(a.exitingPlace(c)).badarg()
		}
	}
	held := a.hold(n, kind, c)
	step := Step{Take: places(a.free(n)), Give: places(held)}
	if self {
		c.Registers = true
		if c.role == winner || c.role == loser {
			p, _ := a.place(placeKey{Kind: settled, name: string(c.Family)})
			if c.role == winner {
				step.Give = append(step.Give, p)
			} else {
				step.Read = places(p)
			}
		}
	}
	done := e.fork()
	if self {
		done.knowName(n.name, true)
	}
	done.after(step).returns(a.d.True)
}

// knowName sets the name that the process knows itself to have.
func (e *effect) knowName(name string, named bool) { e.process.name, e.named = name, named }

// hold returns the place of a name in the hands of c. A process that was given its
// name does not give it back as it ends, so the name comes free at any time after.
func (a *analysis) hold(n *name, kind PlaceKind, c *Class) *Place {
	p, fresh := a.place(placeKey{Kind: kind, Class: c, name: n.name})
	if !fresh {
		return p
	}
	n.held.add(a, p)
	c.names.add(a, p)
	if kind == nameGiven {
		a.driver(func() {
			if len(c.deaths.all(a)) > 0 {
				a.doubtIdentity(c)
				a.spontaneous(Step{Take: places(p), Read: places(a.counter(gone, c)), Give: places(a.free(n))})
			}
		})
	}
	return p
}

func unregister(e *effect) {
	a := e.w.a
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		n := a.ownName(atom)
		switch {
		case n == nil:
			e.returns(a.d.True)
			e.badarg()
		case e.named && e.process.name == n.name:
			done := e.fork()
			done.knowName("", false)
			done.after(Step{Take: places(a.hold(n, nameTaken, e.class)), Give: places(a.free(n))}).returns(a.d.True)
		default:
			e.when(a.free(n)).badarg()
			for _, p := range n.held.all(a) {
				step := Step{Take: places(p), Give: places(a.free(n))}
				if p.Kind == nameTaken {
					lostBy, fresh := a.place(placeKey{Kind: nameLost, Class: p.Class, name: n.name})
					if step.Give = append(step.Give, lostBy); fresh {
						n.lostBy.add(a, lostBy)
					}
				}
				e.after(step).returns(a.d.True)
			}
		}
	}
}

// noticeUnregistered lets a process find that it no longer has the name that it gave
// itself, before a step that depends on that.
func (e *effect) noticeUnregistered() {
	if !e.named {
		return
	}
	a, here := e.w.a, e.w.from
	n := a.name(nameKey{name: e.process.name})
	nameless := e.fork()
	nameless.knowName("", false)
	if a.holds(&n.shared) {
		nameless.w.stop(nameless.cursor, here.point, here.vals...)
	}
	for _, p := range n.lostBy.all(a) {
		if p.Class == e.class {
			a.walk(here, Step{Take: places(p)}, nameless.cursor).stop(nameless.cursor, here.point, here.vals...)
		}
	}
}
