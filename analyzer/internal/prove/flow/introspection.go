package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

func processInfo(c *call) {
	d := c.d
	c.badarg()
	c.returns(d.Atom("undefined"))
	harmless := len(c.args) == 2
	if harmless {
		items, improper := d.Elements(d.Join(d.Nil, d.Restrict(c.args[1], value.Lists)))
		harmless = !improper
		for _, item := range value.Alternatives(d.Join(items, d.Restrict(c.args[1], ^value.Lists))) {
			name, _ := item.AtomName()
			harmless = harmless && builtin.IsPlainProcessInfo(name)
		}
	}
	c.a.blame.note(precision.Loss{Unknown: c.name})
	if harmless {
		c.returns(d.Restrict(d.Data, value.Tuples|value.Lists))
		return
	}
	c.a.outside.because(c.name, c.a.outside.escapeEverything)
	c.returns(d.Restrict(d.Anything(value.Hidden), value.Tuples|value.Lists))
}

func funInfo(c *call) {
	c.badarg()
	if len(c.args) == 2 && slices.ContainsFunc(builtin.PlainFunInfo, c.args[1].Is) {
		c.returns(c.d.Tuple(c.args[1], c.d.Data))
		return
	}
	// What the fun holds may go on to the outside, where hidden values are not followed.
	for _, f := range c.d.Cases(c.d.Restrict(c.args[0], value.Funs)) {
		if f.Code != nil {
			captured, _ := c.a.code.captured(f)
			c.a.outside.because(c.name, func() { c.a.outside.escape(c.d.Tuple(captured...)) })
		}
	}
	c.returns(c.d.Restrict(c.d.Anything(value.Hidden), value.Tuples|value.Lists))
}

// discovers defines a function that finds processes or tables without being told of them.
func discovers(result func(*value.Domain) *value.V) primitive {
	return primitive{pure: func(c *call) {
		c.a.outside.because(c.name, c.a.outside.escapeEverything)
		if c.returns(result(c.d)); len(c.args) > 0 {
			c.badarg()
		}
	}}
}

// serialises defines a function whose result can be turned back into its first argument.
func serialises(result func(*value.Domain) *value.V) primitive {
	return primitive{pure: func(c *call) {
		c.a.outside.because(c.name, func() { c.a.outside.escape(c.args[0]) })
		if slices.ContainsFunc(c.d.Leaves(c.args[0]), func(leaf *value.V) bool { return leaf.Class == value.Hidden }) {
			c.a.work.set(&c.a.outside.hiddenSerialised)
		}
		if c.returns(result(c.d)); len(c.args) > 1 {
			c.badarg()
		}
	}}
}

func init() {
	define("erlang", "process_info", primitive{pure: processInfo}, 1, 2)
	pure("node", func(c *call) { c.returns(c.d.ThisNode) }, 0)
	pure("node", func(c *call) {
		if v := c.need(0, value.Pids|value.Refs|value.Ports, "badarg"); v.May(value.Ports) || c.a.foreign(v) {
			c.returns(c.d.Any(value.Atoms))
		} else if v != nil {
			c.returns(c.d.ThisNode)
		}
	}, 1)
	define("erlang", "fun_info", primitive{pure: funInfo}, 1, 2)
	lead := discovers(func(d *value.Domain) *value.V { return d.True })
	define("erlang", "group_leader", primitive{pure: func(c *call) {
		c.a.work.set(&c.a.outside.leaderSet)
		lead.pure(c)
	}}, 2)
	define("erlang", "processes", discovers(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Pids)) }), 0)
	define("erlang", "processes_iterator", discovers(func(d *value.Domain) *value.V { return d.Top }), 0)
	define("erlang", "processes_next", discovers(func(d *value.Domain) *value.V {
		return d.Join(d.Atom("none"), d.Tuple(d.Any(value.Pids), d.Top))
	}), 1)
	define("erlang", "list_to_pid", discovers(func(d *value.Domain) *value.V { return d.Any(value.Pids) }), 1)
	define("erlang", "list_to_ref", discovers(func(d *value.Domain) *value.V { return d.Any(value.Refs) }), 1)
	define("ets", "all", discovers(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Refs | value.Atoms)) }), 0)
	define("erlang", "term_to_binary", serialises(func(d *value.Domain) *value.V { return d.Any(value.Binaries) }), 1, 2)
	define("erlang", "term_to_iovec", serialises(func(d *value.Domain) *value.V { return d.ListOf(d.Any(value.Binaries)) }), 1, 2)
	define("erlang", "binary_to_term", primitive{pure: func(c *call) {
		c.a.blame.note(precision.Loss{Unknown: c.name})
		c.a.work.set(&c.a.outside.decoded)
		if c.returns(c.d.Top); c.a.work.holds(&c.a.outside.hiddenSerialised) {
			c.returns(c.d.Anything(value.Hidden))
		}
		c.badarg()
	}}, 1, 2)
}
