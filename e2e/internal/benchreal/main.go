// Benchreal runs `rebar3 soter`, with no configuration, on copies of the projects
// that it is given, and prints what it found and what that cost. Each report is left
// beside its project.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
	"rebar3_soter/report"
)

// firstSix are the projects that have been measured since the first release.
var firstSix = []string{"poolboy", "lager", "mochiweb", "mnesia", "ssh", "inets"}

func main() {
	plt := flag.String("plt", "", "also run Dialyzer, with this `PLT`")
	seeds := flag.Bool("faults", false, "also seed faults, one at a time")
	if flag.Parse(); flag.NArg() == 0 {
		fmt.Fprintln(os.Stderr, "usage: benchreal [-plt PLT] [-faults] PROJECT_DIR...")
		os.Exit(2)
	}
	sandbox.Bench(func(plugin *sandbox.Plugin, dir string) error {
		fmt.Println("| Project | Modules | Entries | Proved | Violated | Unproven | `deadlock` decided | CPU | Dialyzer's CPU | Analyzer |")
		fmt.Println(strings.Repeat("| --- ", 10) + "|")
		var all, six row
		var faults []fault
		for _, original := range flag.Args() {
			copied := filepath.Join(dir, "projects", filepath.Base(original))
			r, results, err := measure(plugin, original, copied, *plt)
			if err != nil {
				return err
			}
			r.print(filepath.Base(original))
			if all.add(r); slices.Contains(firstSix, filepath.Base(original)) {
				six.add(r)
			}
			if *seeds {
				more, err := seed(plugin, copied, results)
				if err != nil {
					return err
				}
				faults = append(faults, more...)
			}
		}
		six.print("Of the first six")
		all.print("All")
		if *seeds {
			printFaults(faults)
		}
		return nil
	})
}

func measure(plugin *sandbox.Plugin, original, dir, plt string) (row, []result.Result, error) {
	if err := adopt(plugin, original, dir); err != nil {
		return row{}, nil, err
	}
	results, cost, err := survey(plugin, dir, filepath.Clean(original)+".json")
	if err != nil {
		return row{}, nil, err
	}
	modules, _ := filepath.Glob(filepath.Join(dir, "src", "*.erl"))
	r := tally(results)
	if r.modules, r.seconds, r.megabytes = len(modules), cost.CPUSeconds, cost.AnalyzerMB; plt != "" {
		r.dialyzer, err = dialyze(plt, modules)
	}
	return r, results, err
}

// adopt copies a project, adds the plugin to it, and builds its dependencies.
func adopt(plugin *sandbox.Plugin, original, dir string) error {
	if err := os.CopyFS(dir, os.DirFS(original)); err != nil {
		return err
	}
	config, err := os.ReadFile(filepath.Join(dir, "rebar.config"))
	if err != nil {
		return err
	}
	if err := sandbox.WriteFiles(dir, map[string]string{"rebar.config": plugin.Config() + string(config)}); err != nil {
		return err
	}
	if err := plugin.Share(dir); err != nil {
		return err
	}
	cost, err := plugin.Measure(dir, "compile", "--deps_only")
	if err == nil && !cost.Passed {
		err = fmt.Errorf("%s:\n%s", filepath.Base(dir), cost.Output)
	}
	return err
}

// survey leaves its report in a file.
func survey(plugin *sandbox.Plugin, dir, file string, args ...string) ([]result.Result, sandbox.Cost, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil, sandbox.Cost{}, err
	}
	cost, err := plugin.Measure(dir, append([]string{"soter", "--fail-on", "never", "--output", file}, args...)...)
	if err != nil {
		return nil, cost, err
	}
	if !cost.Passed {
		return nil, cost, fmt.Errorf("%s:\n%s", filepath.Base(dir), cost.Output)
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, cost, err
	}
	var found report.Report
	err = json.Unmarshal(text, &found)
	return found.Results, cost, err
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

// A row counts each check of each entry once, by the worst verdict among its sites.
type row struct {
	modules, entries, proved, violated, unproven, deadlocks, megabytes int
	seconds, dialyzer                                                  float64
}

func tally(results []result.Result) (r row) {
	badness := map[result.Verdict]int{result.Proved: 1, result.Unproven: 2, result.Violated: 3}
	worst, entries := map[[2]string]result.Verdict{}, map[string]bool{}
	for _, found := range results {
		if check := [2]string{found.Entry, found.Kind}; found.Kind == found.Property && badness[found.Verdict] > badness[worst[check]] {
			worst[check], entries[found.Entry] = found.Verdict, true
		}
	}
	counts := map[result.Verdict]int{}
	for check, verdict := range worst {
		if counts[verdict]++; check[1] == "deadlock" && verdict != result.Unproven {
			r.deadlocks++
		}
	}
	r.entries, r.proved, r.violated, r.unproven = len(entries), counts[result.Proved], counts[result.Violated], counts[result.Unproven]
	return r
}

func (r *row) add(o row) {
	*r = row{
		r.modules + o.modules, r.entries + o.entries, r.proved + o.proved, r.violated + o.violated, r.unproven + o.unproven,
		r.deadlocks + o.deadlocks, max(r.megabytes, o.megabytes), r.seconds + o.seconds, r.dialyzer + o.dialyzer,
	}
}

func (r *row) print(name string) {
	dialyzer := "not run"
	if r.dialyzer > 0 {
		dialyzer = fmt.Sprintf("%.1f s", r.dialyzer)
	}
	fmt.Printf("| %s | %d | %d | %d | %d | %d | %d | %.1f s | %s | %d MB |\n",
		name, r.modules, r.entries, r.proved, r.violated, r.unproven, r.deadlocks, r.seconds, dialyzer, r.megabytes)
}
