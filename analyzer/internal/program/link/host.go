package link

import (
	"time"

	"rebar3_soter/term"
)

// Release is the major release of OTP that the program runs on.
func (v *View) Release() int { return v.loader.Release }

// Ask returns the host's answer to a question about the node, or nil if it has
// none. A failure to ask is the view's Err.
func (v *View) Ask(question term.Term) term.Term {
	if v.loader.Host == nil {
		return nil
	}
	start := time.Now()
	answer, err := v.loader.Host(v.ctx, question)
	v.mu.Lock()
	defer v.mu.Unlock()
	v.loadTime += time.Since(start)
	if err != nil && v.err == nil {
		v.err = err
	}
	if atom, _ := answer.(term.Atom); err != nil || atom == "unknown" {
		return nil
	}
	return answer
}
