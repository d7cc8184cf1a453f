// Package nettest makes nets for the tests and benchmarks of coverability, and
// decides small ones by naive searches.
package nettest

import (
	"fmt"
	"strings"

	"rebar3_soter/coverability"
)

// Short names for the parts of a question.
type (
	Arc        = coverability.Arc
	Net        = coverability.Net
	Target     = coverability.Target
	Transition = coverability.Transition
)

// Builder makes a net from rules such as "a b -> c c".
type Builder struct {
	Net
	numbers map[string]int
}

// NewBuilder starts a net with one token for each of the names.
func NewBuilder(initial string) *Builder {
	b := &Builder{numbers: map[string]int{}}
	b.Initial = b.Arcs(initial)
	return b
}

// Arcs returns one token for each of the names, and adds the places that are new.
func (b *Builder) Arcs(names string) []Arc {
	var arcs []Arc
	for _, name := range strings.Fields(names) {
		if _, known := b.numbers[name]; !known {
			b.numbers[name], b.Places = len(b.Places), append(b.Places, name)
		}
		arcs = append(arcs, Arc{Place: b.numbers[name], Tokens: 1})
	}
	return arcs
}

// Rule adds a transition.
func (b *Builder) Rule(format string, args ...any) {
	pre, post, _ := strings.Cut(fmt.Sprintf(format, args...), "->")
	b.Transitions = append(b.Transitions, Transition{Pre: b.Arcs(pre), Post: b.Arcs(post)})
}

// AtLeast returns the target of so many tokens on one place.
func (b *Builder) AtLeast(tokens int, name string) Target {
	return Target{{Arc{Place: b.Arcs(name)[0].Place, Tokens: int64(tokens)}}}
}
