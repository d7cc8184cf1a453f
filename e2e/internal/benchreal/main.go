// Benchreal runs `rebar3 soter`, with no configuration, on copies of the projects
// that it is given, and prints what it found and what that cost. Each report is left
// beside its project.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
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
	if err := plugin.Adopt(original, dir); err != nil {
		return row{}, nil, err
	}
	results, cost, err := plugin.Verify(dir, filepath.Clean(original)+".json")
	if err != nil {
		return row{}, nil, err
	}
	r := tally(results)
	r.name, r.modules, r.megabytes = filepath.Base(dir), len(sources(dir)), cost.AnalyzerMB
	r.seconds = cost.CPUSeconds
	return r, results, nil
}

func sources(dir string) []string {
	files, _ := filepath.Glob(filepath.Join(dir, "src", "*.erl"))
	return files
}
