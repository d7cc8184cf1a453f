package effects

import (
	"context"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// AnalyseCoarsely is Analyse as it is for a large program, after it has taken some steps.
func AnalyseCoarsely(program link.Resolver, entry *ir.Func, steps int64) *Summary {
	a := newAnalysis(context.Background(), program)
	a.coarse, a.steps, a.pause = true, steps, steps+fineSteps
	a.start(entry)
	return &Summary{a}
}
