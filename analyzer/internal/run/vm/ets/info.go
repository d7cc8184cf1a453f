package ets

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

const localNode = term.Atom("nonode@nohost")

// all is inexact because the order is open, and a real node has tables of its own.
func all(c *call, _ []term.Term) (term.Term, error) {
	c.access(allTables, 0, false)
	c.Inexact = true
	var handles []term.Term
	for _, t := range c.DB.tables.All() {
		handles = append(handles, t.handle())
	}
	return term.List(handles...), nil
}

// requestAll answers as a VM with one scheduler does.
func requestAll(c *call, _ []term.Term) (term.Term, error) {
	ref := c.NewRef()
	handles, err := all(c, nil)
	c.Messages = append(c.Messages, Message{c.Pid, term.Tuple{ref, handles}})
	return ref, err
}

// summary is the items of ets:info/1.
var summary = []term.Atom{
	"id", "decentralized_counters", "read_concurrency", "write_concurrency", "compressed", "memory",
	"owner", "heir", "name", "size", "node", "named_table", "type", "keypos", "protection",
}

func info(c *call, args []term.Term) (term.Term, error) {
	t := c.find(args[0])
	if t == nil {
		if s, made := c.DB.handles.Get(args[0], term.CompareExact); made && s == nil || args[0].Type() == term.TypeAtom {
			return term.Atom("undefined"), nil
		}
		return nil, builtin.ErrBadarg
	}
	if len(args) == 2 {
		if args[1].Type() != term.TypeAtom {
			return nil, builtin.ErrBadarg
		}
		return c.item(t, args[1].(term.Atom))
	}
	items := make([]term.Term, len(summary))
	for i, name := range summary {
		value := c.Unknown
		if name != "memory" || value == nil {
			value, _ = c.item(t, name)
		}
		items[i] = term.Tuple{name, value}
	}
	return term.List(items...), nil
}

func (c *call) item(t *table, name term.Atom) (term.Term, error) {
	switch name {
	case "id":
		return t.id, nil
	case "name":
		return t.name, nil
	case "named_table":
		return term.Bool(t.Named), nil
	case "node":
		return localNode, nil
	case "type":
		return t.Type, nil
	case "keypos":
		return term.Int(t.Keypos), nil
	case "protection":
		return t.Protection, nil
	case "owner":
		return t.owner, nil
	case "heir":
		if t.Heir.Pid == nil {
			return term.Atom("none"), nil
		}
		return t.Heir.Pid, nil
	case "compressed":
		return term.Bool(t.Compressed), nil
	case "read_concurrency":
		return term.Bool(t.ReadConcurrency), nil
	case "write_concurrency":
		return t.WriteConcurrency, nil
	case "decentralized_counters":
		return term.Bool(t.DecentralizedCounters), nil
	case "size":
		c.access(t.object, 0, false)
		return term.Int(t.size), nil
	case "memory":
		const emptyWords, objectWords = 305, 10
		c.access(t.object, 0, false)
		c.Inexact = true
		return term.Int(emptyWords + objectWords*t.size), nil
	case "fixed":
		c.access(t.object, fixersPart, false)
		return term.Bool(t.fixers != nil), nil
	case "safe_fixed":
		return c.fixations(t, term.Tuple{term.Int(0), term.Int(0), term.Int(0)}), nil
	case "safe_fixed_monotonic_time":
		return c.fixations(t, term.Int(0)), nil
	case "stats", "binary":
		return nil, builtin.ErrUnsupported
	}
	if c.Release > builtin.NewestRelease {
		return nil, builtin.ErrUnsupported
	}
	return nil, builtin.ErrBadarg
}

// fixations says who has fixed t. The time at which the first did is made up.
func (c *call) fixations(t *table, since term.Term) term.Term {
	c.access(t.object, fixersPart, false)
	if t.fixers == nil {
		return term.False
	}
	c.Inexact = true
	var counts []term.Term
	for pid, count := range t.fixers.All() {
		counts = append(counts, term.Tuple{pid, term.Int(count)})
	}
	return term.Tuple{since, term.List(counts...)}
}
