package vm_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/program/linktest"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// A subject is a compiled module to run.
type subject struct {
	source *erltest.Program
	view   *link.View
	prog   *vm.Program
	module *ir.Module
}

func open(t testing.TB, source *erltest.Program, name string) subject {
	t.Helper()
	view, module := linktest.Open(t, source, name)
	return subject{source, view, vm.NewProgram(view), module}
}

// runPromptly runs entry in a random schedule with a virtual clock, in which no
// signal is late. It says how the entry's process ends.
func (s subject) runPromptly(entry *ir.Func, seed uint64) string {
	outcome, _ := s.runWith(vm.Config{VirtualClock: true}, entry, seed)
	return outcome
}

// runWith starts again until the node has all that the run needs.
func (s subject) runWith(config vm.Config, entry *ir.Func, seed uint64) (string, *vm.Machine) {
	for {
		m := vm.New(s.prog, config)
		outcome, grown := runOn(m, entry, rand.New(rand.NewPCG(seed, 0))), false
		if config.Needs, grown = config.With(m.Missing); !grown {
			return outcome, m
		}
	}
}

// cases lists the exported functions that take no arguments.
func cases(module *ir.Module) []*ir.Func {
	return slices.DeleteFunc(slices.Clone(module.Funcs), func(f *ir.Func) bool {
		return f.Arity > 0 || module.Exports[f.FuncName()] != f || f.Name == "module_info"
	})
}

func runOn(m *vm.Machine, entry *ir.Func, rng *rand.Rand) string {
	const enough = 200_000_000
	exits := &exitLog{reasons: map[*vm.Pid]term.Term{}}
	m.Observer = exits
	for m.Start(entry); m.Entry().Alive(); {
		moves := slices.DeleteFunc(m.Moves(nil), func(mv vm.Move) bool { return mv.Late })
		doomed := slices.IndexFunc(moves, func(mv vm.Move) bool { return mv.Kind == vm.Perish })
		if class, value, over := m.Entry().Outcome(); over && doomed < 0 {
			return describe(class, value)
		}
		if len(moves) == 0 || m.Steps > enough || len(m.Missing.Services) > 0 {
			return fmt.Sprintf("stuck at %s, %v; stops: %s", m.Entry().Instr().Owner.MFA(), m.Entry().Instr().Pos, gaps(m.Stops))
		}
		mv := moves[rng.IntN(len(moves))]
		if mv.Kind == vm.Choose && m.Process(mv.Pid).Domain().Options == nil {
			mv.Input.Value = map[bool]term.Term{false: term.Int(1), true: term.Float(0.5)}[mv.Sort == vm.Fractions]
		}
		m.Play(mv)
	}
	return describe("exit", exits.reasons[m.Entry().Pid()])
}

func gaps(list []vm.Gap) string {
	var all []string
	for _, gap := range list {
		all = append(all, gap.What)
	}
	return strings.Join(all, ", ")
}

type exitLog struct{ reasons map[*vm.Pid]term.Term }

func (l *exitLog) Record(_ *vm.Process, e vm.Event) int {
	if e.Kind == vm.Exit {
		l.reasons[e.Process] = e.Value
	}
	return 1
}

func (*exitLog) Calling(*vm.Process, *ir.Func, []term.Term, bool) {}
func (*exitLog) Matched(*vm.Process, *ir.Instr)                   {}
func (*exitLog) Raising(*vm.Process, term.Term, bool)             {}

func describe(class term.Atom, value term.Term) string {
	return string(class) + ":" + term.Format(value)
}

func (s subject) onTheVM(t *testing.T, f *ir.Func) string {
	t.Helper()
	value, err := s.source.Eval(s.module.Name, f.Name)
	var raised *erltest.Exception
	switch {
	case errors.As(err, &raised):
		return describe(raised.Class, raised.Reason)
	case err != nil:
		t.Fatal(err)
	}
	return describe("", value)
}

// Each exported function of no arguments in testdata ends in one way, whatever the schedule.
func TestAgreesWithTheVM(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.erl")
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".erl")
		t.Run(name, func(t *testing.T) {
			s, seeds := open(t, erltest.Files(t, file), name), uint64(3)
			if name == "concurrent" {
				seeds = 40
			}
			for _, f := range cases(s.module) {
				t.Run(f.Name, func(t *testing.T) {
					want := s.onTheVM(t, f)
					for seed := range seeds {
						if got := s.runPromptly(f, seed); got != want {
							t.Fatalf("seed %d:\nmachine %s\nVM      %s", seed, got, want)
						}
					}
				})
			}
		})
	}
}
