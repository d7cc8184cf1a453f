package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/e2e/internal/sandbox"
)

//go:embed seed.escript
var seeder string

// A fault is one that was seeded, and the survey's verdict on its check.
type fault struct {
	project, check, where string
	verdict               result.Verdict
}

// seed surveys each faulty version of a project, one at a time. Only a violation that
// the unmodified code does not have counts as finding the fault.
func seed(plugin *sandbox.Plugin, dir string, before []result.Result) ([]fault, error) {
	scratch := dir + ".faults"
	if err := sandbox.WriteFiles(scratch, map[string]string{"seed.escript": seeder}); err != nil {
		return nil, err
	}
	if output, err := exec.Command("escript", filepath.Join(scratch, "seed.escript"), dir, scratch).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("seeding faults in %s: %w\n%s", filepath.Base(dir), err, output)
	}
	versions, _ := filepath.Glob(filepath.Join(scratch, "*.*.*"))
	var faults []fault
	for _, version := range versions {
		results, err := surveyWith(plugin, dir, version)
		if err != nil {
			return nil, err
		}
		check, where, _ := strings.Cut(filepath.Base(version), ".")
		faults = append(faults, fault{filepath.Base(dir), check, strings.Replace(where, ".", ", ", 1), judge(check, before, results)})
	}
	return faults, nil
}

// surveyWith surveys the modules of a directory in place of the project's own, and puts those back.
func surveyWith(plugin *sandbox.Plugin, dir, version string) ([]result.Result, error) {
	files, _ := filepath.Glob(filepath.Join(version, "*.erl"))
	original, faulty := map[string]string{}, map[string]string{}
	var args []string
	for _, file := range files {
		name := filepath.Join("src", filepath.Base(file))
		for path, texts := range map[string]map[string]string{filepath.Join(dir, name): original, file: faulty} {
			text, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			texts[name] = string(text)
		}
		args = append(args, "--module", strings.TrimSuffix(filepath.Base(file), ".erl"))
	}
	if err := sandbox.WriteFiles(dir, faulty); err != nil {
		return nil, err
	}
	results, _, err := plugin.Verify(dir, filepath.Join(version, "report.json"), args...)
	if err != nil {
		return nil, err
	}
	return results, sandbox.WriteFiles(dir, original)
}

// judge returns proved only if every entry proves the check, and "no entry" if none runs it.
func judge(check string, before, after []result.Result) result.Verdict {
	verdict := result.Verdict("no entry")
	for _, r := range after {
		isOld := func(old result.Result) bool {
			return old.Verdict == r.Verdict && old.Kind == r.Kind && old.Entry == r.Entry && old.Function == r.Function && old.Detail == r.Detail
		}
		switch {
		case r.Kind != check:
		case r.Verdict == result.Violated && !slices.ContainsFunc(before, isOld):
			return result.Violated
		case r.Verdict != result.Proved:
			verdict = result.Unproven
		case verdict != result.Unproven:
			verdict = result.Proved
		}
	}
	return verdict
}

func printFaults(faults []fault) {
	printHead("Project", "Check", "Seeded in", "Verdict")
	var names []string
	for _, f := range faults {
		fmt.Printf("| %s | %s | %s | %s |\n", f.project, f.check, f.where, f.verdict)
		names = append(names, f.project)
	}
	printHead("Project", "Removed clauses found", "Cycles found", "All found", "Proved absent")
	for _, name := range slices.Compact(names) {
		printFound(name, faults, func(f fault) bool { return f.project == name })
	}
	printFound("Of the first six", faults, func(f fault) bool { return slices.Contains(firstSix, f.project) })
	printFound("All", faults, func(fault) bool { return true })
}

func printFound(name string, faults []fault, counts func(fault) bool) {
	seeded, found, proved := map[string]int{}, map[string]int{}, 0
	for _, f := range faults {
		if !counts(f) {
			continue
		}
		switch seeded[f.check]++; f.verdict {
		case result.Violated:
			found[f.check]++
		case result.Proved:
			proved++
		}
	}
	fmt.Printf("| %s | %d of %d | %d of %d | %s | %d |\n", name, found["unhandled"], seeded["unhandled"], found["deadlock"], seeded["deadlock"],
		share(found["unhandled"]+found["deadlock"], seeded["unhandled"]+seeded["deadlock"]), proved)
}
