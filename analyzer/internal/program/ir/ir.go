// Package ir is the program form that the flow analysis and the concrete
// machine share: for each function, an acyclic graph of instructions over
// registers. Every loop is a call. A module is immutable once it is lowered,
// so entries that run in parallel share it.
package ir

import "rebar3_soter/term"

// Pos is a place in a source file. Column is 0 where it is not known.
type Pos struct {
	File         string
	Line, Column int
}

// MFA names a function.
type MFA struct {
	Module, Name string
	Arity        int
}

// FuncName names a function within its module.
type FuncName struct {
	Name  string
	Arity int
}

// Origin says whose code a module is.
type Origin uint8

const (
	Project Origin = iota // the user's: the only kind that has properties
	Library               // a dependency or OTP, from debug_info
	Model                 // shipped with the plugin; traces never point into it
	Derived               // a generated entry; traces never point into it
)

// Module is a lowered module.
type Module struct {
	Name    string
	Origin  Origin
	File    string
	Funcs   []*Func // all of them, lambdas included, in a fixed order
	Exports map[FuncName]*Func
	// Records maps the name of each record to the names of its fields.
	Records map[string][]string
	// Partial marks a model that leaves the functions it lacks to the real module.
	Partial bool

	Labels     []*Label
	Properties []*Property // in source order
	Entries    []FuncName  // from -soter({entry, _})
	Checks     []string    // from -soter({check, _})
	// Errors lists malformed annotations. A module that has any gets no verdict.
	Errors []Error
}

// Error is a fault in a module's annotations.
type Error struct {
	Pos     Pos
	Message string
}

// Reg is a register of a function's activation. Several instructions may write
// one register, but at most one of them on any path.
type Reg int32

// Func is a top-level function, a lambda or a member of a letrec.
//
// On entry, registers 0 to Arity-1 hold the arguments and the next Free hold
// the captured values. The members of one letrec all capture the same values
// and never each other: they reach one another by OpCallLocal or OpClosure.
type Func struct {
	Module *Module
	Index  int    // in Module.Funcs
	Name   string // for a lambda, one made from its Parent's, as the compiler does
	Parent *Func  // the enclosing top-level function, or nil
	Arity  int
	Free   int
	Pos    Pos
	// Regs has one element for each register: its source name, or "".
	Regs []string
	// Code is in topological order: Code[0] is the entry, and Next, Else and
	// Catch all point to a greater Index.
	Code []*Instr
	// Region, if set, counts the processes that have called this function and
	// not yet left that call by a return, an exception or death. A tail call
	// does not leave it, and a nested call counts once.
	Region *Label
	// Native marks a NIF or BIF stub, whose Code says nothing of what it does.
	Native bool
}

// Operand is a register, or a literal if Lit is not nil. A literal holds no
// pid, port or reference, and no fun but an [ExternalFun].
type Operand struct {
	Reg Reg
	Lit term.Term
}

// ExternalFun is the term fun M:F/A.
type ExternalFun MFA

// Op is the kind of an instruction.
type Op uint8

// Unless its comment says otherwise, an instruction writes Dst[0] and goes on
// to Next. One that raises goes to Catch, or leaves the function if that is nil.
const (
	// OpMove copies Args to Dst, which have the same length, possibly zero.
	OpMove Op = iota
	// OpTuple builds the tuple of Args.
	OpTuple
	// OpList builds the list of all Args but the last, which is its tail.
	OpList
	// OpMap updates the map Args[0] with the keys and values that follow in
	// turn. Exact[i] says that pair i was written :=. Raises badmap and badkey.
	OpMap
	// OpBits builds a bitstring from Segments. Raises badarg.
	OpBits
	// OpClosure makes a fun of Func that captures Args.
	OpClosure

	// OpCallLocal calls Func; Args are its arguments and then its captured values.
	// A call with Tail set has no Dst, Next or Catch.
	OpCallLocal
	// OpCall calls Callee with Args. Operators, BIFs and send are calls to erlang.
	OpCall
	// OpCallDynamic calls function Args[1] of module Args[0] with the other Args.
	OpCallDynamic
	// OpApply calls the fun Args[0] with the other Args.
	OpApply
	// OpReturn returns Args[0]. It has no Next.
	OpReturn

	// OpMatch matches Args against Patterns. It goes to Next with their
	// variables bound, or to Else. It never raises. A guard is ordinary code
	// that ends in a match against true, and whose failures and exceptions lead
	// to the next clause. Else is nil if the patterns are all variables or
	// wildcards, or the compiler has shown that they cannot fail.
	OpMatch

	// OpRaise raises the reason Args[1] with the class Args[0], which is one of
	// error, exit and throw. It has no Next. NoClause marks the function_clause
	// of a top-level function's own head. Any further Args are those of error/2,3,
	// which only show in the stack trace.
	OpRaise
	// OpLanding is the only target of a Catch, and is reached in no other way.
	// It writes the class to Dst[0] and the reason to Dst[1]. The raw stack
	// trace of Core is the class again; building it calls soter:stacktrace/0.
	OpLanding

	// OpReceive tries each message in turn: it writes it to Dst[0] and runs the
	// selection at Next, which has no effects, calls only guard BIFs, lets no
	// exception out and ends in OpAccept or OpReject. If no message is accepted
	// within Args[0] it goes to Else. Next is nil if there are no clauses, and
	// Else if the timeout is the literal infinity. Raises timeout_value.
	OpReceive
	// OpAccept removes the message under selection. It writes nothing.
	OpAccept
	// OpReject leaves the message under selection in the mailbox. It has no Next.
	OpReject

	// OpLabel is a point where a process stands, counted by Label. It writes nothing.
	OpLabel
	// OpLabelMail gives the mailbox of Args[0] the name Label. It writes nothing
	// and ignores what is not a pid.
	OpLabelMail
	// OpFail breaks Property by being reached. It writes nothing. The exception
	// of a failed assertion is raised by the code that follows.
	OpFail
	// OpUnsupported is a construct that lowering does not know, named by Text.
	// It has no Next, and nothing is proved of an entry that can reach it.
	OpUnsupported
)

// Instr is an instruction. The comment on its Op says which fields it uses.
type Instr struct {
	Op    Op
	Owner *Func
	Index int // in Owner.Code
	Pos   Pos // of the nearest enclosing construct that has one

	Dst               []Reg
	Args              []Operand
	Next, Else, Catch *Instr
	// Live lists in order the registers that are written before this
	// instruction and may be read by it or after it. In a selection, that takes
	// in the retry that follows an OpReject.
	Live []Reg

	Tail     bool
	NoClause bool
	Func     *Func
	Callee   MFA
	Patterns []*Pattern
	Exact    []bool
	Segments []Segment
	Label    *Label
	Property *Property
	Text     string
}

// PatternKind is the kind of a pattern.
type PatternKind uint8

const (
	PatAny   PatternKind = iota // anything; binds nothing
	PatBind                     // binds Reg, and matches Sub[0] too if there is one
	PatLit                      // exactly Lit: an atom, a number, [] or a bitstring
	PatTuple                    // a tuple of Sub
	PatCons                     // [Sub[0] | Sub[1]]
	PatMap                      // a map in which Keys[i] has a value that matches Sub[i]
	PatBits                     // a bitstring whose Segments[i] matches Sub[i]
)

// Pattern is a linear pattern: a repeated or bound variable is tested in the guard.
type Pattern struct {
	Kind     PatternKind
	Reg      Reg
	Lit      term.Term
	Sub      []*Pattern
	Keys     []Operand
	Segments []Segment
}

// SegmentType is the type specifier of a segment.
type SegmentType uint8

const (
	SegInteger SegmentType = iota
	SegFloat
	SegBinary // bitstring too, with Unit 1
	SegUTF8
	SegUTF16
	SegUTF32
)

// Segment is one segment of the bit syntax.
type Segment struct {
	Type SegmentType
	// Value is used only in OpBits.
	Value Operand
	// Size is the atom all for the rest of a binary and undefined for the UTF
	// types. In a pattern it may be a register that an earlier segment binds.
	Size           Operand
	Unit           int
	Signed, Little bool
}
