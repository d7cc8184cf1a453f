package verify

import (
	"context"
	"fmt"
	"time"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/coverability"
)

func (s *session) restrict(ctx context.Context, whole *acs.System) (*acs.System, error) {
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	return whole.Restrict(ctx, func(q *acs.Question) (coverability.Result, error) { return s.answerWithin(ctx, q, solveEffort) })
}

// useSymmetry applies to a family under focus if a run depends on one of its other members.
func (v *advisor) useSymmetry() string {
	for _, s := range v.suspicions {
		for _, e := range s.run {
			for c := e.Subject(); c != nil; c = c.Parent {
				if v.p.Focus[c.Family] && v.p.Symmetric == "" && v.try("symmetry", c.Family, 1) {
					assign(v, &v.p.Symmetric, c.Family)
					assign(v, &v.p.Witnesses, max(v.p.Witnesses, 2))
					return fmt.Sprintf("letting any %s do only what a single one can", c.Name)
				}
			}
		}
	}
	return ""
}
