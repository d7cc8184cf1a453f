package prooftest

import (
	"fmt"
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// A Setting is a precision, with an account of how it was made.
type Setting struct {
	*precision.Map
	steps []string
}

// Depths returns the setting for D, M and k, each a number or precision.Auto.
func Depths(data, message, context int) *Setting {
	s := &Setting{Map: precision.New(data, message, context)}
	s.note("depths %d %d %d", data, message, context)
	return s
}

// Coarsest returns the setting that refinement starts from.
func Coarsest() *Setting { return Depths(precision.Auto, precision.Auto, precision.Auto) }

// Unsplit returns a setting with every refinement that splits no class.
func Unsplit() *Setting {
	s := Coarsest()
	s.Unique, s.Order, s.Sizes, s.Rows, s.Fresh = true, true, true, true, true
	s.Multisets, s.Tickets = true, 1
	s.note("unique, order, sizes, rows, fresh, multisets, 1 ticket")
	return s
}

// RandomStart returns a monovariant setting, or one with most of its depths fixed.
func RandomStart(rng *rand.Rand) *Setting {
	if rng.IntN(4) == 0 {
		s := Coarsest()
		s.Monovariant = true
		s.note("monovariant")
		return s
	}
	return Depths(rng.IntN(5)-1, rng.IntN(6)-1, rng.IntN(4)-1)
}

func (s *Setting) String() string { return fmt.Sprintf("%q", s.steps) }

func (s *Setting) note(format string, args ...any) {
	s.steps = append(s.steps, fmt.Sprintf(format, args...))
}

// Sharpen turns on all or a random choice of the refinements that apply to a graph,
// which was built with s. Focus gets the given number of witnesses.
func (s *Setting) Sharpen(rng *rand.Rand, graph *model.Graph, witnesses int) {
	s.sharpenData(rng, graph)
	everything := rng.IntN(4) == 0
	chance := func(p float64) bool { return everything || rng.Float64() < p }
	for _, flag := range []struct {
		name   string
		on     *bool
		chance float64
	}{
		{"unique", &s.Unique, 0.8}, {"order", &s.Order, 0.6}, {"sizes", &s.Sizes, 0.5},
		{"rows", &s.Rows, 0.6}, {"fresh", &s.Fresh, 0.5}, {"multisets", &s.Multisets, 0.4}, {"optimistic", &s.Optimistic, 0.4},
	} {
		if !*flag.on && chance(flag.chance) {
			*flag.on = true
			s.note("%s", flag.name)
		}
	}
	for _, c := range graph.Classes {
		s.sharpenFamily(chance, c, witnesses)
		s.sharpenProcesses(chance, c, graph)
	}
	if s.Rows && s.Tickets == 0 && chance(0.7) {
		s.Tickets = 1 + rng.IntN(2)
		s.note("%d tickets", s.Tickets)
	}
}

// sharpenProcesses may guess that a class has one member, keep the order of its messages,
// and make it symmetric.
func (s *Setting) sharpenProcesses(chance func(float64) bool, c *model.Class, graph *model.Graph) {
	if !c.IsProcess {
		return
	}
	for _, to := range graph.Classes {
		if pair := [2]precision.Family{c.Family, to.Family}; to.IsProcess && !s.Order && !s.Ordered[pair] && chance(0.4) {
			s.Ordered[pair] = true
			s.note("order %q", pair)
		}
	}
	switch f := c.Family; {
	case s.Focus[f] && s.Symmetric == "" && chance(0.7):
		s.Symmetric = f
		s.note("symmetric %s", f)
	case f != "" && !c.Unique && !s.Focus[f] && s.Optimistic && !s.Once[f] && chance(0.4):
		s.Once[f] = true
		s.note("once %s", f)
	}
}

func (s *Setting) sharpenData(rng *rand.Rand, graph *model.Graph) {
	if rng.IntN(8) == 0 {
		s.Floor += 1 + rng.IntN(2)
		s.note("floor %d", s.Floor)
	}
	share := rng.IntN(4) // in thirds
	for _, d := range model.Losses(graph.Edges) {
		switch {
		case rng.IntN(3) >= share:
		case d.Call != nil && s.Unroll[d.Call] == 0:
			s.Unroll[d.Call] = 1 + rng.IntN(3)
			s.note("unroll line %d %d times", d.Call.Pos.Line, s.Unroll[d.Call])
		case d.Slot != nil && d.Slot.Kind != precision.Input && !d.Slot.Pinned():
			bound, length := 1+rng.IntN(6), rng.IntN(3)
			for _, slot := range graph.Related(d.Slot) {
				slot.Bound, slot.Length = max(slot.Bound, bound), max(slot.Length, length)
			}
			s.note("pin %s to %d, %d", d.Slot, bound, length)
		}
	}
}

func (s *Setting) sharpenFamily(chance func(float64) bool, c *model.Class, witnesses int) {
	if c.Family != "" && !c.Unique && !s.Latest[c.Family] && chance(0.2) {
		s.Latest[c.Family] = true
		s.note("latest %s", c.Family)
	}
	switch f := c.Family; {
	case f == "" || s.Sensitive[f] || s.Winner[f] || s.Focus[f]:
	case !c.IsProcess:
		if chance(0.4) {
			s.Sensitive[f] = true
			s.note("sensitive %s", f)
		}
	case c.Registers && chance(0.5):
		s.Winner[f] = true
		s.note("winner %s", f)
	case !c.Unique && chance(0.25):
		s.Focus[f], s.Witnesses = true, max(s.Witnesses, witnesses)
		s.note("focus %s with %d", f, s.Witnesses)
	}
}
