package effects

import (
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
)

// A primitive is a function whose meaning is given here. Any other runs its code or
// obeys its contract.
type primitive struct {
	run func(*call)
	// isPure says that it changes nothing, so that a sieve may run it.
	isPure bool
}

var primitives = map[ir.MFA]primitive{}

func define(module, name string, p primitive, arities []int) {
	for _, arity := range arities {
		primitives[ir.MFA{Module: module, Name: name, Arity: arity}] = p
	}
}

func effect(module, name string, run func(*call), arities ...int) {
	define(module, name, primitive{run: run}, arities)
}

func pure(module, name string, run func(*call), arities ...int) {
	define(module, name, primitive{run, true}, arities)
}

func sortedKeys[V any](set map[string]V) []string { return slices.Sorted(maps.Keys(set)) }

// isWrittenOut says whether the code of a function of module soter is its meaning. That
// of a primitive only draws one result, so one that is not known here is unsupported.
func isWrittenOut(f ir.MFA) bool {
	return f.Name == "choice" && f.Arity > 1 || f.Arity == 0 && (strings.HasPrefix(f.Name, "any_") || strings.HasPrefix(f.Name, "list_of_"))
}

func anyOfKind(c *call) {
	whole := c.decoded
	if c.act.fn != nil && c.act.fn.Module.Origin == ir.Derived {
		whole = c.foreign
	} else if isModel(c.act.fn) && c.act.fn.Module.Name != "soter_logger" && !c.holds(&c.world.toldAll) && c.trusts() { // it stands for what the rest of the release has
		whole = c.madeOutside()
	}
	kind, _ := c.domain.name(c.args[0].sole())
	if k := inputKinds[kind]; k != 0 {
		whole = c.restrict(whole, k)
	}
	c.returns(whole)
}

var inputKinds = map[string]kinds{
	"nat": kInt, "integer": kInt, "float": kFloat, "atom": kAtoms, "binary": kBinary, "pid": kPids, "reference": kRefs,
}

func listOf(c *call) {
	inner := c.apart()
	inner.apply(c.args[0], nil)
	for how, v := range inner.ends {
		if how == byReturn {
			v = c.listOf(v)
		}
		c.end(how, v)
	}
}

// misuses are the options that the models refuse, with what a derived entry assumes in their place.
var misuses = map[string]string{
	"sys_install":                     "no server is started with a debug fun",
	"invalid_hibernate_after":         "hibernate_after is a valid time-out",
	"invalid_restart_type":            "an application is started as permanent, transient or temporary",
	"start_of_a_loaded_specification": "an application is started by its name",
	"replace_state_of_supervisor":     "the state of a supervisor is not replaced",
	"sys":                             "no sys call installs a debug fun or changes code",
}

func unsupported(c *call) {
	if what := c.args[0]; what == c.atom("application_starter") && c.program.IsDerived() &&
		!slices.ContainsFunc(c.act.args, func(arg variable) bool { return slices.Contains(c.flatten(arg.value).leaves, what.sole()) }) {
		c.assume("an application whose name is computed does not use application_starter")
		return
	}
	if what, _ := c.domain.name(c.args[0].sole()); misuses[what] != "" && c.trusts() {
		// The other requests only get a reply, and leave the server as it was.
		if c.assume(misuses[what]); what == "sys" && c.act.fn.Arity > 1 {
			c.remote(ir.MFA{Module: "gen", Name: "reply", Arity: 2}, []*value{c.act.args[1].value, c.madeOf(c.any(c.hidden.inner.kinds | kPried))})
			c.ends = [endings]*value{}
		}
		return
	}
	c.unsupported(strings.Join(c.names(c.args[0]), " or "))
}

func makeFun(c *call) {
	c.badarg()
	arities, others := c.ints(c.args[2])
	if others || (c.args[0].kinds|c.args[1].kinds)&kAtoms != 0 {
		if c.args[0].kinds&kComputed != 0 {
			c.offer(c.restrict(c.args[1], kAtoms), -1)
		}
		c.tellModules(c.restrict(c.args[0], kAtoms))
		c.returns(c.any(kOutsideFun))
		return
	}
	for _, m := range c.names(c.args[0]) {
		for _, f := range c.names(c.args[1]) {
			for _, arity := range arities {
				if arity >= 0 && arity <= 255 {
					c.returns(c.literal(ir.ExternalFun{Module: m, Name: f, Arity: arity}))
				}
			}
		}
	}
}

// functionExported may deny an export, as the module may not be loaded yet. A model
// asks only about a module that it has called.
func functionExported(c *call) {
	modules, name := c.need(0, kAtoms), c.need(1, kAtoms)
	if c.need(2, kInt) == nil || modules == nil || name == nil {
		return
	}
	function, isKnown := c.domain.name(name.sole())
	arities, _ := c.ints(c.args[2])
	if !isModel(c.act.fn) {
		c.returns(c.no)
	}
	if !isKnown || c.args[2].sole().sort() != intSort || modules.kinds != 0 {
		c.returns(c.boolean)
		return
	}
	for _, text := range c.names(modules) {
		if m := c.program.Module(text); m == nil || m.Origin == ir.Model || function == "module_info" {
			c.returns(c.boolean)
		} else if m.Exports[ir.FuncName{Name: function, Arity: arities[0]}] != nil {
			c.returns(c.yes)
		} else {
			c.returns(c.no)
		}
	}
}

func processInfo(c *call) {
	c.badarg()
	c.returns(c.atom("undefined"))
	if len(c.args) == 2 && c.args[1] == c.atom("registered_name") {
		c.returns(c.join(c.empty, c.tuple(c.args[1], c.namesOf(c.args[0]))))
		return
	} else if len(c.args) == 2 {
		items := c.join(c.restrict(c.args[1], ^kLists), c.elementsOf(c.args[1]))
		if items == nil || items.kinds == 0 && len(items.shapes) == 0 &&
			!slices.ContainsFunc(c.names(items), func(item string) bool { return !builtin.IsPlainProcessInfo(item) }) {
			c.returns(c.restrict(c.data, kTuple|kLists))
			return
		}
	}
	if !c.ignoresErrors() {
		c.escapeAll(kPids | kRefs)
	}
	c.returns(c.restrict(c.pry(), kTuple|kLists))
}

func funInfo(c *call) {
	c.badarg()
	if item, _ := c.domain.name(c.args[len(c.args)-1].sole()); slices.Contains(builtin.PlainFunInfo, item) {
		c.returns(c.tuple(c.args[1], c.data))
		return
	}
	// What the fun holds may go on to the outside, where hidden values are not followed.
	for _, l := range c.args[0].leaves {
		if m := c.of(l); m.closure != nil {
			for i := range m.closure.captured {
				c.escape(c.read(&m.closure.captured[i]))
			}
		}
	}
	c.returns(c.restrict(c.pry(), kTuple|kLists))
}

// discovers defines a function that finds processes or tables without being told of them.
func discovers(module, name string, arity int, result func(c *call, found *value) *value) {
	effect(module, name, func(c *call) {
		found := c.pry()
		if !c.ignoresErrors() {
			found = c.outside
			c.escapeAll(kPids | kRefs)
		}
		if c.returns(result(c, found)); arity > 0 {
			c.badarg()
		}
	}, arity)
}

// setLeader covers group_leader/2. In a derived entry it changes nothing unless the leader is the program's.
func setLeader(c *call) {
	c.badarg()
	c.returns(c.yes)
	if leader := c.use(c.restrict(c.args[0], kPids), kPids); !c.trusts() {
		c.escapeAll(kPids | kRefs)
		c.set(&c.world.leaderSet)
	} else if len(c.classesIn(leader)) > 0 || leader != nil && leader.kinds&kOutsidePid != 0 {
		c.escape(leader)
		c.store(&c.world.leaders, c.hand(leader, stranger))
		c.set(&c.world.leaderSet)
	}
}

// serialise covers a function whose result can be turned back into its first argument.
func serialise(c *call) {
	if c.escape(c.args[0]); c.flatten(c.args[0]).kinds&kHidden != 0 {
		c.set(&c.world.serialised)
	}
	if c.badarg(); c.name.Name == "term_to_iovec" {
		c.returns(c.listOf(c.any(kBinary)))
	} else {
		c.returns(c.any(kBinary))
	}
}

func init() {
	for how, name := range endingNames[byError:] {
		pure("erlang", name, func(c *call) { c.raisesAs(c.atom(endingNames[byError+how]), c.args[0]) }, 1)
	}
	pure("erlang", "error", func(c *call) { c.raisesAs(c.atom("error"), c.args[0]) }, 2, 3)
	pure("erlang", "raise", func(c *call) {
		classes := c.joinAll(c.atom("error"), c.atom("exit"), c.atom("throw"))
		if c.raisesAs(c.args[0], c.args[1]); c.join(c.args[0], classes) != classes || c.args[2] != c.listOf(c.hidden) {
			c.returns(c.atom("badarg"))
		}
	}, 3)
	effect("erlang", "apply", func(c *call) { c.applyFun(c.args[0], c.args[1]) }, 2)
	effect("erlang", "apply", func(c *call) { c.applyName(c.args[0], c.args[1], c.args[2]) }, 3)
	effect("erlang", "make_fun", makeFun, 3)
	effect("erlang", "function_exported", functionExported, 3)
	effect("erlang", "process_info", processInfo, 1, 2)
	effect("erlang", "fun_info", funInfo, 1, 2)
	effect("erlang", "term_to_binary", serialise, 1, 2)
	effect("erlang", "term_to_iovec", serialise, 1, 2)
	effect("erlang", "binary_to_term", func(c *call) {
		c.set(&c.world.decoded)
		if c.badarg(); c.holds(&c.world.serialised) {
			c.returns(c.hidden)
		}
		c.returns(c.decoded)
	}, 1, 2)
	effect("erlang", "group_leader", setLeader, 2)
	effect("erlang", "group_leader", func(c *call) {
		if c.returns(c.join(c.any(kServicePid), c.read(&c.world.leaders))); !c.program.IsDerived() {
			c.returns(c.any(kForeignPid | kOutsidePid))
		}
	}, 0)
	discovers("erlang", "processes", 0, func(c *call, found *value) *value { return c.listOf(c.restrict(found, kPids)) })
	discovers("erlang", "processes_iterator", 0, func(_ *call, found *value) *value { return found })
	discovers("erlang", "processes_next", 1, func(_ *call, found *value) *value { return found })
	discovers("erlang", "list_to_pid", 1, func(c *call, found *value) *value { return c.restrict(found, kPids) })
	discovers("erlang", "list_to_ref", 1, func(c *call, found *value) *value { return c.restrict(found, kRefs) })
	discovers("ets", "all", 0, func(c *call, found *value) *value { return c.listOf(c.restrict(found, kRefs|kAtoms)) })

	pure("soter", "any", anyOfKind, 1)
	pure("soter", "choice", func(c *call) {
		if c.returns(c.elementsOf(c.args[0])); c.args[0].soleShape() == nil {
			c.fails(c.data)
		}
	}, 1)
	effect("soter", "list_of", listOf, 1)
	for _, name := range []string{"maybe_clock", "perhaps"} {
		pure("soter", name, func(c *call) { c.returns(c.boolean) }, 0)
	}
	pure("soter", "suggest", func(c *call) { c.returns(c.any(kNil)) }, 1)
	pure("soter", "stacktrace", func(c *call) { c.returns(c.listOf(c.hidden)) }, 0)
	pure("soter", "application", func(c *call) { c.returns(c.any(kAtoms)) }, 0)
	pure("soter", "constant", func(c *call) { c.returns(c.args[0]) }, 1)
	for _, name := range []string{"start_outside", "unlikely"} {
		pure("soter", name, func(c *call) { c.returns(c.atom("ok")) }, 0)
	}
	effect("soter", "unknown", func(c *call) { c.unknown("a part of OTP that the models do not follow", c.args...) }, 1)
	effect("soter", "unsupported", unsupported, 1)
	effect("soter", "dispatch", func(c *call) {
		if c.args[0].kinds&kComputed != 0 || c.args[1].kinds&kAtoms != 0 && len(c.names(c.args[0])) > 0 {
			c.breaks(check.Unhandled, "the callback that gets the request is not known")
		}
		c.eachApplication(c.args[0], c.args[1], c.args[2], c.dispatch)
	}, 3)
}
