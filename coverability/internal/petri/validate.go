package petri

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

// ValidateNet reports the first index or number in the net that is out of range.
func ValidateNet(n *Net) error {
	if n == nil {
		return errors.New("no net")
	}
	if len(n.Places) > MaxSize || len(n.Transitions) > MaxSize {
		return fmt.Errorf("the net has more than %d places or transitions", MaxSize)
	}
	for i, t := range n.Transitions {
		if err := ValidateArcs(n, t.Pre, t.Post); err != nil {
			return fmt.Errorf("transition %d: %w", i, err)
		}
	}
	if err := ValidateArcs(n, n.Initial); err != nil {
		return fmt.Errorf("initial marking: %w", err)
	}
	if err := ValidatePlaces(n, n.Unbounded...); err != nil {
		return fmt.Errorf("unbounded places: %w", err)
	}
	return nil
}

// ValidateTarget is ValidateArcs for each alternative.
func ValidateTarget(n *Net, target Target) error {
	if err := ValidateArcs(n, target...); err != nil {
		return fmt.Errorf("target: %w", err)
	}
	return nil
}

// ValidatePlaces reports the first place that the net lacks.
func ValidatePlaces(n *Net, places ...int) error {
	for _, p := range places {
		if p < 0 || p >= len(n.Places) {
			return fmt.Errorf("place %d is not among the net's %d places", p, len(n.Places))
		}
	}
	return nil
}

// ValidateArcs reports the first place or number of tokens that is out of range.
func ValidateArcs(n *Net, lists ...[]Arc) error {
	for _, arcs := range lists {
		var total int64
		for _, a := range arcs {
			if a.Place < 0 || a.Place >= len(n.Places) {
				return ValidatePlaces(n, a.Place)
			}
			if a.Tokens < 0 || a.Tokens > MaxTokens {
				return tokensError(n, a)
			}
			total += a.Tokens
		}
		if total <= MaxTokens {
			continue
		}
		sums := map[int]int64{}
		for _, a := range arcs {
			if sums[a.Place] += a.Tokens; sums[a.Place] > MaxTokens {
				return tokensError(n, Arc{a.Place, sums[a.Place]})
			}
		}
	}
	return nil
}

func tokensError(n *Net, a Arc) error {
	return fmt.Errorf("%d tokens on place %q: want 0 to %d", a.Tokens, n.Places[a.Place], MaxTokens)
}

// ValidateQuestion reports the first fault in a net or its target.
func ValidateQuestion(n *Net, target Target) error {
	if err := ValidateNet(n); err != nil {
		return err
	}
	return ValidateTarget(n, target)
}
