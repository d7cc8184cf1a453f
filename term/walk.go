package term

// Walk calls visit on t and on every term within it, outermost first, until
// visit returns false. It reports whether it came to the end. A shared subterm
// is visited each time it occurs, and opaque terms have no parts.
func Walk(t Term, visit func(Term) bool) bool {
	for visit(t) {
		switch x := t.(type) {
		case *Cons:
			if !Walk(x.Head, visit) {
				return false
			}
			t = x.Tail
			continue
		case Tuple:
			for _, e := range x {
				if !Walk(e, visit) {
					return false
				}
			}
		case *Map:
			for _, p := range x.Pairs() {
				if !Walk(p.Key, visit) || !Walk(p.Value, visit) {
					return false
				}
			}
		}
		return true
	}
	return false
}

// String returns the list of the characters of s.
func String(s string) Term {
	var chars []Term
	for _, c := range s {
		chars = append(chars, Int(c))
	}
	return List(chars...)
}
