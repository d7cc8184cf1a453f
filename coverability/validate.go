package coverability

import (
	"errors"
	"fmt"
)

// The limits of a net.
const (
	// MaxTokens bounds the tokens of one place in one list of arcs.
	MaxTokens = 1_000_000_000
	// MaxSize bounds the number of places, and that of transitions.
	MaxSize = 10_000_000
)

// validate reports the first index or number in the net that is out of range.
func (n *Net) validate() error {
	if n == nil {
		return errors.New("no net")
	}
	if len(n.Places) > MaxSize || len(n.Transitions) > MaxSize {
		return fmt.Errorf("the net has more than %d places or transitions", MaxSize)
	}
	for i, t := range n.Transitions {
		if err := n.validateArcs(t.Pre, t.Post); err != nil {
			return fmt.Errorf("transition %d: %w", i, err)
		}
	}
	if err := n.validateArcs(n.Initial); err != nil {
		return fmt.Errorf("initial marking: %w", err)
	}
	if err := n.validatePlaces(n.Unbounded...); err != nil {
		return fmt.Errorf("unbounded places: %w", err)
	}
	return nil
}

func (n *Net) validateTarget(target Target) error {
	if err := n.validateArcs(target...); err != nil {
		return fmt.Errorf("target: %w", err)
	}
	return nil
}

func (n *Net) validatePlaces(places ...int) error {
	for _, p := range places {
		if p < 0 || p >= len(n.Places) {
			return fmt.Errorf("place %d is not among the net's %d places", p, len(n.Places))
		}
	}
	return nil
}

func (n *Net) validateArcs(lists ...[]Arc) error {
	for _, arcs := range lists {
		var total int64
		for _, a := range arcs {
			if a.Place < 0 || a.Place >= len(n.Places) {
				return n.validatePlaces(a.Place)
			}
			if a.Tokens < 0 || a.Tokens > MaxTokens {
				return n.tokensError(a)
			}
			total += a.Tokens
		}
		if total <= MaxTokens {
			continue
		}
		sums := map[int]int64{}
		for _, a := range arcs {
			if sums[a.Place] += a.Tokens; sums[a.Place] > MaxTokens {
				return n.tokensError(Arc{a.Place, sums[a.Place]})
			}
		}
	}
	return nil
}

func (n *Net) tokensError(a Arc) error {
	return fmt.Errorf("%d tokens on place %q: want 0 to %d", a.Tokens, n.Places[a.Place], MaxTokens)
}
