package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"

	"rebar3_soter/analyzer"
	"rebar3_soter/bridge"
	"rebar3_soter/e2e/internal/sandbox"
)

// compare measures what the time of a project's survey is held against.
func (r *row) compare(plugin *sandbox.Plugin, dir, plt string) error {
	request := dir + ".request"
	_, cost, err := plugin.Verify(dir, dir+".json", "--dump", request, "--timeout", "5",
		"--check", "bad_send", "--check", "unhandled", "--check", "unreceived")
	if err != nil {
		return err
	}
	r.withoutDeadlock = cost.AnalyzerSeconds
	if r.firstTier, err = timeFirstTier(request); err != nil {
		return err
	}
	r.dialyzer, err = dialyze(plt, sources(dir))
	return err
}

// timeFirstTier adds up the time of the first tier of each entry of a saved request. That is
// a bound on its CPU time: it includes reading the modules, and the search runs beside it.
func timeFirstTier(request string) (seconds float64, err error) {
	saved, err := bridge.ReadSaved(request)
	if err != nil {
		return 0, err
	}
	entries, err := saved.Verify(context.Background(), analyzer.Verify)
	for _, entry := range entries {
		seconds += entry.Phases.FirstTier
	}
	return seconds, err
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
