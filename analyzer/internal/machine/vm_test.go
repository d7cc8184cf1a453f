package machine

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// runPatiently runs entry in a random schedule in which time passes only when
// nothing else can happen, and says how its process ends.
func runPatiently(s subject, entry *ir.Func, seed uint64) string {
	m := &machine{prog: newProgram(s.view, Config{}), watch: newWatch(nil), log: newEventLog()}
	rng := rand.New(rand.NewPCG(seed, 0))
	m.start(entry)
	for first := m.procs[0]; first.status != dead; first = m.procs[0] {
		if first.status == ending && first.doom == nil {
			return describe(first.outcome.class, first.outcome.value)
		}
		var byUrgency [tempers][]move
		for _, mv := range m.moves(nil) {
			urgency := m.temperOf(mv)
			if urgency == dying {
				urgency = ordinary
			}
			byUrgency[urgency] = append(byUrgency[urgency], mv)
		}
		i := 0
		for ; i < len(byUrgency) && byUrgency[i] == nil; i++ {
		}
		if i == len(byUrgency) {
			return fmt.Sprintf("stuck with status %d at %s, %v", first.status, first.pc.Owner.MFA(), first.pc.Pos)
		}
		m.play(pick(rng, byUrgency[i]))
	}
	for _, e := range m.log.events {
		if e.kind == Exit && e.process.n == 0 {
			return describe(classExit, e.value)
		}
	}
	return "dead without an exit"
}

func describe(class term.Atom, value term.Term) string {
	return string(class) + ":" + term.Format(value)
}

func onTheVM(t *testing.T, s subject, f *ir.Func) string {
	t.Helper()
	value, err := s.program.Eval(s.module.Name, f.Name)
	var raised *erltest.Exception
	switch {
	case errors.As(err, &raised):
		return describe(raised.Class, raised.Reason)
	case err != nil:
		t.Fatal(err)
	}
	return describe("", value)
}

func TestAgreesWithTheVM(t *testing.T) {
	for name, seeds := range map[string]uint64{"sequential": 1, "concurrent": 40} {
		s := open(t, erltest.Files(t, "testdata/"+name+".erl"), name, "")
		for _, f := range s.module.Funcs {
			if f.Arity > 0 || f.Parent != nil || f.Name == "module_info" {
				continue
			}
			t.Run(name+"/"+f.Name, func(t *testing.T) {
				want := onTheVM(t, s, f)
				for seed := range seeds {
					if got := runPatiently(s, f, seed); got != want {
						t.Fatalf("seed %d:\nmachine %s\nVM      %s", seed, got, want)
					}
				}
			})
		}
	}
}
