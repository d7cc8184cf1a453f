package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/bridge"
	"rebar3_soter/report"
)

type checkFlags struct {
	format, profile string
	verbose         bool
}

// runCheck exits with 0 if everything is proved, 1 if not, and 2 if it cannot tell.
func runCheck(args []string, stdout, stderr io.Writer) int {
	var f checkFlags
	formats := append([]string{"text"}, report.Formats()...)
	flags := newFlagSet("check", "[FLAGS] REQUEST", stderr)
	flags.StringVar(&f.format, "format", "text", "one of "+strings.Join(formats, ", "))
	flags.BoolVar(&f.verbose, "verbose", false, "print each round of refinement on standard error")
	flags.StringVar(&f.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	operands, status, ok := parseOperands(flags, args, 1)
	if !ok {
		return status
	}
	if !slices.Contains(formats, f.format) {
		return complain(flags, exitUsage, fmt.Errorf("unknown format %q; the formats are %s", f.format, strings.Join(formats, ", ")))
	}
	entries, err := f.check(operands[0], stderr)
	if err != nil {
		return complain(flags, exitUsage, err)
	}
	found := bridge.Merge(entries)
	if f.format == "text" {
		err = writeVerdicts(stdout, found)
	} else {
		err = report.Write(stdout, f.format, found)
	}
	switch {
	case err != nil:
		return complain(flags, exitUsage, err)
	case len(found.Errors) > 0 || countVerdict(found, result.Proved) < len(found.Results):
		return exitFailure
	}
	return 0
}

func (f checkFlags) check(path string, stderr io.Writer) ([]result.Entry, error) {
	saved, err := bridge.ReadSaved(path)
	if err != nil {
		return nil, err
	}
	options := &saved.Options
	options.Graph = options.Graph || f.format == "dot"
	if f.verbose {
		var printing sync.Mutex
		options.Progress = func(entry, line string) {
			printing.Lock()
			defer printing.Unlock()
			fmt.Fprintf(stderr, "%s: %s\n", entry, line)
		}
	}
	if f.profile != "" {
		stop, err := startProfile(f.profile)
		if err != nil {
			return nil, err
		}
		defer stop()
	}
	entries, err := saved.Verify(context.Background(), verifyGuarded)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return entries, nil
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		file.Close()
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		file.Close()
	}, nil
}
