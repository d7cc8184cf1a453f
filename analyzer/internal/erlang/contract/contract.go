// Package contract describes functions whose code is not analysed.
//
// A function without code or contract may do anything. A contract says that it
// is tamer: it sends, receives, spawns, links and registers nothing that the
// program can see, and does with its arguments only what the contract lists.
package contract

import "rebar3_soter/term"

// Contract is what is promised of a function.
type Contract struct {
	// Function is the pattern that the contract was written for, such as io:format/2.
	Function string
	// User marks a contract from soter.yaml.
	User bool
	// Unknown marks a function that is deliberately left unknown, whether or not
	// it has code. The other fields then mean nothing.
	Unknown bool
	// Returns holds every result. It is the empty Union if there are none.
	Returns *Type
	// Raises says that the function may raise an error or an exit, and Throws that
	// it may throw.
	Raises, Throws bool
	// Keeps lists the arguments, from 0, that pass to the outside world, which
	// may then signal the pids and run the funs in them.
	Keeps []int
	// KeepsCaller says that the calling process's pid passes to the outside world.
	KeepsCaller bool
	// Calls lists the arguments, from 0, whose funs and modules the function may
	// call in the caller's process. A call in which one of them holds a fun or a
	// module of the program is not covered by the contract.
	Calls []int
	Builtin
}

// Builtin is what only a built-in contract can say.
type Builtin struct {
	// OnlyErrors says that what the function raises is an error, made of its arguments.
	OnlyErrors bool
	// Device is the I/O device that the function asks, which may be a process of the program.
	Device Device
	// Formats says that the function cannot fail if its arguments are a format and
	// data that suit it.
	Formats bool
	// Accepts holds arguments for which a function of one argument cannot fail, or is nil.
	Accepts *Type
	// Since is the first release of OTP that has the function, or 0.
	Since int
	// These hold for a whole module, and modules.yaml says what they mean.
	Computes, Tolerant, Decodes, Timeless bool
}

// Device says which I/O device a function asks.
type Device uint8

const (
	NoDevice    Device = iota
	GroupLeader        // the caller's
	KeptDevice         // the arguments that it keeps; standard_io is the group leader
)

// TypeKind is the kind of a Type.
type TypeKind uint8

const (
	Any       TypeKind = iota // any term; its pids, references and funs are the outside world's
	Data                      // any term without pids, ports, references and funs
	FromArgs                  // any term; its pids, references and funs come from the arguments
	Argument                  // the argument at Index, from 0
	Literal                   // Lit
	Integer                   // an integer from Min to Max; nil is no bound
	Float                     // any float
	Atom                      // any atom
	Binary                    // any binary
	Bitstring                 // any bitstring
	Pid                       // a pid of the outside world
	Port                      // a port
	Reference                 // a reference of the outside world
	Tuple                     // the tuple of Elems
	List                      // any proper list of Elems[0]
	Map                       // any map from Elems[0] to Elems[1]
	Union                     // any of Elems
)

// Type is a set of terms.
type Type struct {
	Kind     TypeKind
	Lit      term.Term
	Min, Max *int64
	Index    int
	Elems    []*Type
}
