package ets

import (
	"cmp"
	"math"
	"math/big"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/internal/tree"
	"rebar3_soter/term"
)

// DB is the tables of a node. It is immutable, and the zero value has no tables.
type DB struct {
	tables *tree.Tree[term.Term, *table]    // by id
	names  *tree.Tree[term.Atom, term.Term] // the ids of named tables
	// handles has the other references that ets made: compiled match
	// specifications, and with a nil value the ids of deleted tables.
	handles *tree.Tree[term.Term, *spec]
	hash    uint64
}

// Hash is equal for equal contents, whatever order of calls led to them.
func (db DB) Hash() uint64 { return db.hash }

// table is one table. A table in a DB is never changed.
type table struct {
	builtin.TableOptions
	id     term.Term
	object uint64 // names the table in accesses
	name   term.Atom
	owner  term.Term
	// firstProtection is the protection that the table was made with.
	firstProtection term.Atom

	rows *tree.Tree[term.Term, row]
	size int // objects
	// fixers counts the calls of safe_fixtable that each process has not undone.
	fixers *tree.Tree[term.Term, int]
	// deleted has the keys that left a hash table while it was fixed. A traversal can go on from them.
	deleted *tree.Tree[term.Term, struct{}]

	headerHash, rowsHash, deletedHash uint64
}

// row is the objects of one key, oldest first.
type row struct {
	objects []term.Term
	hash    uint64
}

// Salts that keep hashes of different things apart.
const (
	saltTable uint64 = iota + 0x657473
	saltName
	saltOwner
	saltHandle
	allTables
	// The parts of a table other than its keys.
	headerPart
	fixersPart
)

func (t *table) ordered() bool { return t.Type == "ordered_set" }
func (t *table) unique() bool  { return t.Type == "set" || t.ordered() }

func (t *table) order() func(a, b term.Term) int {
	if t.ordered() {
		return term.Compare
	}
	return term.CompareExact
}

// handle is what ets:new/2 returns for t.
func (t *table) handle() term.Term {
	if t.Named {
		return t.name
	}
	return t.id
}

func (t *table) hash() uint64 {
	return hashing.Mix(hashing.Mix(t.headerHash, t.rowsHash), t.deletedHash)
}

func (c *call) access(object, part uint64, write bool) {
	c.Accesses = append(c.Accesses, Access{object, part, write})
}

func (c *call) accessName(name term.Atom, write bool) {
	c.access(hashing.Mix(saltName, c.Hash(name)), 0, write)
}

// accessKey also makes sure that all of key is known, even if the table is empty.
func (c *call) accessKey(t *table, key term.Term, write bool) {
	c.access(t.object, c.Hash(withoutWholeFloats(key))|1<<63, write)
}

// withoutWholeFloats returns one term for all that compare equal to t.
func withoutWholeFloats(t term.Term) term.Term {
	if term.Walk(t, func(part term.Term) bool { return part.Type() != term.TypeFloat }) {
		return t
	}
	switch x := t.(type) {
	case term.Float:
		if f := float64(x); f == math.Trunc(f) {
			whole, _ := big.NewFloat(f).Int(nil)
			return term.FromBig(whole)
		}
	case *term.Cons:
		return &term.Cons{Head: withoutWholeFloats(x.Head), Tail: withoutWholeFloats(x.Tail)}
	case term.Tuple:
		elems := make(term.Tuple, len(x))
		for i, e := range x {
			elems[i] = withoutWholeFloats(e)
		}
		return elems
	case *term.Map:
		for _, p := range x.Pairs() {
			x = x.Put(p.Key, withoutWholeFloats(p.Value))
		}
		return x
	}
	return t
}

// find returns the table with a name or id, or nil.
func (c *call) find(id term.Term) *table {
	switch id.Type() {
	case term.TypeAtom:
		name, named := id.(term.Atom), false
		c.accessName(name, false)
		if id, named = c.DB.names.Get(name, cmp.Compare); !named {
			return nil
		}
	case term.TypeRef:
	default:
		return nil
	}
	t, ok := c.DB.tables.Get(id, term.CompareExact)
	if ok {
		c.access(t.object, headerPart, false)
	} else {
		c.access(hashing.Mix(saltTable, c.Hash(id)), headerPart, false)
	}
	return t
}

// save puts t in the DB, after a change to its rows.
func (c *call) save(t *table) {
	if old, ok := c.DB.tables.Get(t.id, term.CompareExact); ok {
		c.DB.hash -= old.hash()
	}
	c.DB.hash += t.hash()
	c.DB.tables = c.DB.tables.Put(t.id, t, term.CompareExact)
}

// saveHeader is save after a change to anything else.
func (c *call) saveHeader(t *table) {
	h := t.object
	for _, field := range [...]term.Term{
		t.name, t.owner, t.Type, t.Protection, t.firstProtection, term.Bool(t.Named), term.Int(t.Keypos), t.Heir.Pid, t.Heir.Data,
		t.WriteConcurrency, term.Bool(t.ReadConcurrency), term.Bool(t.DecentralizedCounters), term.Bool(t.Compressed),
	} {
		if h = hashing.Mix(h, 0); field != nil {
			h = hashing.Mix(h, c.Hash(field))
		}
	}
	for pid, count := range t.fixers.All() {
		h = hashing.Mix(hashing.Mix(h, c.Hash(pid)), uint64(count))
	}
	t.headerHash = h
	c.save(t)
}

// addHandle records a reference to s, or to a deleted table.
func (c *call) addHandle(ref term.Term, s *spec) {
	h := hashing.Mix(saltHandle, c.Hash(ref))
	if s != nil {
		h = hashing.Mix(h, c.Hash(s.source))
	}
	c.DB.handles = c.DB.handles.Put(ref, s, term.CompareExact)
	c.DB.hash += h
}

func (t *table) objects(key term.Term) []term.Term {
	r, _ := t.rows.Get(key, t.order())
	return r.objects
}

// setRow makes objects, which may be none, the objects of key.
func (c *call) setRow(t *table, key term.Term, objects []term.Term) {
	r := row{objects: objects}
	for _, o := range objects {
		r.hash = hashing.Mix(r.hash+1, c.Hash(o))
	}
	c.putRow(t, key, r)
}

func (c *call) putRow(t *table, key term.Term, r row) {
	old, existed := t.rows.Get(key, t.order())
	c.Work += 1 + len(r.objects)/8
	t.size += len(r.objects) - len(old.objects)
	t.rowsHash += r.hash - old.hash
	switch {
	case len(r.objects) > 0:
		t.rows = t.rows.Put(t.key(r.objects[0]), r, t.order())
		if _, was := t.deleted.Get(key, term.CompareExact); was {
			t.deleted = t.deleted.Remove(key, term.CompareExact)
			t.deletedHash -= hashing.Mix(1, c.Hash(key))
		}
	case existed:
		t.rows = t.rows.Remove(key, t.order())
		if t.fixers != nil && !t.ordered() {
			t.deleted = t.deleted.Put(key, struct{}{}, term.CompareExact)
			t.deletedHash += hashing.Mix(1, c.Hash(key))
		}
	}
}

func (t *table) key(object term.Term) term.Term { return object.(term.Tuple)[t.Keypos-1] }

// admits reports whether object is a tuple that has a key.
func (t *table) admits(object term.Term) bool {
	tuple, _ := asTuple(object)
	return len(tuple) >= t.Keypos
}
