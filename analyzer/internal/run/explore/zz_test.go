package explore

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/internal/erltest"
)

func TestZZ(t *testing.T) {
	var files []string
	for _, g := range strings.Fields(os.Getenv("ZZ")) {
		m, _ := filepath.Glob(g)
		files = append(files, m...)
	}
	if len(files) == 0 {
		t.Skip()
	}
	source := erltest.Files(t, files...)
	loader := loaderOf(t, source)
	for _, name := range source.Names {
		s := open(t, source, loader, name, "")
		if s.main() == nil {
			continue
		}
		se := New(s.prog, s.main(), Options{Checks: s.module.Checks})
		if strings.HasSuffix(name, "_bug") {
			for se.Spent() < 20_000_000 && len(se.open)+len(se.settled) == 0 && se.Advance() {
			}
		} else {
			for se.Spent() < 300_000 && se.Advance() {
			}
			for se.Spent() < erltest.Number(t, "E", 60)*1_000_000 && se.Promising() && se.Exhaust() {
			}
		}
		p := se.Progress()
		proves := true
		for _, g := range s.goals() {
			proves = proves && se.Proves(g)
		}
		fmt.Printf("%s: found=%d exhausted=%v proves=%v steps=%dk states=%d runs=%d upto=%d %s", name, len(se.Findings(true)), se.Exhausted(), proves, se.Spent()/1000, len(se.exhaustive.visited), p.Runs, p.CompleteUpTo, p.Obstacle)
		for _, g := range append(p.Stops, se.exhaustive.Guesses...) {
			fmt.Printf(" [%s", g.What)
			if g.At != nil {
				fmt.Print(" @", g.At.Pos.Line)
			}
			fmt.Print("]")
		}
		if len(se.exhaustive.Stops) > 0 {
			for _, q := range se.exhaustive.Processes() {
				if q.Alive() && !q.Waiting() && len(se.exhaustive.MovesOf(q, nil)) == 0 {
					fmt.Print(" stopped in ", q.Instr().Owner.MFA(), ":", q.Instr().Pos.Line, " ", q.Instr().Callee)
				}
			}
		}
		fmt.Println()
	}
}
