package flow

import (
	"strings"

	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	define("erlang", "put", primitive{local: func(e *effect) { e.exchange(e.args[1]) }}, 2)
	define("erlang", "erase", primitive{local: func(e *effect) { e.exchange(e.w.a.d.Missing) }}, 1)
	define("erlang", "get", primitive{local: func(e *effect) { e.exchange(nil) }}, 1)
	define("erlang", "get", primitive{local: func(e *effect) { e.returns(e.w.a.d.ListOf(e.entry())) }}, 0)
	define("erlang", "get_keys", primitive{local: func(e *effect) { e.returns(e.w.a.d.ListOf(e.entry().Sub[0])) }}, 0, 1)
	define("erlang", "erase", primitive{local: func(e *effect) {
		done := e.fork()
		done.dictionary = nil
		done.returns(e.w.a.d.ListOf(e.entry()))
	}}, 0)
	define("erlang", "self", primitive{pure: func(c *call) {
		if c.self == nil {
			c.leave(callee{prim: ownPid})
		}
		c.returns(c.self)
	}}, 0)
}

var ownPid = &primitive{local: func(e *effect) { e.returns(e.self()) }}

// exchange returns what is stored under the first argument, and stores next
// there unless that is nil.
func (e *effect) exchange(next *value.V) {
	a, d, key := e.w.a, e.w.a.d, e.args[0]
	for _, dictionary := range value.Alternatives(a.states.dictionaryOf(e.state)) {
		old, missing := d.Get(dictionary, key)
		if missing {
			old = d.Join(old, d.Atom("undefined"))
		}
		if e.reserved(key) {
			old = d.Join(old, d.Anything(value.Hidden))
		}
		if a.work.holds(&e.class.exposed) {
			old = d.Join(old, d.Top)
		}
		done := e.fork()
		if next != nil {
			done.dictionary = d.Put(dictionary, key, next)
			if a.work.holds(&e.class.exposed) && next != d.Missing {
				a.outside.escape(d.Tuple(key, next))
			}
		}
		for _, v := range d.Spread(old) {
			done.returns(v)
		}
	}
}

// reserved says whether OTP may keep something under key that the models and
// contracts leave out.
func (e *effect) reserved(key *value.V) bool {
	if e.at.InModel() {
		return false
	}
	for _, atom := range value.Alternatives(e.w.a.d.Restrict(key, value.Atoms)) {
		if name, known := atom.AtomName(); !known || strings.HasPrefix(name, "$") || name == "rand_seed" {
			return true
		}
	}
	return false
}

// entry covers the pairs of the dictionary, with those that are left out.
func (e *effect) entry() *value.V {
	a, d := e.w.a, e.w.a.d
	keys, values := d.Any(value.Atoms), d.Anything(value.Hidden)
	if a.work.holds(&e.class.exposed) {
		keys = d.Top
	}
	for _, dictionary := range value.Alternatives(a.states.dictionaryOf(e.state)) {
		entries, _ := d.Entries(dictionary)
		for _, entry := range entries {
			keys, values = d.Join(keys, entry.Key), d.Join(values, entry.Value)
		}
	}
	return d.Tuple(keys, values)
}
