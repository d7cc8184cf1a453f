package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

const (
	// polishEffort bounds the work on edits that need a second one to succeed.
	polishEffort = 1_000_000
	maxDrafts    = 64
	// maxElementInputs is the most inputs that an element of a list is taken to consist of.
	maxElementInputs = 3
)

// polish looks, until the machine has taken limit steps, for a smaller run that
// no single edit leads to. Having one process or element fewer often means that
// other processes must play the parts, or that a move of another is left over.
func (s *shrinker) polish(limit int) bool {
	drafts := s.drafts()
	for _, draft := range drafts {
		if s.Steps < limit && (s.tryYoungest(draft) || s.tryLoosely(draft, 0)) {
			return true
		}
	}
	for _, draft := range drafts {
		for i := 0; i < len(draft) && s.Steps < limit && s.able(); i++ {
			if draft[i].Kind != vm.Choose && s.try(slices.Concat(draft[:i], draft[i+1:]), 0) {
				return true
			}
		}
	}
	return false
}

func (s *shrinker) tryYoungest(schedule []step) bool {
	s.youngest = true
	defer func() { s.youngest = false }()
	return s.try(schedule, 0)
}

// drafts lists the schedules that have a count less by one, or lack one of several like processes, or both.
func (s *shrinker) drafts() (drafts [][]step) {
	spare := spareProcesses(s.best)
	for _, id := range spare {
		drafts = append(drafts, withoutProcess(s.best, id))
	}
	for i := 0; i < len(s.best) && len(drafts) < maxDrafts; i++ {
		if n, _ := s.best[i].Input.Value.(term.Int); s.best[i].Kind == vm.Choose && n > 0 {
			lowered := s.lessByOne(i, n)
			drafts = append(drafts, lowered...)
			for _, id := range spare {
				drafts = append(drafts, withoutProcess(lowered[0], id))
			}
		}
	}
	return drafts
}

// spareProcesses lists the first few processes of schedule that share their spawn site with another.
func spareProcesses(schedule []step) (ids []uint64) {
	const few = 4
	first := map[*ir.Instr]uint64{}
	for _, mv := range schedule {
		switch eldest, known := first[mv.Pid.Site()]; {
		case !known:
			first[mv.Pid.Site()] = mv.Pid.ID()
		case eldest != mv.Pid.ID() && !slices.Contains(ids, mv.Pid.ID()) && len(ids) < few:
			ids = append(slices.DeleteFunc(ids, func(id uint64) bool { return id == eldest }), eldest, mv.Pid.ID())
		}
	}
	return ids
}

// lessByOne lowers the input n of move i. If that is the length of a list, any
// of the first few elements may be the one to go.
func (s *shrinker) lessByOne(i int, n term.Int) [][]step {
	lowered := slices.Clone(s.best)
	lowered[i].Input.Value = n - 1
	drafts := [][]step{lowered}
	if lowered[i].Sort != vm.Lengths {
		return drafts
	}
	var inputs []int
	for j := i + 1; j < len(lowered) && len(inputs) < fewElements; j++ {
		if lowered[j].Pid == lowered[i].Pid && lowered[j].Kind == vm.Choose {
			inputs = append(inputs, j)
		}
	}
	for width := 1; width <= maxElementInputs && width*int(n) <= len(inputs); width++ {
		for element := range slices.Chunk(inputs[:width*int(n-1)], width) {
			draft := slices.Clone(lowered)
			for _, j := range slices.Backward(element) {
				draft = slices.Delete(draft, j, j+1)
			}
			drafts = append(drafts, draft)
		}
	}
	return drafts
}
