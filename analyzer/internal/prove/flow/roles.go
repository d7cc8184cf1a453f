package flow

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

type roleChoice struct {
	role role
	step Step
}

// roles lists the parts that a new member of a family may play. A vacancy lets
// one process in a run take a role, and any process may leave it to another. The
// choice changes only what the process is called, so every run is still there,
// once for each way of choosing.
func (e *effect) roles(family precision.Family) []roleChoice {
	a := e.w.a
	vacant := func(i int) *Place {
		p, _ := a.places.get(placeKey{Kind: vacancy, name: string(family), key: value.Key(i)})
		return p
	}
	if once := e.once(family); once != nil {
		return once
	}
	switch {
	case e.class.Nested || e.class.ancestorIn(family) != nil: // so that a line of ancestors needs one witness
	case a.Precision.Winner[family]:
		return []roleChoice{{winner, Step{Take: places(vacant(0))}}, {role: loser}}
	case a.Precision.Focus[family] && !e.class.Shadow:
		var all []roleChoice
		for i := range a.Precision.Witnesses {
			step := Step{Take: places(vacant(i)), Give: places(vacant(i + 1))}
			if family == a.Precision.Symmetric { // any member may be any witness, whenever it is born
				own, _ := a.places.get(placeKey{Kind: vacancy, name: fmt.Sprint(family, i)})
				step = Step{Take: places(own)}
			}
			all = append(all, roleChoice{witness + role(i), step})
		}
		return append(all, roleChoice{role: bystander})
	}
	return e.recency(family)
}

// recency lets a single process say of each member of a family that it makes
// whether that is the last. After the last it can make no more, and until then the
// run does not count: see model.Place.Required. Every finite run has a last, so it is
// still there, and counts.
func (e *effect) recency(family precision.Family) []roleChoice {
	a := e.w.a
	if !a.Precision.Latest[family] || !e.class.Unique || e.class.ancestorIn(family) != nil || a.Precision.Monovariant {
		return []roleChoice{{role: whole}}
	}
	at := func(kind PlaceKind) *Place {
		p, _ := a.places.get(placeKey{Kind: kind, Class: e.class, name: string(family)})
		return p
	}
	none, owed, kept := at(noneMade), at(lastOwed), at(promiseKept)
	return []roleChoice{
		{latest, Step{Take: places(none)}},
		{latest, Step{Take: places(owed), Give: places(kept)}},
		{earlier, Step{Take: places(none, kept), Give: places(owed)}},
		{earlier, Step{Read: places(owed)}},
	}
}

// and returns a step that does what both do. The tokens that t gives come first.
func (s Step) and(t Step) Step {
	t.Take, t.Read = slices.Concat(t.Take, s.Take), slices.Concat(t.Read, s.Read)
	t.Give, t.Creates = slices.Concat(t.Give, s.Give), slices.Concat(t.Creates, s.Creates)
	return t
}
