package machine

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// A sampler makes seeded random runs, one after another.
type sampler struct {
	machine
	searcher *Searcher
	style    style
	rng      *rand.Rand
	runs     uint

	hints []Hint
	// left is how many more runs follow the hints.
	left int

	policy   *policy // of the run in hand, or nil
	guide    *guide
	schedule []move
	// allowance is the work that the run in hand may still do. It bounds its memory.
	allowance int
	options   []move
}

type style uint8

const (
	smallRuns  style = iota // many, with small inputs
	largeRuns               // few, with inputs as large as the constants of the code
	guidedRuns              // along hints
)

const (
	shortRun     = 4000
	longRun      = 60_000
	maxRun       = 4_000_000
	runsPerGuide = 24
	workPerHint  = 400
)

func newSampler(s *Searcher, style style) *sampler {
	return &sampler{machine: s.newMachine(), searcher: s, style: style, rng: rand.New(rand.NewPCG(1, uint64(style)))}
}

// follow makes the coming runs follow hints.
func (r *sampler) follow(hints []Hint) {
	if !slices.Equal(hints, r.hints) {
		r.hints, r.left, r.policy = slices.Clone(hints), runsPerGuide, nil
	}
}

func (r *sampler) advance() int {
	before := r.steps
	for r.steps < before+quantum {
		if r.policy != nil {
			r.step()
		} else if !r.beginRun() {
			break
		}
		r.searcher.harvest(&r.machine, len(r.schedule), func() []move { return slices.Clone(r.schedule) })
	}
	return r.steps - before
}

// beginRun gives every second run twice the usual length, every fourth four times, and so on.
func (r *sampler) beginRun() bool {
	if r.style == guidedRuns && r.left == 0 {
		return false
	}
	r.runs++
	r.policy, r.schedule = newPolicy(r.rng), r.schedule[:0]
	stretch := 1 << min(bits.TrailingZeros(r.runs), 10)
	r.allowance = shortRun * stretch
	switch r.style {
	case largeRuns:
		r.allowance = longRun * stretch
		r.policy.scale, r.policy.largest, r.policy.longest = pick(r.rng, []int{3, 8, 16, 40}), math.MaxInt64, maxLength
	case guidedRuns:
		r.left--
		r.allowance = shortRun + workPerHint*len(r.hints)
		r.guide, r.log = newGuide(r.hints), newEventLog()
	}
	r.allowance = min(r.allowance, maxRun)
	r.steps += 16
	r.start(r.searcher.entry)
	return true
}

func (r *sampler) step() {
	r.options = r.moves(r.options[:0])
	if len(r.options) == 0 || r.allowance <= 0 {
		r.policy = nil
		return
	}
	var mv move
	if r.guide != nil {
		mv = r.guide.next(&r.machine, r.policy, r.options)
	} else {
		mv = r.policy.move(&r.machine, r.options)
	}
	before := r.steps
	r.schedule = append(r.schedule, mv)
	r.play(mv)
	r.allowance -= r.steps - before
}

// move picks one of options, and its input if it needs one.
func (p *policy) move(m *machine, options []move) move {
	mv := p.next(m, options)
	if mv.kind == choose {
		mv.input = p.input(m, m.procs[mv.pid.n])
	}
	return mv
}
