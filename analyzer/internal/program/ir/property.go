package ir

// LabelKind says what a label counts.
type LabelKind uint8

const (
	Point   LabelKind = iota // processes standing at an OpLabel
	Mailbox                  // the length of the longest mailbox named by an OpLabelMail
	Region                   // processes inside a function: see Func.Region
)

// Label is a counter that properties speak of. There is one *Label for each
// name in a module, and an unnamed one for each ?assert_uncoverable, at_most
// and mailbox attribute.
type Label struct {
	Name string
	Kind LabelKind
	// Sites lists the functions that hold the label, and the top-level functions
	// that hold it in the source even if the compiler deleted it as dead code.
	Sites []*Func
}

// Condition holds in a state where Label counts AtLeast or more.
type Condition struct {
	Label   *Label
	AtLeast int
}

// Property is something that no run may do: reach a state where all Conditions
// hold or, if there are none, execute an OpFail that names the property.
type Property struct {
	// Kind is uncoverable, assert_uncoverable, soter_error, soter_assert,
	// at_most, mailbox, unreachable, or the name of a macro of assert.hrl.
	Kind string
	// Text is the property as reports show it, such as "critical >= 2".
	Text       string
	Module     *Module
	Pos        Pos
	Conditions []Condition
	// In is the top-level function that holds the annotation or that the
	// attribute names. It is nil for -uncoverable, and may be in the default of a
	// record field. An assertion in dead code has a Property and no OpFail.
	In *Func
	// Stock marks a macro of assert.hrl.
	Stock bool
}
