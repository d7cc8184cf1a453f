package engine

import "slices"

// unroller turns a path with loops into a run. It works back from the target,
// and repeats each loop until it has given what the rest of the run needs.
type unroller struct {
	*accelerated
	need []int64
	run  []int32 // last firing first
}

func (a *accelerated) unroll(id int32, goal vector) *Answer {
	u := &unroller{accelerated: a, need: make([]int64, a.places)}
	add(u.need, goal, 1)
	u.path(id, 0)
	slices.Reverse(u.run)
	return &Answer{Method: MethodAccelerated, Run: u.run}
}

// path goes back from a state to one of its ancestors.
func (u *unroller) path(id, ancestor int32) {
	short := func(e entry) bool { return u.need[e.At] > int64(e.N) }
	for ; id != ancestor && !u.meter.Stopped(); id = u.states[id].parent {
		for slices.ContainsFunc(u.loops[id].grown, short) && !u.meter.Stopped() {
			u.back(u.states[id].via)
			u.path(u.states[id].parent, u.loops[id].ancestor)
		}
		u.back(u.states[id].via)
	}
}

// back goes back over a firing, and leaves it out if it adds nothing needed.
func (u *unroller) back(via int32) {
	u.meter.Spend(20)
	if t := u.origin[via]; regress(u.net, u.need, t) {
		u.run = append(u.run, t)
		u.meter.Hold(32)
	}
}
