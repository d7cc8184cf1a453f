package ets

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

func create(c *call, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeAtom {
		return nil, builtin.ErrBadarg
	}
	options, err := builtin.ParseTableOptions(c.Release, args[1])
	if err != nil {
		return nil, err
	}
	t := &table{TableOptions: options, name: args[0].(term.Atom), owner: c.Pid, firstProtection: options.Protection}
	if t.Named && c.taken(t.name) {
		return nil, builtin.ErrBadarg
	}
	t.id = c.NewRef()
	t.object = hashing.Mix(saltTable, c.Hash(t.id))
	c.setHeir(t, options.Heir)
	c.list(t)
	c.accessHoldings(c.Pid, t)
	c.saveHeader(t)
	return t.handle(), nil
}

func (c *call) taken(name term.Atom) bool {
	_, taken := c.DB.names.Get(name, cmp.Compare)
	c.accessName(name, false)
	return taken
}

// list makes t known by its name and to ets:all/0.
func (c *call) list(t *table) {
	c.accessListing(t)
	if t.Named {
		c.DB.names = c.DB.names.Put(t.name, t.id, cmp.Compare)
	}
}

func (c *call) unlist(t *table) {
	c.accessListing(t)
	if t.Named {
		c.DB.names = c.DB.names.Remove(t.name, cmp.Compare)
	}
}

func (c *call) accessListing(t *table) {
	c.access(t.object, 0, true)
	c.access(allTables, t.object|1, true)
	if t.Named {
		c.accessName(t.name, true)
	}
}

// accessHoldings records that t joins or leaves what the death of pid releases.
func (c *call) accessHoldings(pid term.Term, t *table) {
	c.access(hashing.Mix(saltOwner, c.Hash(pid)), t.object|1, true)
}

func (c *call) setHeir(t *table, heir builtin.Heir) {
	if heir.Pid != nil && !term.Equal(heir.Pid, c.Pid) && !c.Alive(heir.Pid) {
		heir = builtin.Heir{}
	}
	t.Heir = heir
}

func drop(c *call, t *table, _ []term.Term) (term.Term, error) {
	c.remove(t)
	return term.True, nil
}

func (c *call) remove(t *table) {
	c.unlist(t)
	c.accessHoldings(t.owner, t)
	saved, _ := c.DB.tables.Get(t.id, term.CompareExact)
	c.DB.hash -= saved.hash()
	c.DB.tables = c.DB.tables.Remove(t.id, term.CompareExact)
	c.addHandle(t.id, nil)
}

func rename(c *call, t *table, args []term.Term) (term.Term, error) {
	if args[1].Type() != term.TypeAtom || t.Named && c.taken(args[1].(term.Atom)) {
		return nil, builtin.ErrBadarg
	}
	c.unlist(t)
	t.name = args[1].(term.Atom)
	c.list(t)
	c.saveHeader(t)
	return t.handle(), nil
}

func whereis(c *call, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeAtom {
		return nil, builtin.ErrBadarg
	}
	if t := c.find(args[0]); t != nil {
		return t.id, nil
	}
	return term.Atom("undefined"), nil
}

func giveAway(c *call, t *table, args []term.Term) (term.Term, error) {
	to := args[1]
	if to.Type() != term.TypePid || term.Equal(to, c.Pid) || !c.Alive(to) {
		return nil, builtin.ErrBadarg
	}
	c.transfer(t, to, args[2])
	return term.True, nil
}

// transfer gives t to a process, and tells it so unless data is nil.
func (c *call) transfer(t *table, to, data term.Term) {
	c.access(t.object, 0, true)
	c.accessHoldings(c.Pid, t)
	c.accessHoldings(to, t)
	t.owner = to
	c.saveHeader(t)
	if data != nil {
		c.Messages = append(c.Messages, Message{to, term.Tuple{term.Atom("ETS-TRANSFER"), t.handle(), c.Pid, data}})
	}
}

func setOptions(c *call, t *table, args []term.Term) (term.Term, error) {
	changes, err := builtin.ParseTableChanges(c.Release, args[1])
	if err != nil {
		return nil, err
	}
	if changes.Heir != nil {
		c.setHeir(t, *changes.Heir)
	}
	t.Protection = cmp.Or(changes.Protection, t.Protection)
	c.access(t.object, 0, true)
	c.saveHeader(t)
	return term.True, nil
}

func fix(c *call, t *table, args []term.Term) (term.Term, error) {
	count, _ := t.fixers.Get(c.Pid, term.CompareExact)
	switch {
	case is(args[1], term.True):
		c.setFixes(t, count+1)
	case is(args[1], term.False):
		c.setFixes(t, count-1)
	default:
		return nil, builtin.ErrBadarg
	}
	return term.True, nil
}

// setFixes sets the number of times that the caller has fixed t.
func (c *call) setFixes(t *table, count int) {
	if t.ordered() {
		c.access(t.object, fixersPart, true)
	} else {
		c.access(t.object, 0, true) // it decides what a deletion leaves behind
	}
	if count > 0 {
		t.fixers = t.fixers.Put(c.Pid, count, term.CompareExact)
	} else if t.fixers = t.fixers.Remove(c.Pid, term.CompareExact); t.fixers == nil {
		t.deleted, t.deletedHash = nil, 0
	}
	c.saveHeader(t)
}

func (t *table) heldBy(pid term.Term) bool {
	_, fixed := t.fixers.Get(pid, term.CompareExact)
	return fixed || term.Equal(t.owner, pid)
}

// Owns reports whether the death of pid changes db: it owns a table, or has fixed one.
func (db DB) Owns(pid term.Term) bool { return len(db.Holdings(pid)) > 0 }

// Holdings returns the ids of the tables that pid owns or has fixed.
func (db DB) Holdings(pid term.Term) (ids []term.Term) {
	for id, t := range db.tables.All() {
		if t.heldBy(pid) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Release is the death of c.Pid: its tables go to their heirs or vanish, all at
// once. The VM takes them one by one, which [DB.ReleaseTable] can follow.
func (db DB) Release(c Caller) Outcome {
	k := call{c, Outcome{DB: db}}
	k.access(hashing.Mix(saltOwner, c.Hash(c.Pid)), 0, true)
	for _, id := range db.Holdings(c.Pid) {
		k.release(id)
	}
	for i, m := range k.Messages {
		sameHeir := func(other Message) bool { return term.Equal(other.To, m.To) }
		k.Inexact = k.Inexact || slices.ContainsFunc(k.Messages[:i], sameHeir)
	}
	return k.Outcome
}

// ReleaseTable is the part of [DB.Release] that concerns one of the [DB.Holdings].
func (db DB) ReleaseTable(c Caller, id term.Term) Outcome {
	k := call{c, Outcome{DB: db}}
	k.access(hashing.Mix(saltOwner, c.Hash(c.Pid)), 0, true)
	k.release(id)
	return k.Outcome
}

func (c *call) release(id term.Term) {
	saved := c.find(id)
	if saved == nil {
		return
	}
	if _, fixed := saved.fixers.Get(c.Pid, term.CompareExact); fixed {
		unfixed := *saved
		saved = &unfixed
		c.setFixes(saved, 0)
	}
	switch t := *saved; {
	case !term.Equal(t.owner, c.Pid):
	case t.Heir.Pid != nil && !term.Equal(t.Heir.Pid, c.Pid) && c.Alive(t.Heir.Pid):
		c.transfer(&t, t.Heir.Pid, t.Heir.Data)
	default:
		c.remove(&t)
	}
}
