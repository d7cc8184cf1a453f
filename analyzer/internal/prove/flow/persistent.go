package flow

import (
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// termName is the name under which the program claims a key of persistent_term.
func termName(key term.Term) nameKey { return nameKey{"persistent_term " + term.Format(key), true} }

// The terms are one table. Under a key that the
// program never puts, the outside may have left anything.
func init() {
	terms := func(c *call) *table {
		if c.a.work.holds(&c.a.names.allShared) {
			c.a.tables.share(c.a.tables.terms)
		}
		return c.a.tables.terms
	}
	define("persistent_term", "put", primitive{pure: func(c *call) {
		if key, known := value.Concrete(c.args[0]); known {
			c.a.names.claim(c.a.names.get(termName(key)))
		}
		c.a.tables.put(terms(c), c.d.Tuple(c.args...))
		c.returns(c.d.Atom("ok"))
	}}, 2)
	define("persistent_term", "get", primitive{pure: func(c *call) {
		c.a.blame.note(precision.Loss{Unknown: c.name})
		if len(c.args) == 0 {
			c.returns(c.d.ListOf(c.d.Join(c.a.tables.objects(terms(c)), c.d.Tuple(c.d.Top, c.d.Top))))
			return
		}
		for _, pair := range c.under(terms(c), c.args[0]) {
			stored, _ := elementOf(c.d, pair, c.d.Integer(2))
			c.returns(stored)
		}
		if len(c.args) == 2 {
			c.returns(c.args[1])
		} else {
			c.badarg()
		}
		if key, known := value.Concrete(c.args[0]); !known || c.a.work.holds(&c.a.names.get(termName(key)).shared) {
			c.returns(c.d.Top)
		}
	}}, 0, 1, 2)
	define("persistent_term", "erase", primitive{pure: func(c *call) { c.returns(c.d.Join(c.d.True, c.d.False)) }}, 1)
}
