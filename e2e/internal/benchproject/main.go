// Benchproject times `rebar3 soter` beside `rebar3 compile` on generated projects,
// in which each module has a server and a property. Its arguments are the numbers
// of modules, by default 50 and 500.
package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"rebar3_soter/e2e/internal/sandbox"
)

//go:embed server.erl
var server string

// repeats is how often a command that changes nothing is run. The fastest counts.
const repeats = 5

func main() {
	sizes := os.Args[1:]
	if len(sizes) == 0 {
		sizes = []string{"50", "500"}
	}
	sandbox.Bench(func(plugin *sandbox.Plugin, dir string) error {
		fmt.Println("| Modules | Run | `compile` | `soter` | Ratio | Entries verified | Analyzer | rebar3 |")
		fmt.Println("| --- | --- | --- | --- | --- | --- | --- | --- |")
		for _, size := range sizes {
			modules, err := strconv.Atoi(size)
			if err != nil || modules < 2 {
				return fmt.Errorf("the number of modules must be 2 or more, not %q", size)
			}
			if err := (project{plugin, filepath.Join(dir, "modules-"+size), modules}).bench(); err != nil {
				return err
			}
		}
		return nil
	})
}

type project struct {
	plugin  *sandbox.Plugin
	dir     string
	modules int
}

func (p project) bench() error {
	all := map[string]string{"rebar.config": p.plugin.Config(), "src/bench.app.src": sandbox.App("bench")}
	for i := range p.modules {
		all[fmt.Sprintf("src/store_%d.erl", i)] = strings.Replace(server, "NAME", fmt.Sprint("store_", i), 1)
	}
	edit := map[string]string{"src/store_0.erl": strings.Replace(all["src/store_0.erl"], "v1:", "v2:", 1)}
	if err := p.plugin.Share(p.dir); err != nil {
		return err
	}
	for _, step := range []struct {
		name           string
		files          map[string]string
		runs, verifies int
	}{
		{"first", all, 1, p.modules},
		{"unchanged", nil, repeats, 0},
		{"one edit", edit, 1, 1},
	} {
		if err := sandbox.WriteFiles(p.dir, step.files); err != nil {
			return err
		}
		if err := p.compare(step.name, step.runs, step.verifies); err != nil {
			return err
		}
	}
	return nil
}

// compare prints a row, unless soter proved or verified something else than it should.
func (p project) compare(name string, runs, verifies int) error {
	costs := map[string][]sandbox.Cost{}
	for range runs {
		for _, command := range []string{"compile", "soter"} {
			cost, err := p.plugin.Measure(p.dir, command)
			if err != nil {
				return err
			}
			if !cost.Passed || command == "soter" && !strings.Contains(cost.Output, p.summary(verifies)) {
				return fmt.Errorf("rebar3 %s, %s, of %d modules:\n%s", command, name, p.modules, cost.Output)
			}
			costs[command] = append(costs[command], cost)
		}
	}
	compile, soter := fastest(costs["compile"]), fastest(costs["soter"])
	analyzer := "not started"
	if soter.AnalyzerMB > 0 {
		analyzer = fmt.Sprint(soter.AnalyzerMB, " MB")
	}
	fmt.Printf("| %d | %s | %.2f s | %.2f s | %.2f | %d | %s | %d MB |\n", p.modules, name,
		compile.Seconds, soter.Seconds, soter.Seconds/compile.Seconds, verifies, analyzer, soter.RebarMB)
	return nil
}

func (p project) summary(verifies int) string {
	text := fmt.Sprintf(" %d proved, 0 violated, 0 unproven (%[1]d entries, ", p.modules)
	if cached := p.modules - verifies; cached > 0 {
		text += fmt.Sprint(cached, " cached")
	}
	return text
}

func fastest(costs []sandbox.Cost) sandbox.Cost {
	return slices.MinFunc(costs, func(a, b sandbox.Cost) int { return cmp.Compare(a.Seconds, b.Seconds) })
}
