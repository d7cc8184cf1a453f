package main

import (
	"fmt"
	"runtime"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
)

func papersTable() error {
	heading("The paper's table (ms)", "Program", "Verdict", "D", "M", "Places", "Reduced", "Load", "Flow", "Reduce", "Solve", "Total", "Compile")
	var loading, analysing, compiling float64
	for _, r := range prooftest.Table {
		k, err := example(r.Module)
		if err != nil {
			return err
		}
		m, err := measure(k.Subject, fixed(r.Data, r.Message))
		if err != nil {
			return err
		}
		if (m.verdict == result.Proved) != r.Proved {
			return fmt.Errorf("%s is %s", r.Module, m.verdict)
		}
		compile, err := compileTime(k)
		if err != nil {
			return err
		}
		load := loadTime(k)
		row(r.Module, m.verdict, r.Data, r.Message, m.states, m.places, ms(load), ms(m.Flow), ms(m.Reduce), ms(m.Solve), ms(load+m.total), ms(compile))
		loading, analysing, compiling = loading+load, analysing+m.total, compiling+compile
	}
	row("All", "", "", "", "", "", ms(loading), "", "", "", ms(loading+analysing), ms(compiling))
	target("Total over compile", (loading+analysing)/compiling, 1)
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	target("Megabytes taken from the system", float64(memory.Sys)/1e6, 200)
	return nil
}

// eachProved visits the programs that the paper proves.
func eachProved(visit func(prooftest.Known) error) error {
	for _, r := range prooftest.Table {
		k, err := example(r.Module)
		if err == nil && r.Proved {
			err = visit(k)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// measureProof is measure for a setting that must give a proof.
func measureProof(s *prooftest.Subject, start func() *precision.Map) (measurement, error) {
	m, err := measure(s, start)
	if err == nil && m.verdict != result.Proved {
		err = fmt.Errorf("%s is %s", s.Module.Name, m.verdict)
	}
	return m, err
}

func autoAgainstFixed() error {
	heading("auto against the best fixed depths (ms)", "Program", "Best D, M", "Fixed", "auto", "Rounds")
	var allFixed, allAuto float64
	err := eachProved(func(k prooftest.Known) error {
		automatic, err := measureProof(k.Subject, auto)
		if err != nil {
			return err
		}
		depths, best, err := bestFixed(k.Subject)
		row(k.Module.Name, depths, ms(best), ms(automatic.total), automatic.rounds)
		allFixed, allAuto = allFixed+best, allAuto+automatic.total
		return err
	})
	if err == nil {
		row("All", "", ms(allFixed), ms(allAuto), "")
		target("auto over fixed", allAuto/allFixed, 2)
	}
	return err
}

// bestFixed returns the depths, up to 2 and 3, that give the fastest proof.
func bestFixed(s *prooftest.Subject) (depths string, seconds float64, err error) {
	for data := range 3 {
		for message := range 4 {
			m, err := measure(s, fixed(data, message))
			if err != nil {
				return "", 0, err
			}
			if m.verdict == result.Proved && (depths == "" || m.total < seconds) {
				depths, seconds = fmt.Sprint(data, ", ", message), m.total
			}
		}
	}
	if depths == "" {
		err = fmt.Errorf("no fixed depths prove %s", s.Module.Name)
	}
	return depths, seconds, err
}

// costOfRefinements shows what auto saves by leaving each refinement off until a run asks for it.
func costOfRefinements() error {
	heading("Refinements on the programs that do not need them", "Refinement", "Used by auto", "ms if forced on", "Places if forced on")
	for _, refinement := range []struct {
		name string
		flag func(*precision.Map) *bool
	}{
		{"none", nil},
		{"single members", func(p *precision.Map) *bool { return &p.Unique }},
		{"order", func(p *precision.Map) *bool { return &p.Order }},
		{"joins", func(p *precision.Map) *bool { return &p.Sizes }},
		{"table rows", func(p *precision.Map) *bool { return &p.Rows }},
	} {
		used, places, seconds := 0, 0, 0.0
		err := eachProved(func(k prooftest.Known) error {
			left, err := runOnce(k.Subject, auto())
			if err != nil {
				return err
			}
			if refinement.flag != nil && *refinement.flag(left.precision) {
				used++
			}
			forced, err := measureProof(k.Subject, func() *precision.Map {
				p := auto()
				if refinement.flag != nil {
					p.Unique, *refinement.flag(p) = true, true // all build on single members
				}
				return p
			})
			places, seconds = places+forced.places, seconds+forced.total
			return err
		})
		if err != nil {
			return err
		}
		row(refinement.name, used, ms(seconds), places)
	}
	return nil
}
