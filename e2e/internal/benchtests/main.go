// Benchtests times a project's own tests under rebar3, and under many schedules, in a copy.
// It runs the tests for real, so give it only a project that you trust.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
)

func main() {
	isCT := flag.Bool("ct", false, "run Common Test in place of EUnit")
	schedules := flag.Int("schedules", 1000, "the schedules for each test")
	if flag.Parse(); flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: benchtests [-ct] [-schedules N] PROJECT_DIR")
		os.Exit(2)
	}
	framework := "eunit"
	if *isCT {
		framework = "ct"
	}
	sandbox.Bench(func(plugin *sandbox.Plugin, dir string) error {
		project := filepath.Join(dir, "project")
		if err := plugin.Adopt(flag.Arg(0), project); err != nil {
			return err
		}
		return compare(plugin, project, framework, *schedules)
	})
}

// compare runs each command twice and times the second, so that neither compiles.
// The first has another number of schedules, so that no verdict comes from the cache.
func compare(plugin *sandbox.Plugin, dir, framework string, schedules int) (err error) {
	var plain, explored sandbox.Cost
	var results []result.Result
	for _, n := range []int{1 + schedules%2, schedules} {
		if plain, err = plugin.Measure(dir, framework); err != nil {
			return err
		}
		if results, explored, err = plugin.Verify(dir, dir+".json", "--"+framework, "--schedules", strconv.Itoa(n)); err != nil {
			return err
		}
	}
	fmt.Println("| Command | Time | CPU | Outcome |\n| --- | --- | --- | --- |")
	fmt.Printf("| `rebar3 %s` | %.1f s | %.1f s | %s |\n", framework, plain.Seconds, plain.CPUSeconds, map[bool]string{true: "passes", false: "fails"}[plain.Passed])
	fmt.Printf("| `rebar3 soter --%s --schedules %d` | %.1f s | %.1f s | %s |\n", framework, schedules, explored.Seconds, explored.CPUSeconds, outcome(results, schedules))
	return nil
}

// outcome also says how many tests had fewer schedules than were asked for.
func outcome(results []result.Result, schedules int) string {
	verdicts, fewer := map[result.Verdict]int{}, map[result.Verdict]int{}
	runs := 0
	for _, r := range results {
		if r.Kind != "test" {
			continue
		}
		if verdicts[r.Verdict]++; r.Search == nil {
			continue
		}
		if runs += r.Search.Runs; r.Search.Runs < schedules {
			fewer[r.Verdict]++
		}
	}
	return fmt.Sprintf("%d proved, %d violated, %d unproven. %d schedules in all; %d violated and %d unproven tests had fewer than %d.",
		verdicts[result.Proved], verdicts[result.Violated], verdicts[result.Unproven], runs, fewer[result.Violated], fewer[result.Unproven], schedules)
}
