// Benchreal runs `rebar3 soter`, with no configuration, on copies of the projects
// that it is given, and prints what it found and what that cost.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
	"rebar3_soter/report"
)

func main() {
	if len(os.Args) < 2 {
		fmt.Fprintln(os.Stderr, "usage: benchreal PROJECT_DIR...")
		os.Exit(2)
	}
	sandbox.Bench(func(plugin *sandbox.Plugin, dir string) error {
		fmt.Println("| Project | Modules | Entries | Proved | Violated | Unproven | Time | Analyzer | rebar3 |")
		fmt.Println("| --- | --- | --- | --- | --- | --- | --- | --- | --- |")
		for _, original := range os.Args[1:] {
			copied := filepath.Join(dir, "projects", filepath.Base(original))
			if err := adopt(plugin, original, copied); err != nil {
				return err
			}
			if err := survey(plugin, copied, filepath.Clean(original)+".json"); err != nil {
				return err
			}
		}
		return nil
	})
}

// adopt copies a project and adds the plugin to it.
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
	return plugin.Share(dir)
}

// survey prints the project's row, and leaves its report in a file.
func survey(plugin *sandbox.Plugin, dir, file string) error {
	file, err := filepath.Abs(file)
	if err != nil {
		return err
	}
	cost, err := plugin.Measure(dir, "soter", "--fail-on", "never", "--output", file)
	if err != nil {
		return err
	}
	if !cost.Passed {
		return fmt.Errorf("%s:\n%s", filepath.Base(dir), cost.Output)
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var found report.Report
	if err := json.Unmarshal(text, &found); err != nil {
		return err
	}
	modules, _ := filepath.Glob(filepath.Join(dir, "src", "*.erl"))
	entries, counts := tally(found.Results)
	fmt.Printf("| %s | %d | %d | %d | %d | %d | %.1f s | %d MB | %d MB |\n", filepath.Base(dir), len(modules), entries,
		counts[result.Proved], counts[result.Violated], counts[result.Unproven], cost.Seconds, cost.AnalyzerMB, cost.RebarMB)
	return nil
}

// tally counts each check of each entry once, by the worst verdict among its sites.
func tally(results []result.Result) (entries int, counts map[result.Verdict]int) {
	badness := map[result.Verdict]int{result.Proved: 1, result.Unproven: 2, result.Violated: 3}
	worst, names := map[[2]string]result.Verdict{}, map[string]bool{}
	for _, r := range results {
		names[r.Entry] = true
		if check := [2]string{r.Entry, r.Kind}; badness[r.Verdict] > badness[worst[check]] {
			worst[check] = r.Verdict
		}
	}
	counts = map[result.Verdict]int{}
	for _, verdict := range worst {
		counts[verdict]++
	}
	return len(names), counts
}
