package vm

import (
	"math/big"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

func init() {
	define("soter", private, library{
		{"choice", 1, choice},
		{"any", 1, anyOf},
		{"list_of", 1, listOfInputs},
		{"maybe_clock", 0, maybeClock},
		{"suggest", 1, suggest},
		{"unsupported", 1, notKnown},
		{"unknown", 1, notKnown},
	})
	define("rand", private, library{
		{"uniform", 0, unlessSeeded(func([]term.Term) *Domain { return &Domain{Sort: Fractions} })},
		{"uniform", 1, unlessSeeded(dice)},
	})
}

// A Domain is the set of values that an input may take.
type Domain struct {
	Sort    Sort
	Options []term.Term // of Listed and Durations
	Limit   term.Int    // of Dice
	// unspecified marks terms that stand in for values of which nothing is known.
	unspecified bool
	// speculative marks the outcome of a test of a placeholder.
	speculative bool
	decisions   []term.Pair // see [gaps.oneOf]
	// branch marks the question whether a placeholder matches the integer of an OpMatch.
	branch bool
	// timeout marks the question whether a placeholder is a valid time-out.
	timeout bool
	// clock, if set, gives the result from the clock, once that has moved on.
	clock func(now int64) term.Term
}

// Sort is a kind of domain.
type Sort uint8

// The sorts.
const (
	Listed    Sort = iota
	Durations      // true if little time has passed, and false if much has
	Naturals
	Lengths // naturals, for a list
	Dice    // from 1 to Limit
	Integers
	Floats
	Fractions
	Atoms
	Binaries
	Pids
	References
	Terms
)

var sorts = map[term.Atom]Sort{
	"nat": Naturals, "integer": Integers, "float": Floats, "atom": Atoms,
	"binary": Binaries, "pid": Pids, "reference": References, "term": Terms,
}

// A Choice is what a process takes as an input: a value, or else the index of an option.
type Choice struct {
	Value term.Term
	Index int
}

// MaxInputsInARow is where [Process.Inputs] stops counting.
const MaxInputsInARow = 32

// Inputs is the number of inputs that p has taken since its last other move.
func (p *Process) Inputs() int { return p.inputs }

// Admits reports whether d has the input, which was made for a domain of its sort.
func (d *Domain) Admits(in Choice) bool {
	if n, ok := in.Value.(term.Int); ok && d.Sort == Dice {
		return n <= d.Limit
	}
	return (in.Value == nil) == (d.Options != nil) && in.Index < max(len(d.Options), 1)
}

func (p *Process) ask(d *Domain) (term.Term, error) {
	p.status, p.domain = choosing, d
	return nil, nil
}

func (it *interpreter) takeInput(p *Process, in Choice) {
	d, value := p.domain, in.Value
	if value == nil {
		value = d.Options[in.Index]
	}
	if p.domain = nil; d.unspecified {
		term.Walk(value, func(part term.Term) bool {
			it.Steps += 2
			it.gaps.madeUp = it.gaps.madeUp.Put(part, term.True)
			return true
		})
	}
	if it.gaps.speculated = it.gaps.speculated || d.speculative; d.decisions != nil {
		it.gaps.decided = it.gaps.decided.Put(d.decisions[in.Index].Key, d.decisions[in.Index].Value)
	}
	it.journal.record(p, Event{Kind: Input, Value: value, Domain: d})
	if d.branch {
		p.pc = [...]*ir.Instr{p.pc.Next, p.pc.Else}[in.Index]
		return
	}
	if d.timeout {
		if p.armed = in.Index == 0; !p.armed {
			p.scanned = 0
			it.conclude(p, nil, nil, nil, errTimeoutValue)
		}
		return
	}
	if d.clock != nil {
		if it.clock.now += int64(time.Microsecond); in.Index > 0 {
			it.clock.now += int64(longPause)
		}
		value = d.clock(it.clock.now)
	}
	it.conclude(p, nil, nil, value, nil)
}

func choice(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	options, err := m.elements(args[0])
	if err != nil || len(options) == 0 {
		return nil, errUnknown
	}
	return p.ask(&Domain{Sort: Listed, Options: options})
}

func maybeClock(_ *Machine, p *Process, _ []term.Term) (term.Term, error) {
	return p.ask(&Domain{Sort: Durations, Options: []term.Term{term.True, term.False}})
}

func suggest(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	result, err := choice(m, p, args)
	if err == nil {
		p.domain.unspecified = true
	}
	return result, err
}

func anyOf(_ *Machine, p *Process, args []term.Term) (term.Term, error) {
	kind, _ := as[term.Atom](args[0])
	if kind == "unspecified" {
		return p.ask(&Domain{Sort: Terms, unspecified: true})
	}
	s, ok := sorts[kind]
	if !ok {
		return nil, errUnknown
	}
	return p.ask(&Domain{Sort: s})
}

func dice(args []term.Term) *Domain {
	if n, _ := as[term.Int](args[0]); n >= 1 {
		return &Domain{Sort: Dice, Limit: n}
	}
	return nil
}

// manyFaces is the range past which a random number serves as an identifier. A run
// in which two are equal would be real, but tell nobody anything.
const manyFaces = 1 << 20

// unlessSeeded makes a random number an input, as every number is the first that
// some seed gives. A process that has set its seed runs the code of rand.
func unlessSeeded(domain func(args []term.Term) *Domain) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if _, seeded := p.dictionary.Get(term.Atom("rand_seed")); !seeded {
			if d := domain(args); d != nil && d.Limit > manyFaces {
				p.refs++
				return m.vague(between(big.NewInt(1), big.NewInt(int64(d.Limit))), 1+term.Int(hashing.Mix(p.pid.id, uint64(p.refs))%uint64(d.Limit))), nil
			} else if d != nil && d.Sort == Fractions && m.config.Symbolic {
				return someFloat, nil
			} else if d != nil {
				return p.ask(d)
			}
		}
		return m.callOriginal(p, "rand", "uniform", args)
	}
}

// A collection calls a fun a number of times and makes a list of the results.
// Without a fun it gathers the arguments of the entry.
type collection struct {
	fun   term.Term
	entry *callee
	left  int       // calls to come, or -1 until their number is chosen
	taken term.Term // the results so far, last first
	since int       // the event at its start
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

func listOfInputs(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	m.suspend(p)
	m.collect(p, &collection{fun: args[0], left: -1, taken: term.Nil{}, since: m.record(p, Event{Kind: Inputs})})
	return nil, nil
}

func (it *interpreter) collectArguments(p *Process, entry *callee) {
	it.collect(p, &collection{entry: entry, left: entry.name.Arity, taken: term.Nil{}})
}

func (it *interpreter) collect(p *Process, c *collection) {
	it.Steps++
	if c.left == 0 {
		values, _ := term.Slice(c.taken)
		slices.Reverse(values)
		if c.entry != nil {
			it.call(p, c.entry, values)
		} else {
			list := term.List(values...)
			it.journal.record(p, Event{Kind: Inputs, Value: list, Cause: c.since})
			it.unwind(p, outcome{value: list})
		}
		return
	}
	it.push(p, &frame{activation: p.activation, collection: c})
	switch {
	case c.left < 0:
		p.status, p.domain = choosing, &Domain{Sort: Lengths}
	case c.entry != nil:
		p.status, p.domain = choosing, &Domain{Sort: Terms}
	case c.left > builtin.MaxSize:
		it.gaps.stop(p, string(tooLarge))
	default:
		it.apply(p, c.fun, nil)
	}
}
