package acs

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/coverability"
)

// Question asks whether a goal can be broken. If the target cannot be covered,
// it cannot.
type Question struct {
	Net    *coverability.Net
	Target coverability.Target

	s *System
	// whole leaves the net as it is.
	whole     bool
	amongMany bool
	// unmerged keeps apart places that are used alike, so that a run names edges that can fire.
	unmerged bool
	counters []*counter
	// places and rules give, for each place and transition of Net, what it stands for.
	places []int
	rules  []*rule
}

// A counter is a place that holds the sum of some nodes or some of the graph's places.
type counter struct {
	text  string
	node  func(*model.Node) bool
	place func(*model.Place) bool
	// edge, if set, counts the times that some edges fire.
	edge func(*model.Edge) bool
	// class is set if all that is counted is of one class.
	class *model.Class
	// rising says that it need not go down, as any token on it is enough.
	rising bool
}

// Witnesses is the number of processes that it takes to break a goal.
func Witnesses(goal model.Goal) int {
	if goal.Property == nil || len(goal.Property.Conditions) == 0 {
		return 1
	}
	n := 0
	for _, c := range goal.Property.Conditions {
		if c.Label.Kind == ir.Mailbox {
			n++
		} else {
			n += c.AtLeast
		}
	}
	return n
}

// Ask builds the question for a goal, in a graph whose families under focus have
// the given number of witnesses.
//
// If these are enough, shadows do not count. The processes that break the goal in
// a run have at most that many eldest ancestors in each family, and the graph has
// the run in which just those are the witnesses.
func (s *System) Ask(goal model.Goal, witnesses int) *Question {
	return (&Question{s: s}).pose(goal, witnesses)
}

// AskAmongMany is like Ask, but has any number of shadows in each of their states
// at all times, and any number of 'DOWN' messages about a process that has ended.
// That only adds runs, and leaves a far smaller net. It returns nil
// if it would make no difference, or if the shadows count.
func (s *System) AskAmongMany(goal model.Goal, witnesses int) *Question {
	if Witnesses(goal) > witnesses || !slices.ContainsFunc(s.graph.Classes, func(c *model.Class) bool { return c.Shadow }) {
		return nil
	}
	return (&Question{s: s, amongMany: true}).pose(goal, witnesses)
}

// AskReached builds the question whether any process gets to one of some nodes.
func (s *System) AskReached(nodes []*model.Node) *Question {
	q := &Question{s: s}
	q.build([][]int{{q.add(&counter{text: "it is reached", rising: true, node: func(n *model.Node) bool {
		return isUnsupported(n) || slices.Contains(nodes, n)
	}})}})
	return q
}

// AskFrontier builds the question whether any process gets to a frontier whose guess is
// still open. It returns nil if the graph has none.
func (s *System) AskFrontier(open func(precision.Guess) bool) *Question {
	sought := func(n *model.Node) bool {
		return n.Guess != nil && s.markable[n.ID] && open(*n.Guess)
	}
	if !slices.ContainsFunc(s.graph.Nodes, sought) {
		return nil
	}
	q := &Question{s: s}
	q.build([][]int{{q.add(&counter{text: "a guess is wrong", rising: true, node: sought})}})
	return q
}

// AskMadeTwice builds the question whether a family gets a second member.
func (s *System) AskMadeTwice(family precision.Family) *Question {
	q := &Question{s: s}
	made := q.add(&counter{text: "a member", rising: true, edge: func(e *model.Edge) bool {
		return slices.ContainsFunc(e.Creates, func(c *model.Class) bool { return c.Family == family })
	}})
	q.build([][]int{{made, made}})
	return q
}

func (q *Question) pose(goal model.Goal, witnesses int) *Question {
	s := q.s
	counts := func(c *model.Class) bool { return !c.Shadow || Witnesses(goal) > witnesses }
	var target [][]int
	switch {
	case goal.Check == check.Unreceived:
		target = q.unmatched(counts)
	case goal.Check == check.Deadlock:
		target = q.deadlocks()
	case goal.Property == nil || len(goal.Property.Conditions) == 0:
		target = [][]int{{q.add(&counter{text: "the property is broken", rising: true, node: func(n *model.Node) bool {
			return n.Breaks(goal) && counts(n.Class)
		}})}}
	default:
		target = [][]int{nil}
		for _, c := range goal.Property.Conditions {
			target = product(target, q.condition(c, counts))
		}
	}
	for _, p := range s.graph.Places {
		if p.Required {
			target = product(target, [][]int{{s.index(p)}})
		}
	}
	if slices.ContainsFunc(s.graph.Nodes, isUnsupported) {
		target = append(target, []int{q.add(&counter{text: "unsupported code is reached", rising: true, node: isUnsupported})})
	}
	q.build(target)
	return q
}

// unmatched returns the alternatives in which a message cannot be received.
func (q *Question) unmatched(counts func(*model.Class) bool) [][]int {
	if q.s.graph.Receipts == nil { // the graph cannot tell
		return [][]int{nil}
	}
	anywhere := map[*model.Place]bool{}
	target := [][]int{{q.add(&counter{text: "a message that is never received", rising: true, place: func(p *model.Place) bool { return anywhere[p] }})}}
	for _, m := range q.s.graph.Receipts.Unmatched {
		switch {
		case !counts(m.Class):
		case m.At == nil:
			anywhere[m.Place] = true
		default:
			message := &counter{text: m.Place.Text, place: func(p *model.Place) bool { return p == m.Place }}
			deaf := &counter{text: m.Class.String() + " waits for something else", node: func(n *model.Node) bool { return slices.Contains(m.At, n) }}
			target = append(target, []int{q.add(message), q.add(deaf)})
		}
	}
	return target
}

func isUnsupported(n *model.Node) bool { return n.Unsupported != "" }

func (q *Question) add(c *counter) int {
	q.counters = append(q.counters, c)
	return q.s.Size() + len(q.counters) - 1
}

// maxBound is the count past which a condition is weakened to that count.
const maxBound = 1 << 16

// condition returns the alternative sets of tokens under which c may hold. The
// mailbox of a class is at least as long as that of any member.
func (q *Question) condition(c ir.Condition, counts func(*model.Class) bool) [][]int {
	tokens := func(place int) []int { return slices.Repeat([]int{place}, min(c.AtLeast, maxBound)) }
	if c.AtLeast <= 0 {
		return [][]int{nil}
	}
	if c.Label.Kind != ir.Mailbox {
		text := "a process in " + labelText(c.Label)
		return [][]int{tokens(q.add(&counter{text: text, node: func(n *model.Node) bool { return n.Counts(c.Label) && counts(n.Class) }}))}
	}
	var alternatives [][]int
	seen := map[*model.Class]bool{}
	for _, n := range q.s.graph.Nodes {
		if len(n.Named) == 0 || n.At.Label != c.Label || !q.s.markable[n.ID] {
			continue
		}
		for _, class := range n.Named {
			if class == nil {
				return [][]int{nil}
			}
			if seen[class] || !counts(class) {
				continue
			}
			seen[class] = true
			mail := q.add(&counter{text: "a message for " + class.String(), class: class, place: func(p *model.Place) bool {
				return p.IsMessage && p.Class == class
			}})
			alive := q.add(&counter{text: class.String() + " is alive", class: class, node: func(n *model.Node) bool { return n.Class == class }})
			alternatives = append(alternatives, append(tokens(mail), alive))
		}
	}
	if len(alternatives) == 0 {
		return [][]int{{q.add(&counter{text: "a message in " + labelText(c.Label)})}}
	}
	return alternatives
}

func labelText(l *ir.Label) string {
	if l.Name == "" {
		return "the counted place"
	}
	return l.Name
}

// product returns the conjunctions of one alternative of a and one of b, which
// are about different counters.
func product(a, b [][]int) [][]int {
	var all [][]int
	for _, x := range a {
		for _, y := range b {
			all = append(all, sum(x, y))
		}
	}
	return all
}

// change is what an edge adds to the counter.
func (c *counter) change(e *model.Edge) int {
	up, down := 0, 0
	if c.edge != nil && e != noEdge && c.edge(e) {
		up++
	}
	if c.node != nil {
		for i, n := range [...]*model.Node{e.From, e.To, e.Spawn} {
			switch {
			case n == nil || !c.node(n):
			case i == 0:
				down++
			default:
				up++
			}
		}
	}
	if c.place != nil {
		for _, p := range e.Give {
			if c.place(p) {
				up++
			}
		}
		for _, p := range e.Take {
			if c.place(p) {
				down++
			}
		}
	}
	if c.rising {
		return up
	}
	return up - down
}

func (q *Question) build(target [][]int) {
	s := q.s
	n := &net{size: s.Size() + len(q.counters), initial: slices.Clone(s.initial), target: target}
	for i, c := range q.counters {
		if c.node != nil && c.node(s.graph.Nodes[0]) {
			n.initial = append(n.initial, s.Size()+i)
		}
	}
	for _, r := range s.rules {
		var pre, post []int
		for i, c := range q.counters {
			change := c.change(r.trail.edge)
			if r.trail.stays && c.node != nil && !c.rising && c.node(r.trail.edge.From) {
				change++
			}
			for change != 0 {
				if change > 0 {
					post, change = append(post, s.Size()+i), change-1
				} else {
					pre, change = append(pre, s.Size()+i), change+1
				}
			}
		}
		r = r.with(pre, post)
		if q.amongMany {
			s.takeImplied(r)
		}
		n.rules = append(n.rules, r)
	}
	if q.whole {
		n.relevant = slices.Repeat([]bool{true}, n.size)
		n.tidy(s)
		q.export(n)
		return
	}
	n.slice()
	n.tidy(s)
	if q.amongMany {
		n.saturate(s.isShadow)
	}
	n.reduce(!q.unmerged)
	q.export(n)
}

func (s *System) isShadow(p int) bool {
	return p < len(s.graph.Nodes) && s.graph.Nodes[p].Class.Shadow
}

// takeImplied makes r test for the end of a process in place of taking its 'DOWN'.
func (s *System) takeImplied(r *rule) {
	e := r.trail.edge
	for _, p := range slices.Concat(e.Take, e.Read) {
		if implied := p.Implied; implied != nil {
			r.pre = rename(r.pre, s.index(p), s.index(implied))
			r.post = sum(slices.DeleteFunc(slices.Clone(r.post), func(q int) bool { return q == s.index(p) }), []int{s.index(implied)})
		}
	}
}

// export numbers the places that are left.
func (q *Question) export(n *net) {
	q.Net, q.rules = &coverability.Net{}, n.rules
	numbers := map[int]int{}
	arcs := func(places []int) []coverability.Arc {
		var all []coverability.Arc
		for i, p := range places {
			if _, known := numbers[p]; !known {
				numbers[p] = len(q.places)
				q.places = append(q.places, p)
				q.Net.Places = append(q.Net.Places, fmt.Sprint("p", numbers[p]))
			}
			if i > 0 && places[i-1] == p {
				all[len(all)-1].Tokens++
			} else {
				all = append(all, coverability.Arc{Place: numbers[p], Tokens: 1})
			}
		}
		return all
	}
	slices.Sort(n.initial)
	q.Net.Initial = arcs(n.initial)
	for _, r := range n.rules {
		q.Net.Transitions = append(q.Net.Transitions, coverability.Transition{Pre: arcs(r.pre), Post: arcs(r.post)})
	}
	for _, alternative := range n.target {
		q.Target = append(q.Target, arcs(alternative))
	}
}

// PlaceText says what a token on a place of the net means.
func (q *Question) PlaceText(place int) string {
	if p := q.places[place]; p < q.s.Size() {
		return q.s.text(p)
	}
	return q.counters[q.places[place]-q.s.Size()].text
}

// Names says whether some mailbox may be given a label.
func (s *System) Names(label *ir.Label) bool {
	return slices.ContainsFunc(s.graph.Nodes, func(n *model.Node) bool {
		return len(n.Named) > 0 && n.At.Label == label && s.markable[n.ID]
	})
}

// NeedsCounting says whether the graph has states that bear on a goal, so that it
// takes the net to tell whether the goal can be broken.
func (s *System) NeedsCounting(goal model.Goal) bool {
	if goal.Check == check.Deadlock || goal.Check == check.Unreceived && (s.graph.Receipts == nil || len(s.graph.Receipts.Unmatched) > 0) {
		return true
	}
	return slices.ContainsFunc(s.graph.Nodes, func(n *model.Node) bool {
		return isUnsupported(n) || n.Breaks(goal) || goal.Property != nil && slices.ContainsFunc(goal.Property.Conditions, func(c ir.Condition) bool {
			return n.Counts(c.Label) || len(n.Named) > 0 && n.At.Label == c.Label
		})
	})
}
