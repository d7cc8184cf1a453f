// Package suite decides whether the EUnit or Common Test tests of a module pass under every schedule.
//
// No test runs on a real VM. A driver in Erlang, soter_test, runs them on the machine as
// their framework would. They are first listed by a plain run of them all, since generators
// need their fixtures. Each then has a trial of its own. The prover has no part in this.
package suite

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

const (
	driverModule     = "soter_test"
	defaultSchedules = 1000
	// listingShare is how many times the time limit of a test the listing has.
	listingShare = 4
)

// Task is a module and how to run its tests. analyzer.Tests explains the fields that it shares.
type Task struct {
	Program   link.Resolver
	Module    *ir.Module
	Framework string
	Only      []string
	Schedules int
	Settings  term.Term
	Options   explore.Options
	// Limit gives the context for the work on that many tests.
	Limit func(ctx context.Context, tests int) (context.Context, context.CancelFunc)
	// Done is told of each test as it ends, by one goroutine at a time.
	Done func(test, line string)
}

// Report is the outcome of a task.
type Report struct {
	Results []result.Result
	Tests   int
	Skipped []string
	// Limited says that the time limit ended the work on some test.
	Limited bool
}

type suite struct {
	Task
	listing
	prog   *vm.Program
	driver *ir.Func
}

// Run works on a task.
func Run(ctx context.Context, task Task) (Report, error) {
	s, err := newSuite(task)
	if err != nil {
		return Report{}, err
	}
	listing, stop := s.Limit(ctx, listingShare)
	defer stop()
	if err := s.list(listing); err != nil {
		return Report{}, err
	}
	for _, function := range s.Only {
		if !slices.ContainsFunc(s.tests, func(t *test) bool { return t.isOf(function) }) {
			return Report{}, fmt.Errorf("no test of it comes from a function %s", function)
		}
	}
	var report Report
	var wanted []*test
	for _, t := range s.tests {
		switch {
		case len(s.Only) > 0 && !slices.ContainsFunc(s.Only, t.isOf):
		case t.skipped:
			report.Skipped = append(report.Skipped, t.name)
			s.Done(t.name, "skipped")
		default:
			wanted = append(wanted, t)
		}
	}
	results := make([][]result.Result, len(wanted))
	var reporting sync.Mutex
	forEach(len(wanted), func(i int) {
		limited, stop := s.Limit(ctx, 1)
		defer stop()
		results[i] = s.try(limited, wanted[i])
		reporting.Lock()
		defer reporting.Unlock()
		report.Limited = report.Limited || limited.Err() != nil
		s.Done(wanted[i].name, progress(results[i][0]))
	})
	report.Results, report.Tests = slices.Concat(results...), len(wanted)
	noteShared(report.Results)
	return report, nil
}

func newSuite(task Task) (*suite, error) {
	if task.Settings == nil {
		task.Settings = term.NewMap()
	}
	if task.Schedules == 0 {
		task.Schedules = defaultSchedules
	}
	driver := task.Program.Module(driverModule)
	switch {
	case task.Framework != "eunit" && task.Framework != "ct":
		return nil, fmt.Errorf("there is no framework %s; the frameworks are eunit and ct", task.Framework)
	case task.Schedules < 0 || task.Settings.Type() != term.TypeMap:
		return nil, fmt.Errorf("the schedules of tests must not be negative, and their settings must be a map")
	case driver == nil || driver.Exports[ir.FuncName{Name: "main", Arity: 1}] == nil:
		return nil, fmt.Errorf("the plugin has no module %s to run tests with", driverModule)
	}
	return &suite{Task: task, prog: vm.NewProgram(task.Program), driver: driver.Exports[ir.FuncName{Name: "main", Arity: 1}]}, nil
}

// forEach calls work with each index below n, on all cores. A panic of any call is the caller's.
func forEach(n int, work func(int)) {
	var next atomic.Int64
	var failure atomic.Pointer[any]
	var all sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		all.Add(1)
		go func() {
			defer all.Done()
			defer func() {
				if r := recover(); r != nil {
					failure.Store(&r)
				}
			}()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				work(i)
			}
		}()
	}
	if all.Wait(); failure.Load() != nil {
		panic(*failure.Load())
	}
}
