package cone

import "slices"

// presolve shrinks the system without changing its points: it narrows signs,
// merges unknowns that must be equal, and drops inequalities that say nothing.
func (s *System) presolve() {
	for changed := true; changed && !s.meter.Stopped(); {
		s.rewriteRequired()
		narrowed := s.narrowSigns()
		changed = s.mergeCycles() || narrowed
	}
}

// rewritten states a sum, in place, in the unknowns that are left.
func (s *System) rewritten(sum Sum) Sum {
	for i, t := range sum {
		if sum[i].Unknown = s.equal[t.Unknown]; s.signs[sum[i].Unknown] == Zero {
			sum[i].Times = 0
		}
	}
	return sum.collected()
}

// signsOf returns the signs that a term may have.
func (s *System) signsOf(t Term) Signs {
	signs := s.signs[t.Unknown]
	if t.Times < 0 {
		return signs&Plus<<1 | signs&Minus>>1
	}
	return signs
}

func (s *System) mayBePositive(sum Sum) bool {
	return slices.ContainsFunc(sum, func(t Term) bool { return s.signsOf(t)&Plus != 0 })
}

func (s *System) rewriteRequired() {
	seen := make(map[string]bool, len(s.required))
	kept := s.required[:0]
	for _, sum := range s.required {
		s.meter.Spend(termSteps * (len(sum) + 2))
		if sum = s.rewritten(sum); !s.mayBePositive(sum) {
			continue
		}
		if key := sum.key(); !seen[key] {
			seen[key] = true
			kept = append(kept, sum)
		}
	}
	s.required = kept
}

// narrowSigns applies one rule until nothing changes: a term cannot be positive
// unless another of its inequality can be negative.
func (s *System) narrowSigns() (changed bool) {
	uses, todo := make([][]int, len(s.signs)), make([]int, len(s.required))
	for i, sum := range s.required {
		todo[i] = i
		for _, t := range sum {
			uses[t.Unknown] = append(uses[t.Unknown], i)
		}
	}
	for ; len(todo) > 0 && !s.meter.Stopped(); todo = todo[1:] {
		sum, negatives := s.required[todo[0]], 0
		s.meter.Spend(termSteps * len(sum))
		for _, t := range sum {
			if s.signsOf(t)&Minus != 0 {
				negatives++
			}
		}
		for _, t := range sum {
			if signs := s.signsOf(t); signs == Plus && negatives == 0 || signs == Free && negatives == 1 {
				if t.Times > 0 {
					s.signs[t.Unknown] &^= Plus
				} else {
					s.signs[t.Unknown] &^= Minus
				}
				todo, changed = append(todo, uses[t.Unknown]...), true
			}
		}
	}
	return changed
}

// mergeCycles makes one unknown of those on a cycle x <= y <= ... <= x.
func (s *System) mergeCycles() (changed bool) {
	above, below := make([][]int, len(s.signs)), make([][]int, len(s.signs))
	for _, sum := range s.required {
		if len(sum) == 2 && sum[0].Times == -sum[1].Times {
			x, y := sum[0].Unknown, sum[1].Unknown
			if sum[0].Times < 0 {
				x, y = y, x
			}
			above[x], below[y] = append(above[x], y), append(below[y], x)
		}
	}
	s.meter.Spend(termSteps * (len(s.signs) + len(s.required)))
	leader := components(above, below)
	for x, l := range leader {
		if l != x {
			s.signs[l] &= s.signs[x]
			s.signs[x], changed = Zero, true
		}
		s.equal[x] = leader[s.equal[x]]
	}
	return changed
}

// components returns for each node one member of its strongly connected
// component, by Kosaraju's method.
func components(forward, backward [][]int) []int {
	var order []int
	first, second := make([]int, len(forward)), make([]int, len(forward))
	for x := range forward {
		walk(forward, first, x, func(y int) { order = append(order, y) })
	}
	leader := make([]int, len(forward))
	for _, x := range slices.Backward(order) {
		walk(backward, second, x, func(y int) { leader[y] = x })
	}
	return leader
}

// walk visits in post-order the new nodes that a root reaches. The progress of
// a node is 0 if it is new, and otherwise one more than its edges followed.
func walk(edges [][]int, progress []int, root int, visit func(int)) {
	if progress[root] > 0 {
		return
	}
	progress[root] = 1
	for path := []int{root}; len(path) > 0; {
		x := path[len(path)-1]
		if progress[x] > len(edges[x]) {
			visit(x)
			path = path[:len(path)-1]
			continue
		}
		y := edges[x][progress[x]-1]
		if progress[x]++; progress[y] == 0 {
			progress[y], path = 1, append(path, y)
		}
	}
}
