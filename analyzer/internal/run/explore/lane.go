package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/run/vm"
)

// A strategy makes runs, a little at a time. What it does depends only on the calls made.
type strategy interface {
	// advance works for about that many steps.
	advance(effort int)
	state() *lane
}

// A lane is what every strategy has: a machine of its own, and what that has found.
type lane struct {
	*runner
	samples samples
	found   []*Finding
	runs    int
	done    bool
	// closed holds the goals of which no more is wanted. It changes only between calls of advance.
	closed map[check.Goal]bool
}

func newLane(s *setting, config vm.Config) lane { return lane{runner: s.newRunner(config)} }

func (l *lane) state() *lane { return l }

// lacks reports that a run has needed what the setting does not have.
func (l *lane) lacks() bool { return l.Missing.Mailboxes || len(l.Missing.Services) > 0 }

// goesOn reports that the lane has more to do before it has taken limit steps.
func (l *lane) goesOn(limit int) bool {
	return l.Steps < limit && !l.done && !l.lacks() && (l.Cancel == nil || l.Cancel.Err() == nil)
}

// A step is a move of a schedule.
type step struct {
	vm.Move
	luck int
}

func (r *runner) stepOf(mv vm.Move) step { return step{mv, luckOf(r.Machine, mv)} }

func luck(schedule []step) (total int) {
	for _, s := range schedule {
		total += s.luck
	}
	return total
}

// harvest takes the faults of the run in hand, which has about length moves. schedule
// returns those, and how many of them are a start-up that is to be left as it is.
func (l *lane) harvest(length int, schedule func() ([]step, int)) {
	for _, f := range l.faults {
		if l.closed[f.Goal] || l.Speculated() {
			continue
		}
		i := slices.IndexFunc(l.found, func(old *Finding) bool { return old.same(f) })
		if i >= 0 && l.found[i].luck == 0 && length >= len(l.found[i].schedule)-l.found[i].fixed {
			continue
		}
		found := &Finding{Fault: f, setting: l.setting, symbolic: l.Config().Symbolic}
		found.schedule, found.fixed = schedule()
		l.Steps += len(found.schedule) / 4
		switch found.luck = luck(found.schedule); {
		case i < 0:
			l.found = append(l.found, found)
		case found.isBetter(l.found[i]):
			l.found[i] = found
		}
	}
	l.faults = l.faults[:0]
}
