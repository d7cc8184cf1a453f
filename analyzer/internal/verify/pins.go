package verify

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

const (
	// leastBound and maxBound limit the Bound of a slot that holds integers.
	leastBound, maxBound = 4, 130
	// maxRaised is how far a bound is raised without a number to go by.
	maxRaised = 16
	// maxPins is how often one slot is pinned further.
	maxPins = 3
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

// pinLosses pins the slots that are to blame. It takes the numbers that a library
// compares, such as the length at which a queue is split, to be of no interest.
func (v *advisor) pinLosses(losses []precision.Loss) string {
	var names []string
	for _, d := range losses {
		if d.Slot == nil || !v.refines(d.Slot) || v.tried[attempt{"pin", d.Slot}] >= maxPins {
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
			names, v.pinned = append(names, d.Slot.String()), append(v.pinned, d.Slot)
		}
	}
	return listing("keeping apart ", names)
}

// boundFor keeps apart the integers that were compared, and as many as it takes
// to count the processes that the goals speak of.
func (v *advisor) boundFor(d precision.Loss) int {
	bound := leastBound
	for _, q := range v.open {
		bound = max(bound, acs.Witnesses(q.Goal)+1)
	}
	if d.Bound < maxBound {
		bound = max(bound, d.Bound+1)
	}
	return min(bound, maxBound)
}

// pinBlamed leaves the inside of containers for later, unless their elements are
// counted. Each witness multiplies what is kept apart there.
func (v *advisor) pinBlamed() string {
	return v.pinLosses(slices.DeleteFunc(slices.Clone(v.losses), func(d precision.Loss) bool {
		return !v.p.Multisets && (isInContainer(d.Slot) && v.p.Witnesses > 0 || isInLibraryData(d))
	}))
}

// isInLibraryData says whether a library has looked into a list, or at a number, in a
// tuple that is no record.
func isInLibraryData(d precision.Loss) bool {
	s := d.Slot
	if s == nil || !d.Library {
		return false
	}
	if s.Kind == precision.Element {
		return s.Parent.Kind == precision.Field
	}
	return s.Kind == precision.Field && (d.Lengths || d.Bound > 0)
}

// isInContainer says whether a slot is in the code of a data structure, or in a list in a
// tuple with no tag, as those of a queue are.
func isInContainer(s *precision.Slot) bool {
	switch {
	case s == nil:
		return false
	case s.Kind == precision.Element:
		return isInContainer(s.Parent) || s.Parent.Kind == precision.Field && s.Parent.Name == ""
	}
	return s.Func != nil && flow.IsDataLibrary(s.Func.Module.Name)
}

func (v *advisor) pinContainers() string { return v.pinLosses(v.losses) }

func (v *advisor) pinTwins() string {
	var twins []*model.Edge
	for _, s := range v.suspicions {
		twins = append(twins, s.twins...)
	}
	return v.pinLosses(model.Losses(twins))
}

func (v *advisor) pinAll() string {
	if !v.try("all", nil, 1) {
		return ""
	}
	return v.pinLosses(model.Losses(v.graph.Edges))
}

func (v *advisor) raiseBounds() string {
	var names []string
	raised := map[*precision.Slot]bool{}
	for _, d := range v.losses {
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
	for _, d := range v.losses {
		if d.Call != nil && v.p.Context == precision.Auto && v.try("unroll", d.Call, 2) {
			// What was proved of a family does not carry over, as its pending calls change.
			clear(v.p.Impossible)
			clear(v.p.Single)
			put(v, v.p.Unroll, d.Call, 2*v.p.Unroll[d.Call]+2)
			names = append(names, d.Call.Owner.Top().MFA().String())
		}
	}
	return listing("unrolling the recursion in ", names)
}
