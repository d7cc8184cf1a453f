package acs

import (
	"slices"

	"rebar3_soter/analyzer/internal/flow"
)

// A channel keeps the order of the messages from one process to another.
//
// Beside its token on the place of its kind, each message has a token that also
// names the kind sent just before it. The sender remembers the kind that it sent
// last, and the receiver the kind that it took last. The oldest message is always
// one that follows the kind last taken, so a receiver that takes messages in order
// finds its tokens. A receiver that takes a later one has passed over the oldest;
// the channel then becomes loose for good, and order no longer restricts it.
type channel struct {
	kinds []*flow.Place
	// The first index is that of a kind, or len(kinds) for "none yet".
	sent, taken []int
	follows     [][]int
	loose       int
	s           *System
}

// maxChannelRules bounds the rules that all channels together may add. Those of
// one channel are quadratic in its kinds, and the cheapest are kept.
const maxChannelRules = 20_000

type channels map[*flow.Place]*channel

func (s *System) channels() channels {
	sent, taken := map[*flow.Place]int{}, map[*flow.Place]int{}
	for _, e := range s.graph.Edges {
		for _, p := range e.Give {
			if p.Sender != nil {
				sent[p]++
			}
		}
		for _, p := range e.Take {
			if p.Sender != nil {
				taken[p]++
			}
		}
	}
	var all []*channel
	byEnds := map[[2]*flow.Class]*channel{}
	for _, p := range s.graph.Places {
		if ends := [2]*flow.Class{p.Sender, p.Class}; sent[p] > 0 {
			if byEnds[ends] == nil {
				byEnds[ends] = &channel{s: s}
				all = append(all, byEnds[ends])
			}
			byEnds[ends].kinds = append(byEnds[ends].kinds, p)
		}
	}
	byPlace := channels{}
	cost := func(c *channel) (rules int) {
		for _, p := range c.kinds {
			rules += len(c.kinds) * (sent[p] + taken[p]*len(c.kinds)/2)
		}
		return rules
	}
	slices.SortStableFunc(all, func(x, y *channel) int { return cost(x) - cost(y) })
	left := maxChannelRules
	for _, c := range all {
		if len(c.kinds) < 2 || cost(c) > left {
			continue
		}
		left -= cost(c)
		c.addPlaces()
		for _, p := range c.kinds {
			byPlace[p] = c
		}
	}
	return byPlace
}

func (c *channel) addPlaces() {
	s, from, to := c.s, c.kinds[0].Sender.String(), c.kinds[0].Class.String()
	names := make([]string, len(c.kinds), len(c.kinds)+1)
	for i, p := range c.kinds {
		names[i] = s.graph.Content(p)
	}
	for _, before := range append(names, "nothing") {
		c.sent = append(c.sent, s.newPlace(from+" last sent "+before+" to "+to))
		c.taken = append(c.taken, s.newPlace(to+" last took "+before+" from "+from))
		row := make([]int, len(names))
		for i, name := range names {
			row[i] = s.newPlace(name + " follows " + before + " on its way to " + to)
		}
		c.follows = append(c.follows, row)
	}
	c.loose = s.newPlace(to + " has taken a message from " + from + " out of order")
	s.initial = append(s.initial, c.sent[len(names)], c.taken[len(names)])
}

// ordered returns the rules that take the place of r, the plain rule of e. An edge
// gives or takes at most one message.
func (cs channels) ordered(r *rule, e *flow.Edge) []*rule {
	for _, p := range e.Give {
		if c := cs[p]; c != nil {
			return c.sending(r, slices.Index(c.kinds, p))
		}
	}
	for _, p := range e.Take {
		if c := cs[p]; c != nil {
			return c.taking(r, slices.Index(c.kinds, p), e.From)
		}
	}
	return []*rule{r}
}

func (c *channel) sending(r *rule, kind int) []*rule {
	var rules []*rule
	for before, sent := range c.sent {
		rules = append(rules, r.with([]int{sent}, []int{c.sent[kind], c.follows[before][kind]}))
	}
	return rules
}

func (c *channel) taking(r *rule, kind int, at *flow.Node) []*rule {
	rules := []*rule{r.with([]int{c.loose}, []int{c.loose})}
	for before, taken := range c.taken {
		rules = append(rules, r.with([]int{taken, c.follows[before][kind]}, []int{c.taken[kind]}))
		for oldest, p := range c.kinds {
			if at.Skips(p) {
				left := c.s.index(p)
				rules = append(rules, r.with([]int{taken, c.follows[before][oldest], left}, []int{c.loose, left}))
			}
		}
	}
	return rules
}
