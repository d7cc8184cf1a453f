package link

import (
	"time"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/bridge/etf"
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
	if asked, _ := question.(term.Tuple); len(asked) == 0 || asked[0] == term.Term(term.Atom("application")) {
		return withFuns(answer) // the environment may hold them
	}
	return answer
}

// withFuns turns each fun M:F/A in t into a literal of the program.
func withFuns(t term.Term) term.Term {
	switch t := t.(type) {
	case etf.Export:
		return ir.ExternalFun{Module: string(t.Module), Name: string(t.Function), Arity: int(t.Arity)}
	case *term.Cons:
		return &term.Cons{Head: withFuns(t.Head), Tail: withFuns(t.Tail)}
	case term.Tuple:
		elems := make(term.Tuple, len(t))
		for i, elem := range t {
			elems[i] = withFuns(elem)
		}
		return elems
	case *term.Map:
		var changed []term.Pair
		for _, pair := range t.Pairs() {
			changed = append(changed, term.Pair{Key: withFuns(pair.Key), Value: withFuns(pair.Value)})
		}
		return term.NewMap(changed...)
	}
	return t
}
