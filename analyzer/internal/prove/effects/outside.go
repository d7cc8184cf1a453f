package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// outsideWorld is what the world around the program has been given.
//
// It may send any message or signal to a pid that has escaped, use a table that
// has, and run an escaped fun in any number of processes. Once it is told of an
// atom, it may use the process, table or module of the project with that name.
type outsideWorld struct {
	// waitsByHand says that the search for cycles has come to a receive outside the models.
	waitsByHand bool
	// outsider is the class that runs escaped funs, or nil.
	outsider *class
	// borrower is the class that runs lent funs, or nil.
	borrower                       *class
	escaped, lent, searched, named map[*value]bool
	funEscaped                     flag
	// everything has the kinds of which all that the program makes escapes.
	everything kinds
	told       map[string]*flag
	toldAll    flag
	// reasons holds the pids, references and funs in the reasons with which processes end.
	reasons      cell
	seesReasons  flag
	toldOfErrors bool
	// startedTwice holds what a reason may have in {already_started, _}.
	startedTwice  cell
	errorsIgnored bool
	// leaderSet says that a group leader may be a process of the program.
	leaderSet flag
	leaders   cell
	// serialised says that something hidden has been turned into a binary, and decoded
	// that a fun from outside may have been made of data, and name any export.
	serialised, decoded flag
	// systemRequest says that the program may make a sys call other than to stop.
	systemRequest flag
	// requests holds the calls, casts and events that the program sends to pids from
	// outside, which may be its own. Trusted says that these are taken to be the only ones.
	// LentRequests holds those that it sends to pids which supplied code has sent it.
	requests, lentRequests cell
	// blockCalls holds the processes that stand for the calls of rpc:block_call.
	blockCalls cell
	trusted    bool
	// cause is the latest call that has handed something over.
	cause place
	// doubted is set when it has mattered that something has not escaped.
	doubted bool
	// guessedName says that an atom which is not known has been taken for a name.
	guessedName bool
	// guessedDestination says that a value from outside has been taken for a valid destination.
	guessedDestination bool
	// loadsCode says that the program may load a module that it has made.
	loadsCode flag
	// registered holds the processes that have a name in a registry which a client supplies.
	registered cell
	// stored holds the pids, references and funs that have been written to dets, disk_log or mnesia.
	stored  cell
	sockets sockets
	// awaited says that the proof of deadlock has met a wait for something foreign.
	awaited bool

	unknown, supplied, contracts map[string]bool
	// own holds the names of the modules of the project and its dependencies, if the host knows them.
	own           map[string]bool
	asked, loaded bool
}

func newOutsideWorld() outsideWorld {
	return outsideWorld{
		escaped: map[*value]bool{}, lent: map[*value]bool{}, searched: map[*value]bool{}, named: map[*value]bool{}, told: map[string]*flag{},
		unknown: map[string]bool{}, supplied: map[string]bool{}, contracts: map[string]bool{},
	}
}

// trusts says whether the outside is taken to keep to goodManners, and notes that it is.
// A derived entry asks what a module's own API can do to it, so an outside that may
// do anything to any process would leave nothing to prove.
func (a *analysis) trusts() bool {
	a.world.trusted = a.program.IsDerived()
	return a.world.trusted
}

const goodManners = "code outside the program uses only the names and tables that it is given, and of a module only OTP's callbacks " +
	"and the functions that it is told of; it calls or casts to a server only in a function that is given that server, " +
	"sends a caller only its reply, and throws no result to a behaviour"

func (a *analysis) isEscaped(l leaf) bool {
	escaped := a.holds(&a.of(l).escaped)
	a.world.doubted = a.world.doubted || !escaped
	return escaped
}

// escape gives the pids, references and funs in v to the outside.
func (a *analysis) escape(v *value) {
	if v = a.flatten(v); v == nil || a.world.escaped[v] {
		return
	}
	a.world.escaped[v] = true
	if v.kinds&kHidden != 0 {
		a.world.toldOfErrors = true
		a.showReasons()
	}
	for _, l := range v.leaves {
		if l.isHandle() {
			a.escapeLeaf(l.as(stranger))
		}
	}
}

func (a *analysis) escapeLeaf(l leaf) {
	m := a.of(l)
	if !a.set(&m.escaped) {
		return
	}
	switch {
	case m.class != nil:
		m.class.leak = a.world.cause
		a.showReasons()
		a.always(m.class, func(c *call) {
			noise := c.post(m.class, 0, c.outside)
			noise.stray, noise.plain = true, true
			if !c.holds(&m.class.commanded) && c.trusts() {
				c.post(m.class, 1, c.read(&c.world.requests))
				return
			}
			c.post(m.class, 2, c.outside).stray = true
			c.post(m.class, 3, c.tuple(c.atom("$gen_call"), c.outsideCaller(), c.outside))
		})
	case m.ref != nil:
		a.always(nil, func(c *call) {
			if c.holds(&m.ref.alias) {
				c.escapeLeaf(m.ref.made.act.class.pid)
			}
			if t := m.ref.table; t != nil {
				c.store(&t.keypos, c.integer)
				c.escape(c.read(&t.objects))
				c.set(&t.shared)
			}
		})
	default:
		a.set(&a.world.funEscaped)
		a.runOutside(l)
	}
}

// isOutsider says whether a class stands for processes outside the program, which run its funs.
func (a *analysis) isOutsider(c *class) bool { return c == a.world.outsider || c == a.world.borrower }

// outsideCaller is the {Pid, Tag} of a call from outside, which is assumed to be well formed.
func (d *domain) outsideCaller() *value {
	ref := d.any(kForeignRef | kOutsideRef)
	return d.tuple(d.any(kForeignPid|kOutsidePid), d.join(ref, d.prepend([]*value{d.atom("alias")}, ref)))
}

// admitSystemMessage narrows what a handler of system messages gets from the outside,
// which is assumed to make no sys calls but to stop a process. That lapses once the
// program makes one, which may arrive as the outside's.
func (c *call) admitSystemMessage(fn *ir.Func, args []*value) []*value {
	if fn.Name != "handle_system_msg" || fn.Module.Name != "sys" && !isModel(fn) || len(args) < 2 ||
		args[0].kinds&kOutsidePid == 0 || c.holds(&c.world.systemRequest) {
		return args
	}
	args = slices.Clone(args)
	args[0] = c.tuple(c.atom("terminate"), args[0])
	if from := args[1]; from.kinds&kOutsidePid != 0 && len(from.leaves) == 0 && from.inner == c.outside.inner {
		args[1] = c.outsideCaller()
	}
	return args
}

// runOutside lets any number of processes run a fun, with any arguments.
func (a *analysis) runOutside(fun leaf) {
	if a.world.outsider == nil {
		a.world.outsider = a.newClass("a process outside the program", nil, func(*call) {})
		a.expose(a.world.outsider)
	}
	a.always(a.world.outsider, func(c *call) {
		args := slices.Repeat([]*value{c.outside}, c.arity(fun))
		// The outside may also make a behaviour of the fun's module.
		if name, isExternal := c.of(fun).literal.(ir.ExternalFun); isExternal && c.mayHandle(ir.MFA(name)) {
			c.dispatch(ir.MFA(name), args)
		} else {
			c.apply(c.leaf(fun), args)
		}
		c.escape(c.joinAll(c.ends[:]...))
	})
}

// mayHandle says whether a behaviour may give f a call, a cast or an event.
func (a *analysis) mayHandle(f ir.MFA) bool {
	return otp.MayHandle(a.projectModule(f.Module), f.FuncName())
}

// expose notes that code of the outside runs in the processes of a class.
func (a *analysis) expose(class *class) {
	if a.set(&class.exposed) {
		a.set(&class.traps)
		a.escapeLeaf(class.pid)
		a.always(class, func(c *call) { c.escape(c.read(&class.dictionary)) })
	}
}

// escapeAll is for code that can find things of some kinds without being told of them.
func (a *analysis) escapeAll(k kinds) {
	if a.world.everything&k == k {
		return
	}
	a.world.everything |= k
	a.set(&a.world.toldAll)
	for i := 0; i < len(a.handles); i++ {
		if a.handles[i].kinds()&k != 0 {
			a.escapeLeaf(a.handles[i])
		}
	}
	if k&kFuns != 0 {
		a.offer(a.any(kAtom), -1)
	}
}

// reach hands something to a process if that may be the outside's, and says whether it may.
func (c *call) reach(to, given *value) bool {
	switch {
	case to.kinds&(kPids|kRefs|kPort) == 0:
		return false
	case c.isSupplied(to):
		c.lendHere(given)
	default:
		c.escape(given)
	}
	return true
}

// isSupplied says whether the processes outside the program that v may be are all a client's, or the release's.
func (a *analysis) isSupplied(v *value) bool {
	return v.kinds&(kServicePid|(kOutside|kHidden)&^kFuns) == 0 && v.kinds&(kPids|kRefs) != 0 && a.trusts()
}

func (a *analysis) toldFlag(text string) *flag {
	if a.world.told[text] == nil {
		a.world.told[text] = &flag{}
	}
	return a.world.told[text]
}

func (a *analysis) isTold(text string) bool {
	return a.holds(&a.world.toldAll) || a.holds(a.toldFlag(text))
}

// command lets the outside make any request of the processes in v.
func (a *analysis) command(v *value) {
	for _, c := range a.classesIn(a.flatten(v)) {
		a.set(&c.commanded)
	}
}

// tell lets the outside use the modules, processes and tables that v names.
func (a *analysis) tell(v *value) {
	a.tellNames(v)
	a.tellModules(v)
}

func (a *analysis) tellNames(v *value) {
	if v = a.flatten(v); v != nil && !a.world.named[v] {
		a.world.named[v] = true
		for _, text := range a.names(v) {
			a.set(a.toldFlag(text))
		}
	}
}

func (a *analysis) tellModules(v *value) {
	if v = a.flatten(v); v == nil || a.world.searched[v] {
		return
	}
	a.world.searched[v] = true
	for _, text := range a.names(v) {
		if m := a.projectModule(text); m != nil {
			a.offerFrom(m, a.callable(m, v), -1)
		}
	}
}

// callbacks begins the names of the callbacks that OTP's behaviours have, but for a state's function.
var callbacks = strings.Fields(`init start stop prep_stop handle_ terminate code_change config_change format_ callback_mode system_
	log adding_handler changing_config removing_handler filter_config register_name unregister_name whereis_name send`)

// callable returns the names of the functions of a module that the outside may call, once it is told of it in v.
func (a *analysis) callable(m *ir.Module, v *value) *value {
	if !a.trusts() {
		return a.any(kAtom)
	}
	names := a.union(0, a.restrict(v, kAtoms).leaves, nil, nil)
	for _, fn := range a.exports(m) {
		if a.mayHandle(fn.MFA()) || slices.ContainsFunc(callbacks, func(prefix string) bool { return strings.HasPrefix(fn.Name, prefix) }) {
			names = a.join(names, a.atom(fn.Name))
		}
	}
	return names
}

func (a *analysis) ownModules() map[string]bool {
	if w := &a.world; !w.asked {
		w.asked = true
		if answer := a.program.Ask(term.Atom("project_modules")); answer != nil {
			names, _ := term.Slice(answer)
			w.own = map[string]bool{}
			for _, name := range names {
				atom, _ := name.(term.Atom)
				w.own[string(atom)] = true
			}
		}
	}
	return a.world.own
}

func (a *analysis) projectModule(name string) *ir.Module {
	if own := a.ownModules(); own != nil && !own[name] {
		return nil
	}
	if m := a.program.Module(name); m != nil && m.Origin == ir.Project {
		a.noteModule(m)
		return m
	}
	return nil
}

func (a *analysis) loadProject() {
	if !a.world.loaded {
		a.world.loaded = true
		for _, name := range sortedKeys(a.ownModules()) {
			a.projectModule(name)
		}
	}
}

func (a *analysis) noteModule(m *ir.Module) {
	if m.Origin == ir.Project && !slices.Contains(a.modules, m) {
		a.modules = append(a.modules, m)
		a.wake(&a.moreModules)
	}
}

// offer leaves to the outside every export of the project that may have one of some
// names, and an arity unless that is negative.
func (a *analysis) offer(function *value, arity int) {
	key := a.tuple(a.atom("offer"), function, a.exactly(arity))
	if a.world.searched[key] || function.kinds != 0 && a.trusts() {
		return
	}
	a.world.searched[key] = true
	a.loadProject()
	a.always(nil, func(c *call) {
		c.watch(&c.moreModules)
		for _, m := range c.modules {
			c.offerFrom(m, function, arity)
		}
	})
}

func (a *analysis) offerFrom(m *ir.Module, function *value, arity int) {
	for _, fn := range a.exports(m) {
		if (arity < 0 || fn.Arity == arity) && fn.Name != "module_info" && a.hasAtom(function, fn.Name) || fn.FuncName() == undefinedHandler {
			a.escapeLeaf(a.constant(funSort, ir.ExternalFun(fn.MFA())))
		}
	}
}

// guess calls a function of a module that is not known.
func (c *call) guess(function *value, arity int, given []*value) {
	c.offer(c.restrict(function, kAtoms), arity)
	c.mayBeSend(function)
	c.unknown("the computed call at "+position(c.obstacle("").At), given...)
}

// mayBeSend is for the call of a function that is known at best by its name.
func (c *call) mayBeSend(function *value) {
	if (function.kinds == 0 || !c.trusts()) && slices.ContainsFunc([]string{"!", "send", "send_nosuspend", "cast", "notify", "apply"}, func(name string) bool { return c.hasAtom(function, name) }) {
		c.breaks(check.BadSend, "a computed call may be a send")
	}
}

// unknown calls code that may return or raise anything, and do anything to what it can
// reach: its arguments, its caller, what has a name, and the modules that it is told of.
func (c *call) unknown(what string, given ...*value) {
	class := c.act.class
	c.world.cause = c.place()
	if c.world.unknown[what] = true; class.unknown == nil {
		class.unknown = c.obstacle(what + " may do anything")
	}
	c.expose(class)
	if !c.trusts() {
		c.set(&c.world.toldAll)
	}
	for _, v := range given {
		c.escape(v)
		c.command(v)
		c.tell(v)
		parts := c.flatten(v)
		c.awaits(c.without(c.union(0, c.restrict(c.join(parts, c.self()), kPids).leaves, nil, nil), c.self()))
		for _, named := range c.classesIn(c.read(&c.allHolders)) {
			if slices.ContainsFunc(c.read(&named.names).leaves, func(l leaf) bool { return isSubset([]leaf{l}, parts.leaves) }) {
				c.awaits(c.leaf(named.pid))
			}
		}
	}
	c.awaits(c.any(kServicePid))
	c.endsWith(c.outside)
}

// endsWith lets a call return or raise any term of v.
func (c *call) endsWith(v *value) {
	for how := range byThrow {
		c.end(how, v)
	}
	c.end(byThrow, c.thrown())
}

// thrown is what code that is not analysed may throw.
func (a *analysis) thrown() *value {
	if a.trusts() {
		return a.any(kThrown)
	}
	return a.outside
}

// awaits notes that a call may wait for some processes. To wait for a foreign one is
// also to wait for whatever the funs that have escaped wait for.
func (c *call) awaits(pids *value) { c.site().awaits = c.join(c.site().awaits, pids) }

// noteSystemRequest notes whether a message of the program may be a sys call other than to stop.
func (c *call) noteSystemRequest(message *value) {
	system := c.atom("system").sole()
	found := message.kinds&kTuple != 0 && message.inner != nil && slices.Contains(message.inner.leaves, system)
	for _, s := range message.shapes {
		if s.kind() == kTuple && len(s.parts) == 3 && slices.Contains(s.parts[0].leaves, system) {
			request := s.parts[2].soleShape()
			found = found || request == nil || request.key != tupleKey(2, c.atom("terminate").sole())
		}
	}
	if found {
		c.set(&c.world.systemRequest)
	}
}
