// Benchreal runs `rebar3 soter`, with no configuration, on copies of the projects
// that it is given, and prints what it found and what that cost. Each report is left
// beside its project.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
	"rebar3_soter/report"
)

func main() {
	plt := flag.String("plt", "", "also compare times: Dialyzer's with this `PLT`, the first tier's, and that without deadlock")
	seeds := flag.Bool("faults", false, "also seed faults, one at a time")
	if flag.Parse(); flag.NArg() == 0 {
		fmt.Fprintln(os.Stderr, "usage: benchreal [-plt PLT] [-faults] PROJECT_DIR...")
		os.Exit(2)
	}
	sandbox.Bench(func(plugin *sandbox.Plugin, dir string) error {
		var rows []row
		var faults []fault
		for _, original := range flag.Args() {
			copied := filepath.Join(dir, "projects", filepath.Base(original))
			fmt.Fprintln(os.Stderr, filepath.Base(original))
			r, results, err := measure(plugin, original, copied)
			if err == nil && *plt != "" {
				err = r.compare(plugin, copied, *plt)
			}
			if err == nil && *seeds {
				var more []fault
				more, err = seed(plugin, copied, results)
				faults = append(faults, more...)
			}
			if err != nil {
				return err
			}
			rows = append(rows, r)
		}
		rows = withTotals(rows)
		if printVerdicts(rows); *plt != "" {
			printTimes(rows)
		}
		if *seeds {
			printFaults(faults)
		}
		return nil
	})
}

func measure(plugin *sandbox.Plugin, original, dir string) (row, []result.Result, error) {
	if err := adopt(plugin, original, dir); err != nil {
		return row{}, nil, err
	}
	results, cost, err := survey(plugin, dir, filepath.Clean(original)+".json")
	if err != nil {
		return row{}, nil, err
	}
	r := tally(results)
	r.name, r.modules, r.megabytes = filepath.Base(dir), len(sources(dir)), cost.AnalyzerMB
	r.seconds, r.analyzer = cost.CPUSeconds, cost.AnalyzerSeconds
	return r, results, nil
}

func sources(dir string) []string {
	files, _ := filepath.Glob(filepath.Join(dir, "src", "*.erl"))
	return files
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
