package effects

import (
	"cmp"
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/check"
)

// An analysis pauses after every stage steps. Past fineSteps it goes on coarsely: it keeps less
// apart, and less still with each stage. That of a derived entry ends after mostSteps.
const stage, fineSteps, mostSteps = 200_000, 500_000, 1_000_000

// strain is the number of times that the limits on contexts have been halved.
func (s *solver) strain() int {
	if !s.coarse {
		return 0
	}
	return int(min(s.steps/stage, 8))
}

// resume says whether an analysis that has paused is to go on. What it has found stays, so
// that of a derived entry ends as soon as that leaves no check that it could still prove.
func (a *analysis) resume() bool {
	a.stopped, a.coarse, a.pause = false, a.coarse || a.steps > fineSteps, a.steps+stage
	if !a.program.IsDerived() || a.ctx.Err() != nil {
		return true
	}
	found, open := map[string]*Obstacle{}, false
	for _, name := range sortedKeys(deciders) {
		switch {
		case name == check.Unreceived: // a receive may yet be found for any message
			found[name] = cmp.Or(a.lost, a.tooLarge())
			open = open || !a.coarse && a.lost == nil && a.unreceivedAmong(func(c *class) bool { return c.families&handWritten != 0 }) == nil
		case name == check.Unhandled && a.takesEverything():
			found[name] = nil
		default:
			if found[name] = a.obstacleTo(name); found[name] == nil {
				found[name], open = a.tooLarge(), true
			}
		}
	}
	if !open || a.steps > mostSteps {
		a.abandoned = found
		return false
	}
	for _, c := range a.classes {
		c.routes = nil
	}
	for _, l := range a.handles {
		if ref := a.of(l).ref; ref != nil {
			ref.asked = nil
		}
	}
	return true
}

func (a *analysis) tooLarge() *Obstacle {
	size := func(c *class) int { return len(a.routesOf(c).all) }
	largest := slices.MaxFunc(a.classes, func(c, other *class) int { return size(c) - size(other) })
	return &Obstacle{
		At:     largest.site,
		Why:    fmt.Sprintf("the entry reaches too much code, %d functions, and most of it in %s", len(a.entered), largest.name),
		Remedy: "write an entry that uses less of the application, or give contracts to the modules that only compute",
	}
}
