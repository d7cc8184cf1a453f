package machine

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var dictionaryPrimitives = library{
	{"get", 1, onKey(getKey)},
	{"put", 2, onKey(putKey)},
	{"erase", 1, onKey(eraseKey)},
	{"get", 0, wholeDictionary},
	{"erase", 0, eraseDictionary},
	{"get_keys", 0, dictionaryKeys},
	{"get_keys", 1, dictionaryKeys},
}

var persistentPrimitives = library{
	{"put", 2, putPersistent},
	{"get", 1, getPersistent},
	{"get", 2, getPersistent},
	{"erase", 1, erasePersistent},
}

// onKey makes a function that changes the dictionary and returns the key's old value.
func onKey(change func(m *machine, p *process, args []term.Term)) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		if !m.usable(args[0]) {
			return nil, errUnknown
		}
		m.steps += breadth(p.dictionary)
		old, found := p.dictionary.Get(args[0])
		change(m, p, args)
		if !found {
			return atomUndefined, nil
		}
		return old, nil
	}
}

func getKey(m *machine, p *process, args []term.Term) { m.log.read(p, args[0]) }

func putKey(m *machine, p *process, args []term.Term) {
	m.log.wrote(p, "put", args)
	p.dictionary = p.dictionary.Put(args[0], args[1])
}

func eraseKey(m *machine, p *process, args []term.Term) {
	m.log.read(p, args[0])
	m.log.wrote(p, "erase", args)
	p.dictionary = p.dictionary.Remove(args[0])
}

// anyOrder returns a list of elems, whose order Erlang leaves open. Only one is tried.
func (m *machine) anyOrder(elems []term.Term) term.Term {
	m.steps += len(elems)
	m.inexact = m.inexact || len(elems) > 1
	return term.List(elems...)
}

func wholeDictionary(m *machine, p *process, _ []term.Term) (term.Term, error) {
	var entries []term.Term
	for _, pair := range p.dictionary.Pairs() {
		m.log.read(p, pair.Key)
		entries = append(entries, term.Tuple{pair.Key, pair.Value})
	}
	return m.anyOrder(entries), nil
}

func eraseDictionary(m *machine, p *process, _ []term.Term) (term.Term, error) {
	entries, err := wholeDictionary(m, p, nil)
	p.dictionary = noEntries
	return entries, err
}

func dictionaryKeys(m *machine, p *process, args []term.Term) (term.Term, error) {
	if !m.usable(term.Tuple(args)) {
		return nil, errUnknown
	}
	var keys []term.Term
	for _, pair := range p.dictionary.Pairs() {
		if len(args) == 0 || term.Equal(pair.Value, args[0]) {
			m.log.read(p, pair.Key)
			keys = append(keys, pair.Key)
		}
	}
	return m.anyOrder(keys), nil
}

func persistentName(key term.Term) name {
	const enough = 200
	return name{persistentKeys, term.FormatShort(key, enough)}
}

func putPersistent(m *machine, _ *process, args []term.Term) (term.Term, error) {
	if !m.usable(args[0]) {
		return nil, errUnknown
	}
	m.steps += breadth(m.persistent)
	m.prog.used[persistentName(args[0])] = true
	m.persistent = m.persistent.Put(args[0], args[1])
	return atomOK, nil
}

// lookUpPersistent returns the value of key, or nil.
func (m *machine) lookUpPersistent(key term.Term) (term.Term, error) {
	if !m.usable(key) {
		return nil, errUnknown
	}
	if value, found := m.persistent.Get(key); found {
		return value, nil
	}
	return nil, m.unused(persistentName(key))
}

func getPersistent(m *machine, _ *process, args []term.Term) (term.Term, error) {
	value, err := m.lookUpPersistent(args[0])
	switch {
	case value != nil || err != nil:
		return value, err
	case len(args) == 2:
		return args[1], nil
	}
	return nil, builtin.ErrBadarg
}

func erasePersistent(m *machine, _ *process, args []term.Term) (term.Term, error) {
	value, err := m.lookUpPersistent(args[0])
	if err != nil {
		return nil, err
	}
	m.persistent = m.persistent.Remove(args[0])
	return term.Bool(value != nil), nil
}
