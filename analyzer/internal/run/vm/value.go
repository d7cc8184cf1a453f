package vm

import (
	"cmp"
	"fmt"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Pid is a process identifier. Pids are ordered by age, as on the VM.
type Pid struct {
	n      int // in State.procs, or negative for a process of the outside world
	id     uint64
	parent *Pid
	spawn  *ir.Instr
	site   *ir.Instr
	booted bool
}

// ID depends only on the parent and on how many children it had before, so it is
// the same in runs that differ in their schedule.
func (p *Pid) ID() uint64 { return p.id }

// Index is the place of the process in State.Processes.
func (p *Pid) Index() int { return p.n }

// Parent is nil for the entry's process, the first of the boot, and one of the outside world.
func (p *Pid) Parent() *Pid { return p.parent }

// Spawn is the instruction that made the process, if it has a parent.
func (p *Pid) Spawn() *ir.Instr { return p.spawn }

// Site is the user's instruction behind Spawn, or else Spawn itself.
func (p *Pid) Site() *ir.Instr { return p.site }

// Booted reports whether a fresh node has the process.
func (p *Pid) Booted() bool { return p.booted }

// Outside reports whether the process is one that an input stands for.
func (p *Pid) Outside() bool { return p.n < 0 }

func (*Pid) Type() term.Type { return term.TypePid }

func (p *Pid) Order(other term.Term) int {
	q := other.(*Pid)
	return byAge(p.id, q.id, p.n, q.n)
}

// byAge takes the same thing of two runs for equal, although its age may differ.
func byAge(a, b uint64, ageA, ageB int) int {
	if a == b {
		return 0
	}
	return cmp.Or(cmp.Compare(ageA, ageB), cmp.Compare(a, b))
}

func (p *Pid) String() string { return fmt.Sprintf("<0.%d.0>", p.Number()) }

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

// ID is the same in runs that differ only in their schedule.
func (r *Ref) ID() uint64 { return r.id }

// Site is the instruction that made the reference, or nil for one of the outside world.
func (r *Ref) Site() *ir.Instr { return r.site }

// Number is the last number of the reference's text on the VM, which has 18 bits.
func (r *Ref) Number() uint32 { return uint32(firstPidNumber+r.n) % (1 << 18) }

func (*Ref) Type() term.Type { return term.TypeRef }

func (r *Ref) Order(other term.Term) int {
	s := other.(*Ref)
	return byAge(r.id, s.id, r.n, s.n)
}

func (r *Ref) String() string { return fmt.Sprintf("#Ref<0.0.0.%d>", r.Number()) }

// OutsidePids and OutsideRefs are what inputs of those types stand for.
var (
	OutsidePids = []term.Term{&Pid{n: -1, id: 2}, &Pid{n: -2, id: 3}}
	OutsideRefs = []term.Term{&Ref{n: -1, id: 4}, &Ref{n: -2, id: 5}}
)

// Closure is a fun made by the program.
type Closure struct {
	code     *code
	captured []term.Term
}

// Func is the code of the fun.
func (c *Closure) Func() *ir.Func { return c.code.fn }

// Arity is the number of arguments that the fun takes.
func (c *Closure) Arity() int { return c.code.fn.Arity }

// Captured returns the values that the fun holds.
func (c *Closure) Captured() []term.Term { return c.captured }

func (*Closure) Type() term.Type { return term.TypeFun }

func (c *Closure) Order(other term.Term) int {
	d, ok := other.(*Closure)
	if !ok {
		return -1
	}
	if f, g := c.Func(), d.Func(); f != g {
		return cmp.Or(cmp.Compare(f.Module.Name, g.Module.Name), cmp.Compare(f.Index, g.Index))
	}
	return term.CompareExact(term.Tuple(c.captured), term.Tuple(d.captured))
}

func (c *Closure) String() string {
	f := c.Func()
	if f.Parent == nil {
		return "fun " + f.FuncName().String()
	}
	return fmt.Sprintf("#Fun<%s:%d>", f.Module.Name, f.Pos.Line)
}

// An unknown is a value that the machine does not know, by where it comes from.
// It may be passed on and stored. Asking for its type, as every comparison does,
// panics with it, which stops the process that asked.
type unknown string

const (
	aChosenInteger unknown = "a reading of the clock, a unique integer or the hash of a pid"
	aStacktrace    unknown = "a stack trace"
	tooLarge       unknown = "a term that is too large"
)

func (u unknown) Type() term.Type     { panic(u) }
func (u unknown) Order(term.Term) int { panic(u) }
func (unknown) String() string        { return "_" }

// Known reports whether t itself is a value that the machine knows. Its parts may
// still be unknown. The Type method of an unknown value panics.
func Known(t term.Term) bool {
	switch t.(type) {
	case unknown, someInteger:
		return false
	}
	return true
}

// as is a type assertion that does not pass over an unknown value.
func as[T term.Term](t term.Term) (T, bool) {
	x, ok := t.(T)
	if !ok {
		switch u := t.(type) {
		case unknown:
			panic(u)
		case someInteger:
			if _, number := any(x).(term.Int); number {
				panic(aChosenInteger)
			}
		}
	}
	return x, ok
}

// is reports whether t is the atom.
func is(t term.Term, atom term.Atom) bool {
	a, ok := t.(term.Atom)
	if !ok {
		a, ok = as[term.Atom](t)
	}
	return ok && a == atom
}

// tagged returns t if it is a tuple of that size whose first element is tag.
func tagged(t term.Term, tag term.Atom, size int) (term.Tuple, bool) {
	tuple, _ := as[term.Tuple](t)
	return tuple, len(tuple) == size && is(tuple[0], tag)
}

func listOf[T term.Term](items []T) term.Term {
	elems := make([]term.Term, len(items))
	for i, item := range items {
		elems[i] = item
	}
	return term.List(elems...)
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
