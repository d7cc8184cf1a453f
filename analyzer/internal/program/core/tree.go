// Package core reads the term that the plugin's soter_core makes of a module:
// Core Erlang with flat blocks and lists, and the module's annotations.
//
// Decoding checks the shape of the term and nothing else. Scopes and the
// numbers of values are checked by lowering.
package core

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Module is a decoded module.
type Module struct {
	Name    string
	Origin  ir.Origin
	File    string
	Partial bool
	Exports []ir.FuncName
	Natives []ir.FuncName
	Records map[string][]string
	// Parameters gives the source names of the parameters of the function at a
	// position, which Core Erlang does not keep.
	Parameters  map[ir.Pos][]Name
	Attributes  []Attribute
	Annotations []Annotation
	Funcs       []Def
}

// Attribute is a -soter or -uncoverable attribute.
type Attribute struct {
	Name  string
	Pos   ir.Pos
	Value term.Term
	Text  string // Value as Erlang prints it
}

// Annotation is the use of a macro. It appears in the code, any number of
// times, as a call of '$soter':mark with its index in Module.Annotations.
type Annotation struct {
	Kind string // the macro's name, or invalid
	Pos  ir.Pos
	In   ir.FuncName // zero in the default of a record field
	// Text is the name of a label, the text of an assertion or the message of an
	// invalid annotation. Count is the argument of assert_uncoverable.
	Text  string
	Count int
}

// Name is a variable or a function name. It is comparable.
type Name struct {
	ID    term.Term // an Atom or an Int
	Arity int       // -1 for a variable
}

// Def binds a function name.
type Def struct {
	Name ir.FuncName
	Fun  *Fun
}

// Node is an expression or a pattern.
type Node interface {
	// Position is the node's place in the source. Its Line is 0 if it has none.
	Position() ir.Pos
}

// At gives a node its position.
type At struct{ Pos ir.Pos }

func (a At) Position() ir.Pos { return a.Pos }

type (
	// Var is the use of a name, or in a pattern its binding.
	Var struct {
		At
		Name Name
	}
	// Literal is a constant.
	Literal struct {
		At
		Value term.Term
	}
	// Values is several values at once.
	Values struct {
		At
		Elems []Node
	}
	// Tuple is {Elems...}.
	Tuple struct {
		At
		Elems []Node
	}
	// List is [Elems... | Tail].
	List struct {
		At
		Elems []Node
		Tail  Node
	}
	// Map is Base#{Pairs...}. A pattern ignores Base.
	Map struct {
		At
		Base  Node
		Pairs []Pair
	}
	// Bits is <<Segments...>>.
	Bits struct {
		At
		Segments []Segment
	}
	// Alias is the pattern Name = Pattern.
	Alias struct {
		At
		Name    Name
		Pattern Node
	}
	// Fun is a function.
	Fun struct {
		At
		Params []Name
		Body   Node
		// Mentions lists every name that occurs in Body, with repeats.
		Mentions []Name
	}
	// Block runs Steps in turn and then Body.
	Block struct {
		At
		Steps []Step
		Body  Node
	}
	// Letrec binds functions that may call each other. If Goto is set they are
	// only labels, which Body jumps to as the last thing it does.
	Letrec struct {
		At
		Goto bool
		Defs []Def
		Body Node
	}
	// Case runs the first clause that matches the values of Arg. One always does.
	Case struct {
		At
		Arg     Node
		Clauses []Clause
	}
	// Apply calls a fun or a local function.
	Apply struct {
		At
		Fun  Node
		Args []Node
	}
	// Call is a remote call.
	Call struct {
		At
		Module, Function Node
		Args             []Node
	}
	// Primop is an operation of the compiler's own.
	Primop struct {
		At
		Name string
		Args []Node
	}
	// Try binds the values of Arg to Vars in Body, or its exception (class,
	// reason and perhaps raw stack trace) to Caught in Handler.
	Try struct {
		At
		Arg     Node
		Vars    []Name
		Body    Node
		Caught  []Name
		Handler Node
	}
	// Catch is catch Body.
	Catch struct {
		At
		Body Node
	}
	// Unknown is a kind of node that the plugin does not know.
	Unknown struct {
		At
		What string
	}
)

// Pair is Key => Value, or Key := Value if Exact is set.
type Pair struct {
	Exact      bool
	Key, Value Node
}

// Segment is one segment of the bit syntax.
type Segment struct {
	Type           ir.SegmentType
	Value, Size    Node
	Unit           int
	Signed, Little bool
}

// Step binds the values of Arg to Vars or, if Effect is set, drops them.
type Step struct {
	Effect bool
	Vars   []Name
	Arg    Node
}

// Clause is a clause of a Case.
type Clause struct {
	At
	Patterns    []Node
	Guard, Body Node
}

// FuncName is the name under which code refers to a function.
func FuncName(f ir.FuncName) Name { return Name{term.Atom(f.Name), f.Arity} }
