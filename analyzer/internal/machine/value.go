package machine

import (
	"cmp"
	"fmt"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Pid is a process identifier. Pids are ordered by age, as on the VM.
type Pid struct {
	n int // in state.procs, or negative for a process of the outside world
	// id depends only on the parent and on how many children it had before, so
	// it is the same in runs that differ in their schedule.
	id     uint64
	parent *Pid
	spawn  *ir.Instr
}

// Spawn is the instruction that made the process. It is nil for the entry's
// process and for one of the outside world.
func (p *Pid) Spawn() *ir.Instr { return p.spawn }

// Outside reports whether the process is not the program's.
func (p *Pid) Outside() bool { return p.n < 0 }

func (*Pid) Type() term.Type             { return term.TypePid }
func (p *Pid) Order(other term.Term) int { return cmp.Compare(p.n, other.(*Pid).n) }
func (p *Pid) String() string            { return fmt.Sprintf("<0.%d.0>", p.Number()) }

// Number is the second number of the pid's text.
func (p *Pid) Number() uint32 { return uint32(firstPidNumber + p.n) }

// firstPidNumber is about where a fresh node has come to.
const firstPidNumber = 100

// Ref is a reference. What it refers to never changes; whether that is still
// active is part of the state.
type Ref struct {
	n     int    // by age, or negative for one of the outside world
	id    uint64 // as in Pid
	owner *Pid
	site  *ir.Instr

	alias   aliasMode
	monitor *monitor
	timer   *timer
}

// Site is the instruction that made the reference, or nil for one of the outside world.
func (r *Ref) Site() *ir.Instr { return r.site }

// Number is the last number of the reference's text on the VM, which has 18 bits.
func (r *Ref) Number() uint32 { return uint32(firstPidNumber+r.n) % (1 << 18) }

func (*Ref) Type() term.Type             { return term.TypeRef }
func (r *Ref) Order(other term.Term) int { return cmp.Compare(r.n, other.(*Ref).n) }
func (r *Ref) String() string            { return fmt.Sprintf("#Ref<%d>", r.n) }

// Closure is a fun made by the program.
type Closure struct {
	Func     *ir.Func
	captured []term.Term
}

// Arity is the number of arguments that the fun takes.
func (c *Closure) Arity() int { return c.Func.Arity }

// Captured returns the values that the fun holds.
func (c *Closure) Captured() []term.Term { return c.captured }

func (*Closure) Type() term.Type { return term.TypeFun }

func (c *Closure) Order(other term.Term) int {
	d, ok := other.(*Closure)
	if !ok {
		return -1
	}
	if c.Func != d.Func {
		return cmp.Or(cmp.Compare(c.Func.Module.Name, d.Func.Module.Name), cmp.Compare(c.Func.Index, d.Func.Index))
	}
	return term.CompareExact(term.Tuple(c.captured), term.Tuple(d.captured))
}

func (c *Closure) String() string {
	if c.Func.Parent == nil {
		return "fun " + c.Func.FuncName().String()
	}
	return fmt.Sprintf("#Fun<%s:%d>", c.Func.Module.Name, c.Func.Pos.Line)
}

// An unknown is a value that the machine does not know, by the name that traces
// give it. It may be passed on and stored. Asking for its type, as every
// comparison does, panics with errUnknown, which freezes the process that asked.
type unknown string

const (
	unknownResult     unknown = "_"
	unknownText       unknown = "Text" // a deep list of Latin-1 characters
	unknownStacktrace unknown = "Stacktrace"
)

func (unknown) Type() term.Type     { panic(errUnknown) }
func (unknown) Order(term.Term) int { panic(errUnknown) }
func (u unknown) String() string    { return string(u) }

func isUnknown(t term.Term) bool {
	_, is := t.(unknown)
	return is
}

// as is a type assertion that does not pass over an unknown value.
func as[T term.Term](t term.Term) (T, bool) {
	x, ok := t.(T)
	if !ok && isUnknown(t) {
		panic(errUnknown)
	}
	return x, ok
}

// is reports whether t is the atom.
func is(t term.Term, atom term.Atom) bool {
	a, ok := as[term.Atom](t)
	return ok && a == atom
}

// tagged returns t if it is a tuple of that size whose first element is tag.
func tagged(t term.Term, tag term.Atom, size int) (term.Tuple, bool) {
	tuple, _ := as[term.Tuple](t)
	return tuple, len(tuple) == size && is(tuple[0], tag)
}

func asBool(t term.Term) (value, ok bool) {
	return is(t, term.True), is(t, term.True) || is(t, term.False)
}

const (
	atomOK        term.Atom = "ok"
	atomUndefined term.Atom = "undefined"
	atomNormal    term.Atom = "normal"
	atomInfinity  term.Atom = "infinity"
	atomNoproc    term.Atom = "noproc"
	atomProcess   term.Atom = "process"
	atomExit      term.Atom = "EXIT"
	atomDown      term.Atom = "DOWN"
	classError    term.Atom = "error"
	classExit     term.Atom = "exit"
	classThrow    term.Atom = "throw"
	thisNode      term.Atom = "nonode@nohost"
)

var noEntries = term.NewMap()
