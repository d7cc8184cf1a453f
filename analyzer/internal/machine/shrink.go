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
	s.reduce()
	for limit := s.steps + polishEffort; s.polish(limit); {
		s.reduce()
	}
	s.tryLoosely(s.best, 1) // so that like processes act in the order of their numbers
	s.gather()
	return s.best
}

// reduce makes single edits for as long as they help.
func (s *shrinker) reduce() {
	for before := -1; before != weight(s.best) && s.able(); {
		before = weight(s.best)
		s.simplifyInputs()
		s.dropProcesses()
		s.dropMoves()
	}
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
	case term.Int, term.Big:
		const most = 1 << 20
		n := magnitude(x)
		return int(min(max(n, -n, 0), most))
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

// dropProcesses removes the moves of one process at a time. Failing that, it
// lets the next process from the same site take over, as after a restart.
func (s *shrinker) dropProcesses() {
	tried := map[uint64]bool{}
	for i := len(s.best) - 1; i >= 0 && s.able(); i = min(i, len(s.best)) - 1 {
		id := s.best[i].pid.id
		if tried[id] {
			continue
		}
		tried[id] = true
		if !s.try(withoutProcess(s.best, id), 0) {
			s.tryLoosely(slices.DeleteFunc(slices.Clone(s.best), func(mv move) bool { return mv.pid.descendsFrom(id) }), 0)
		}
	}
}

func withoutProcess(schedule []move, id uint64) []move {
	return slices.DeleteFunc(slices.Clone(schedule), func(mv move) bool { return mv.pid.id == id })
}

func (s *shrinker) tryLoosely(schedule []move, slack int) bool {
	s.loose = true
	defer func() { s.loose = false }()
	return s.try(schedule, slack)
}

func (p *Pid) descendsFrom(id uint64) bool {
	return p != nil && (p.id == id || p.parent.descendsFrom(id))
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
		for i < len(s.best) && s.best[i].kind == choose && (s.simplifyInput(i) || s.dropElements(i)) {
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

// dropElements shortens the list whose length move i chooses, by removing the
// inputs of some elements that are not its last.
func (s *shrinker) dropElements(i int) bool {
	length := s.best[i]
	if length.sort != lengths {
		return false
	}
	n := int(length.input.value.(term.Int))
	var elements []int
	for j := i + 1; j < len(s.best) && len(elements) < n-1; j++ {
		if s.best[j].pid == length.pid && s.best[j].kind == choose {
			elements = append(elements, j)
		}
	}
	for size := len(elements); size > 0; size /= 2 {
		for dropped := range slices.Chunk(elements, size) {
			schedule := slices.Clone(s.best)
			schedule[i].input.value = term.Int(n - len(dropped))
			for _, j := range dropped {
				schedule[j].pid = nil
			}
			if s.try(slices.DeleteFunc(schedule, func(mv move) bool { return mv.pid == nil }), 0) {
				return true
			}
		}
	}
	return false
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

// gather orders the moves, where their order does not matter, so that the story
// stays with one process or else follows its message.
func (s *shrinker) gather() {
	for i := 1; i < len(s.best) && s.able(); i++ {
		if before := s.best[i-1]; !s.bringForward(before.pid, i) && before.woke != before.pid {
			s.bringForward(before.woke, i)
		}
	}
}

// bringForward tries to make move i the next of pid.
func (s *shrinker) bringForward(pid *Pid, i int) bool {
	j := i + slices.IndexFunc(s.best[i:], func(mv move) bool { return mv.pid == pid })
	return j == i || j > i && s.try(slices.Concat(s.best[:i], s.best[j:j+1], s.best[i:j], s.best[j+1:]), 1)
}
