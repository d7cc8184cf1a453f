package explore

import (
	"math"
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// A class is a set of moves that schedulers treat alike, the likeliest first.
type class uint8

const (
	ordinary    class = iota
	exitArrives       // and ends its receiver
	countFalls        // of a label
	timerFires
	ownTimeout  // of a receive that is there to time out
	callTimeout // of a wait that is not expected to, such as that of a call
	overtaking  // a signal is late
	classes
)

// longDelay, in milliseconds, is that from which a library's timer is taken for a watchdog.
const longDelay = 5000

func classOf(m *vm.Machine, mv vm.Move) class {
	users := mv.Instr.Owner.Module.Origin == ir.Project
	switch {
	case mv.Kind == vm.Perish:
		return exitArrives
	case mv.Late:
		return overtaking
	case mv.Kind != vm.Ring && mv.Kind != vm.Expire:
		if mv.Lowers {
			return countFalls
		}
		return ordinary
	case m.Config().VirtualClock || mv.Kind == vm.Expire && (mv.Delay == 0 || mv.Instr.Next == nil):
		return ordinary
	case !users && (mv.Delay > longDelay || mv.Kind == vm.Expire && (mv.Delay == longDelay || m.Process(mv.Pid).Site() != nil)):
		return callTimeout
	case mv.Kind == vm.Ring:
		return timerFires
	}
	return ownTimeout
}

// A policy makes the random choices of one run. Each run has a bias of its own,
// since deep bugs need one that lasts: a process that is always slow, a branch
// that is always taken, a line that all processes wait at.
type policy struct {
	rng  *rand.Rand
	salt uint64
	// order ranks the moves that are admitted.
	order order
	// reshuffle is the chance that the ranks are drawn anew at a move.
	reshuffle float64
	// admitted is, for each class, the chance that its moves are admitted.
	admitted [classes]float64
	// pause is the chance that much time has passed when the clock is read.
	pause float64

	scale     int      // of numbers
	constants float64  // the chance that a number is a constant of the code
	largest   term.Int // of those constants
	longest   term.Int // of those that are the length of a list
	habit     float64  // the chance that a choice takes the option favoured at its site

	last       *vm.Pid
	priorities map[uint64]uint64 // of threads, for byConflicts
}

type order uint8

const (
	// byConflicts is partial order sampling (Yuan, Yang and Gu, CAV 2018): a move keeps
	// its random priority until it is made, or one that conflicts with it is.
	byConflicts order = iota
	atRandom
	byProcess
	byInstruction
	sticking // to the process that moved last
	inTurn
)

const fewElements = 16

func newPolicy(rng *rand.Rand) *policy {
	chances := []float64{0, 0.03, 0.3, 1}
	p := &policy{
		rng: rng, salt: rng.Uint64(),
		order:     pick(rng, []order{byConflicts, byConflicts, byConflicts, atRandom, byProcess, byProcess, byInstruction, sticking, inTurn}),
		reshuffle: pick(rng, []float64{0, 0.02, 0.1}),
		pause:     pick(rng, []float64{0, 0, 0, 0.1, 0.9}),
		scale:     pick(rng, []int{2, 3, 3, 4, 6, 10}),
		constants: pick(rng, []float64{0, 0.2, 0.6}),
		largest:   pick(rng, []term.Int{fewElements, fewElements, math.MaxInt64}),
		longest:   fewElements,
		habit:     pick(rng, []float64{0, 0, 0.6, 0.9}),
	}
	p.admitted = [classes]float64{
		ordinary: 1, exitArrives: pick(rng, []float64{0, 0.03, 0.3, 1, 1}), countFalls: pick(rng, chances), timerFires: pick(rng, chances),
		ownTimeout: pick(rng, chances), callTimeout: pick(rng, []float64{0, 0, 0, 0, 0.01, 0.03, 0.3}),
		overtaking: pick(rng, []float64{0, 0, 0, 0, 0, 0.1, 1}),
	}
	if p.order == byConflicts {
		p.priorities = map[uint64]uint64{}
	}
	return p
}

// calm makes p admit nothing that needs luck.
func (p *policy) calm() {
	p.admitted, p.pause = [classes]float64{ordinary: 1, exitArrives: 1, countFalls: p.admitted[countFalls]}, 0
}

// next picks one of options, which is not empty.
func (p *policy) next(m *vm.Machine, options []vm.Move) vm.Move {
	if len(options) == 1 {
		p.last = options[0].Pid
		delete(p.priorities, options[0].Thread())
		return options[0]
	}
	if p.rng.Float64() < p.reshuffle {
		p.salt = p.rng.Uint64()
	}
	// A class that is not admitted still moves if nothing else can.
	var delay [classes]uint64
	for c, chance := range p.admitted {
		switch {
		case chance == 1 || chance > 0 && p.rng.Float64() < chance:
		case class(c) >= callTimeout:
			delay[c] = uint64(c)
		default:
			delay[c] = 1 + p.rng.Uint64N(4)
		}
	}
	if p.order == sticking && p.rng.IntN(8) == 0 {
		p.last = nil
	}
	best, least := 0, ^uint64(0)
	for i, mv := range options {
		if rank := delay[classOf(m, mv)]<<60 | p.rank(m, mv)>>4; rank < least {
			best, least = i, rank
		}
	}
	m.Steps += len(options)
	if p.last = options[best].Pid; p.order == byConflicts {
		target := m.Target(options[best])
		for _, mv := range options {
			if m.Target(mv) == target {
				delete(p.priorities, mv.Thread())
			}
		}
	}
	return options[best]
}

func (p *policy) rank(m *vm.Machine, mv vm.Move) uint64 {
	noise := p.rng.Uint64()
	switch {
	case p.order == byConflicts:
		if p.priorities[mv.Thread()] == 0 {
			p.priorities[mv.Thread()] = noise
		}
		return p.priorities[mv.Thread()]<<16 | noise>>48
	case p.order == byProcess:
		return hashing.Mix(p.salt, mv.Pid.ID())<<16 | noise>>48
	case p.order == byInstruction:
		bias := p.bias(mv.Instr)
		if site := m.Process(mv.Pid).Site(); site != nil {
			bias = hashing.Mix(bias, p.bias(site))
		}
		return bias<<16 | noise>>48
	case p.order == sticking && mv.Pid == p.last:
		return noise >> 32
	case p.order == inTurn && p.last != nil:
		return uint64(uint16(mv.Pid.Index()-p.last.Index()-1))<<32 | noise>>32
	}
	return noise
}

// bias is a random number that stays with an instruction.
func (p *policy) bias(in *ir.Instr) uint64 {
	return hashing.Mix(hashing.Mix(p.salt, uint64(in.Owner.Index)), uint64(in.Index))
}

// move picks one of options, and its input if it needs one.
func (p *policy) move(m *vm.Machine, known *samples, options []vm.Move) vm.Move {
	mv := p.next(m, options)
	if mv.Kind != vm.Choose {
		return mv
	}
	switch d := m.Process(mv.Pid).Domain(); {
	case d.Options == nil:
		mv.Input.Value = known.update(m.Modules).draw(d, p)
	case d.Sort == vm.Durations:
		if p.rng.Float64() < p.pause {
			mv.Input.Index = 1
		}
	case p.rng.Float64() < p.habit:
		mv.Input.Index = int(p.bias(mv.Instr) >> 8 % uint64(len(d.Options)))
	default:
		mv.Input.Index = p.rng.IntN(len(d.Options))
	}
	return mv
}

// farFetched is the luck from which a reader may doubt that a run matters.
const farFetched = 4

// luckOf is how far-fetched a reader would find a move.
func luckOf(m *vm.Machine, mv vm.Move) int {
	if mv.Kind == vm.Choose && mv.Sort == vm.Durations {
		return 2 * mv.Input.Index
	}
	return [classes]int{ownTimeout: 1, callTimeout: farFetched, overtaking: 2 * farFetched}[classOf(m, mv)]
}
