// Package petri has the types of package coverability, which gives them their
// public names, and says which of their values are valid.
package petri

// Arc is a number of tokens on a place.
type Arc struct {
	Place  int
	Tokens int64
}

// Transition takes the tokens of Pre and then gives those of Post. A place in
// both is tested. A place may be listed more than once: its tokens add up.
type Transition struct {
	Pre, Post []Arc
}

// Net is a Petri net with a set of initial markings.
type Net struct {
	// Places has one name for each place.
	Places      []string
	Transitions []Transition
	// Initial gives the tokens that each place starts with; others start empty.
	Initial []Arc
	// Unbounded lists the places that may also start with any greater number.
	Unbounded []int
}

// Target is a set of alternatives. A marking covers it if it has at least the
// tokens of one of them.
type Target [][]Arc
