package effects

import "rebar3_soter/analyzer/internal/program/ir"

// The calls of other nodes, which are all this one.

// delegate runs a function in a new process for which the caller waits, and returns its result.
func (c *call) delegate(module, function, args *value) *value {
	body := []*value{c.restrict(module, kAtoms), c.restrict(function, kAtoms), c.restrict(args, kLists)}
	if body[0] == nil || body[1] == nil || body[2] == nil {
		return nil
	}
	child := c.classFor(body)
	child.families = allFamilies
	for i, v := range body {
		c.store(&child.body[i], c.hand(v, parent))
	}
	c.awaits(c.leaf(child.pid))
	return c.hand(c.read(&child.result), stranger)
}

// remoteCall covers a call of the arguments from an index, which OTP may also make in the caller itself.
func (c *call) remoteCall(first int) *value {
	inner := c.apart()
	inner.applyName(c.args[first], c.args[first+1], c.args[first+2])
	inner.endProcess()
	return c.joinAll(inner.ends[byReturn], c.caught(nil, inner.ends[byThrow]), c.delegate(c.args[first], c.args[first+1], c.args[first+2]))
}

func init() {
	for _, name := range []string{"spawn", "spawn_link", "spawn_monitor"} {
		onNode(name, 2, 4)
	}
	onNode("spawn_opt", 3, 5)
	for _, module := range []string{"rpc", "erpc"} {
		effect(module, "cast", func(c *call) {
			c.args = c.args[1:]
			c.spawn(c.args, c.empty)
			c.ends[byReturn] = nil
			c.returns(c.join(c.yes, c.atom("ok")))
		}, 4)
	}
	failure := func(c *call) *value { return c.tuple(c.atom("badrpc"), c.hidden) }
	rpcCall := func(c *call) {
		c.badarg()
		c.returns(c.join(c.remoteCall(1), failure(c)))
	}
	effect("rpc", "call", rpcCall, 4, 5)
	// One server makes all these calls, so each may wait for any other.
	effect("rpc", "block_call", func(c *call) {
		rpcCall(c)
		c.store(&c.world.blockCalls, c.site().awaits)
		c.awaits(c.read(&c.world.blockCalls))
	}, 4, 5)
	effect("erpc", "call", func(c *call) {
		result := c.remoteCall(1)
		c.returns(result)
		c.end(byThrow, result)
		c.fails(c.hidden)
		c.end(byExit, c.hidden)
	}, 4, 5)
	effect("rpc", "multicall", func(c *call) {
		c.badarg()
		var results *value
		if len(c.args) < 5 {
			results = c.remoteCall(0)
		}
		if len(c.args) > 3 {
			results = c.join(results, c.remoteCall(1))
		}
		c.returns(c.tuple(c.listOf(c.join(results, failure(c))), c.listOf(c.any(kAtom))))
	}, 3, 4, 5)
}

// multiCall covers gen_server:multi_call as a call of the name, which a helper may make for the caller.
func multiCall(c *call, _ *target) {
	first := min(len(c.args)-2, 1)
	name := c.need(first, kAtoms)
	if name == nil {
		return
	}
	c.remote(ir.MFA{Module: "gen_server", Name: "call", Arity: 3}, []*value{name, c.args[first+1], c.atom("infinity")})
	c.awaits(c.holders(name))
	replies := c.listOf(c.tuple(c.any(kAtom), c.ends[byReturn]))
	c.ends = [endings]*value{}
	c.badarg()
	c.returns(c.tuple(replies, c.listOf(c.join(c.any(kAtom), c.elementsOf(c.args[0])))))
}

// onNode defines a spawn whose first argument is a node. Any process may end before it has done anything,
// so that covers a node which is not there.
func onNode(name string, arities ...int) {
	effect("erlang", name, func(c *call) {
		c.badarg()
		local := ir.MFA{Module: "erlang", Name: name, Arity: len(c.args) - 1}
		c.remote(local, c.args[1:])
	}, arities...)
}
