package refine

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/acs"
	"rebar3_soter/analyzer/internal/flow"
	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/analyzer/internal/precision"
)

// An advisor raises the precision where runs of the model suggest. It cannot make
// a verdict wrong, since every precision gives a sound model.
type advisor struct {
	p *precision.Map
	// tried counts the attempts at each refinement, so that there is an end to them.
	tried map[any]int
	// undos reverts the latest refinement.
	undos []func()
	// wager reverts a refinement that is kept only if it is cheap, and stake is the
	// number of edges before it.
	wager []func()
	stake int

	// What the current runs show.
	graph      *flow.Graph
	open       []*inquiry
	suspicions []*suspicion
	doubts     []precision.Doubt
}

func newAdvisor(p *precision.Map) advisor { return advisor{p: p, tried: map[any]int{}} }

// attempt names a kind of refinement, applied to something.
type attempt struct {
	kind string
	what any
}

// try counts an attempt, and says whether it is among the first few.
func (v *advisor) try(kind string, what any, times int) bool {
	key := attempt{kind, what}
	v.tried[key]++
	return v.tried[key] <= times
}

func assign[T any](v *advisor, variable *T, value T) {
	old := *variable
	*variable, v.undos = value, append(v.undos, func() { *variable = old })
}

func put[K comparable, T any](v *advisor, m map[K]T, key K, value T) {
	old := m[key]
	m[key], v.undos = value, append(v.undos, func() { m[key] = old })
}

func (v *advisor) undo() {
	for _, undo := range slices.Backward(v.undos) {
		undo()
	}
	v.undos = nil
}

// bet marks the refinement just made, if there is one, as a wager.
func (v *advisor) bet(change string) string {
	if change != "" {
		v.wager, v.stake = v.undos, len(v.graph.Edges)
	}
	return change
}

// dropWager takes back a wager that has not paid, before others multiply its cost.
func (v *advisor) dropWager() {
	v.undos, v.wager = v.wager, nil
	v.undo()
}

// sharpen makes the cheapest refinement that has not been tried, and says what it
// is. It returns "" if there is none.
func (v *advisor) sharpen(graph *flow.Graph, open []*inquiry) string {
	v.graph, v.open, v.undos, v.suspicions = graph, open, nil, nil
	if 4*len(graph.Edges) <= 5*v.stake {
		v.wager = nil
	}
	var edges []*flow.Edge
	for _, q := range open {
		if q.suspicion != nil && q.suspicion.graph == graph {
			v.suspicions, edges = append(v.suspicions, q.suspicion), append(edges, q.suspicion.run...)
		}
	}
	if len(v.suspicions) == 0 {
		return ""
	}
	v.doubts = flow.Doubts(edges)
	if change := v.pinBlamed(); change != "" {
		return change
	}
	v.dropWager()
	for _, refinement := range []func() string{
		v.findUnique, v.followCells, v.tally, v.splitByData, v.splitWinner, v.focus, v.keepOrder, v.splitLatest,
		v.pinTwins, v.unroll, v.raiseBounds, v.pinAll, v.raiseFloor,
	} {
		if change := refinement(); change != "" {
			return change
		}
	}
	return ""
}

const (
	// leastBound and maxBound limit the Bound of a slot that holds integers.
	leastBound, maxBound = 4, 130
	// maxRaised is how far a bound is raised without a number to go by.
	maxRaised = 16
)

// refines says whether the user has left the depth of a slot to refinement.
func (v *advisor) refines(s *precision.Slot) bool {
	return s.Kind != precision.Input && (v.p.Data == precision.Auto || v.p.Message == precision.Auto)
}

func (v *advisor) pin(s *precision.Slot, bound, length int) (changed bool) {
	for _, related := range v.graph.Related(s) {
		if (related.Bound < bound || related.Length < length) && v.refines(related) {
			assign(v, &related.Bound, max(related.Bound, bound))
			assign(v, &related.Length, max(related.Length, length))
			assign(v, &v.p.Fresh, v.p.Fresh || length > 0)
			changed = true
		}
	}
	return changed
}

// pinDoubts pins the slots that are in doubt. It takes the numbers that a library
// compares, such as the length at which a queue is split, to be of no interest.
func (v *advisor) pinDoubts(doubts []precision.Doubt) string {
	var names []string
	for _, d := range doubts {
		if d.Slot == nil || !v.refines(d.Slot) || v.tried[attempt{"pin", d.Slot}] >= 3 {
			continue
		}
		bound, length := 1, 0
		if d.Bound > 0 && !d.Library {
			if bound = v.boundFor(d); d.Lengths {
				length = d.Bound
			}
		}
		if v.pin(d.Slot, bound, length) {
			v.tried[attempt{"pin", d.Slot}]++
			names = append(names, d.Slot.String())
		}
	}
	return listing("keeping apart ", names)
}

// boundFor keeps apart the integers that were compared, and as many as it takes
// to count the processes that the goals speak of.
func (v *advisor) boundFor(d precision.Doubt) int {
	bound := leastBound
	for _, q := range v.open {
		bound = max(bound, acs.Witnesses(q.Goal)+1)
	}
	if d.Bound < maxBound {
		bound = max(bound, d.Bound+1)
	}
	return min(bound, maxBound)
}

func (v *advisor) pinBlamed() string { return v.pinDoubts(v.doubts) }

func (v *advisor) pinTwins() string {
	var twins []*flow.Edge
	for _, s := range v.suspicions {
		twins = append(twins, s.twins...)
	}
	return v.pinDoubts(flow.Doubts(twins))
}

func (v *advisor) pinAll() string {
	if !v.try("all", nil, 1) {
		return ""
	}
	return v.pinDoubts(flow.Doubts(v.graph.Edges))
}

func (v *advisor) raiseBounds() string {
	var names []string
	raised := map[*precision.Slot]bool{}
	for _, d := range v.doubts {
		if d.Slot == nil || d.Bound == 0 && !d.Lengths || raised[d.Slot] || !v.refines(d.Slot) || !v.try("raise", d.Slot, 2) {
			continue
		}
		for _, s := range v.graph.Related(d.Slot) {
			raised[s] = true
		}
		bound, length := 1, 0
		if d.Bound > 0 {
			bound = max(leastBound, min(3*d.Slot.Bound, maxRaised))
		}
		if d.Lengths {
			length = 2*d.Slot.Length + 2
		}
		if v.pin(d.Slot, bound, length) {
			names = append(names, d.Slot.String())
		}
	}
	return listing("counting further in ", names)
}

func (v *advisor) raiseFloor() string {
	if v.p.Data != precision.Auto && v.p.Message != precision.Auto || !v.try("floor", nil, 2) {
		return ""
	}
	assign(v, &v.p.Floor, v.p.Floor+2)
	return fmt.Sprintf("keeping all data to depth %d", v.p.Floor)
}

func (v *advisor) unroll() string {
	var names []string
	for _, d := range v.doubts {
		if d.Call != nil && v.p.Context == precision.Auto && v.try("unroll", d.Call, 2) {
			put(v, v.p.Unroll, d.Call, 2*v.p.Unroll[d.Call]+2)
			names = append(names, d.Call.Owner.Top().MFA().String())
		}
	}
	return listing("unrolling the recursion in ", names)
}

// identifies says whether the user has left all the depths to refinement, as the
// refinements for order and identity are no part of a fixed depth.
func (v *advisor) identifies() bool {
	return v.p.Data == precision.Auto && v.p.Message == precision.Auto && v.p.Context == precision.Auto
}

func (v *advisor) findUnique() string {
	if !v.identifies() || !v.try("unique", nil, 1) {
		return ""
	}
	assign(v, &v.p.Unique, true)
	return "finding the classes that have one member"
}

// tally applies if a run may depend on a size.
func (v *advisor) tally() string {
	if !v.identifies() || !v.waitsWithSize() || !v.try("tally", nil, 1) {
		return ""
	}
	assign(v, &v.p.Tally, true)
	assign(v, &v.p.Fresh, true)
	return "following counters, lengths and depths of recursion"
}

// waitsWithSize says whether a single process that has a part in a run ever waits
// for a message while it holds a size that is not known.
func (v *advisor) waitsWithSize() bool {
	involved := map[*flow.Class]bool{}
	for _, s := range v.suspicions {
		for _, e := range s.run {
			involved[e.Subject()] = e.Subject().Unique
		}
	}
	return slices.ContainsFunc(v.graph.Edges, func(e *flow.Edge) bool {
		return e.Action == flow.Receive && involved[e.From.Class()] && len(e.From.Registers()) > 0
	})
}

func (v *advisor) splitByData() string {
	var names []string
	for _, d := range v.doubts {
		if c := v.classOf(d.Family); c != nil && !c.IsProcess() && v.identifies() && !v.p.Sensitive[d.Family] && v.try(fmt.Sprint("sensitive", len(v.p.Focus)), d.Family, 1) {
			for _, other := range v.graph.Classes() {
				if other.Family == d.Family || other.Site == c.Site && c.Site.Owner.Module.Origin == ir.Project {
					put(v, v.p.Sensitive, other.Family, true)
				}
			}
			names = append(names, position(c.Site))
		}
	}
	return v.bet(listing("telling apart by their data the references made at ", names))
}

func (v *advisor) followCells() string {
	if !slices.ContainsFunc(v.graph.Classes(), (*flow.Class).IsTable) || !v.identifies() || !v.try("cells", nil, 1) {
		return ""
	}
	assign(v, &v.p.Cells, true)
	return "following the content of tables"
}

// splitLatest applies to what a single process makes again and again.
func (v *advisor) splitLatest() string {
	var names []string
	for _, d := range v.doubts {
		repeated := slices.ContainsFunc(v.graph.Classes(), func(c *flow.Class) bool {
			return d.Family != "" && c.Family == d.Family && !c.Unique && c.Parent.Unique && !v.p.Focus[c.Family]
		})
		if repeated && v.identifies() && v.try("latest", d.Family, 1) {
			put(v, v.p.Latest, d.Family, true)
			names = append(names, position(v.classOf(d.Family).Site))
		}
	}
	return listing("singling out the last process or reference made at ", names)
}

func (v *advisor) classOf(family precision.Family) *flow.Class {
	classes := v.graph.Classes()
	if i := slices.IndexFunc(classes, func(c *flow.Class) bool { return c.Family == family }); i >= 0 && family != "" {
		return classes[i]
	}
	return nil
}

func (v *advisor) splitWinner() string {
	var names []string
	for _, d := range v.doubts {
		if c := v.classOf(d.Family); c != nil && c.Registers && v.identifies() && v.try("winner", d.Family, 1) {
			put(v, v.p.Winner, d.Family, true)
			names = append(names, c.Name)
		}
	}
	return v.bet(listing("singling out the first to register of ", names))
}

// maxWitnesses bounds the members that are split off a family.
const maxWitnesses = 4

// focus singles out the processes that break a goal, or their ancestors.
func (v *advisor) focus() string {
	var names []string
	for _, q := range v.open {
		if q.suspicion == nil || q.suspicion.graph != v.graph || acs.Witnesses(q.Goal) > maxWitnesses || !v.identifies() {
			continue
		}
		for _, c := range q.suspicion.culprits {
			var eldest *flow.Class
			for ; c != nil; c = c.Parent {
				if !c.Unique && !c.Nested && c.Family != "" {
					eldest = c
				}
			}
			if need := acs.Witnesses(q.Goal); eldest != nil && v.try(fmt.Sprint("focus", need), eldest.Family, 1) {
				put(v, v.p.Focus, eldest.Family, true)
				assign(v, &v.p.Witnesses, max(v.p.Witnesses, need))
				names = append(names, eldest.Name)
			}
		}
	}
	return listing("following single processes of ", names)
}

// keepOrder applies if a run has two messages between one pair of single processes.
func (v *advisor) keepOrder() string {
	for _, s := range v.suspicions {
		for _, e := range s.run {
			if e.Action == flow.Send && e.From.Class().Unique && e.Give[0].Class.Unique && v.identifies() && v.try("order", nil, 1) {
				assign(v, &v.p.Order, true)
				return "keeping the order of messages"
			}
		}
	}
	return ""
}

func position(in *ir.Instr) string { return fmt.Sprintf("%s:%d", in.Pos.File, in.Pos.Line) }

// listing puts the first few distinct names after a prefix, or returns "" if there are none.
func listing(prefix string, names []string) string {
	const shown = 4
	var distinct []string
	for _, name := range names {
		if !slices.Contains(distinct, name) {
			distinct = append(distinct, name)
		}
	}
	switch n := len(distinct); {
	case n == 0:
		return ""
	case n > shown:
		return fmt.Sprintf("%s%s and %d more", prefix, strings.Join(distinct[:shown], ", "), n-shown)
	}
	return prefix + strings.Join(distinct, ", ")
}
