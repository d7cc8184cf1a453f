package vm

import (
	"rebar3_soter/term"
)

func init() {
	define("erlang", private, library{
		{"get", 1, onKey("get", func(d *term.Map, _ []term.Term) *term.Map { return d })},
		{"put", 2, onKey("put", func(d *term.Map, args []term.Term) *term.Map { return d.Put(args[0], args[1]) })},
		{"erase", 1, onKey("erase", func(d *term.Map, args []term.Term) *term.Map { return d.Remove(args[0]) })},
		{"get", 0, wholeDictionary},
		{"erase", 0, eraseDictionary},
		{"get_keys", 0, dictionaryKeys},
		{"get_keys", 1, dictionaryKeys},
	})
}

// onKey makes a function that changes the dictionary and returns the key's old value.
func onKey(name string, change func(*term.Map, []term.Term) *term.Map) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		m.demand(args[0])
		m.usedDictionary(p, name, args)
		old, found := p.dictionary.Get(args[0])
		if p.dictionary = change(p.dictionary, args); !found {
			return atomUndefined, nil
		}
		return old, nil
	}
}

func entriesOf(dictionary *term.Map) []term.Term {
	var entries []term.Term
	for _, pair := range dictionary.Pairs() {
		entries = append(entries, term.Tuple{pair.Key, pair.Value})
	}
	return entries
}

func wholeDictionary(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	m.usedDictionary(p, "get", nil)
	return m.inHashOrder(p, entriesOf(p.dictionary)), nil
}

func eraseDictionary(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	entries, err := wholeDictionary(m, p, nil)
	p.dictionary = noEntries
	return entries, err
}

func dictionaryKeys(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	m.demand(term.Tuple(args))
	m.usedDictionary(p, "get", nil)
	var keys []term.Term
	for _, pair := range p.dictionary.Pairs() {
		if len(args) == 0 || term.Equal(pair.Value, args[0]) {
			keys = append(keys, pair.Key)
		}
	}
	return m.inHashOrder(p, keys), nil
}
