// Package resource reads what the .app files and the sys.config of a release say
// of its applications.
package resource

import (
	"fmt"
	"slices"

	"rebar3_soter/term"
)

// A Host answers a question about the node, or returns nil.
type Host interface {
	Ask(question term.Term) term.Term
}

const (
	// Unknown is the answer if the host has none.
	Unknown = term.Atom("unknown")
	// Unset is the answer for a key that has no value.
	Unset = term.Atom("undefined")
)

// Property answers soter:property/2: {ok, Value} or undefined for a key of an
// application's .app file, and missing if there is no such file.
func Property(host Host, app, key term.Atom) term.Term {
	answer := host.Ask(term.Tuple{term.Atom("application"), app})
	if answer == term.Term(term.Atom("error")) {
		return term.Atom("missing")
	}
	if ok, _ := answer.(term.Tuple); len(ok) == 2 {
		if file, _ := ok[1].(term.Tuple); len(file) == 3 {
			if value := lookup(file[2], key); value != nil {
				return term.Tuple{term.Atom("ok"), value}
			}
			return Unset
		}
	}
	return Unknown
}

// Read answers soter:setting/2 for some keys of an application, or for any key:
// {sys_config, Value}, {resource, Value}, Unset or Unknown. It also gives what a
// proof that has these answers assumes.
func Read(host Host, app term.Atom, keys []term.Atom, anyKey bool) (answers []term.Term, assumptions []string) {
	config, env := host.Ask(term.Atom("sys_config")), Property(host, app, "env")
	if config == nil || env == term.Term(Unknown) {
		return []term.Term{Unknown}, nil
	}
	var defaults term.Term
	if found, ok := env.(term.Tuple); ok {
		defaults = found[1]
	}
	subject := "the environment of " + term.Format(app)
	if anyKey {
		answers, assumptions = []term.Term{Unset}, []string{subject + " has no other keys than the program, its .app file and sys.config set"}
		for _, pair := range slices.Concat(pairs(lookup(config, app)), pairs(defaults)) {
			if key, isAtom := pair[0].(term.Atom); isAtom {
				keys = append(slices.Clip(keys), key)
			}
		}
	}
	for _, key := range keys {
		answer, text := term.Term(Unset), "has no "+term.Format(key)
		if value := lookup(lookup(config, app), key); value != nil {
			answer, text = term.Tuple{term.Atom("sys_config"), value}, has(key, value, "sys.config")
		} else if value := lookup(defaults, key); value != nil {
			answer, text = term.Tuple{term.Atom("resource"), value}, has(key, value, "its .app file")
		}
		answers, assumptions = append(answers, answer), append(assumptions, subject+" "+text+", unless the program sets it")
	}
	return answers, assumptions
}

func has(key, value term.Term, source string) string {
	const longest = 200
	text := []rune(term.Format(value))
	if len(text) > longest {
		text = append(text[:longest], []rune("...")...)
	}
	return fmt.Sprintf("has %s = %s, as in %s", term.Format(key), string(text), source)
}

func pairs(list term.Term) (found []term.Tuple) {
	if list == nil {
		return nil
	}
	elems, _ := term.Slice(list)
	for _, elem := range elems {
		if pair, _ := elem.(term.Tuple); len(pair) == 2 {
			found = append(found, pair)
		}
	}
	return found
}

func lookup(list term.Term, key term.Atom) term.Term {
	for _, pair := range pairs(list) {
		if atom, ok := pair[0].(term.Atom); ok && atom == key {
			return pair[1]
		}
	}
	return nil
}
