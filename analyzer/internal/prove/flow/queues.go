package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/value"
)

// A queue is a pair of lists, and its code relies on what the clauses before each clause
// have ruled out of their lengths. Values do not keep that, so the code seems to fail.
// On two proper lists it does not, except to say that they are empty.
func init() {
	for _, name := range []string{"out", "out_r", "peek", "peek_r"} {
		define("queue", name, primitive{pure: func(c *call) { onQueue(c, false) }}, 1)
	}
	for _, name := range []string{"get", "get_r", "drop", "drop_r"} {
		define("queue", name, primitive{pure: func(c *call) { onQueue(c, true) }}, 1)
	}
}

func onQueue(c *call, needsElement bool) {
	c.enter(c.a.linker.link(c.name))
	queues := value.Alternatives(c.args[0])
	if slices.ContainsFunc(queues, func(q *value.V) bool { return !isQueue(c.d, q) }) {
		return
	}
	c.outcomes = slices.DeleteFunc(c.outcomes, func(o outcome) bool { return o.class != nil })
	if needsElement && slices.ContainsFunc(queues, func(q *value.V) bool { return q.Sub[0].May(value.Nils) && q.Sub[1].May(value.Nils) }) {
		c.d.Blame(c.args[0])
		c.fails(c.d.Atom("empty"))
	}
}

func isQueue(d *value.Domain, q *value.V) bool {
	return q.Kind == value.Tuple && len(q.Sub) == 2 && !slices.ContainsFunc(q.Sub, func(list *value.V) bool {
		_, improper := d.Elements(list)
		return improper
	})
}
