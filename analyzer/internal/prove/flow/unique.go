package flow

// confirmUnique checks the classes that were guessed to have one member, and
// notes those that may have more.
//
// The graph simulates every run up to the step that gives such a class a second
// member. Its creator is one process until then, so that step and the first
// lie on one path of the creator's edges.
func (a *analysis) confirmUnique(g *graph) bool {
	if !a.Precision.Unique {
		return true
	}
	next, creations := g.outgoing(), make([][]*Edge, len(a.classes.byID))
	for _, e := range g.Edges {
		for _, c := range e.Creates {
			creations[c.ID] = append(creations[c.ID], e)
		}
	}
	confirmed := true
	for _, c := range g.Classes() {
		if c.Unique && !c.role.single() && repeats(creations[c.ID], next) {
			a.Precision.Multiple[c.key], confirmed = true, false
		}
	}
	return confirmed
}

// repeats says whether one of some edges can be followed by another, or by itself.
func repeats(edges []*Edge, next [][]*Edge) bool {
	sought, seen := map[*Edge]bool{}, map[*Node]bool{nil: true}
	for _, e := range edges {
		sought[e] = true
	}
	for work := edges[:len(edges):len(edges)]; len(work) > 0; work = work[1:] {
		n := work[0].To
		if seen[n] {
			continue
		}
		seen[n] = true
		for _, e := range next[n.ID] {
			if sought[e] {
				return true
			}
			work = append(work, e)
		}
	}
	return false
}
