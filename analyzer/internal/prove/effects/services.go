package effects

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// In a derived entry some functions of OTP have a narrower meaning than their code or their contract gives them.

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
	return trustedFunctions[modelFunction{name.Module, name.Name}]
}

// trustedFunctions has those that have nothing to do with sockets or containers.
var trustedFunctions map[modelFunction]func(*call, *target)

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
	trustedFunctions = map[modelFunction]func(*call, *target){
		{"erlang", "monitor_node"}: notifier(func(c *call) (_, _ *value) {
			return c.yes, c.tuple(c.atom("nodedown"), c.restrict(c.args[0], kAtoms))
		}),
		{"net_kernel", "monitor_nodes"}: notifier(func(c *call) (_, _ *value) {
			var all *value
			for _, tag := range []string{"nodeup", "nodedown"} {
				if all = c.join(all, c.tuple(c.atom(tag), c.any(kAtom))); len(c.args) == 2 {
					all = c.join(all, c.tuple(c.atom(tag), c.any(kAtom), c.madeOutside()))
				}
			}
			return c.madeOutside(), all
		}),
		{"erlang", "open_port"}: notifier(func(c *call) (_, _ *value) {
			c.store(&c.act.class.links, c.any(kPort))
			return c.any(kPort), c.tuple(c.any(kPort), c.madeOutside())
		}),
		{"gen_server", "multi_call"}: multiCall,
		{"erlang", "system_monitor"}: monitorSystem,
		{"application", "get_env"}:   ownEnvironment,
		{"erlang", "port_command"}:   notifier(func(c *call) (_, _ *value) { return c.boolean, nil }),
	}
}
