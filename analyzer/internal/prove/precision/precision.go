// Package precision is the map that says which facts the flow analysis keeps
// apart. The paper's D, M and k are its uniform instances.
//
// No setting can make the analysis unsound: the map only decides which states
// are merged, and a merged state describes all the states merged into it. The
// exceptions are Map.Impossible and Map.Single, which must hold only what has been
// proved, and the guesses, which must be checked on the net.
package precision

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Auto, as a depth, leaves the choice to refinement.
const Auto = -1

// SlotKind says what sort of position a slot is.
type SlotKind uint8

const (
	Variable SlotKind = iota // register Index of Func
	Result                   // what Func returns or raises
	Field                    // element Index of the tuples of size Arity tagged Name
	Record                   // the same, for a record or a wide tuple
	MapKey                   // the value under the key printed as Name
	Element                  // the elements of the lists in Parent
	Root                     // a whole message, exit reason or table, as Name says
	Input                    // the elements of an input list
)

// Position identifies a slot.
type Position struct {
	Kind         SlotKind
	Func         *ir.Func
	Name         string
	Arity, Index int
	Parent       *Slot
}

// Slot is a position that holds values, wherever it occurs in a state.
type Slot struct {
	Position
	ID uint32
	// Title is a record field's name, where it is known.
	Title string
	// Bound is 0 until the slot is pinned. A pinned slot keeps apart all its
	// atoms and shapes, the integers of a size below Bound, and the lists of a
	// length up to Length.
	Bound, Length int
}

// Pinned says whether refinement has asked for s.
func (s *Slot) Pinned() bool { return s.Bound > 0 }

// Optional says whether values in s are merged unless it is pinned. Such slots
// come in any number side by side, so that keeping all apart is exponential.
func (s *Slot) Optional() bool { return s.Kind == Record || s.Kind == MapKey }

func (s *Slot) String() string {
	switch s.Kind {
	case Variable:
		if name := s.Func.Regs[s.Index]; name != "" {
			return fmt.Sprintf("%s in %s", name, s.Func.Top().MFA())
		}
		if s.Index < s.Func.Arity && s.Func.Parent == nil {
			return fmt.Sprintf("argument %d of %s", s.Index+1, s.Func.MFA())
		}
		return "a value in " + s.Func.Top().MFA().String()
	case Result:
		return "the result of " + s.Func.Top().MFA().String()
	case Field, Record:
		if s.Title != "" {
			return fmt.Sprintf("#%s.%s", s.Name, s.Title)
		}
		if s.Name == "" && s.Arity <= 8 {
			fields := slices.Repeat([]string{"_"}, s.Arity)
			fields[s.Index] = "X"
			return "X in {" + strings.Join(fields, ", ") + "}"
		}
		return fmt.Sprintf("element %d of {%s, ...}", s.Index+1, s.Name)
	case MapKey:
		return "map key " + s.Name
	case Element:
		return "the elements of " + s.Parent.String()
	}
	return s.Name
}

// Family names the processes or references that one site creates in one
// context. Unlike a class, it keeps its meaning from one round to the next.
type Family string

// End is a way for the processes of a family to end: with the reason normal, or
// with any other. The first process has the empty family.
type End struct {
	Family Family
	Normal bool
}

// A Guess is something that the analysis takes not to happen. Its graph stops where it
// would, at a frontier, and has all runs only if the net never gets to one.
type Guess struct {
	Kind GuessKind
	// End is set for NeverEnds, and its Family for MadeOnce.
	End
	// Call is set for NameKnown and Unreached.
	Call *ir.Instr
}

// GuessKind says what is guessed.
type GuessKind uint8

const (
	NeverEnds GuessKind = iota // no process that is linked to its parent ends in this way
	MadeOnce                   // the family has no second member
	NameKnown                  // the function or process that a call names is known
	Unreached                  // no process takes a path that a model marks as unlikely
)

// Map is the precision of one round.
type Map struct {
	// Data, Message and Context are fixed depths, or Auto.
	Data, Message, Context int
	// Monovariant is for programs that are too large for anything else: few states are kept
	// apart, callers share continuations, and most libraries count as unknown.
	Monovariant bool
	// Modular goes further: each module is analysed as if the others were the outside.
	Modular bool
	// Floor is the depth to which every slot counts as pinned.
	Floor int
	// Unroll gives the times that a call may repeat on the exact stack.
	Unroll map[*ir.Instr]int
	// Unique asks which classes have at most one member.
	Unique bool
	// Sensitive families have a class for each shape of their creator's data.
	Sensitive map[Family]bool
	// Focus families have Witnesses members split off.
	Focus     map[Family]bool
	Witnesses int
	// Symmetric, unless it is empty, is a family under focus whose other members may do
	// only what a witness is found to do.
	Symmetric Family
	// Latest families have the last member that a single process creates split off.
	Latest map[Family]bool
	// Rows follows tables: their lifetime, what they hold under each constant key,
	// and all that one holds if only its owner writes to it.
	Rows bool
	// Tickets, with Rows, is the value up to which a counter in a table bounds the
	// processes that have raised it and not yet lowered it.
	Tickets int
	// Winner families have the first member to register itself split off.
	Winner map[Family]bool
	// Fresh notes that a new pid or reference is not yet a key of its creator's maps.
	Fresh bool
	// Sizes follows how the steps of single processes change their sizes.
	Sizes bool
	// Multisets notes which kinds of elements a list has at most once, and keeps pinned
	// lists apart by that.
	Multisets bool
	// Order keeps the order of signals between classes of one member.
	Order bool
	// Ordered does that only from one family to another.
	Ordered map[[2]Family]bool

	// Optimistic makes every guess that is not among Refuted, but MadeOnce only for
	// the families in Once.
	Optimistic bool
	Once       map[Family]bool
	Refuted    map[Guess]bool
	// FollowsUnlikely withdraws every guess of the kind Unreached.
	FollowsUnlikely bool

	// Single holds the families that the net of an earlier round has shown to have one member.
	Single map[Family]bool
	// Impossible holds the ends that the net of an earlier round has ruled out.
	Impossible map[End]bool
	// Multiple holds the classes that were wrongly guessed to have one member.
	Multiple map[string]bool

	slots map[Position]*Slot
	all   []*Slot
}

// New returns the coarsest map for the given depths.
func New(data, message, context int) *Map {
	return &Map{
		Data: data, Message: message, Context: context,
		Unroll:     map[*ir.Instr]int{},
		Sensitive:  map[Family]bool{},
		Focus:      map[Family]bool{},
		Latest:     map[Family]bool{},
		Winner:     map[Family]bool{},
		Ordered:    map[[2]Family]bool{},
		Once:       map[Family]bool{},
		Refuted:    map[Guess]bool{},
		Single:     map[Family]bool{},
		Impossible: map[End]bool{},
		Multiple:   map[string]bool{},
		slots:      map[Position]*Slot{},
	}
}

// Slot returns the one slot for p.
func (m *Map) Slot(p Position) *Slot {
	s := m.slots[p]
	if s == nil {
		s = &Slot{Position: p, ID: uint32(len(m.all) + 1)}
		m.slots[p] = s
		m.all = append(m.all, s)
	}
	return s
}

// Pins lists the pinned slots in the order of their creation.
func (m *Map) Pins() []*Slot {
	var pins []*Slot
	for _, s := range m.all {
		if s.Pinned() {
			pins = append(pins, s)
		}
	}
	return pins
}

// A Loss is a fact that the analysis lacked where it had to take several ways.
// Exactly one of Slot, Family, Call and Unknown is set.
type Loss struct {
	// Slot is where different values were merged. Bound, if not 0, is the size
	// of the integers that were being told apart; Lengths says that lists were.
	Slot    *Slot
	Bound   int
	Lengths bool
	// Library says that it was a library that looked, which often makes no
	// difference to its caller.
	Library bool
	// Family has members that could not be told apart.
	Family Family
	// Call is recursive, and the depth of its recursion was lost.
	Call *ir.Instr
	// Unknown is a function whose behaviour was guessed.
	Unknown ir.MFA
}
