package progen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A writer holds the choices made so far for one program.
type writer struct {
	rng        *rand.Rand
	themes     []string
	names      int      // fresh names handed out
	properties int      // stated so far
	forms      []string // attributes and functions
}

func newWriter(seed uint64) *writer {
	return &writer{rng: rand.New(rand.NewPCG(seed, 1))}
}

func (w *writer) pick(options ...string) string { return options[w.rng.IntN(len(options))] }

// between returns a number from low to high, both included.
func (w *writer) between(low, high int) int { return low + w.rng.IntN(high-low+1) }

// fresh returns a name that occurs nowhere else, so that no variable is ever
// shadowed, unsafe or matched by accident.
func (w *writer) fresh(prefix string) string {
	w.names++
	return fmt.Sprint(prefix, w.names)
}

// A binding is a variable or function, and the symbol that it can stand for.
type binding struct{ name, typ string }

// A scope lists bindings, oldest first.
type scope []binding

func (s scope) names(typ string) []string {
	var names []string
	for _, b := range s {
		if b.typ == typ {
			names = append(names, b.name)
		}
	}
	return names
}

// expand writes a symbol, nesting at most depth rules that are not leaves.
func (w *writer) expand(symbol string, s scope, depth int, args ...string) string {
	text, _ := w.bind(symbol, s, depth, args...)
	return text
}

// bind is expand, and also returns s with the variables of the outermost rule.
func (w *writer) bind(symbol string, s scope, depth int, args ...string) (string, scope) {
	return w.fill(w.choose(symbol, s, depth), s, depth, args...)
}

// fill writes a rule, and returns s with its variables.
func (w *writer) fill(r rule, s scope, depth int, args ...string) (string, scope) {
	if !r.leaf {
		depth--
	}
	variables, inner := w.declare(r, s)
	return holePattern.ReplaceAllStringFunc(r.text, func(hole string) string {
		switch hole[0] {
		case '$':
			return w.expand(hole[1:], s, depth, args...)
		case '^':
			return w.expand(hole[1:], inner, depth, args...)
		case '&':
			return w.recent(s.names(hole[1:]))
		case '@':
			return variables[hole[1]]
		}
		return args[hole[1]-'1']
	}), inner
}

// declare names the variables of a rule, by their digits.
func (w *writer) declare(r rule, s scope) (map[byte]string, scope) {
	variables, inner := map[byte]string{}, slices.Clip(s)
	for _, hole := range holePattern.FindAllString(r.text, -1) {
		if hole[0] != '@' {
			continue
		}
		if variables[hole[1]] == "" {
			variables[hole[1]] = w.fresh("V")
		}
		if _, typ, ok := strings.Cut(hole, ":"); ok {
			inner = append(inner, binding{variables[hole[1]], typ})
		}
	}
	return variables, inner
}

// recent favours later names, so that what was just computed gets used.
func (w *writer) recent(names []string) string {
	return names[max(w.rng.IntN(len(names)), w.rng.IntN(len(names)))]
}

// choose draws one of the rules that apply, by weight.
func (w *writer) choose(symbol string, s scope, depth int) rule {
	var chosen rule
	total := 0
	for _, r := range grammar()[symbol] {
		if !w.applies(r, s, depth) {
			continue
		}
		if total += r.weight; w.rng.IntN(total) < r.weight {
			chosen = r
		}
	}
	if total == 0 {
		panic(fmt.Sprintf("progen: no rule of %q applies at depth %d", symbol, depth))
	}
	return chosen
}

func (w *writer) applies(r rule, s scope, depth int) bool {
	return (r.leaf || depth > 0) &&
		(r.theme == "" || slices.Contains(w.themes, r.theme)) &&
		!slices.ContainsFunc(r.needs, func(typ string) bool { return s.names(typ) == nil })
}
