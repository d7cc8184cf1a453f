package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// By its contract, a function that opens a socket, a port or a monitor of a node gives its
// caller's pid to the outside world. In a derived entry that caller gets only the messages that OTP documents.

// sockets is what the options of any socket may have said.
type sockets struct{ active, counted, http flag }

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

// serviceFor returns what a function of OTP does in a derived entry, or nil if that is what it does in any.
func (a *analysis) serviceFor(name ir.MFA, t *target) func(*call, *target) {
	switch {
	case t.Kind == link.Undefined || t.Kind == link.Unsupported || !a.program.IsDerived() || a.ownModules()[name.Module]:
		return nil
	case containers[name.Module].uses != nil && t.Kind == link.Code:
		return useContainer
	case name.Name == "get_env" && name.Arity > 1:
		return nil
	case socketTags[name.Module] != nil && socketUses[name.Name] != 0 && name.Arity > 0:
		return useSocket
	}
	return notifiers[modelFunction{name.Module, name.Name}]
}

func useSocket(c *call, t *target) {
	use := socketUses[c.name.Name]
	if use != transfersData && use != handsOver {
		c.takeSocketOptions(use)
	}
	switch use {
	case opens, accepts:
		c.ownSocket(c.act.class)
	case listens:
		c.store(&c.act.class.links, c.any(kPort))
	case configures:
		if _, changed := c.activeOption(); changed || c.name.Name == "handshake" {
			c.ownSocket(c.act.class)
		}
	case handsOver:
		for _, owner := range c.classesIn(c.use(c.args[len(c.args)-1], kPids)) {
			c.ownSocket(owner)
		}
	}
	if c.name.Module == "ssl" {
		c.awaits(c.any(kServicePid))
	}
	if c.fails(c.hidden); t.Kind == link.Contracted {
		c.returns(c.typedWith(t.Contract.Returns, c.fromOTP()))
	} else {
		c.returns(c.joinAll(c.atom("ok"), c.tuple(c.join(c.atom("ok"), c.atom("error")), c.fromOTP()), c.tuple(c.atom("ok"), c.fromOTP(), c.fromOTP())))
	}
	c.end(byExit, c.hidden)
}

// fromOTP is any term that has nothing of the program's.
func (d *domain) fromOTP() *value {
	return d.alien(d.foreign.inner)
}

// activeOption returns what the arguments of a call may set active to, and whether that may be other than false.
func (c *call) activeOption() (modes *value, mayBeOn bool) {
	for _, arg := range c.args[min(1, len(c.args)-1):] {
		if found, _ := c.option(c.join(c.restrict(arg, kLists), c.empty), "active"); found != nil {
			mode, _ := c.field(found, c.exactly(2))
			modes = c.join(modes, mode)
		}
	}
	return modes, modes != nil && modes != c.no
}

func (c *call) takeSocketOptions(use socketUse) {
	s := &c.world.sockets
	modes, on := c.activeOption()
	said := slices.ContainsFunc(c.args, func(arg *value) bool {
		_, surely := c.option(arg, "active")
		return surely
	})
	if on || !said && (use == opens || use == listens) {
		c.set(&s.active)
	}
	if modes.may(kInt) {
		c.set(&s.counted)
	}
	for _, arg := range c.args {
		options := c.flatten(c.restrict(arg, kLists))
		if slices.ContainsFunc([]string{"http", "httph", "http_bin", "httph_bin"}, func(mode string) bool { return c.hasAtom(options, mode) }) {
			c.set(&s.http)
		}
		// They may name a callback, which gets what else they hold.
		if options != nil && slices.ContainsFunc(options.leaves, func(l leaf) bool { return l.sort() == funSort }) {
			c.escape(options)
			c.awaits(c.any(kServicePid))
		}
		for _, key := range []string{"tcp_module", "udp_module", "cb_info"} {
			if found, _ := c.option(arg, key); found != nil && slices.ContainsFunc(c.names(c.flatten(found)), c.isProjectModule) && found.kinds == 0 {
				c.unknown(c.name.String(), found)
			}
		}
	}
}

func (a *analysis) isProjectModule(name string) bool { return a.projectModule(name) != nil }

// ownSocket sends a class all that a socket may send its owner.
func (c *call) ownSocket(owner *class) {
	if c.name.Module != "ssl" {
		c.store(&owner.links, c.any(kPort))
	}
	s, socket := &c.world.sockets, c.fromOTP()
	if !c.holds(&s.active) {
		return
	}
	var all *value
	for _, tag := range socketTags[c.name.Module] {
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

var notifiers map[modelFunction]func(*call, *target)

// notifier is a function that returns a value, and after which its caller may be sent some messages.
func notifier(meaning func(*call) (result, messages *value)) func(*call, *target) {
	return func(c *call, _ *target) {
		result, messages := meaning(c)
		if messages != nil {
			c.post(c.act.class, 0, messages)
		}
		c.fails(c.hidden)
		c.returns(result)
	}
}

// monitorSystem covers erlang:system_monitor, whose messages may tell of any process.
func monitorSystem(c *call, _ *target) {
	c.badarg()
	c.returns(c.pry())
	for _, monitor := range c.classesIn(c.flatten(c.args...)) {
		c.post(monitor, 0, c.tuple(c.atom("monitor"), c.restrict(c.pry(), kPids|kPort), c.any(kForeignAtom), c.pry()))
	}
}

func init() {
	notifiers = map[modelFunction]func(*call, *target){
		{"erlang", "monitor_node"}: notifier(func(c *call) (_, _ *value) {
			return c.yes, c.tuple(c.atom("nodedown"), c.restrict(c.args[0], kAtoms))
		}),
		{"net_kernel", "monitor_nodes"}: notifier(func(c *call) (_, _ *value) {
			var all *value
			for _, tag := range []string{"nodeup", "nodedown"} {
				if all = c.join(all, c.tuple(c.atom(tag), c.any(kAtom))); len(c.args) == 2 {
					all = c.join(all, c.tuple(c.atom(tag), c.any(kAtom), c.fromOTP()))
				}
			}
			return c.fromOTP(), all
		}),
		{"erlang", "open_port"}: notifier(func(c *call) (_, _ *value) {
			c.store(&c.act.class.links, c.any(kPort))
			return c.any(kPort), c.tuple(c.any(kPort), c.fromOTP())
		}),
		{"gen_server", "multi_call"}: multiCall,
		{"erlang", "system_monitor"}: monitorSystem,
		{"application", "get_env"}:   ownEnvironment,
		{"erlang", "port_command"}:   notifier(func(c *call) (_, _ *value) { return c.boolean, nil }),
	}
}
