package analyzer

import (
	"context"
	"time"

	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/suite"
)

// runTests works on an entry for the tests of a module. Its time limit is that of each test.
func (j *job) runTests(ctx context.Context, checks []string) error {
	began := time.Now()
	report, err := suite.Run(ctx, suite.Task{
		Program: j.view, Module: j.subject,
		Framework: j.Tests.Framework, Only: j.Tests.Only, Schedules: j.Tests.Schedules, Settings: j.Tests.Settings,
		Options: explore.Options{Checks: checks, VirtualClock: j.VirtualClock, IgnoreFrom: j.IgnoreTimeoutsFrom, Foreign: j.names, Memory: j.options.Memory},
		Limit: func(ctx context.Context, tests int) (context.Context, context.CancelFunc) {
			return j.limit(ctx, min(j.Timeout, longestTest)*time.Duration(tests))
		},
		Done: func(test, line string) {
			if j.options.Progress != nil {
				j.options.Progress(test, line)
			}
		},
	})
	j.out.Results, j.out.Tests, j.out.Skipped, j.out.Limited = report.Results, report.Tests, report.Skipped, report.Limited
	j.out.Phases.Search = max(0, time.Since(began)-j.view.LoadTime()).Seconds()
	return err
}

// longestTest keeps a multiple of the time limit from overflowing.
const longestTest = 365 * 24 * time.Hour
