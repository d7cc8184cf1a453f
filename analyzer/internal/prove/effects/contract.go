package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/erlang/otp"
)

// contracted does all that a contract allows.
func (c *call) contracted(k *contract.Contract) {
	if k.User {
		c.world.contracts[k.Function] = true
	}
	if c.leadsBack(k) {
		c.unfollowed(c.name.String())
		return
	}
	for _, i := range k.Keeps {
		if k.Device != contract.NoDevice && c.program.IsDerived() {
			break
		}
		c.escape(c.args[i])
		if c.tellNames(c.args[i]); k.User {
			c.tellModules(c.args[i])
		}
	}
	if k.KeepsCaller {
		c.escape(c.self())
	}
	if k.Device != contract.NoDevice {
		c.request(k)
	}
	// The program's handlers run in the caller, which so waits for whatever they wait for.
	if c.name.Module == "error_logger" && c.variable(c.atom("logger"), c.atom("hooks")) != c.atom("undefined") {
		c.awaits(c.any(kServicePid))
	}
	if result := c.typedWith(k.Returns, c.anyResult(k)); k.User {
		c.returns(result)
	} else {
		c.returns(c.withText(result))
	}
	if k.Throws {
		c.end(byThrow, c.scramble(c.args...))
		c.end(byThrow, c.thrown())
	}
	if k.Raises {
		c.fails(c.hidden)
	}
	if k.Raises && !k.OnlyErrors {
		c.end(byExit, c.hidden)
	}
	// The reason may hold what the function was given.
	if k.Raises && k.User {
		c.noteReason(c.joinAll(c.args...))
	}
}

// leadsBack says whether a function is given a fun of the program, or the name of a
// module of the project, in an argument that it calls.
func (c *call) leadsBack(k *contract.Contract) bool {
	return slices.ContainsFunc(k.Calls, func(i int) bool {
		parts := c.flatten(c.args[i])
		return parts != nil && (slices.ContainsFunc(parts.leaves, func(l leaf) bool { return l.sort() == funSort }) ||
			slices.ContainsFunc(c.names(parts), func(name string) bool { return c.projectModule(name) != nil }))
	})
}

// request covers a function of io or file whose device may be a process of the
// program. That learns the caller and the arguments, and gives the result.
func (c *call) request(k *contract.Contract) {
	if c.program.IsDerived() && !c.isServedByProgram(k) {
		return
	}
	served := c.name.Module == "io" && c.holds(&c.world.leaderSet)
	for _, i := range k.Keeps {
		device := c.use(c.args[i], kPids)
		if device.kinds&kAtoms != 0 && !c.trusts() {
			c.set(&c.world.toldAll)
		}
		served = served || device.kinds&(kAtoms|kLentPid|kOutsidePid|kHiddenPid) != 0 || len(c.classesIn(device)) > 0 ||
			slices.ContainsFunc(c.names(device), func(name string) bool {
				return !otp.IsStandardDevice(name)
			})
		if own := c.join(c.restrict(device, kPids), c.holders(c.restrict(device, kAtoms))); served && own != nil {
			if c.program.IsDerived() {
				if device.kinds&(kAtoms|kWild) != 0 {
					own = c.empty
				}
				own = c.join(c.union(0, own.leaves, nil, nil), c.any(kServicePid))
			}
			c.awaits(own)
		}
	}
	if !served {
		return
	}
	if c.name.Module == "io" && c.holds(&c.world.leaderSet) {
		c.awaits(c.any(kOutsidePid))
	}
	c.escape(c.joinAll(append(slices.Clone(c.args), c.self())...))
	c.returns(c.outside)
}

// isServedByProgram says whether the device of a call is plainly a process of the program.
func (c *call) isServedByProgram(k *contract.Contract) bool {
	if c.name.Module == "io" && c.holds(&c.world.leaderSet) {
		return true
	}
	return slices.ContainsFunc(k.Keeps, func(i int) bool {
		device := c.args[i]
		if device.kinds&kWild != 0 {
			c.assume("a file or device that is not known is no process of the program")
			return false
		}
		names := c.restrict(c.union(device.kinds&kComputed, device.leaves, nil, nil), kAtoms)
		own := c.join(device, c.holders(names))
		if len(c.classesIn(own)) == 0 {
			return false
		}
		c.escape(own)
		return true
	})
}

var simpleTypes = map[contract.TypeKind]kinds{
	contract.Integer: kInt, contract.Float: kFloat, contract.Atom: kAtom, contract.Binary: kBinary, contract.Bitstring: kBits,
	contract.Pid: kForeignPid | kServicePid | kOutsidePid, contract.Port: kPort, contract.Reference: kForeignRef | kOutsideRef,
}

// anyResult is what any() stands for in the result of a contract, or nil if that is any term from outside. OTP's
// functions for files, sockets and codecs return none of the program's processes or funs, unless they decode terms.
func (c *call) anyResult(k *contract.Contract) *value {
	if k.User || c.name.Module == "erlang" || c.name.Name == "consult" || c.name.Module == "application" || !c.program.IsDerived() {
		return nil
	}
	return c.unvouched(c.alien(c.join(c.madeOutside().inner, c.restrict(c.flatten(c.args...), kHandles))))
}

// typedWith covers the terms of a contract's type.
func (c *call) typedWith(t *contract.Type, anything *value) *value {
	elems := make([]*value, len(t.Elems))
	for i, elem := range t.Elems {
		elems[i] = c.typedWith(elem, anything)
	}
	switch t.Kind {
	case contract.Data:
		return c.data
	case contract.FromArgs:
		return c.join(c.data, c.scramble(c.args...))
	case contract.Argument:
		return c.args[t.Index]
	case contract.Literal:
		return c.literal(t.Lit)
	case contract.Tuple:
		return c.build(elems)
	case contract.List:
		return c.listOf(elems[0])
	case contract.Map:
		return c.mapOf(elems[0], elems[1])
	case contract.Union:
		return c.joinAll(elems...)
	}
	if k := simpleTypes[t.Kind]; k != 0 {
		return c.any(k)
	}
	if anything != nil {
		return anything
	}
	c.set(&c.world.decoded)
	return c.outside
}
