package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var soterPrimitives = library{
	{"choice", 1, choice},
	{"any", 1, anyOf},
	{"list_of", 1, listOf},
	{"maybe_clock", 0, maybeClock},
	{"stacktrace", 0, constant(unknownStacktrace)},
	{"dispatch", 3, dispatch},
	{"unsupported", 1, notKnown},
}

// Every number is the first that some seed gives. A program that sets the seed
// is frozen there, since rand:seed has no certain result.
var randPrimitives = library{
	{"uniform", 0, func(_ *machine, p *process, _ []term.Term) (term.Term, error) { return p.ask(&domain{sort: fractions}) }},
	{"uniform", 1, uniform},
}

// A domain is the set of values that an input may take.
type domain struct {
	sort    sort
	options []term.Term // of listed and durations
	limit   term.Int    // of dice
	// unspecified marks terms that stand in for values of which nothing is known.
	unspecified bool
}

type sort uint8

const (
	listed    sort = iota
	durations      // listed, and decided by how long things take
	naturals
	lengths // naturals, for a list
	dice    // from 1 to limit
	integers
	floats
	fractions
	atoms
	binaries
	pids
	references
	terms
)

var sorts = map[term.Atom]sort{
	"nat": naturals, "integer": integers, "float": floats, "atom": atoms,
	"binary": binaries, "pid": pids, "reference": references, "term": terms,
}

// admits reports whether d has the input, which was made for a domain of its sort.
func (d *domain) admits(in input) bool {
	if n, ok := in.value.(term.Int); ok && d.sort == dice {
		return n <= d.limit
	}
	return (in.value == nil) == (d.options != nil) && in.index < max(len(d.options), 1)
}

func (p *process) ask(d *domain) (term.Term, error) {
	p.status, p.domain = choosing, d
	return nil, nil
}

func (m *machine) takeInput(p *process, in input) {
	d, value := p.domain, in.value
	if value == nil {
		value = d.options[in.index]
	}
	if p.domain = nil; d.unspecified {
		term.Walk(value, func(part term.Term) bool {
			m.steps += 1 + breadth(m.madeUp)
			m.madeUp = m.madeUp.Put(part, term.True)
			return true
		})
	}
	m.record(p, event{kind: Input, value: value, domain: d})
	m.conclude(p, value, nil)
}

func choice(m *machine, p *process, args []term.Term) (term.Term, error) {
	options, err := m.elements(args[0])
	if err != nil || len(options) == 0 {
		return nil, errUnknown
	}
	return p.ask(&domain{sort: listed, options: options})
}

func maybeClock(_ *machine, p *process, _ []term.Term) (term.Term, error) {
	return p.ask(&domain{sort: durations, options: []term.Term{term.True, term.False}})
}

func anyOf(_ *machine, p *process, args []term.Term) (term.Term, error) {
	kind, _ := as[term.Atom](args[0])
	if kind == "unspecified" {
		return p.ask(&domain{sort: terms, unspecified: true})
	}
	s, ok := sorts[kind]
	if !ok {
		return nil, errUnknown
	}
	return p.ask(&domain{sort: s})
}

func uniform(_ *machine, p *process, args []term.Term) (term.Term, error) {
	n, _ := as[term.Int](args[0])
	if n < 1 {
		return nil, errUnknown
	}
	return p.ask(&domain{sort: dice, limit: n})
}

// A collection calls a fun a number of times and makes a list of the results.
// Without a fun it gathers the arguments of the entry.
type collection struct {
	fun   term.Term
	entry *callee
	left  int       // calls to come, or -1 until their number is chosen
	taken term.Term // the results so far, last first
	since int       // the length of the log at its start
}

// adding returns c after it has been given the value that it waited for.
func (c collection) adding(value term.Term) *collection {
	if c.left < 0 {
		c.left = int(value.(term.Int))
	} else {
		c.left, c.taken = c.left-1, &term.Cons{Head: value, Tail: c.taken}
	}
	return &c
}

func listOf(m *machine, p *process, args []term.Term) (term.Term, error) {
	m.suspend(p)
	m.collect(p, &collection{fun: args[0], left: -1, taken: term.Nil{}, since: m.log.length()})
	return nil, nil
}

func (m *machine) collectArguments(p *process, entry *callee) {
	m.collect(p, &collection{entry: entry, left: entry.name.Arity, taken: term.Nil{}})
}

func (m *machine) collect(p *process, c *collection) {
	m.steps++
	if c.left == 0 {
		values, _ := term.Slice(c.taken)
		slices.Reverse(values)
		if c.entry != nil {
			m.call(p, c.entry, values)
		} else {
			list := term.List(values...)
			m.log.fold(p, c.since, list)
			m.unwind(p, outcome{value: list})
		}
		return
	}
	m.push(p, &frame{activation: p.activation, collection: c})
	switch {
	case c.left < 0:
		p.status, p.domain = choosing, &domain{sort: lengths}
	case c.entry != nil:
		p.status, p.domain = choosing, &domain{sort: terms}
	case c.left > builtin.MaxSize:
		m.freeze(p)
	default:
		m.apply(p, c.fun, nil)
	}
}

// dispatch calls the callback of a behaviour.
func dispatch(m *machine, p *process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	name, named := functionName(args[0], args[1], len(list))
	if err != nil || !named {
		return nil, builtin.ErrBadarg
	}
	c := m.prog.remote(name)
	if c.missing {
		m.unhandled(p, name, list)
	}
	m.call(p, c, list)
	if c.code != nil && p.status == running {
		p.dispatched, p.args = true, list
		if m.log != nil {
			m.log.dispatching(p)
		}
	}
	return nil, nil
}
