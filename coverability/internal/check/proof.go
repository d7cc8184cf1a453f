package check

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// condition is one part of a Proof. Its constructor checks that it is well
// formed and that it holds of every initial marking.
type condition interface {
	// excludes reports whether no marking that meets the condition covers m.
	excludes(m petri.Marking) bool
	// keptBy fails unless firing a rule from a marking that meets all the
	// conditions gives one that meets this one.
	keptBy(r rule, all conditions) error
}

// rule is a transition with its arcs in order.
type rule struct{ pre, post petri.Marking }

// gains reports whether a rule leaves more on the place of one of its post arcs
// than it found there.
func (r rule) gains(given petri.Arc) bool { return given.Tokens > r.pre.On(given.Place) }

type conditions []condition

func (cs conditions) exclude(m petri.Marking) bool {
	return slices.ContainsFunc(cs, func(c condition) bool { return c.excludes(m) })
}

// checkProof is an induction over the length of runs.
func checkProof(ctx context.Context, net *petri.Net, target petri.Target, proof *petri.Proof) error {
	empty, err := newEmptyCondition(net, proof.Empty)
	if err != nil {
		return err
	}
	all := conditions{empty}
	for _, build := range []func(*petri.Net, *petri.Proof) (condition, error){newPairCondition, newBoundCondition, newUncoveredCondition} {
		c, err := build(net, proof)
		if err != nil {
			return err
		}
		if c != nil {
			all = append(all, c)
		}
	}
	var rules []rule
	for i, t := range net.Transitions {
		if empty.excludes(t.Pre) {
			continue
		}
		r := rule{petri.Tidy(t.Pre), petri.Tidy(t.Post)}
		if all.exclude(r.pre) {
			continue
		}
		for _, c := range all {
			if err := c.keptBy(r, all); err != nil {
				return fmt.Errorf("transition %d %w", i, err)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if proof.States != nil || proof.Folded != nil {
			rules = append(rules, r)
		}
	}
	open := slices.DeleteFunc(slices.Clone(target), func(arcs []petri.Arc) bool { return all.exclude(petri.Tidy(arcs)) })
	switch {
	case proof.States != nil && proof.Folded != nil:
		return errors.New("the proof has both states and a folded proof")
	case proof.States != nil:
		return checkStates(ctx, net, rules, open, proof.States)
	case proof.Folded != nil:
		return checkFolded(ctx, net, rules, open, proof.Folded)
	case len(open) > 0:
		return errTargetAllowed
	}
	return nil
}

var errTargetAllowed = errors.New("the invariant does not exclude the target")

// emptyCondition is the set of places that hold no token.
type emptyCondition []bool

func newEmptyCondition(net *petri.Net, places []int) (emptyCondition, error) {
	if err := petri.ValidatePlaces(net, places...); err != nil {
		return nil, err
	}
	c := emptyCondition(placeSet(net, places))
	if c.excludes(net.Initial) || slices.ContainsFunc(net.Unbounded, func(p int) bool { return c[p] }) {
		return nil, errors.New("a place said to be empty can start with tokens")
	}
	return c, nil
}

// excludes also takes arcs that are not in order.
func (c emptyCondition) excludes(m petri.Marking) bool {
	return slices.ContainsFunc(m, func(a petri.Arc) bool { return a.Tokens > 0 && c[a.Place] })
}

func (c emptyCondition) keptBy(r rule, _ conditions) error {
	if c.excludes(r.post) {
		return errors.New("marks a place said to be empty")
	}
	return nil
}
