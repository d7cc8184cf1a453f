package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"

	"rebar3_soter/analyzer"
	"rebar3_soter/bridge"
	"rebar3_soter/e2e/internal/sandbox"
)

// compare measures what the time of a project's survey is held against.
func (r *row) compare(plugin *sandbox.Plugin, dir, plt string) error {
	request := dir + ".request"
	if _, _, err := plugin.Verify(dir, dir+".json", "--dump", request); err != nil {
		return err
	}
	saved, err := bridge.ReadSaved(request)
	if err != nil {
		return err
	}
	if r.analyzer, r.firstTier, err = replay(saved); err != nil {
		return err
	}
	for i, entry := range saved.Options.Entries {
		saved.Options.Entries[i].Checks = slices.DeleteFunc(entry.Checks, func(check string) bool { return check == "deadlock" })
	}
	if r.withoutDeadlock, _, err = replay(saved); err != nil {
		return err
	}
	r.dialyzer, err = dialyze(plt, sources(dir))
	return err
}

// replay returns the CPU time of a saved request, and the time of its first tier. The
// latter is a bound on CPU time: it includes reading the modules, and the search runs beside it.
func replay(saved *bridge.Saved) (cpu, firstTier float64, err error) {
	runtime.GC()
	before := ownCPU()
	entries, err := saved.Verify(context.Background(), analyzer.Verify)
	for _, entry := range entries {
		firstTier += entry.Phases.FirstTier
	}
	return ownCPU() - before, firstTier, err
}

func ownCPU() float64 {
	var usage syscall.Rusage
	syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// dialyze returns the CPU time that Dialyzer takes on the same sources.
func dialyze(plt string, files []string) (float64, error) {
	const foundWarnings = 2
	cmd := exec.Command("dialyzer", append([]string{"--no_check_plt", "--plt", plt, "--src"}, files...)...)
	output, err := cmd.CombinedOutput()
	if exit := new(exec.ExitError); err != nil && (!errors.As(err, &exit) || exit.ExitCode() != foundWarnings) {
		return 0, fmt.Errorf("dialyzer: %w\n%s", err, output)
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), nil
}

func printTimes(rows []row) {
	printHead("Project", "Dialyzer", "First tier", "Ratio", "Survey", "Ratio", "Analyzer", "Without `deadlock`", "Ratio")
	for _, r := range rows {
		fmt.Printf("| %s | %.1f s | %.1f s | %.2f | %.1f s | %.2f | %.1f s | %.1f s | %.2f |\n", r.name, r.dialyzer,
			r.firstTier, r.firstTier/r.dialyzer, r.seconds, r.seconds/r.dialyzer, r.analyzer, r.withoutDeadlock, r.analyzer/r.withoutDeadlock)
	}
}
