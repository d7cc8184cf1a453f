package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/result"
)

// firstTier is what package effects has found. It answers the checks before any model
// is built. An assertion goes to the models first, which can tell whether any run
// comes to it at all.
type firstTier struct {
	// summary is nil until it is needed, and if the time ran out.
	summary   *effects.Summary
	obstacles map[string]*effects.Obstacle
}

// maxContexts is the size of a derived entry past which a model of it seldom fits
// the limits, so that the time is better left to the search.
const maxContexts = 3000

// A survey entry gets a model only up to surveyContexts, or for a plain obstacle, and surveyEffort for all its rounds.
const surveyContexts, surveyEffort = 500, firstEffort

// inDepth is the least time limit with which a derived entry is worked on like any other.
const inDepth = time.Minute

// isSurvey says whether an entry is a derived one that has only checks, and little time for them.
func (s *session) isSurvey() bool {
	return s.Program.IsDerived() && s.summary != nil && s.Timeout > 0 && s.Timeout < inDepth && !s.Graph && !s.Nets &&
		len(callableProperties(s.Program, s.Entry, nil, s.entered()...)) == 0
}

// summarise runs the first tier if there are checks, and says whether that leaves nothing for the models.
func (s *session) summarise(ctx context.Context) (done bool) {
	if !slices.ContainsFunc(s.Checks, effects.Decides) || !s.runFirstTier(ctx) {
		return false
	}
	_, contexts, _ := s.summary.Size()
	fits := !s.Program.IsDerived() || contexts <= surveyContexts || contexts <= maxContexts && (!s.isSurvey() || s.hasPlainObstacle())
	needsModel := s.Graph || s.Nets || fits && slices.ContainsFunc(s.Checks, func(name string) bool {
		return s.netDecides(model.Goal{Check: name}) && (!effects.Decides(name) || s.obstacle(name) != nil)
	})
	if needsModel || len(callableProperties(s.Program, s.Entry, nil, s.entered()...)) > 0 {
		return false
	}
	s.open(nil)
	return true
}

// hasPlainObstacle says whether a check may well be broken in a way that the search can tell only with a model.
func (s *session) hasPlainObstacle() bool {
	return slices.ContainsFunc(s.Checks, func(name string) bool {
		return effects.Decides(name) && s.obstacle(name) != nil && s.obstacle(name).IsPlain
	})
}

func (s *session) runFirstTier(ctx context.Context) bool {
	// That of a derived entry ends by its steps, so its verdicts do not depend on the machine's load.
	if s.Program.IsDerived() && s.Untimed != nil {
		ctx = s.Untimed
	}
	began := time.Now()
	summary, err := effects.Analyse(ctx, s.Program, s.Entry)
	s.report.Phases.FirstTier = time.Since(began).Seconds()
	s.report.Phases.Flow += s.report.Phases.FirstTier
	if err != nil {
		s.Round("the first tier: " + limitText(err))
		return false
	}
	s.summary, s.obstacles = summary, map[string]*effects.Obstacle{}
	classes, contexts, _ := summary.Size()
	s.Round(fmt.Sprintf("the first tier: %d classes of processes, %d contexts of functions", classes, contexts))
	return true
}

// entered lists the functions that the first tier has found may run, or is nil.
func (t *firstTier) entered() []*ir.Func {
	if t.summary == nil {
		return nil
	}
	return t.summary.Functions()
}

func (t *firstTier) obstacle(name string) *effects.Obstacle {
	if _, asked := t.obstacles[name]; !asked {
		t.obstacles[name] = t.summary.Check(name)
	}
	return t.obstacles[name]
}

// consult gives a check the first tier's proof, if it has one.
func (s *session) consult(q *inquiry) {
	// A net that was asked for is that of a model.
	if s.summary != nil && effects.Decides(q.Check) && !(s.Nets && netCanBreak(q.Goal)) && s.obstacle(q.Check) == nil {
		s.provedByFirstTier(q)
	}
}

// explainByFirstTier gives an open check the first tier's reason if no model has one,
// and says whether it did. In a survey it comes first, as a model knows less of the outside world.
func (s *session) explainByFirstTier(q *inquiry) bool {
	if s.summary == nil || !effects.Decides(q.Check) || q.suspicion != nil && !s.isSurvey() || s.obstacle(q.Check) == nil {
		return false
	}
	found := s.obstacle(q.Check)
	if q.Reason = found.Why + ", and no real run was found"; found.Remedy != "" {
		q.Reason += ". " + strings.ToUpper(found.Remedy[:1]) + found.Remedy[1:]
	}
	if found.At != nil {
		q.In, q.Pos = found.At.Owner, found.At.Pos
	}
	return true
}

func (s *session) provedByFirstTier(q *inquiry) {
	s.settle(q, result.Proved)
	q.Method, q.Reason, q.suspicion = result.ByFlow, "", nil
	q.Abstraction = []string{"all that each class of processes can ever be sent and hold, in any order and any number of times"}
	q.Contracts, q.Assumptions = s.summary.Contracts(), s.summary.Assumptions(q.Check)
}

// fallBack gives the assertions to the first tier once the first model has been too
// large.
func (s *session) fallBack(ctx context.Context) {
	if s.summary == nil && !s.runFirstTier(ctx) {
		return
	}
	s.open(nil)
	for _, q := range s.undecided() {
		if p := q.Goal.Property; p != nil && s.summary.Holds(p) {
			s.provedByFirstTier(q)
			executed := s.summary.Executed()
			q.Warning = check.Vacuity(p, check.Reaches(p, executed), func(label *ir.Label) bool { return check.ReachesLabel(label, executed) })
		}
	}
}
