package effects

import (
	"rebar3_soter/analyzer/internal/program/ir"
)

// A sieve tries the clauses of a function or a receive. It joins no paths, so it
// sees that clauses which each take a part of a value take all of it together.
type sieve struct {
	// stops says where a path ends, and is told of it.
	stops func(*ir.Instr) bool
	// lenient lists registers whose pid or reference is taken to be the one that it
	// is compared with, if it may be.
	lenient []ir.Reg
	// ignored, unless nil, tells the patterns that the message in a register is known not to match.
	ignored func(*ir.Pattern) bool
	message ir.Reg

	seen  map[visit]bool
	start int64
}

type visit struct {
	at   *ir.Instr
	live string
}

// sieveSteps is how long a sieve narrows. Past that all paths come to a clause with the same values.
const sieveSteps = 3000

func (s *sieve) isSpent(f *frame) bool { return f.steps-s.start > sieveSteps }

// sift runs a sieve from an instruction, in a frame of its own.
func (f *frame) sift(s *sieve, from *ir.Instr) {
	f.sieve, s.start = s, f.steps
	if s.passes(f, from) {
		f.run(from)
	}
}

func (s *sieve) passes(f *frame, in *ir.Instr) bool {
	if s.stops(in) {
		return false
	}
	if !f.layout.joins[in.Index] {
		return true
	}
	live := make([]byte, 0, 4*len(in.Live))
	for _, r := range in.Live {
		id := f.regs[r].number()
		live = append(live, byte(id), byte(id>>8), byte(id>>16), byte(id>>24))
	}
	v := visit{in, string(live)}
	if s.seen[v] {
		return false
	} else if s.seen == nil {
		s.seen = map[visit]bool{}
	}
	s.seen[v] = true
	return true
}

func (s *sieve) refuses(in *ir.Instr, i int) bool {
	return s.ignored != nil && in.Args[i].Lit == nil && in.Args[i].Reg == s.message && s.ignored(in.Patterns[i])
}
