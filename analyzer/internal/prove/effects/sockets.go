package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// By its contract, a function that opens a socket gives its
// caller's pid to the outside world. In a derived entry that caller gets only the messages that OTP documents.

// sockets is what the options of any socket may have said. One that is accepted or handed over
// is active if it may have been made so: by a listen, when it was opened, or by its last owner.
type sockets struct {
	listening, counted, http, tcp, udp flag
	// owners holds the processes that may have a socket which is no listener.
	owners cell
}

const modesKept = "where the program's options say whether a socket is active, those that a client adds do not"

const socketsHandedOver = "a process that hands sockets over keeps none that another process makes active"

// A socketUse is what a function does with a socket.
type socketUse uint8

const (
	transfersData socketUse = iota + 1
	listens
	opens
	accepts
	configures
	handsOver
)

var socketUses = map[string]socketUse{
	"send": transfersData, "recv": transfersData, "shutdown": transfersData, "close": transfersData,
	"listen": listens, "connect": opens, "open": opens, "accept": accepts, "transport_accept": accepts,
	"handshake": configures, "setopts": configures, "controlling_process": handsOver,
}

var socketTags = map[string][]string{"gen_tcp": {"tcp"}, "gen_udp": {"udp"}, "inet": {"tcp", "udp"}, "ssl": {"ssl"}}

func useSocket(c *call, t *target) {
	use := socketUses[c.name.Name]
	class, s := c.act.class, &c.world.sockets
	if c.name.Module == "gen_tcp" {
		c.set(&s.tcp)
	} else if c.name.Module == "gen_udp" {
		c.set(&s.udp)
	}
	switch use {
	case listens:
		c.store(&class.links, c.any(kPort))
		if c.set(&class.listens); c.takeSocketOptions(true) {
			c.set(&s.listening)
		}
	case accepts:
		c.ownSocket(class, c.holds(&s.listening))
	case opens:
		c.ownSocket(class, c.takeSocketOptions(true))
	case configures:
		// A handshake that has options takes a socket as if it opened it.
		if c.takeSocketOptions(c.name.Name == "handshake" && len(c.args) > 1 && c.args[1].may(kLists)) {
			c.activate()
		}
	case handsOver:
		c.set(&class.handsOver)
		for _, owner := range c.classesIn(c.use(c.args[len(c.args)-1], kPids)) {
			c.ownSocket(owner, c.holds(&class.hasActiveSocket))
		}
	}
	if c.name.Module == "ssl" {
		c.awaits(c.any(kServicePid))
	}
	if c.fails(c.hidden); t.Kind == link.Contracted {
		c.returns(c.typedWith(t.Contract.Returns, c.madeOutside()))
	} else {
		c.returns(c.joinAll(c.atom("ok"), c.tuple(c.join(c.atom("ok"), c.atom("error")), c.madeOutside()), c.tuple(c.atom("ok"), c.madeOutside(), c.madeOutside())))
	}
	c.end(byExit, c.hidden)
}

// madeOutside is any term that has nothing of the program's.
func (d *domain) madeOutside() *value {
	return d.alien(d.foreign.inner)
}

// takeSocketOptions says whether the options of a call may make a socket active, given what it is if they do not say.
func (c *call) takeSocketOptions(byDefault bool) (active bool) {
	var modes *value
	for i, given := range c.args {
		arg := c.restrict(given, kCons)
		if arg == nil {
			continue
		}
		found, _ := c.option(arg, "active")
		if found != nil && len(found.shapes) > 0 {
			mode, _ := c.field(c.union(0, nil, found.shapes, nil), c.exactly(2))
			if modes = c.join(modes, mode); found.kinds != 0 {
				c.assume(modesKept)
			}
			active = active || byDefault && !slices.Contains(c.piecesOf(given, c.empty), modePiece)
		} else if found != nil && i == len(c.args)-1 && !byDefault {
			active = true
		}
		c.takeOtherOptions(arg)
	}
	if modes.may(kInt) || modes == nil && active {
		c.set(&c.world.sockets.counted)
	}
	return active || modes == nil && byDefault || modes != nil && modes != c.no
}

func (c *call) takeOtherOptions(options *value) {
	parts := c.flatten(options)
	if slices.ContainsFunc([]string{"http", "httph", "http_bin", "httph_bin"}, func(mode string) bool { return c.hasAtom(parts, mode) }) {
		if packet, _ := c.option(options, "packet"); packet != nil {
			c.set(&c.world.sockets.http)
		}
	}
	// They may name a callback, which gets what else they hold.
	if slices.ContainsFunc(parts.leaves, func(l leaf) bool { return l.sort() == funSort }) {
		c.escape(parts)
		c.awaits(c.any(kServicePid))
	}
	for _, key := range []string{"tcp_module", "udp_module", "cb_info"} {
		if found, _ := c.option(options, key); found != nil && found.kinds == 0 && slices.ContainsFunc(c.names(c.flatten(found)), c.isProjectModule) {
			c.unknown(c.name.String(), found)
		}
	}
}

func (a *analysis) isProjectModule(name string) bool { return a.projectModule(name) != nil }

// activate makes a socket active, which may be the caller's or that of any process which has one.
func (c *call) activate() {
	s := &c.world.sockets
	if c.ownSocket(c.act.class, true); c.holds(&c.act.class.listens) {
		c.set(&s.listening)
	}
	for _, owner := range c.classesIn(c.read(&s.owners)) {
		if owner != c.act.class {
			c.ownSocket(owner, true)
			owner.bySender[postKey{c.place(), 0}].isForAnyOwner = true
		}
	}
}

// ownSocket sends a class all that a socket may send its owner.
func (c *call) ownSocket(owner *class, active bool) {
	if c.name.Module != "ssl" {
		c.store(&owner.links, c.any(kPort))
	}
	s, socket := &c.world.sockets, c.madeOutside()
	if c.store(&s.owners, c.leaf(owner.pid)); !active {
		return
	}
	c.set(&owner.hasActiveSocket)
	var all *value
	for _, tag := range socketTags[c.name.Module] {
		// What inet is given is of a protocol that the program uses, or else of TCP.
		if tag == "udp" && !c.holds(&s.udp) || tag == "tcp" && !c.holds(&s.tcp) && callsModule(c.act.fn, "gen_udp") {
			continue
		}
		if tag == "udp" {
			all = c.joinAll(all, c.tuple(c.atom(tag), socket, socket, c.integer, socket), c.tuple(c.atom(tag), socket, socket, c.integer, socket, socket))
		} else {
			all = c.joinAll(all, c.tuple(c.atom(tag), socket, socket), c.tuple(c.atom(tag+"_closed"), socket))
		}
		if all = c.join(all, c.tuple(c.atom(tag+"_error"), socket, socket)); c.holds(&s.counted) {
			all = c.join(all, c.tuple(c.atom(tag+"_passive"), socket))
		}
		if tag == "tcp" && c.holds(&s.http) {
			all = c.join(all, c.tuple(c.atom("http"), socket, socket))
		}
	}
	c.post(owner, 0, all)
}

func callsModule(fn *ir.Func, module string) bool {
	return fn != nil && slices.ContainsFunc(fn.Module.Funcs, func(other *ir.Func) bool {
		return slices.ContainsFunc(other.Code, func(in *ir.Instr) bool { return in.Callee.Module == module })
	})
}
