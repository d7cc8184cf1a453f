package verify

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// An advisor raises the precision where runs of the model suggest. It cannot make
// a verdict wrong, since every precision gives a sound model.
type advisor struct {
	p *precision.Map
	// tried counts the attempts at each refinement, so that there is an end to them.
	tried map[any]int
	// undos reverts the latest refinement.
	undos []func()
	// pinned lists the slots that it has pinned.
	pinned []*precision.Slot
	// wager reverts a refinement that is kept only if it is cheap, and stake is the
	// number of edges before it.
	wager []func()
	stake int
	// counting reverts multisets and the pins made with them, which go unless they give a proof.
	counting []func()
	// lastResort says that only refinements which seldom give a proof have been left.
	lastResort bool

	// What the current runs show.
	graph      *model.Graph
	open       []*inquiry
	suspicions []*suspicion
	losses     []precision.Loss
	// isMadeOnce asks the net whether a family has at most one member.
	isMadeOnce func(precision.Family) bool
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

func (v *advisor) stopCounting() {
	v.undos, v.counting = v.counting, nil
	v.undo()
}

// retreat takes back a refinement whose model was too large.
func (v *advisor) retreat() {
	if v.undo(); v.counting != nil {
		v.stopCounting()
		return
	}
	for _, slot := range v.pinned {
		v.tried[attempt{"pin", slot}] = maxPins
	}
}

// costlySteps is the effort of a model from which each round counts.
const costlySteps = 40_000

func (v *advisor) isCostly() bool { return v.graph.Steps >= costlySteps }

// sharpen makes the cheapest refinement that has not been tried, and says what it
// is. It returns "" if there is none.
func (v *advisor) sharpen() string {
	graph, open := v.graph, v.open
	v.undos, v.suspicions, v.pinned = nil, nil, nil
	if 4*len(graph.Edges) <= 5*v.stake {
		v.wager = nil
	}
	var edges []*model.Edge
	for _, q := range open {
		if q.suspicion != nil && q.suspicion.graph == graph {
			v.suspicions, edges = append(v.suspicions, q.suspicion), append(edges, q.suspicion.run...)
		}
	}
	if len(v.suspicions) == 0 {
		return ""
	}
	v.losses = model.Losses(edges)
	if change := v.drawTickets(); change != "" {
		return change
	}
	if v.isCostly() { // these add little to a model, and pins multiply it
		if change := listing("", []string{v.findUniqueIfBlamed(), v.followRowsIfBlamed()}); change != "" {
			return change
		}
	}
	if change := v.pinBlamed(); change != "" {
		if v.counting != nil {
			v.counting = append(v.counting, v.undos...)
		}
		return change
	}
	v.stopCounting()
	v.dropWager()
	if change := firstOf(v.findUnique, v.followRows, v.guessOnce, v.countElementsEarly, v.followSizes, v.splitByData,
		v.splitWinner, v.focus, v.orderOvertaken, v.useSymmetry); change != "" {
		return change
	}
	v.lastResort = true
	return firstOf(v.keepOrder, v.pinContainers, v.countElements, v.splitLatest, v.pinTwins, v.unroll, v.raiseBounds, v.pinAll, v.raiseFloor)
}

// firstOf makes the first of some refinements that applies.
func firstOf(refinements ...func() string) string {
	for _, refinement := range refinements {
		if change := refinement(); change != "" {
			return change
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
		if name != "" && !slices.Contains(distinct, name) {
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
