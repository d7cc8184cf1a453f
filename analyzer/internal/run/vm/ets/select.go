package ets

import (
	"iter"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// query is a match specification on its way through a table.
type query struct {
	*spec
	table    *table
	backward bool
	after    term.Term // the last key of the previous chunk, or nil
	limit    int       // the size of a chunk, or 0
	// listed says that the result is a [Listing], and overtakable that others may write during the traversal.
	listed, overtakable bool
}

// hit is an object that a specification accepts.
type hit struct{ object, result term.Term }

// keyPatterns returns what the clauses that can match some object ask of its key.
func (q *query) keyPatterns() (patterns []term.Term) {
	for _, cl := range q.clauses {
		if wild(cl.head) {
			patterns = append(patterns, cl.head)
		} else if q.table.admits(cl.head) {
			patterns = append(patterns, q.table.key(cl.head))
		}
	}
	return patterns
}

func allGround(patterns []term.Term) bool {
	return !slices.ContainsFunc(patterns, func(p term.Term) bool { return !ground(p) })
}

// candidates yields the rows that may hold a hit, in order, and records that they are read.
func (c *call) candidates(q *query, patterns []term.Term) iter.Seq2[term.Term, row] {
	t := q.table
	rows, low, high := t.rows, 0, t.rows.Len()
	if allGround(patterns) {
		narrowed := table{TableOptions: t.TableOptions}
		for _, key := range patterns {
			c.accessKey(t, key, false)
			if r, ok := t.rows.Get(key, t.order()); ok {
				narrowed.rows = narrowed.rows.Put(t.key(r.objects[0]), r, t.order())
			}
		}
		q.overtakable = len(patterns) > 1 && c.mayBeOvertaken(t)
		t, rows = &narrowed, narrowed.rows
	} else {
		c.access(t.object, 0, false)
		q.overtakable = c.mayBeOvertaken(t)
		if t.ordered() {
			low, high = t.span(patterns)
		}
	}
	if q.after != nil {
		from, to := t.beyond(q.after, q.backward)
		low, high = max(low, from), min(high, to)
	}
	return rows.Range(low, high, q.backward)
}

// objectsPerLocking is how many a traversal visits before it lets go of the table.
const objectsPerLocking = 1000

// mayBeOvertaken reports whether another process can write to t in the middle of
// the caller's traversal. The VM holds the lock of a small table throughout,
// unless the table has many locks.
func (c *call) mayBeOvertaken(t *table) bool {
	shared := t.Protection == "public" || !term.Equal(t.owner, c.Pid)
	return shared && (t.WriteConcurrency != term.False || t.size >= objectsPerLocking)
}

// span returns the ranks between which an ordered table has all keys that match some pattern.
func (t *table) span(patterns []term.Term) (low, high int) {
	low = t.rows.Len()
	for _, p := range patterns {
		below := func(bound int) int {
			return t.rows.Rank(func(key term.Term) bool {
				order, _ := comparePrefix(key, p)
				return order < bound
			})
		}
		low, high = min(low, below(0)), max(high, below(1))
	}
	return low, high
}

// hits runs q over whole rows, until it has reached its limit.
func (c *call) hits(q *query) ([]hit, error) {
	patterns := q.keyPatterns()
	// Some releases look a key pattern with a map up as it stands, and miss larger maps.
	hasMap := !term.Walk(term.Tuple(patterns), func(part term.Term) bool { return part.Type() != term.TypeMap })
	e := environment{call: c}
	var hits []hit
	for key, r := range c.candidates(q, patterns) {
		c.Work += len(r.objects)
		for _, o := range r.objects {
			if result := q.run(&e, o); result != nil {
				hits = append(hits, hit{o, result})
				c.Inexact = c.Inexact || hasMap && !slices.ContainsFunc(patterns, equalTo(key))
			}
		}
		if q.limit > 0 && len(hits) >= q.limit {
			break
		}
	}
	// A traversal that writers overtake can find something only if it is there at some moment.
	// The call can be made whole at that moment, in another run, and is inexact there.
	c.Inexact = c.Inexact || q.overtakable && !q.listed && len(hits) > 0
	return hits, e.err
}

// results returns the results of hits, and whether the VM may order them otherwise.
func (t *table) results(hits []hit) (results []term.Term, unordered bool) {
	results = make([]term.Term, len(hits))
	open, alike := false, true
	for i, h := range hits {
		results[i] = h.result
		if i > 0 && !open {
			a, b := t.key(hits[i-1].object), t.key(h.object)
			open = t.ordered() && builtin.OrderIsOpen(a, b) || !t.ordered() && !term.Equal(a, b)
		}
	}
	for i := 1; open && alike && i < len(results); i++ {
		alike = plain(results[i]) && plain(results[0]) && term.Equal(results[0], results[i])
	}
	return results, open && !alike
}

// plain reports whether t can be compared without looking at a value that may not be known.
func plain(t term.Term) bool { return !builtin.HoldsOpaque(t) }

func matching(result term.Atom) operation {
	return func(c *call, t *table, args []term.Term) (term.Term, error) {
		args = slices.Clone(args)
		args[1] = term.List(term.Tuple{args[1], term.Nil{}, term.List(result)})
		return selecting(false)(c, t, args)
	}
}

func selecting(backward bool) operation {
	return func(c *call, t *table, args []term.Term) (term.Term, error) {
		s, err := compile(c.Release, args[1])
		if err != nil {
			return nil, err
		}
		q := &query{spec: s, table: t, backward: backward && t.ordered()}
		if len(args) == 3 {
			var ok bool
			if q.limit, ok = asInt(args[2]); !ok || q.limit < 1 {
				return nil, builtin.ErrBadarg
			}
			return c.chunk(q, args[0], nil)
		}
		return c.selectAll(q)
	}
}

// selectAll returns all the results of q.
func (c *call) selectAll(q *query) (term.Term, error) {
	t := q.table
	q.listed = true
	hits, err := c.hits(q)
	results, unordered := t.results(hits)
	if unordered || q.overtakable {
		l := &Listing{Unordered: unordered, Overtakable: q.overtakable}
		for i, h := range hits {
			if key := t.key(h.object); i == 0 || !term.Equal(key, t.key(hits[i-1].object)) {
				l.Rows = append(l.Rows, Row{Key: key})
			}
			last := &l.Rows[len(l.Rows)-1]
			last.Results = append(last.Results, h.result)
		}
		c.Listing = l
	}
	return term.List(results...), err
}

// chunk returns the next results of q, after those that the last chunk had no
// room for. The continuation has the shape that ets:repair_continuation/2 expects.
func (c *call) chunk(q *query, handle term.Term, spare []term.Term) (term.Term, error) {
	t := q.table
	if len(spare) < q.limit {
		hits, err := c.hits(q)
		if err != nil {
			return nil, err
		}
		if len(hits) > 0 {
			q.after = t.key(hits[len(hits)-1].object)
		}
		if !t.ordered() {
			c.Inexact = c.Inexact || len(hits) > 1
		}
		results, unordered := t.results(hits)
		spare, c.Inexact = append(spare, results...), c.Inexact || unordered
	}
	patterns := q.keyPatterns()
	switch oneKey := len(patterns) == 1 && ground(patterns[0]); {
	case len(spare) == 0:
		return endOfTable, nil
	case len(spare) < q.limit || oneKey && t.ordered():
		return term.Tuple{term.List(spare...), endOfTable}, nil
	}
	c.Inexact = c.Inexact || !t.ordered() || t.rows.Len() > 1 && builtin.HoldsOpaque(q.after)
	direction := term.Int(0)
	if q.backward {
		direction = 1
	}
	continuation := term.Tuple{handle, q.after, term.Nil{}, term.Int(q.limit), q.source, term.List(spare[q.limit:]...), direction, term.Int(0)}
	return term.Tuple{term.List(spare[:q.limit]...), continuation}, nil
}

func resume(c *call, args []term.Term) (term.Term, error) {
	if is(args[0], endOfTable) {
		return endOfTable, nil
	}
	continuation, _ := asTuple(args[0])
	if len(continuation) != 8 {
		return nil, builtin.ErrBadarg
	}
	return on(reading, nextChunk)(c, continuation)
}

func nextChunk(c *call, t *table, continuation []term.Term) (term.Term, error) {
	limit, _ := asInt(continuation[3])
	spare, proper := term.Slice(continuation[5])
	s := c.compiled(continuation[4])
	if s == nil {
		s, _ = compile(c.Release, continuation[4])
	}
	if s == nil || limit < 1 || !proper {
		return nil, builtin.ErrBadarg
	}
	q := &query{spec: s, table: t, backward: continuation[6] == term.Int(1), after: continuation[1], limit: limit}
	c.Inexact = !t.ordered() || builtin.HoldsOpaque(q.after)
	return c.chunk(q, continuation[0], spare)
}

// accepted returns the objects for which a specification gives true.
func (c *call) accepted(t *table, source term.Term) (objects []term.Term, err error) {
	s, err := compile(c.Release, source)
	if err != nil {
		return nil, err
	}
	hits, err := c.hits(&query{spec: s, table: t})
	for _, h := range hits {
		if is(h.result, term.True) {
			objects = append(objects, h.object)
		}
	}
	return objects, err
}

func selectCount(c *call, t *table, args []term.Term) (term.Term, error) {
	objects, err := c.accepted(t, args[1])
	return term.Int(len(objects)), err
}

// noteWrites marks the outcome of a traversal that changes several objects, if
// another process can see some of the changes without the others.
func (c *call) noteWrites(t *table, count int) {
	c.Inexact = c.Inexact || count > 1 && t.Protection != "private" && (t.WriteConcurrency != term.False || t.size+count >= objectsPerLocking)
}

func selectDelete(c *call, t *table, args []term.Term) (term.Term, error) {
	objects, err := c.accepted(t, args[1])
	if err != nil {
		return nil, err
	}
	for _, o := range objects {
		key := t.key(o)
		var kept []term.Term
		if !t.unique() {
			kept = slices.DeleteFunc(slices.Clone(t.objects(key)), equalTo(o))
		}
		c.accessKey(t, key, true)
		c.setRow(t, key, kept)
	}
	c.noteWrites(t, len(objects))
	c.save(t)
	return term.Int(len(objects)), nil
}

func selectReplace(c *call, t *table, args []term.Term) (term.Term, error) {
	s, err := compile(c.Release, args[1])
	if err != nil {
		return nil, err
	}
	if t.Type == "bag" || slices.ContainsFunc(s.clauses, func(cl clause) bool { return !cl.keepsKey(t.Keypos) }) {
		return nil, builtin.ErrBadarg
	}
	hits, err := c.hits(&query{spec: s, table: t})
	if err != nil {
		return nil, err
	}
	count := len(hits)
	for len(hits) > 0 {
		key := t.key(hits[0].object)
		objects := slices.Clone(t.objects(key))
		for i, o := range objects {
			if len(hits) > 0 && &hits[0].object.(term.Tuple)[0] == &o.(term.Tuple)[0] {
				objects[i], hits = hits[0].result, hits[1:]
			}
		}
		c.accessKey(t, key, true)
		c.setRow(t, key, objects)
	}
	c.noteWrites(t, count)
	c.save(t)
	return term.Int(count), nil
}
