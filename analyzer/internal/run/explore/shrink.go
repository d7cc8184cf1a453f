package explore

import (
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

const (
	// shrinkEffort bounds the work of shortening one run.
	shrinkEffort = 4_000_000
	// thoroughEffort bounds the number of moves times the effort of a run that has every stretch removed in turn.
	thoroughEffort = 200_000
	// A run has about maxCheckpoints, unless they would be closer than minSpacing.
	maxCheckpoints, minSpacing = 24, 400
)

// A shrinker edits a schedule, and keeps each edit after which the run still
// ends in the same fault and is simpler.
type shrinker struct {
	*replayer
	ctx   context.Context
	best  []step
	limit int // of Steps
	// checkpoints lie along the best run, and cost is the effort of all of it.
	checkpoints []checkpoint
	cost        int
}

// shrink leaves the first moves of the schedule, which are fixed, as they are.
func (r *replayer) shrink(ctx context.Context, schedule []step, fixed int) []step {
	prefix, _ := r.replay(schedule[:fixed])
	r.from = r.Snapshot()
	if fixed == 0 {
		r.from = nil
	}
	s := shrinker{replayer: r, ctx: ctx, best: schedule[fixed:], limit: r.Steps + shrinkEffort}
	s.keepCauses()
	s.reduce()
	for limit := s.Steps + polishEffort; s.polish(limit); {
		s.reduce()
	}
	s.limit += shrinkEffort
	s.checkpoints = nil
	s.tryLoosely(s.best, 1) // so that like processes act in the order of their numbers
	s.gather()
	return slices.Concat(prefix, s.best)
}

// reduce makes single edits for as long as they help.
func (s *shrinker) reduce() {
	for before := -1; before != weight(s.best) && s.able(); {
		before = weight(s.best)
		s.simplifyInputs()
		s.dropLuck()
		s.dropProcesses()
		s.keepCauses()
		if s.cost*len(s.best) <= thoroughEffort {
			s.dropMoves()
		} else {
			s.dropRounds()
		}
	}
}

func (s *shrinker) able() bool { return s.Steps < s.limit && s.ctx.Err() == nil }

// weight is what a schedule asks of its reader.
func weight(schedule []step) (total int) {
	for _, mv := range schedule {
		total += 4 + inputWeight(mv.Input) + 100*mv.luck
	}
	return total
}

func inputWeight(in vm.Choice) int {
	switch x := in.Value.(type) {
	case nil:
		return min(in.Index, 1)
	case term.Int, term.Big:
		const most = 1 << 20
		n := magnitude(x)
		return int(min(max(n, -n, 0), most))
	}
	return len(term.FormatShort(in.Value, maxSampleSize))
}

// try keeps schedule if it works and weighs less than the best, give or take slack.
func (s *shrinker) try(schedule []step, slack int) bool {
	if !s.able() {
		return false
	}
	common := 0
	for !s.prompt && common < min(len(schedule), len(s.best)) && schedule[common].is(s.best[common]) {
		common++
	}
	var from checkpoint
	usable := 0
	for ; usable < len(s.checkpoints) && len(s.checkpoints[usable].made) <= common; usable++ {
		from = s.checkpoints[usable]
	}
	made, broken := s.replayFrom(from, schedule)
	if !broken || weight(made) >= weight(s.best)+slack {
		return false
	}
	s.best, s.checkpoints = made, append(s.checkpoints[:usable], s.passed...)
	return true
}

// is reports whether two steps of one run are the same.
func (s step) is(t step) bool {
	a, b := s.Input.Value, t.Input.Value
	s.Input.Value, t.Input.Value = nil, nil
	return s == t && (a == nil && b == nil || a != nil && b != nil && term.Equal(a, b))
}

// dropLuck has late signals arrive in time, and waits that timed out get what they waited for.
func (s *shrinker) dropLuck() {
	if luck(s.best) == 0 {
		return
	}
	s.prompt = true
	s.try(s.best, 0)
	s.prompt = false
	for i := len(s.best) - 1; i >= 0 && s.able(); i = min(i, len(s.best)) - 1 {
		if rest := slices.Concat(s.best[:i], s.best[i+1:]); s.best[i].luck > 0 && !s.try(rest, 0) {
			s.tryLoosely(rest, 0)
		}
	}
}

// dropProcesses removes the moves of one process at a time. Failing that, it
// lets the next process from the same site take over, as after a restart.
func (s *shrinker) dropProcesses() {
	tried := map[uint64]bool{}
	for i := len(s.best) - 1; i >= 0 && s.able(); i = min(i, len(s.best)) - 1 {
		id := s.best[i].Pid.ID()
		if tried[id] {
			continue
		}
		tried[id] = true
		if !s.try(withoutProcess(s.best, id), 0) {
			s.tryLoosely(slices.DeleteFunc(slices.Clone(s.best), func(mv step) bool { return descendsFrom(mv.Pid, id) }), 0)
		}
	}
}

func withoutProcess(schedule []step, id uint64) []step {
	return slices.DeleteFunc(slices.Clone(schedule), func(mv step) bool { return mv.Pid.ID() == id })
}

func (s *shrinker) tryLoosely(schedule []step, slack int) bool {
	s.loose = true
	defer func() { s.loose = false }()
	return s.try(schedule, slack)
}

func descendsFrom(p *vm.Pid, id uint64) bool {
	return p != nil && (p.ID() == id || descendsFrom(p.Parent(), id))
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
			others := slices.DeleteFunc(slices.Clone(stretch), func(mv step) bool { return mv.Pid == stretch[0].Pid })
			if len(others) > 0 {
				s.try(slices.Concat(before, others, after), 0)
			}
		}
	}
}

// dropRounds is dropMoves for a long run. It removes only the moves that a process
// makes between two visits to one instruction, and those at its end.
func (s *shrinker) dropRounds() {
	const lastMoves = 4
	for i := len(s.best) - 1; i >= 0 && s.able(); i = min(i, len(s.best)) - 1 {
		first, end, later := s.best[i], i+1, 0
		for ; end < len(s.best) && (s.best[end].Pid != first.Pid || s.best[end].Instr != first.Instr || s.best[end].Kind != first.Kind); end++ {
			if s.best[end].Pid == first.Pid {
				later++
			}
		}
		if end == len(s.best) && later >= lastMoves {
			continue
		}
		s.try(slices.Concat(s.best[:i], withoutProcess(s.best[i:end], first.Pid.ID()), s.best[end:]), 0)
	}
}

func (s *shrinker) simplifyInputs() {
	for i := 0; i < len(s.best) && s.able(); i++ {
		for i < len(s.best) && s.best[i].Kind == vm.Choose && (s.simplifyInput(i) || s.dropElements(i)) {
		}
	}
}

func (s *shrinker) simplifyInput(i int) bool {
	return slices.ContainsFunc(simpler(s.best[i]), func(in vm.Choice) bool {
		schedule := slices.Clone(s.best)
		schedule[i].Input = in
		return s.try(schedule, 0)
	})
}

// dropElements shortens the list whose length move i chooses, by removing the
// inputs of some elements that are not its last.
func (s *shrinker) dropElements(i int) bool {
	length := s.best[i]
	if length.Sort != vm.Lengths {
		return false
	}
	n := int(length.Input.Value.(term.Int))
	var elements []int
	for j := i + 1; j < len(s.best) && len(elements) < n-1; j++ {
		if s.best[j].Pid == length.Pid && s.best[j].Kind == vm.Choose {
			elements = append(elements, j)
		}
	}
	for size := len(elements); size > 0; size /= 2 {
		for dropped := range slices.Chunk(elements, size) {
			schedule := slices.Clone(s.best)
			schedule[i].Input.Value = term.Int(n - len(dropped))
			for _, j := range dropped {
				schedule[j].Pid = nil
			}
			if s.try(slices.DeleteFunc(schedule, func(mv step) bool { return mv.Pid == nil }), 0) {
				return true
			}
		}
	}
	return false
}

// simpler lists inputs that might do in place of that of mv.
func simpler(mv step) []vm.Choice {
	if mv.Input.Value == nil {
		const few = 3
		var inputs []vm.Choice
		for i := range min(mv.Input.Index, few) {
			inputs = append(inputs, vm.Choice{Index: i})
		}
		return inputs
	}
	values := plain[mv.Sort][:2]
	if n, ok := mv.Input.Value.(term.Int); ok && n > 2 {
		values = append(slices.Clip(values), term.Int(2), n/2+1, n-n/8, n-1)
	}
	var inputs []vm.Choice
	for _, value := range values {
		if in := (vm.Choice{Value: value}); inputWeight(in) < inputWeight(mv.Input) {
			inputs = append(inputs, in)
		}
	}
	return inputs
}
