package machine

import (
	"context"
	"slices"

	"rebar3_soter/term"
)

// shrinkEffort bounds the work of shortening one run.
const shrinkEffort = 3_000_000

// A shrinker edits a schedule, and keeps each edit after which the run still
// ends in the same fault and is simpler.
type shrinker struct {
	*replayer
	ctx  context.Context
	best []move
}

func (r *replayer) shrink(ctx context.Context, schedule []move) []move {
	s := shrinker{r, ctx, schedule}
	for before := -1; before != weight(s.best) && s.able(); {
		before = weight(s.best)
		s.dropProcesses()
		s.simplifyInputs()
		s.dropMoves()
	}
	s.gather()
	return s.best
}

func (s *shrinker) able() bool { return s.steps < shrinkEffort && s.ctx.Err() == nil }

// weight is what a schedule asks of its reader.
func weight(schedule []move) (total int) {
	for _, mv := range schedule {
		total += 4 + inputWeight(mv.input)
		if mv.kind == expire {
			total += 12
		}
	}
	return total
}

func inputWeight(in input) int {
	switch x := in.value.(type) {
	case nil:
		return min(in.index, 1)
	case term.Int:
		const most = 1 << 20
		return int(min(max(x, -x, 0), most))
	}
	return len(term.FormatShort(in.value, maxSampleSize))
}

// try keeps schedule if it works and weighs less than the best, give or take slack.
func (s *shrinker) try(schedule []move, slack int) bool {
	if !s.able() {
		return false
	}
	made, broken := s.replay(schedule)
	if !broken || weight(made) >= weight(s.best)+slack {
		return false
	}
	s.best = made
	return true
}

func (s *shrinker) dropProcesses() {
	tried := map[uint64]bool{}
	for i := len(s.best) - 1; i >= 0 && s.able(); i = min(i, len(s.best)) - 1 {
		if id := s.best[i].pid.id; !tried[id] {
			tried[id] = true
			s.try(slices.DeleteFunc(slices.Clone(s.best), func(mv move) bool { return mv.pid.id == id }), 0)
		}
	}
}

// dropMoves removes stretches of moves, from long ones to single moves, and
// also those of just one process within each stretch.
func (s *shrinker) dropMoves() {
	for size := len(s.best) / 2; size > 0; size = min(size*2/3, size-1) {
		for end := len(s.best); end >= size && s.able(); end = min(end-max(size/2, 1), len(s.best)) {
			before, stretch, after := s.best[:end-size], s.best[end-size:end], s.best[end:]
			if s.try(slices.Concat(before, after), 0) {
				continue
			}
			others := slices.DeleteFunc(slices.Clone(stretch), func(mv move) bool { return mv.pid == stretch[0].pid })
			if len(others) > 0 {
				s.try(slices.Concat(before, others, after), 0)
			}
		}
	}
}

func (s *shrinker) simplifyInputs() {
	for i := 0; i < len(s.best) && s.able(); i++ {
		for i < len(s.best) && s.best[i].kind == choose && s.simplifyInput(i) {
		}
	}
}

func (s *shrinker) simplifyInput(i int) bool {
	return slices.ContainsFunc(simpler(s.best[i]), func(in input) bool {
		schedule := slices.Clone(s.best)
		schedule[i].input = in
		return s.try(schedule, 0)
	})
}

// simpler lists inputs that might do in place of that of mv.
func simpler(mv move) []input {
	if mv.input.value == nil {
		const few = 3
		var inputs []input
		for i := range min(mv.input.index, few) {
			inputs = append(inputs, input{index: i})
		}
		return inputs
	}
	values := plain[mv.sort][:2]
	if n, ok := mv.input.value.(term.Int); ok && n > 2 {
		values = append(slices.Clip(values), term.Int(2), n/2+1, n-n/8, n-1)
	}
	var inputs []input
	for _, value := range values {
		if in := (input{value: value}); inputWeight(in) < inputWeight(mv.input) {
			inputs = append(inputs, in)
		}
	}
	return inputs
}

// gather brings the moves of each process together where their order does not
// matter, so that the story changes its subject less often.
func (s *shrinker) gather() {
	for i := 1; i < len(s.best) && s.able(); i++ {
		subject := s.best[i-1].pid
		if j := i + slices.IndexFunc(s.best[i:], func(mv move) bool { return mv.pid == subject }); j > i {
			s.try(slices.Concat(s.best[:i], s.best[j:j+1], s.best[i:j], s.best[j+1:]), 1)
		}
	}
}
