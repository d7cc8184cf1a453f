package effects

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A class is a set of processes that share one mailbox and one set of activations.
type class struct {
	pid  leaf
	name string
	// site is the place in the user's code that leads to its spawn, or nil.
	site *ir.Instr
	// root is the rule that runs its members, and spawns the places that make them.
	root      *activation
	spawns    []place
	respawned signal
	// isClient says that it runs the code of a derived entry.
	isClient bool
	// families has the behaviours that its members may be of.
	families families
	// These say what it does with sockets.
	listens, hasActiveSocket, handsOver flag
	// body holds the arguments of the spawn.
	body [3]cell
	// result holds what a body that is given by name returns or throws.
	result cell

	mailbox
	dictionary, names cell
	// links holds the processes whose end may signal it, and signals the
	// messages that exit/2 makes for it if it traps.
	links, signals cell
	// mayBeTrapping says that supplied code runs in it, which may set trap_exit.
	traps, mayBeTrapping flag
	// exposed says that code of the outside runs in it, and unknown where that may be any code.
	exposed flag
	unknown *Obstacle
	// leak is the call by which it first escaped.
	leak place
	// commanded says that it has been given to unknown code, by pid or by name.
	commanded flag
	rules     []*activation
	routes    *routes
}

// A reference is the references that one activation makes at one place.
type reference struct {
	made place
	// loose is for the tag of a call, and shown says that the message of its monitor may be left in the mailbox.
	alias, loose flag
	shown        bool
	// watched holds the processes that it monitors.
	watched *value
	asked   *value
	table   *table
}

// A classKey tells classes apart: by the last place outside the models on the way
// to the spawn and the last two in the user's code, by the atoms that were passed
// there, such as a callback module, and by the request that was being served.
type classKey struct {
	spawn, direct, site, before *ir.Instr
	atoms                       uint64
	arity                       int
	token                       leaf
}

type processes struct {
	classes []*class
	byKey   map[classKey]*class
	spawned map[spawning]*class
	crowds  map[classKey]int
	made    map[place]leaf
	tables  map[place]*table
	// looseAcks says that the acknowledgement of a start may be left in a mailbox.
	looseAcks flag
	// handles lists all pids, references and closures.
	handles     []leaf
	moreHandles signal
}

type spawning struct {
	place
	arity int
}

func newProcesses() processes {
	return processes{
		tables: map[place]*table{}, byKey: map[classKey]*class{}, spawned: map[spawning]*class{}, crowds: map[classKey]int{},
		made: map[place]leaf{},
	}
}

func (a *analysis) noteMade(at place, l leaf) {
	a.made[at] = l
	a.noteHandle(l)
}

func (a *analysis) noteHandle(l leaf) {
	a.wake(&a.moreHandles)
	if a.handles = append(a.handles, l); a.world.everything&l.kinds() != 0 {
		a.escapeLeaf(l)
	}
}

func (a *analysis) newClass(name string, site *ir.Instr, body func(*call)) *class {
	c := &class{name: name, site: site}
	c.pid = a.newLeaf(pidSort, &meaning{class: c})
	c.dictionary.value = a.emptyMap()
	a.classes = append(a.classes, c)
	c.root = a.always(c, func(call *call) {
		body(call)
		call.endProcess()
	})
	a.always(c, (*call).trapSignals)
	a.noteHandle(c.pid)
	a.store(&a.services.spawned, a.leaf(c.pid))
	return c
}

// endProcess notes the reasons with which a call that is the whole process ends it.
func (c *call) endProcess() {
	c.noteReason(c.joinAll(c.ends[byError:]...))
}

func (c *call) self() *value { return c.leaf(c.act.class.pid.as(self)) }

func (c *call) place() place { return place{c.act, c.at} }

// classesIn lists the classes of the program that v has pids of.
func (d *domain) classesIn(v *value) (all []*class) {
	if v == nil {
		return nil
	}
	for _, l := range v.leaves {
		if l.sort() == pidSort && !slices.Contains(all, d.of(l).class) {
			all = append(all, d.of(l).class)
		}
	}
	return all
}

// The most classes that one place spawns before it stops telling them apart by callers, and by atoms.
const maxByCaller, maxByAtoms = 4, 32

func (c *call) classFor(args []*value) *class {
	at := spawning{c.place(), len(args)}
	if known := c.spawned[at]; known != nil {
		return known
	}
	key, name := c.classKey(args)
	crowd := classKey{spawn: key.spawn, direct: key.direct, site: key.site, arity: key.arity}
	if n := c.crowds[crowd]; c.byKey[key] == nil && n >= maxByCaller>>c.strain() && key.spawn != nil {
		if key.before, key.token = nil, 0; c.byKey[key] == nil && n >= maxByAtoms {
			key = crowd
		}
	}
	child := c.byKey[key]
	if child == nil {
		child = c.newClass(name, key.site, func(c *call) {
			body := &c.act.class.body
			if fun := c.read(&body[0]); key.arity == 1 && fun != nil {
				c.apply(fun, nil)
			} else if fun != nil {
				c.applyName(fun, c.read(&body[1]), c.read(&body[2]))
				c.store(&c.act.class.result, c.join(c.ends[byReturn], c.caught(nil, c.ends[byThrow])))
			}
		})
		child.isClient = c.act.fn != nil && c.act.fn.Module.Origin == ir.Derived
		c.byKey[key] = child
		c.crowds[crowd]++
	}
	c.spawned[at], child.spawns = child, append(child.spawns, at.place)
	c.wake(&child.respawned)
	return child
}

func (c *call) classKey(args []*value) (key classKey, name string) {
	key = classKey{spawn: c.at, arity: len(args)}
	if isOfApplications(c.act.fn) {
		name = "the master of "
		if c.act.fn.Name == "master" {
			name = "the process that runs the callbacks of "
		}
		return classKey{spawn: c.at, arity: len(args), atoms: c.act.constants}, name + c.applicationIn(c.act)
	}
	// It does not matter where a derived entry spawns a client.
	if l := args[0].sole(); c.act.fn != nil && c.act.fn.Module.Origin == ir.Derived && l.sort() == funSort && c.of(l).closure == nil {
		return classKey{arity: 1, token: l}, "a client"
	}
	for act, at := c.act, c.at; act != nil && act.fn != nil && key.before == nil; act, at = act.creator, act.from {
		if key.token == 0 && act.token.sort() == refSort {
			key.token = act.token
		}
		switch {
		case isModel(act.fn) && key.direct == nil:
			args = args[:0:0]
			for _, arg := range act.args {
				args = append(args, arg.value)
			}
		case !isModel(act.fn) && key.direct == nil:
			key.direct = at
		}
		if isUsers(act.fn) && key.site == nil {
			key.site = at
		} else if act.fn.Module.Origin == ir.Project && act.fn.Top() != key.site.Owner.Top() {
			key.before = at
		}
	}
	for _, arg := range args {
		if atom, isAtom := c.domain.name(arg.sole()); isAtom {
			if key.atoms = mix(key.atoms, uint64(arg.sole())); name == "" && !slices.Contains([]string{"gen", "init_it", "erlang", "apply"}, atom) {
				name = atom
			}
		}
	}
	switch site := cmp.Or(key.site, key.direct); {
	case site != nil && site.Owner.Module.Origin == ir.Derived:
		return key, "a client"
	case site != nil && name == "":
		return key, "the process started at " + position(site)
	case site != nil:
		return key, "the " + name + " process started at " + position(site)
	}
	if name != "" {
		return key, "a " + name + " process that OTP starts"
	}
	return key, "a process that OTP starts"
}

// spawn starts a process on a fun, or on a module, a function and arguments.
func (c *call) spawn(args []*value, options *value) {
	valid := []kinds{kFuns | kTuple} // with {Module, Function} the new process fails
	if len(args) == 3 {
		valid = []kinds{kAtoms, kAtoms, kLists}
	}
	for i, k := range valid {
		if c.need(i, k) == nil {
			return
		}
	}
	child := c.classFor(args)
	if f := child.families | cmp.Or(c.act.families, allFamilies); f != child.families {
		child.families = f
		c.wake(&child.respawned)
	}
	for i, k := range valid {
		c.store(&child.body[i], c.hand(c.restrict(args[i], k), parent))
	}
	pid := c.leaf(child.pid)
	if may, _ := c.option(options, "link"); may != nil {
		c.store(&child.links, c.leaf(c.act.class.pid.as(parent)))
		c.store(&c.act.class.links, pid)
	}
	monitored, surely := c.option(options, "monitor")
	if monitored != nil {
		settings, _ := c.field(monitored, c.exactly(2))
		c.returns(c.tuple(pid, c.monitor(pid, pid, c.join(settings, c.empty))))
	}
	if !surely {
		c.returns(pid)
	}
}

// option returns the elements of a list that may be an atom or a tuple with that
// tag, and whether there surely is one.
func (d *domain) option(list *value, name string) (found *value, surely bool) {
	tag := d.atom(name)
	pick := func(v *value) *value { return d.join(d.meet(tag, v), d.keyed(v, d.exactly(1), tag)) }
	if s := list.soleShape(); s != nil && s.key == listKey && !s.open {
		surely = slices.ContainsFunc(s.parts[:len(s.parts)-1], func(v *value) bool {
			return v == tag || v.soleShape() != nil && v.shapes[0].kind() == kTuple && v.shapes[0].tag() == tag.sole()
		})
	}
	return pick(d.elementsOf(list)), surely
}

func (c *call) newReference() leaf {
	l, known := c.made[c.place()]
	if !known {
		l = c.newLeaf(refSort, &meaning{ref: &reference{made: c.place()}})
		c.noteMade(c.place(), l)
	}
	return l
}

// monitor posts the message at once, as any process may end at any moment, for any reason.
func (c *call) monitor(watched, object, options *value) *value {
	l := c.newReference()
	ref := c.of(l).ref
	ref.watched = c.join(ref.watched, watched)
	if alias, _ := c.option(options, "alias"); alias != nil {
		c.set(&ref.alias)
	}
	tagged, surely := c.option(options, "tag")
	var tag *value
	if tagged != nil {
		tag, _ = c.field(tagged, c.exactly(2))
	}
	if !surely {
		tag = c.join(tag, c.atom("DOWN"))
	}
	if !ref.shown && !c.flushesItsMonitor() {
		ref.shown = true
		c.wake(&c.act.class.arrived)
	}
	c.post(c.act.class, l, c.tuple(tag, c.leaf(l), c.atom("process"), object, c.hidden)).about = ref.watched
	return c.leaf(l)
}

func monitor(c *call) {
	options := c.empty
	if len(c.args) == 3 {
		options = c.args[2]
	}
	target := c.args[1]
	if c.program.IsDerived() {
		target = c.use(target, kPids)
	}
	if !target.only(kPids) || c.args[0] != c.atom("process") || len(c.args) == 3 && options != c.list(c.tuple(c.atom("alias"), c.atom("demonitor"))) {
		c.badarg()
	}
	if c.hasAtom(c.args[0], "process") {
		pids, names := c.restrict(target, kPids), c.restrict(target, kAtoms)
		remote, _ := c.nameAtNode(target)
		names = c.join(names, remote)
		if object := c.join(pids, c.tuple(names, c.any(kAtom))); object != nil {
			c.returns(c.monitor(c.join(pids, c.holders(names)), object, options))
		}
	}
	if c.args[0] != c.atom("process") {
		l := c.newReference()
		c.set(&c.of(l).ref.alias)
		c.post(c.act.class, 0, c.tuple(c.join(c.any(kAtom), c.scramble(options)), c.leaf(l), c.args[0], c.join(c.data, c.any(kPort)), c.hidden))
		c.returns(c.leaf(l))
	}
}

func linkTo(c *call) {
	c.fails(c.atom("noproc"))
	peer := c.use(c.need(0, kPids|kPort), kPids)
	if peer == nil {
		return
	}
	c.reach(peer, c.self())
	c.store(&c.act.class.links, peer)
	for _, other := range c.classesIn(peer) {
		c.store(&other.links, c.leaf(c.act.class.pid))
	}
	c.returns(c.yes)
}

func sendExit(c *call) {
	if !c.args[0].only(kPids) {
		c.badarg()
	}
	peer := c.use(c.restrict(c.args[0], kPids|kPort|kRefs), kPids|kRefs)
	if peer == nil {
		return
	}
	signal := c.hand(c.tuple(c.atom("EXIT"), c.self(), c.args[1]), stranger)
	c.reach(peer, signal)
	c.noteReason(c.args[1])
	targets := c.classesIn(peer)
	for _, l := range peer.leaves {
		if l.sort() == refSort && c.holds(&c.of(l).ref.alias) {
			targets = append(targets, c.of(l).ref.made.act.class)
		}
	}
	for _, other := range targets {
		if c.args[1] != c.atom("kill") {
			c.store(&other.signals, signal)
		}
	}
	c.returns(c.yes)
}

// trapSignals turns the exit signals for a class into messages, if it may trap them.
func (c *call) trapSignals() {
	class := c.act.class
	if !c.holds(&class.traps) && !c.holds(&class.mayBeTrapping) {
		return
	}
	if signals := c.read(&class.signals); signals != nil {
		c.post(class, 0, signals).about, _ = c.field(signals, c.exactly(2))
	}
	if links := c.read(&class.links); links != nil {
		for _, peer := range c.alternatives(links) {
			c.post(class, max(peer.sole(), 1), c.tuple(c.atom("EXIT"), peer, c.hidden)).about = peer
		}
	}
}

func processFlag(c *call) {
	if c.hasAtom(c.args[0], "error_handler") {
		c.unsupported("process_flag(error_handler, _)")
	}
	if c.hasAtom(c.args[0], "trap_exit") && c.hasAtom(c.args[1], "true") {
		c.set(&c.act.class.traps)
	}
	if c.args[0] != c.atom("trap_exit") {
		c.returns(c.data)
		c.badarg()
	} else if c.returns(c.boolean); c.join(c.args[1], c.boolean) != c.boolean {
		c.badarg()
	}
}

func hibernate(c *call) {
	c.site().ways |= hibernated
	inner := *c
	inner.applyName(c.args[0], c.args[1], c.args[2])
	inner.endProcess()
	c.badarg()
}

func init() {
	for name, option := range map[string]string{"spawn": "", "spawn_link": "link", "spawn_monitor": "monitor"} {
		effect("erlang", name, func(c *call) { c.spawn(c.args, c.list(c.atom(option))) }, 1, 3)
	}
	effect("erlang", "spawn_opt", func(c *call) {
		c.badarg()
		c.spawn(c.args[:len(c.args)-1], c.args[len(c.args)-1])
	}, 2, 4)
	effect("erlang", "make_ref", func(c *call) { c.returns(c.leaf(c.newReference())) }, 0)
	effect("erlang", "alias", func(c *call) {
		l := c.newReference()
		if c.set(&c.of(l).ref.alias); len(c.args) > 0 {
			c.badarg()
		}
		c.returns(c.leaf(l))
	}, 0, 1)
	effect("erlang", "monitor", monitor, 2, 3)
	effect("erlang", "demonitor", func(c *call) {
		if c.need(0, kRefs) == nil {
			return
		}
		if c.returns(c.boolean); len(c.args) == 1 {
			return
		}
		if _, surely := c.option(c.args[1], "flush"); surely && c.at != nil && c.at.Args[len(c.at.Args)-1].Lit != nil {
			s := c.sender()
			c.site().ways, s.to = c.site().ways|flushed, c.join(s.to, c.args[0])
		}
		if c.args[1] != c.list(c.atom("flush")) {
			c.badarg()
		}
	}, 1, 2)
	effect("erlang", "link", linkTo, 1)
	effect("erlang", "exit", sendExit, 2)
	effect("erlang", "exit_signal", sendExit, 2)
	effect("erlang", "process_flag", processFlag, 2)
	effect("erlang", "hibernate", hibernate, 3)
	pure("erlang", "self", func(c *call) { c.returns(c.self()) }, 0)
	for name, k := range map[string]kinds{"unlink": kPids | kPort, "unalias": kRefs, "is_process_alive": kPids} {
		pure("erlang", name, func(c *call) {
			if c.need(0, k) != nil {
				c.returns(c.boolean)
			}
		}, 1)
	}
}
