// Bench measures the analyzer and prints the tables of docs/internals/benchmarks.md. It
// fails if a verdict is not the known one; a missed target is only reported.
package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
)

var repeats = flag.Int("repeats", 25, "keep the fastest of this many runs")

func main() {
	flag.Parse()
	if *repeats < 1 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	for _, section := range []func() error{papersTable, autoAgainstFixed, costOfRefinements, scaling, trees} {
		if err := section(); err != nil {
			fmt.Fprintln(os.Stderr, "bench:", err)
			os.Exit(1)
		}
	}
}

func heading(title string, columns ...any) {
	fmt.Printf("\n## %s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat(" --- |", len(columns)))
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}

func ms(seconds float64) string { return fmt.Sprintf("%.2f", 1000*seconds) }

func target(what string, value, limit float64) {
	outcome := "met"
	if value > limit {
		outcome = "MISSED"
	}
	fmt.Printf("\n%s: %.2f; the target of at most %g is %s.\n", what, value, limit, outcome)
}
