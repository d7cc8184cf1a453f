package flow

import (
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// A blamer collects the losses of precision that make a path branch.
type blamer struct {
	*setting
}

// drain returns before with what the domain has had to guess since the last call.
func (b *blamer) drain(before history) history {
	if len(b.d.Losses) > 0 {
		before.blame, b.d.Losses = &model.Blame{Losses: b.d.Losses, Left: before.blame}, nil
	}
	return before
}

// guessed is the history of a path that starts with what the domain has had to guess.
func (b *blamer) guessed() history { return b.drain(history{}) }

func (b *blamer) note(d precision.Loss) { b.d.Losses = append(b.d.Losses, d) }

// identity notes that what holds of one member of c is taken to hold of any.
func (b *blamer) identity(c *Class) {
	if !c.Unique && c.Family != "" {
		b.note(precision.Loss{Family: c.Family})
	}
}
