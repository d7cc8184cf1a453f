package verify

import (
	"context"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/coverability"
)

const (
	// maxReviews bounds the wrong guesses that are looked into on one graph.
	maxReviews = 16
	// guessEffort is the solver's effort for a question about guesses.
	guessEffort = 10_000_000
)

// A draft is a graph whose guesses have not been checked.
type draft struct {
	graph  *model.Graph
	system *acs.System
}

// review checks the guesses of a draft. If the net gets to a frontier, it makes the
// cheap refinements that may stop that, or else withdraws the guess, and says what it
// has done. It returns "" only if the draft has all the program's runs.
func (s *session) review(ctx context.Context, d draft) (string, error) {
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	runs := map[precision.Guess][]*model.Edge{}
	var wrong []precision.Guess
	isOpen := func(g precision.Guess) bool { return runs[g] == nil }
	for len(wrong) < maxReviews {
		question := d.system.AskFrontier(isOpen)
		if question == nil {
			break
		}
		answer, err := s.answerWithin(ctx, question, guessEffort)
		if err != nil {
			return "", err
		}
		if answer.Verdict == coverability.Safe {
			break
		}
		run, _ := question.Run(answer.Run)
		before := len(wrong)
		for _, e := range run {
			if e.To != nil && e.To.Guess != nil && isOpen(*e.To.Guess) {
				runs[*e.To.Guess], wrong = run, append(wrong, *e.To.Guess)
			}
		}
		if len(wrong) == before {
			return s.advisor.withdrawAll(d.graph), nil
		}
	}
	if len(wrong) == 0 {
		d.graph.Confirm(s.Precision)
		return "", nil
	}
	s.advisor.consider(ctx, s, d)
	return s.advisor.defend(wrong, runs), nil
}

func (s *session) answerWithin(ctx context.Context, question *acs.Question, effort int64) (coverability.Result, error) {
	solver, err := coverability.NewSolver(question.Net)
	if err != nil {
		return coverability.Result{}, err
	}
	return solver.Solve(ctx, question.Target, coverability.Options{Memory: s.Memory, Effort: effort})
}

// consider gives the advisor a graph to advise on.
func (v *advisor) consider(ctx context.Context, s *session, d draft) {
	v.graph, v.open = d.graph, s.undecided()
	v.isMadeOnce = func(family precision.Family) bool {
		answer, err := s.answerWithin(ctx, d.system.AskMadeTwice(family), guessEffort/10)
		return err == nil && answer.Verdict == coverability.Safe
	}
}

// defend refines for the runs that refute some guesses, and withdraws those for which
// no cheap refinement is left.
func (v *advisor) defend(wrong []precision.Guess, runs map[precision.Guess][]*model.Edge) string {
	var changes, withdrawn []string
	var seen []precision.Loss
	for _, guess := range wrong {
		v.losses = model.Losses(runs[guess])
		change := ""
		defences := []func() string{v.pinBlamed, v.findUniqueIfBlamed, v.followRowsIfBlamed, v.guessOnce}
		if v.isCostly() || unpinnedKeys(v.losses) > maxDefendingKeys { // pins would multiply the model, and seldom save the guess
			defences = defences[1:]
		}
		for _, refinement := range defences {
			if change == "" && v.tried[attempt{"defend", guess}] < maxDefences {
				change = refinement()
			}
		}
		switch {
		case change != "":
			v.tried[attempt{"defend", guess}]++
			changes, seen = append(changes, change), append(seen, v.losses...)
		case !slices.ContainsFunc(v.losses, func(d precision.Loss) bool { return slices.Contains(seen, d) }):
			put(v, v.p.Refuted, guess, true)
			withdrawn = append(withdrawn, v.guessText(guess))
		}
	}
	if len(withdrawn) > 0 && v.isCostly() { // what they save is not worth another round
		assign(v, &v.p.FollowsUnlikely, true)
	}
	if len(withdrawn) > 0 {
		changes = append(changes, listing("following ", withdrawn))
	}
	return listing("", changes)
}

// maxDefences bounds the refinements that are made to save one guess, and
// maxDefendingKeys the keys of maps that one of them pins.
const maxDefences, maxDefendingKeys = 6, 1

func unpinnedKeys(losses []precision.Loss) int {
	slots := map[*precision.Slot]bool{}
	for _, d := range losses {
		if d.Slot != nil && d.Slot.Kind == precision.MapKey && !d.Slot.Pinned() {
			slots[d.Slot] = true
		}
	}
	return len(slots)
}

func (v *advisor) withdrawAll(graph *model.Graph) string {
	for _, n := range graph.Nodes {
		if n.Guess != nil {
			put(v, v.p.Refuted, *n.Guess, true)
		}
	}
	return "following all that was guessed not to happen"
}

func (v *advisor) guessText(g precision.Guess) string {
	switch c := v.classOf(g.Family); {
	case g.Kind == precision.Unreached:
		return "a start that fails"
	case g.Kind == precision.NameKnown || c == nil:
		return "a computed name"
	case g.Kind == precision.MadeOnce:
		return "more than one " + c.Name
	default:
		return "the end of " + c.Name
	}
}

func (v *advisor) findUniqueIfBlamed() string {
	if !slices.ContainsFunc(v.losses, func(d precision.Loss) bool { return d.Family != "" || d.Unknown == model.Tables }) {
		return ""
	}
	return v.findUnique()
}

func (v *advisor) followRowsIfBlamed() string {
	if !slices.ContainsFunc(v.losses, func(d precision.Loss) bool { return d.Unknown == model.Tables }) {
		return ""
	}
	return v.followRows()
}

// guessOnce applies to a family of processes whose creator's code could make more than
// one, if the net says that it does not.
func (v *advisor) guessOnce() string {
	var names []string
	for _, d := range v.losses {
		c := v.classOf(d.Family)
		if c != nil && c.IsProcess && !c.Unique && v.p.Unique && !v.p.Focus[c.Family] && v.try("once", d.Family, 1) && v.isMadeOnce(d.Family) {
			put(v, v.p.Once, d.Family, true)
			assign(v, &v.p.Optimistic, true)
			clear(v.p.Multiple)
			names = append(names, c.Name)
		}
	}
	return listing("counting only one ", names)
}
