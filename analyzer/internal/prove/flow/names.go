package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A name is one that a process or a table may have.
//
// A process name has one token, on the place that says who has it. A name that
// the program never takes belongs to the outside world (but see unused.go), as do
// all names once unknown code has run. Such a name is shared: it has no token, and what is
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

// A registry holds the names of processes and tables, and finds who may have each.
type registry struct {
	*setting
	work    *worklist
	blame   *blamer
	code    *code
	places  *placeSet
	tables  *tables
	outside *outside

	byKey     map[nameKey]*name
	all       growingList[*name]
	allShared flag
	// ownership says of some names whether they are the program's, from earlier attempts.
	ownership map[nameKey]bool
	// told holds the atoms that the outside world may use as names.
	told map[string]bool
	// computed says that the program may register an atom that is not known.
	computed bool
	// outsideStarts says that the program starts an application of OTP, or calls code that
	// has a contract of the user's. Either may take any name.
	outsideStarts bool
	// restart says that a name was left to the outside and then registered.
	restart bool
}

func init() {
	define("erlang", "register", primitive{shared: register}, 2)
	define("erlang", "unregister", primitive{shared: unregister}, 1)
	define("erlang", "whereis", primitive{shared: whereis}, 1)
}

func (r *registry) get(key nameKey) *name {
	n := r.byKey[key]
	if n == nil {
		n = &name{nameKey: key}
		if r.byKey[key] = n; key.isTable {
			n.table = &table{}
		}
		if r.all.add(r.work, n); r.allShared.on || r.isOutsides(key) {
			r.share(n)
		}
	}
	return n
}

func (r *registry) isOutsides(key nameKey) bool {
	own, known := r.ownership[key]
	return known && !own || key.taken() || r.told[key.name]
}

// claim notes that the program takes a name.
func (r *registry) claim(n *name) {
	if !n.claimed && n.shared.on && !r.allShared.on && !r.isOutsides(n.nameKey) {
		r.restart, r.ownership[n.nameKey] = true, true
	}
	n.claimed = true
}

// confirm says whether the program takes each name that was thought its own.
// One that it takes only if the outside has it first is the outside's.
func (r *registry) confirm() bool {
	confirmed := true
	for _, n := range r.all.items {
		if !n.claimed && !n.shared.on && !r.isUnused(n) {
			r.ownership[n.nameKey], confirmed = false, false
		}
	}
	return confirmed
}

// abandon leaves to the outside the names that nothing has been found to
// take, and says whether there were any. It is called when all else is done.
func (r *registry) abandon() bool {
	found := false
	for _, n := range r.all.items {
		if !n.claimed && !n.shared.on && !r.ownership[n.nameKey] && !r.isUnused(n) {
			r.share(n)
			found = true
		}
	}
	return found
}

func (r *registry) share(n *name) {
	if !r.work.set(&n.shared) {
		return
	}
	for _, p := range n.held.items {
		r.outside.escapeClass(p.Class)
	}
	if n.table != nil {
		r.tables.share(n.table)
	}
}

func (r *registry) shareAll() {
	if r.work.set(&r.allShared) {
		for _, n := range r.all.items {
			r.share(n)
		}
	}
}

func (r *registry) shareIn(v *value.V) {
	for _, leaf := range r.d.Leaves(v) {
		text, isAtom := leaf.AtomName()
		if !isAtom || r.told[text] {
			continue
		}
		r.told[text] = true
		for _, key := range [...]nameKey{{text, false}, {text, true}, globalKey(text)} {
			if n := r.byKey[key]; n != nil {
				r.share(n)
			}
		}
	}
}

// isName says whether an atom counts as a name for the check bad_send. It is asked
// when the analysis is over.
func (r *registry) isName(n *name) bool { return n.claimed || r.Program.IsName(n.name) }

// checkName breaks bad_send if a piece that is an atom may be no name.
func (e *effect) checkName(atom *value.V) {
	a := e.w.a
	switch text, known := atom.AtomName(); {
	case !slices.Contains(a.Checks, check.BadSend):
	case known:
		e.after(Step{unless: a.names.get(nameKey{name: text})}).breaks(check.BadSend)
	case a.Program.IsDerived() && atom.Origin == nil:
		a.outside.assume("an atom that is passed in or computed, and then sent to, is a name")
	default:
		a.d.Blame(atom)
		e.breaks(check.BadSend)
	}
}

// A holder is who may have a name: nobody, a member of class, or else the outside.
type holder struct {
	nobody   bool
	class    *Class
	provided []*Place
}

func (r *registry) free(n *name) *Place {
	p, _ := r.places.get(placeKey{Kind: nameFree, name: n.name})
	return p
}

// holders looks up a piece that is an atom.
func (r *registry) holders(atom *value.V) []holder {
	found := []holder{{nobody: true}, {}}
	names := []*name{}
	if text, known := atom.AtomName(); !known {
		r.d.Blame(atom)
		names = r.all.all(r.work)
	} else if n := r.get(nameKey{name: text}); !r.work.holds(&n.shared) {
		found, names = []holder{{nobody: true, provided: places(r.free(n))}}, append(names, n)
	}
	for _, n := range names {
		if !r.work.holds(&n.shared) {
			for _, p := range n.held.all(r.work) {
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
				result = a.classes.pid(h.class)
			}
			e.after(Step{Read: h.provided}).returns(result)
		}
	}
}

// own returns the name that a piece is, or nil if it is shared. To take or
// drop a name that is not known shares them all.
func (r *registry) own(atom *value.V) *name {
	text, known := atom.AtomName()
	if !known {
		r.d.Blame(atom)
		r.shareAll()
		return nil
	}
	if n := r.get(nameKey{name: text}); !r.work.holds(&n.shared) {
		return n
	}
	return nil
}

func register(e *effect) {
	a, d := e.w.a, e.w.a.d
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		if text, known := atom.AtomName(); known {
			a.names.claim(a.names.get(nameKey{name: text}))
		} else {
			a.names.computed = true
		}
		for _, pid := range e.need(1, value.Pids|value.Ports) {
			n := a.names.own(atom)
			switch a.outside.use(pid); {
			case atom.Is("undefined"):
				e.badarg()
			case n == nil || pid.Kind != value.Pid || pid.Class.Foreign():
				if n != nil {
					a.names.share(n)
				}
				a.outside.escape(pid)
				e.returns(d.True)
				e.badarg()
			default:
				e.register(n, a.classes.of(pid), pid.Own || pid.Single() && a.classes.of(pid) == e.class)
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
	for _, p := range slices.Concat(n.held.all(a.work), c.names.all(a.work)) {
		if p.name == n.name || !self || p.Kind == nameGiven {
			e.when(p).badarg()
		}
	}
	if a.work.holds(&c.escaped) {
		e.badarg()
	}
	kind := nameTaken
	if !self {
		kind = nameGiven
		if len(c.deaths.all(a.work)) > 0 {
			e.when(a.places.exiting(c)).badarg()
		}
	}
	held := a.names.hold(n, kind, c)
	step := Step{Take: places(a.names.free(n)), Give: places(held)}
	if self {
		c.Registers = true
		if c.role == winner || c.role == loser {
			p, _ := a.places.get(placeKey{Kind: settled, name: string(c.Family)})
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
func (r *registry) hold(n *name, kind PlaceKind, c *Class) *Place {
	p, fresh := r.places.get(placeKey{Kind: kind, Class: c, name: n.name})
	if !fresh {
		return p
	}
	n.held.add(r.work, p)
	c.names.add(r.work, p)
	if kind == nameGiven {
		r.work.driver(func() {
			if len(c.deaths.all(r.work)) > 0 {
				r.blame.identity(c)
				r.work.spontaneous(Step{Take: places(p), Read: places(r.places.counter(gone, c)), Give: places(r.free(n))})
			}
		})
	}
	return p
}

func unregister(e *effect) {
	a := e.w.a
	e.noticeUnregistered()
	for _, atom := range e.need(0, value.Atoms) {
		n := a.names.own(atom)
		switch {
		case n == nil:
			e.returns(a.d.True)
			e.badarg()
		case e.named && e.process.name == n.name:
			done := e.fork()
			done.knowName("", false)
			done.after(Step{Take: places(a.names.hold(n, nameTaken, e.class)), Give: places(a.names.free(n))}).returns(a.d.True)
		default:
			e.when(a.names.free(n)).badarg()
			for _, p := range n.held.all(a.work) {
				step := Step{Take: places(p), Give: places(a.names.free(n))}
				if p.Kind == nameTaken {
					lostBy, fresh := a.places.get(placeKey{Kind: nameLost, Class: p.Class, name: n.name})
					if step.Give = append(step.Give, lostBy); fresh {
						n.lostBy.add(a.work, lostBy)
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
	n := a.names.get(nameKey{name: e.process.name})
	nameless := e.fork()
	nameless.knowName("", false)
	if a.work.holds(&n.shared) {
		nameless.w.stop(nameless.cursor, here.point, here.vals...)
	}
	for _, p := range n.lostBy.all(a.work) {
		if p.Class == e.class {
			a.walk(here, Step{Take: places(p)}, nameless.cursor).stop(nameless.cursor, here.point, here.vals...)
		}
	}
}

// global returns what is known of who may use a global name, or nil if it is computed.
func (r *registry) global(v *value.V) *name {
	t, known := value.Concrete(v)
	if !known {
		return nil
	}
	text, isAtom := v.AtomName()
	if !isAtom {
		text = term.Format(t)
	}
	n := r.get(globalKey(text))
	if r.told[text] {
		r.share(n)
	}
	return n
}
