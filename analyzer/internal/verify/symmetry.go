package verify

import (
	"context"
	"fmt"
	"time"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/coverability"
)

// maxAdmissions bounds the questions that it may take to restrict one system.
const maxAdmissions = 200

// restrict returns a system without the steps of a symmetric family's other members that
// no witness can take. If that is too hard to find, it returns the system as it is.
func (s *session) restrict(ctx context.Context, whole *acs.System) (*acs.System, error) {
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	restriction := whole.Restrict()
	for i := 0; restriction != nil && i < maxAdmissions && ctx.Err() == nil; i++ {
		system, question := restriction.Ask()
		if restriction.Explore(question) {
			continue
		}
		answer, err := s.answerWithin(ctx, question, solveEffort)
		if err != nil || answer.Verdict == coverability.Safe {
			return system, err
		}
		if run, twins := question.Run(answer.Run); !restriction.Fired(append(run, twins...)...) {
			break
		}
	}
	return whole, nil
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
