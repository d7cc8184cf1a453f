package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var tablePrimitives = library{
	{"new", 2, newTable},
	{"delete", 1, writing(deleteTable)},
	{"whereis", 1, whereisTable},
	{"info", 1, tableInfo},
	{"info", 2, tableInfo},
	{"safe_fixtable", 2, reading(fixTable)},
}

// A table is an ETS table. It is replaced, never changed.
type table struct {
	id         *Ref
	name       term.Atom
	named      bool
	owner      *Pid
	kind       term.Atom // set, ordered_set, bag or duplicate_bag
	protection term.Atom
	keypos     int
	// objects maps each key to the tuple of its objects, oldest first.
	objects *term.Map
}

func newTable(m *machine, p *process, args []term.Term) (term.Term, error) {
	atom, isAtom := as[term.Atom](args[0])
	options, err := m.elements(args[1])
	if !isAtom || err != nil {
		return nil, builtin.ErrBadarg
	}
	t := &table{name: atom, owner: p.pid, kind: "set", protection: "protected", keypos: 1, objects: noEntries}
	for _, option := range options {
		if err := t.configure(option); err != nil {
			return nil, err
		}
	}
	if n := (name{tableNames, string(atom)}); t.named {
		if n.isOTPs() {
			return nil, errUnknown
		}
		if m.prog.used[n] = true; m.tableIndex(atom) >= 0 {
			return nil, builtin.ErrBadarg
		}
	}
	t.id = m.newRef(p)
	t.id.id = mix(t.id.id, m.hashTerms(args...))
	m.tables = with(m.tables, t)
	if t.named {
		return atom, nil
	}
	return t.id, nil
}

func (t *table) configure(option term.Term) error {
	switch atom, _ := as[term.Atom](option); atom {
	case "compressed":
		return nil
	case "set", "ordered_set", "bag", "duplicate_bag":
		if t.kind != "set" {
			return errUnknown
		}
		t.kind = atom
		return nil
	case "public", "protected", "private":
		t.protection = atom
		return nil
	case "named_table":
		t.named = true
		return nil
	}
	pair, _ := as[term.Tuple](option)
	if len(pair) != 2 {
		return errUnknown
	}
	position, _ := as[term.Int](pair[1])
	_, isBool := asBool(pair[1])
	switch {
	case is(pair[0], "keypos") && position > 0 && position <= builtin.MaxSize:
		t.keypos = int(position)
	case is(pair[0], "heir") && is(pair[1], "none"):
	case isBool && (is(pair[0], "read_concurrency") || is(pair[0], "write_concurrency") || is(pair[0], "decentralized_counters")):
	default:
		return errUnknown
	}
	return nil
}

func (m *machine) tableIndex(id term.Term) int {
	m.steps += len(m.tables) / 8
	return slices.IndexFunc(m.tables, func(t *table) bool { return id == term.Term(t.id) || t.named && id == term.Term(t.name) })
}

// findTable returns the table that id names, or nil if it is certain that there is none.
func (m *machine) findTable(id term.Term) (*table, error) {
	if kind := id.Type(); kind != term.TypeAtom && kind != term.TypeRef {
		return nil, builtin.ErrBadarg
	}
	if i := m.tableIndex(id); i >= 0 {
		return m.tables[i], nil
	}
	if atom, named := id.(term.Atom); named {
		return nil, m.unused(name{tableNames, string(atom)})
	}
	return nil, nil
}

// A tableFunc is given the arguments after the table. If it is writing, t is a copy to change.
type tableFunc func(m *machine, t *table, args []term.Term) (term.Term, error)

func reading(f tableFunc) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		t, err := m.findTable(args[0])
		switch {
		case err != nil:
			return nil, err
		case t == nil || t.owner != p.pid && t.protection == "private":
			return nil, builtin.ErrBadarg
		}
		return f(m, t, args[1:])
	}
}

func writing(f tableFunc) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		return reading(func(m *machine, t *table, args []term.Term) (term.Term, error) {
			if t.owner != p.pid && t.protection != "public" {
				return nil, builtin.ErrBadarg
			}
			changed := *t
			value, err := f(m, &changed, args)
			if i := slices.Index(m.tables, t); i >= 0 && err == nil {
				m.tables = slices.Clone(m.tables)
				m.tables[i] = &changed
			}
			return value, err
		})(m, p, args)
	}
}

func deleteTable(m *machine, t *table, _ []term.Term) (term.Term, error) {
	m.tables = without(m.tables, m.tables[m.tableIndex(t.id)])
	return term.True, nil
}

func (m *machine) dropTables(owner *Pid) {
	for _, t := range m.tables {
		if t.owner == owner {
			m.tables = without(m.tables, t)
		}
	}
}

func whereisTable(m *machine, _ *process, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeAtom {
		return nil, builtin.ErrBadarg
	}
	t, err := m.findTable(args[0])
	if t == nil {
		return atomUndefined, err
	}
	return t.id, nil
}

func tableInfo(m *machine, _ *process, args []term.Term) (term.Term, error) {
	t, err := m.findTable(args[0])
	switch {
	case err != nil:
		return nil, err
	case t == nil && args[0].Type() == term.TypeRef && args[0].(*Ref).site == nil:
		return nil, errUnknown
	case t == nil:
		return atomUndefined, nil
	case len(args) == 1:
		return unknownResult, nil
	}
	item, _ := as[term.Atom](args[1])
	value, known := map[term.Atom]term.Term{
		"size": term.Int(len(m.allObjects(t))), "name": t.name, "named_table": term.Bool(t.named), "id": t.id,
		"owner": t.owner, "type": t.kind, "protection": t.protection, "keypos": term.Int(t.keypos), "memory": unknownResult,
	}[item]
	if !known {
		return nil, errUnknown
	}
	return value, nil
}

func fixTable(_ *machine, _ *table, args []term.Term) (term.Term, error) {
	if _, ok := asBool(args[0]); !ok {
		return nil, builtin.ErrBadarg
	}
	return term.True, nil
}
