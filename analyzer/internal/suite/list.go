package suite

import (
	"context"
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A path names a node in the tree of a module's tests.
type path []int

func pathOf(t term.Term) (p path) {
	steps, _ := term.Slice(t)
	for _, n := range steps {
		p = append(p, int(n.(term.Int)))
	}
	return p
}

func (p path) term() term.Term {
	steps := make([]term.Term, len(p))
	for i, n := range p {
		steps[i] = term.Int(n)
	}
	return term.List(steps...)
}

func (p path) key() string { return fmt.Sprint([]int(p)) }

func (p path) holds(q path) bool { return len(p) <= len(q) && slices.Equal(p, q[:len(p)]) }

// A test is a leaf of the tree, or a node whose tests cannot be listed.
type test struct {
	path path
	// code is the test's own, and function the exported one that it comes from.
	code     *ir.Func
	function string
	line     int
	title    string

	name, detail string
	skipped      bool
}

func (t *test) isOf(function string) bool {
	return t.function == function || t.code != nil && t.code.Top().Name == function
}

// A listing is what the plain runs of all the tests of a module show.
type listing struct {
	tests []*test
	known map[string]*test
	// omitted holds the nodes that keep others from being run. Those that are
	// also among the unrunnable would not do so on a real VM.
	omitted, unrunnable, failing []path
	needs                        vm.Needs
}

// list runs the module until it comes to its end, each time without the node that kept it from that.
func (s *suite) list(ctx context.Context) error {
	for s.known = map[string]*test{}; ; {
		s.failing = nil
		options := explore.Options{VirtualClock: true, Foreign: s.Options.Foreign, Plan: s.plan(term.Atom("all"), true, false)}
		run := explore.RunPlainly(ctx, s.prog, s.driver, options, s.needs)
		s.needs = run.Needs
		culprit, found := s.read(run)
		switch {
		case ctx.Err() != nil:
			return fmt.Errorf("the time limit ended before its tests were listed")
		case !found && run.Over && len(run.Stops) == 0:
			s.arrange()
			return nil
		case slices.ContainsFunc(s.omitted, func(p path) bool { return slices.Equal(p, culprit) }):
			return fmt.Errorf("its tests cannot be listed%s", stopsText(run.Stops))
		}
		if s.omitted = append(s.omitted, culprit); !found && (run.Cut || len(run.Stops) > 0) {
			s.unrunnable = append(s.unrunnable, culprit)
		}
	}
}

func stopsText(stops []vm.Gap) string {
	if len(stops) == 0 {
		return ""
	}
	return ": the run had to stop at " + stops[0].What
}

// read takes in the reports of a run. It returns the node that was abandoned, if one was, and else the last that ran.
func (s *suite) read(run *explore.PlainRun) (last path, abandoned bool) {
	for _, news := range run.Reports {
		at := pathOf(news[1])
		switch t := s.known[at.key()]; news[0].(term.Atom) {
		case "test":
			if t == nil {
				s.add(at, news[2:])
			}
		case "running":
			last = at
		case "skipped":
			if t != nil {
				t.skipped = true
			}
		case "failed":
			s.failing = append(s.failing, at)
		case "abandoned":
			return at, true
		}
	}
	return last, false
}

func (s *suite) add(at path, facts []term.Term) {
	t := &test{path: at, function: string(facts[1].(term.Atom)), line: int(facts[2].(term.Int))}
	if title, ok := facts[3].(term.Bits); ok {
		t.title = title.Data
	}
	switch code := facts[0].(type) {
	case *vm.Closure:
		t.code = code.Func()
	case ir.ExternalFun:
		if m := s.Program.Module(code.Module); m != nil {
			t.code = m.Exports[ir.MFA(code).FuncName()]
		}
	}
	if t.code != nil && t.code.Module.Origin != ir.Project {
		t.code = nil
	}
	s.tests, s.known[at.key()] = append(s.tests, t), t
}

// arrange puts the tests in their order, and names them.
func (s *suite) arrange() {
	slices.SortFunc(s.tests, func(a, b *test) int { return slices.Compare(a.path, b.path) })
	var leaves []*test
	for i, t := range s.tests {
		if i+1 == len(s.tests) || !t.path.holds(s.tests[i+1].path) {
			leaves = append(leaves, t)
		}
	}
	s.tests = leaves
	names, details := map[string]int{}, map[string]int{}
	numbered := func(seen map[string]int, text string) string {
		if seen[text]++; seen[text] > 1 {
			return fmt.Sprintf("%s #%d", text, seen[text])
		}
		return text
	}
	for _, t := range s.tests {
		function, line, title := ir.FuncName{Name: t.function}, "", ""
		if t.code != nil {
			function = t.code.Top().FuncName()
		}
		if t.line > 0 {
			line = fmt.Sprintf(":%d", t.line)
		}
		if t.title != "" {
			title = " (" + t.title + ")"
		}
		t.name, t.detail = numbered(names, s.Module.Name+":"+function.String()+line+title), numbered(details, function.String()+title)
	}
}

// plan is the argument of the driver. soter_test.erl has its type.
func (s *suite) plan(target term.Term, timed, alone bool) term.Term {
	paths := func(list []path) (all term.Term) {
		all = term.Nil{}
		for _, p := range list {
			all = &term.Cons{Head: p.term(), Tail: all}
		}
		return all
	}
	plan := term.NewMap()
	for key, value := range map[term.Atom]term.Term{
		"driver": term.Atom(driverModule + "_" + s.Framework), "module": term.Atom(s.Module.Name), "settings": s.Settings,
		"timed": term.Bool(timed), "target": target, "alone": term.Bool(alone),
		"omitted": paths(s.omitted), "failing": paths(s.failing),
	} {
		plan = plan.Put(key, value)
	}
	return plan
}
