package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Hint is one step of a run of the model, which may or may not be real.
type Hint struct {
	Instr *ir.Instr
	Kind  Kind
	// Spawn is the instruction that made the process, or nil for the entry's.
	Spawn *ir.Instr
}

// A guide steers one run along hints. It only chooses between moves that the
// machine offers, so a hint that cannot be followed costs nothing but time.
type guide struct {
	ahead []Hint // not yet seen, in order
	// spawns holds how often the hints spawn at each site.
	spawns []term.Term
}

const (
	// horizon is how many hints are looked at for each step.
	horizon = 48
	// maxTried bounds the inputs that are tried out at each choice.
	maxTried = 12
)

func newGuide(hints []Hint) *guide {
	g := &guide{ahead: slices.Clone(hints)}
	counts := map[*ir.Instr]int{}
	var sites []*ir.Instr
	for _, h := range hints {
		if h.Kind != Spawn {
			continue
		}
		if counts[h.Instr]++; counts[h.Instr] == 1 {
			sites = append(sites, h.Instr)
		}
	}
	for _, site := range sites {
		g.spawns = append(g.spawns, term.Int(counts[site]))
	}
	return g
}

func (h Hint) foretells(e event) bool {
	return h.Instr == e.instr && h.Spawn == e.process.spawn && (h.Kind == Timeout) == (e.kind == Timeout)
}

// tick returns the hints that are left after the events in m's log, which it empties.
func tick(m *machine, hints []Hint) []Hint {
	for _, e := range m.log.events[1:] {
		m.steps += 1 + len(hints)/16
		if i := slices.IndexFunc(hints, func(h Hint) bool { return h.foretells(e) }); i >= 0 {
			hints = slices.Delete(hints, i, i+1)
		}
	}
	m.log.events = m.log.events[:1]
	clear(m.log.callbacks)
	return hints
}

// next picks a move that takes the earliest hint possible, or that brings a
// process of that hint's class nearer to it.
func (g *guide) next(m *machine, p *policy, options []move) move {
	g.ahead = tick(m, g.ahead)
	for _, h := range g.ahead[:min(len(g.ahead), horizon)] {
		if fitting := h.fitting(m, options); len(fitting) > 0 {
			options = fitting
			break
		}
	}
	mv := p.move(m, options)
	if mv.kind == choose && len(g.ahead) > 0 {
		mv.input = g.bestInput(m, p, mv)
	}
	return mv
}

func (h Hint) fitting(m *machine, options []move) []move {
	m.steps += len(options) / 4
	var taking, nearing []move
	for _, mv := range options {
		switch {
		case mv.pid.spawn != h.Spawn:
		case mv.instr == h.Instr && (mv.kind == expire) == (h.Kind == Timeout) && m.procs[mv.pid.n].status != standing:
			taking = append(taking, mv)
		case m.temperOf(mv) == ordinary:
			nearing = append(nearing, mv)
		}
	}
	if taking != nil {
		return taking
	}
	return nearing
}

// bestInput tries out some inputs, and returns the first that does most for the
// hints. That of mv is tried first.
func (g *guide) bestInput(m *machine, p *policy, mv move) input {
	d := m.procs[mv.pid.n].domain
	inputs := []input{mv.input}
	for _, n := range g.spawns {
		if d.options == nil && d.holds(n) {
			inputs = slices.Insert(inputs, p.rng.IntN(2), input{value: n})
		}
	}
	others, _ := m.prog.samples.candidates(d)
	inputs = append(inputs, others...)

	from, faults := m.snapshot(), len(m.faults)
	best, most := mv.input, -1
	for _, in := range inputs[:min(len(inputs), maxTried)] {
		mv.input = in
		m.play(mv)
		if gain := g.gain(m, m.procs[mv.pid.n]) + len(g.ahead)*(len(m.faults)-faults); gain > most {
			best, most = in, gain
		}
		m.resume(from)
		m.faults = m.faults[:faults]
	}
	return best
}

// gain measures what the move just made by p has done for the hints: each that
// it took counts, and so does standing before one, the earlier the more.
func (g *guide) gain(m *machine, p *process) int {
	left := tick(m, slices.Clone(g.ahead))
	gain := (len(g.ahead) - len(left)) * (horizon + 1)
	if i := slices.IndexFunc(left, func(h Hint) bool { return h.Instr == p.pc && h.Spawn == p.pid.spawn }); i >= 0 {
		gain += max(horizon-i, 1)
	}
	return gain
}
