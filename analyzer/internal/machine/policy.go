package machine

import (
	"math"
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A temper is a class of moves that schedulers treat alike, the most willing first.
type temper uint8

const (
	ordinary  temper = iota
	dying            // an exit signal arrives
	lowering         // a watched count goes down
	ringing          // a timer fires
	timingOut        // a receive of the program's own
	givingUp         // a time-out within OTP, such as that of a call
	tempers
)

func (m *machine) temperOf(mv move) temper {
	p := m.procs[mv.pid.n]
	switch mv.kind {
	case perish:
		return dying
	case ring:
		return ringing
	case expire:
		if milliseconds, _ := p.patience(); milliseconds == 0 {
			return ordinary
		}
		if p.pc.Owner.Module.Origin == ir.Model && p.site != nil {
			return givingUp
		}
		return timingOut
	}
	if p.status == standing || p.status == leaving || len(p.labels) > 0 && (p.status == accepting || p.status == ending) {
		return lowering
	}
	return ordinary
}

// A policy makes the random choices of one run. Each run has a character of its
// own, since deep bugs need a bias that lasts: a process that is always slow, a
// branch that is always taken, a line that all processes wait at.
type policy struct {
	rng  *rand.Rand
	salt uint64
	// order ranks the moves that are admitted.
	order order
	// upset is the chance that the ranks are drawn anew at a move.
	upset float64
	// willing is, for each temper, the chance that its moves are admitted.
	willing [tempers]float64

	scale     int      // of numbers
	constants float64  // the chance that a number is a constant of the code
	largest   term.Int // of those constants
	longest   term.Int // of those that are the length of a list
	habit     float64  // the chance that a choice takes the option favoured at its site

	last *Pid
}

type order uint8

const (
	atRandom order = iota
	byProcess
	byInstruction
	sticking // to the process that moved last
	inTurn
	orders
)

const fewElements = 16

func newPolicy(rng *rand.Rand) *policy {
	chances := []float64{0, 0.03, 0.3, 1}
	p := &policy{
		rng: rng, salt: rng.Uint64(),
		order:     order(rng.IntN(int(orders))),
		upset:     pick(rng, []float64{0, 0.03, 0.15}),
		scale:     pick(rng, []int{2, 3, 3, 4, 6, 10}),
		constants: pick(rng, []float64{0, 0.2, 0.6}),
		largest:   pick(rng, []term.Int{fewElements, fewElements, math.MaxInt64}),
		longest:   fewElements,
		habit:     pick(rng, []float64{0, 0, 0.6, 0.9}),
	}
	p.willing = [tempers]float64{
		ordinary: 1, dying: pick(rng, chances), lowering: pick(rng, chances), ringing: pick(rng, chances),
		timingOut: pick(rng, chances), givingUp: pick(rng, []float64{0, 0, 0, 0.03, 0.3}),
	}
	return p
}

// next picks one of options, which is not empty.
func (p *policy) next(m *machine, options []move) move {
	if p.rng.Float64() < p.upset {
		p.salt = p.rng.Uint64()
	}
	// A temper that is not admitted still moves if nothing else can.
	var delay [tempers]uint64
	for t, chance := range p.willing {
		if chance < 1 && p.rng.Float64() >= chance {
			delay[t] = 1 + p.rng.Uint64N(4)
		}
	}
	if delay[givingUp] > 0 {
		delay[givingUp] = 5
	}
	if p.order == sticking && p.rng.IntN(8) == 0 {
		p.last = nil
	}
	best, least := 0, ^uint64(0)
	for i, mv := range options {
		if rank := delay[m.temperOf(mv)]<<60 | p.rank(mv)>>4; rank < least {
			best, least = i, rank
		}
	}
	m.steps += len(options) / 2
	p.last = options[best].pid
	return options[best]
}

func (p *policy) rank(mv move) uint64 {
	noise := p.rng.Uint64()
	switch {
	case p.order == byProcess:
		return mix(p.salt, mv.pid.id)<<16 | noise>>48
	case p.order == byInstruction:
		return p.bias(mv.instr)<<16 | noise>>48
	case p.order == sticking && mv.pid == p.last:
		return noise >> 32
	case p.order == inTurn && p.last != nil:
		return uint64(uint16(mv.pid.n-p.last.n-1))<<32 | noise>>32
	}
	return noise
}

// bias is a random number that stays with an instruction.
func (p *policy) bias(in *ir.Instr) uint64 {
	return mix(mix(p.salt, uint64(in.Owner.Index)), uint64(in.Index))
}

// input picks the input of a process that is choosing.
func (p *policy) input(m *machine, chooser *process) input {
	d := chooser.domain
	switch {
	case d.options == nil:
		return input{value: m.prog.samples.draw(d, p)}
	case p.rng.Float64() < p.habit:
		return input{index: int(p.bias(chooser.pc) >> 8 % uint64(len(d.options)))}
	}
	return input{index: p.rng.IntN(len(d.options))}
}
