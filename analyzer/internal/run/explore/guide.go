package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// Hint is one step of a run of the prover's model, which may or may not be real.
type Hint struct {
	Instr *ir.Instr
	Kind  vm.Kind
	// Spawn is the instruction that made the process, or nil for the entry's.
	Spawn *ir.Instr
}

// A guide steers one run along hints. It only chooses between moves that the
// machine offers, so a hint that cannot be followed costs nothing but time.
type guide struct {
	unobservant
	ahead []Hint // not yet seen, in order
	// spawns holds how often the hints spawn at each site.
	spawns []term.Term
}

// unobservant is an observer that ignores calls, matches and exceptions.
type unobservant struct{}

func (unobservant) Calling(*vm.Process, *ir.Func, []term.Term, bool) {}
func (unobservant) Matched(*vm.Process, *ir.Instr)                   {}
func (unobservant) Raising(*vm.Process, term.Term, bool)             {}

const (
	// horizon is how many hints are looked at for each step.
	horizon = 48
	// maxTried bounds the inputs that are tried out at each choice.
	maxTried = 12
)

func newGuide(hints []Hint) *guide {
	g := &guide{}
	counts := map[*ir.Instr]int{}
	var sites []*ir.Instr
	for _, h := range hints {
		if !inModel(h.Instr) {
			g.ahead = append(g.ahead, h)
		}
		if h.Kind != vm.Spawn {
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

// inModel holds of an instruction that no run of OTP's own code comes to.
func inModel(in *ir.Instr) bool { return in != nil && in.Owner.Module.Origin == ir.Model }

func (h Hint) isOf(pid *vm.Pid) bool {
	spawn := pid.Spawn()
	return h.Spawn == spawn || inModel(h.Spawn) && spawn != nil && spawn.Owner.Module.Origin == ir.Library
}

// Record ticks off the hint that foretold e.
func (g *guide) Record(_ *vm.Process, e vm.Event) int {
	foretells := func(h Hint) bool { return h.Instr == e.Instr && h.isOf(e.Process) && h.Kind == e.Kind }
	if i := slices.IndexFunc(g.ahead, foretells); i >= 0 {
		g.ahead = slices.Concat(g.ahead[:i], g.ahead[i+1:])
	}
	return 1
}

// next picks a move that takes the earliest hint possible, or that brings a
// process of that hint's class nearer to it.
func (g *guide) next(r *sampler, options []vm.Move) vm.Move {
	r.Steps += len(g.ahead) / 8
	for _, h := range g.ahead[:min(len(g.ahead), horizon)] {
		if fitting := h.fitting(r.Machine, options); len(fitting) > 0 {
			options = fitting
			break
		}
	}
	mv := r.policy.move(r.Machine, &r.samples, options)
	if mv.Kind == vm.Choose && mv.Sort != vm.Durations && len(g.ahead) > 0 {
		mv.Input = g.bestInput(r, mv)
	}
	return mv
}

func (h Hint) fitting(m *vm.Machine, options []vm.Move) []vm.Move {
	m.Steps += len(options) / 4
	var taking, nearing []vm.Move
	for _, mv := range options {
		switch {
		case !h.isOf(mv.Pid):
		case mv.Instr == h.Instr && (mv.Kind == vm.Expire) == (h.Kind == vm.Timeout) && mv.Kind != vm.Perish && mv.Instr.Op != ir.OpLabel:
			taking = append(taking, mv)
		case classOf(m, mv) == ordinary:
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
func (g *guide) bestInput(r *sampler, mv vm.Move) vm.Choice {
	d := r.Process(mv.Pid).Domain()
	inputs := []vm.Choice{mv.Input}
	for _, n := range g.spawns {
		if d.Options == nil && holds(d, n) {
			inputs = slices.Insert(inputs, r.rng.IntN(2), vm.Choice{Value: n})
		}
	}
	inputs = append(inputs, r.samples.update(r.Modules).candidates(d)...)

	from, faults, ahead := r.Snapshot(), len(r.faults), g.ahead
	best, most := mv.Input, -1
	for _, in := range inputs[:min(len(inputs), maxTried)] {
		mv.Input = in
		r.play(mv)
		// Each hint that the move took counts, and so does standing before one, the earlier the more.
		gain := (len(ahead)-len(g.ahead))*(horizon+1) + len(ahead)*(len(r.faults)-faults)
		if i := slices.IndexFunc(g.ahead, func(h Hint) bool { return h.Instr == r.Process(mv.Pid).Instr() && h.isOf(mv.Pid) }); i >= 0 {
			gain += max(horizon-i, 1)
		}
		if gain > most {
			best, most = in, gain
		}
		r.Resume(from)
		r.faults, g.ahead = r.faults[:faults], ahead
	}
	return best
}
