package acs

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
)

// A channel keeps the order of the messages from one process to another.
//
// They are in a queue, or in a pool of those that the receiver has passed over.
// Beside its token on the place of its kind, a message in the queue has one that
// also names the kind sent just before it. The sender remembers the kind that it
// sent last, and the receiver the kind that last left the queue. The oldest message
// always follows that kind, so its token is there. The pool has no order, but its
// messages have surely arrived, and a flag for each kind says whether it has any.
type channel struct {
	kinds []*model.Place
	// The first index is that of a kind, or len(kinds) for "none yet".
	sent, taken []int
	follows     [][]int
	// pools has an element for each kind, which is nil if it is never passed over.
	pools []*pool
	// One of idle and the places in seeking is marked.
	seeking map[string]int
	idle    int
	s       *System
}

// noEdge is what the rules that only keep the books stand for.
var noEdge = &model.Edge{}

type pool struct{ messages, some, none int }

// maxChannelRules bounds the rules that all channels together may add. Those of
// one channel are quadratic in its kinds, and the cheapest are kept.
const maxChannelRules = 20_000

type channels struct {
	byPlace    map[*model.Place]*channel
	byReceiver map[*model.Class][]*channel
}

func (s *System) channels() channels {
	sent, taken := map[*model.Place]int{}, map[*model.Place][]*model.Node{}
	for _, e := range s.graph.Edges {
		for _, p := range e.Give {
			if p.Sender != nil {
				sent[p]++
			}
		}
		for _, p := range e.Take {
			if p.Sender != nil && e.Action == model.Receive {
				taken[p] = append(taken[p], e.From)
			}
		}
	}
	var all []*channel
	byEnds := map[[2]*model.Class]*channel{}
	for _, p := range s.graph.Places {
		if ends := [2]*model.Class{p.Sender, p.Class}; sent[p] > 0 {
			if byEnds[ends] == nil {
				byEnds[ends] = &channel{s: s, seeking: map[string]int{}}
				all = append(all, byEnds[ends])
			}
			byEnds[ends].kinds = append(byEnds[ends].kinds, p)
		}
	}
	kept := channels{map[*model.Place]*channel{}, map[*model.Class][]*channel{}}
	costs := map[*channel]int{}
	for _, c := range all {
		for _, p := range c.kinds {
			costs[c] += len(c.kinds) * sent[p]
			for _, n := range taken[p] {
				// A receive that passes over messages needs rules to look through them.
				if costs[c] += len(c.kinds); slices.ContainsFunc(c.kinds, n.Skips) {
					costs[c] += len(c.kinds) * (len(c.kinds) - 2) / 2
				}
			}
		}
	}
	cost := func(c *channel) int { return costs[c] }
	slices.SortStableFunc(all, func(x, y *channel) int { return cost(x) - cost(y) })
	left := maxChannelRules
	for _, c := range all {
		if len(c.kinds) < 2 || cost(c) > left {
			continue
		}
		left -= cost(c)
		var takers []*model.Node
		for _, p := range c.kinds {
			kept.byPlace[p], takers = c, append(takers, taken[p]...)
		}
		c.addPlaces(takers)
		s.rules = append(s.rules, c.flushes()...)
		kept.byReceiver[c.kinds[0].Class] = append(kept.byReceiver[c.kinds[0].Class], c)
	}
	return kept
}

func (c *channel) addPlaces(takers []*model.Node) {
	s, from, to := c.s, c.kinds[0].Sender.String(), c.kinds[0].Class.String()
	names := make([]string, len(c.kinds), len(c.kinds)+1)
	for i, p := range c.kinds {
		names[i] = p.Content
	}
	for _, before := range append(names, "nothing") {
		c.sent = append(c.sent, s.newPlace(from+" last sent "+before+" to "+to))
		c.taken = append(c.taken, s.newPlace(to+" has got as far as "+before+" from "+from))
		row := make([]int, len(names))
		for i, name := range names {
			row[i] = s.newPlace(name + " follows " + before + " on its way to " + to)
		}
		c.follows = append(c.follows, row)
	}
	c.idle = s.newPlace(to + " is not looking through the messages from " + from)
	s.initial = append(s.initial, c.sent[len(names)], c.taken[len(names)], c.idle)
	c.pools = make([]*pool, len(names))
	for i, name := range names {
		if slices.ContainsFunc(takers, func(n *model.Node) bool { return n.Skips(c.kinds[i]) }) {
			c.pools[i] = &pool{
				s.newPlace(to + " has passed over " + name),
				s.newPlace(to + " holds some " + name + " that it passed over"),
				s.newPlace(to + " holds no " + name + " that it passed over"),
			}
			s.initial = append(s.initial, c.pools[i].none)
		}
	}
}

// ordered returns the rules that take the place of r, the plain rule of e. An edge
// gives or takes at most one message.
func (cs channels) ordered(r *rule, e *model.Edge) []*rule {
	if e.Action == model.Timeout {
		for _, c := range cs.byReceiver[e.From.Class] {
			r = c.nothingWaits(r, e.From)
		}
	}
	for _, p := range e.Give {
		if c := cs.byPlace[p]; c != nil {
			return c.sending(r, slices.Index(c.kinds, p))
		}
	}
	for _, p := range e.Take {
		if c := cs.byPlace[p]; c != nil && e.Action == model.Receive {
			kind := slices.Index(c.kinds, p)
			return append(c.fromPool(r.with([]int{c.idle}, []int{c.idle}), kind), c.fromQueue(c.nothingWaits(r, e.From), kind, e.From)...)
		}
	}
	return []*rule{r}
}

// flushes returns the rules by which a message that may have been flushed drops out of
// the order, once it is the oldest or in the pool.
func (c *channel) flushes() (rules []*rule) {
	drop := &rule{trail: &trail{edge: noEdge}}
	for kind, p := range c.kinds {
		if !p.Flushed {
			continue
		}
		rules = append(rules, c.fromPool(drop, kind)...)
		for before, taken := range c.taken {
			rules = append(rules, drop.with([]int{taken, c.follows[before][kind]}, []int{c.taken[kind]}))
		}
	}
	return rules
}

func (c *channel) sending(r *rule, kind int) []*rule {
	var rules []*rule
	for before, sent := range c.sent {
		rules = append(rules, r.with([]int{sent}, []int{c.sent[kind], c.follows[before][kind]}))
	}
	return rules
}

// nothingWaits makes r need that the pool has no message which the receive at n must take.
func (c *channel) nothingWaits(r *rule, n *model.Node) *rule {
	for i, p := range c.pools {
		if p != nil && !n.Skips(c.kinds[i]) {
			r = r.with([]int{p.none}, []int{p.none})
		}
	}
	return r
}

func (c *channel) fromPool(r *rule, kind int) []*rule {
	p := c.pools[kind]
	if p == nil {
		return nil
	}
	return []*rule{r.with([]int{p.messages, p.some}, []int{p.some}), r.with([]int{p.messages, p.some}, []int{p.none})}
}

// fromQueue takes the oldest message, or a later one. For that the process, while
// it keeps its place, first moves the older ones to the pool.
func (c *channel) fromQueue(r *rule, kind int, at *model.Node) []*rule {
	var rules []*rule
	state := c.idle
	if slices.ContainsFunc(c.kinds, at.Skips) {
		state, rules = c.seek(kind, at)
		rules = append(rules, &rule{pre: sum(r.pre, []int{c.idle}), post: sum(r.pre, []int{state}), trail: &trail{edge: noEdge}})
	}
	for before, taken := range c.taken {
		rules = append(rules, r.with([]int{state, taken, c.follows[before][kind]}, []int{c.idle, c.taken[kind]}))
	}
	return rules
}

// seek returns the place of a receiver that looks for a kind as a process at n
// does and, the first time, the rules by which it passes over messages.
func (c *channel) seek(kind int, n *model.Node) (int, []*rule) {
	var skipped []int
	for i, p := range c.kinds {
		if n.Skips(p) {
			skipped = append(skipped, i)
		}
	}
	key := fmt.Sprint(kind, skipped)
	if seeking, known := c.seeking[key]; known {
		return seeking, nil
	}
	seeking := c.s.newPlace(n.Class.String() + " looks for " + c.kinds[kind].Content)
	c.seeking[key] = seeking
	var rules []*rule
	stay := &rule{pre: []int{seeking}, post: []int{seeking}, trail: &trail{edge: noEdge}}
	for _, oldest := range skipped {
		p := c.pools[oldest]
		for before, taken := range c.taken {
			for _, flag := range [...]int{p.none, p.some} {
				rules = append(rules, stay.with([]int{taken, c.follows[before][oldest], flag}, []int{c.taken[oldest], p.messages, p.some}))
			}
		}
	}
	return seeking, rules
}
