package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"rebar3_soter/coverability"
)

// exitUnknown is the status of cover when a limit left the net undecided.
const exitUnknown = 3

// runCover decides a net in mist's format.
func runCover(args []string, stdout, stderr io.Writer) int {
	flags := newFlagSet("cover", "[flags] NET.spec[.gz]", stderr)
	timeout := flags.Duration("timeout", time.Minute, "answer unknown after this `time`; 0 for no limit")
	memory := flags.Int64("memory", coverability.DefaultMemory>>20, "let the search store this many `MiB`")
	evidence := flags.Bool("evidence", false, "print the covering run or the invariant")
	operands, status, ok := parseOperands(flags, args, 1)
	if !ok {
		return status
	}
	if *timeout < 0 {
		return complain(flags, exitUsage, fmt.Errorf("--timeout %v is negative", *timeout))
	}
	if *memory < 1 || *memory > math.MaxInt64>>20 {
		return complain(flags, exitUsage, fmt.Errorf("--memory %d is out of range: want a positive number of MiB", *memory))
	}
	ctx := context.Background()
	if *timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, *timeout)
		defer cancel()
	}
	net, result, err := coverFile(ctx, operands[0], coverability.Options{Memory: *memory << 20})
	if err == nil {
		err = printCover(stdout, net, result, *evidence)
	}
	if err != nil {
		return complain(flags, exitFailure, err)
	}
	if result.Verdict == coverability.Unknown {
		return exitUnknown
	}
	return 0
}

func coverFile(ctx context.Context, path string, options coverability.Options) (*coverability.Net, coverability.Result, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, coverability.Result{}, err
	}
	defer file.Close()
	net, target, err := coverability.ReadSpec(file)
	if err != nil {
		return nil, coverability.Result{}, inNetFile(path, err)
	}
	solver, err := coverability.NewSolver(net)
	if err != nil {
		return nil, coverability.Result{}, inNetFile(path, err)
	}
	result, err := solver.Solve(ctx, target, options)
	if err != nil {
		return nil, coverability.Result{}, inNetFile(path, err)
	}
	return net, result, nil
}

func inNetFile(path string, err error) error {
	var fault *coverability.SpecError
	if errors.As(err, &fault) {
		return fmt.Errorf("%s:%d: %s", path, fault.Line, fault.Message)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func printCover(w io.Writer, net *coverability.Net, result coverability.Result, evidence bool) error {
	detail := "method: " + result.Method
	if result.Verdict == coverability.Unknown {
		detail = "reason: " + result.Why
	}
	if _, err := fmt.Fprintf(w, "%v\n%s\n", result.Verdict, detail); err != nil || !evidence {
		return err
	}
	return coverability.WriteEvidence(w, net, result)
}
