// Package ets is the native part of OTP's ets module, on immutable values.
//
// A [DB] is all the tables of a node. [Call] runs one function on it and returns
// the next DB, which shares what did not change. Every answer is the VM's, or is
// marked as one of several that the VM may give, or is an error that says that
// it is not known. The package knows nothing of processes but what a [Caller]
// tells it.
package ets

import (
	"errors"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Caller is the process that makes a call, and what the call may ask of its machine.
type Caller struct {
	Pid     term.Term
	Release int
	// Stdlib returns the version of that application, or "" if it is not known.
	Stdlib func() string
	NewRef func() term.Term
	// Alive is asked about heirs and receivers of tables. That the call depends
	// on the answer is not among its accesses.
	Alive func(pid term.Term) bool
	// Hash must give equal terms equal hashes, in every call.
	Hash func(term.Term) uint64
	// Unknown, if set, is a value that stops the run that looks at it. It stands for
	// the memory in the result of ets:info/1, which otherwise is always inexact.
	Unknown term.Term
}

// Access is a read or write of shared state. Two accesses conflict if their
// objects are equal, one writes, and their parts are equal or one is 0. Two calls
// without a conflict commute.
type Access struct {
	Object uint64 // a table, a name, the tables of one process, or the set of all tables
	Part   uint64 // such as a key; 0 is the whole
	Write  bool
}

// Message is a message that the caller sends.
type Message struct{ To, Value term.Term }

// Outcome is what a call did.
type Outcome struct {
	Value    term.Term
	DB       DB
	Accesses []Access
	Messages []Message
	// Inexact says that the VM may also do otherwise, as in the order of a hash table.
	Inexact bool
	// Work is about how many objects the call has read or written.
	Work int
	// Listing, if set, is Value by its rows. It says how else that may come out, and Inexact does not.
	Listing *Listing
}

// A Listing is the result of a match specification on a whole table.
type Listing struct {
	Rows []Row
	// Unordered says that the rows may come in any order, and Overtakable that
	// others may write to the table between the reading of two.
	Unordered, Overtakable bool
}

// A Row holds the results for the objects of one key.
type Row struct {
	Key     term.Term
	Results []term.Term
}

// call is one call in progress.
type call struct {
	Caller
	Outcome
}

type signature struct {
	name  string
	arity int
}

// native is a function of ets.
type native func(c *call, args []term.Term) (term.Term, error)

var natives = map[signature]native{
	{"new", 2}:                    create,
	{"delete", 1}:                 on(writing, drop),
	{"rename", 2}:                 on(writing, rename),
	{"whereis", 1}:                whereis,
	{"give_away", 3}:              on(owning, giveAway),
	{"setopts", 2}:                on(owning, setOptions),
	{"safe_fixtable", 2}:          on(reading, fix),
	{"all", 0}:                    all,
	{"internal_request_all", 0}:   requestAll,
	{"info", 1}:                   info,
	{"info", 2}:                   info,
	{"insert", 2}:                 on(writing, insert),
	{"insert_new", 2}:             on(writing, insertNew),
	{"lookup", 2}:                 on(reading, lookup),
	{"member", 2}:                 on(reading, member),
	{"lookup_element", 3}:         on(reading, lookupElement),
	{"lookup_element", 4}:         on(reading, lookupElement),
	{"delete", 2}:                 on(writing, deleteKey),
	{"take", 2}:                   on(writing, take),
	{"delete_object", 2}:          on(writing, deleteObject),
	{"internal_delete_all", 2}:    on(writing, deleteAll),
	{"update_counter", 3}:         on(writing, updateCounter),
	{"update_counter", 4}:         on(writing, updateCounter),
	{"update_element", 3}:         on(writing, updateElement),
	{"update_element", 4}:         on(writing, updateElement),
	{"first", 1}:                  on(reading, step{}.run),
	{"next", 2}:                   on(reading, step{}.run),
	{"last", 1}:                   on(reading, step{backward: true}.run),
	{"prev", 2}:                   on(reading, step{backward: true}.run),
	{"first_lookup", 1}:           on(reading, step{lookup: true}.run),
	{"next_lookup", 2}:            on(reading, step{lookup: true}.run),
	{"last_lookup", 1}:            on(reading, step{backward: true, lookup: true}.run),
	{"prev_lookup", 2}:            on(reading, step{backward: true, lookup: true}.run),
	{"slot", 2}:                   on(reading, slot),
	{"match", 1}:                  resume,
	{"match", 2}:                  on(reading, matching("$$")),
	{"match", 3}:                  on(reading, matching("$$")),
	{"match_object", 1}:           resume,
	{"match_object", 2}:           on(reading, matching("$_")),
	{"match_object", 3}:           on(reading, matching("$_")),
	{"select", 1}:                 resume,
	{"select", 2}:                 on(reading, selecting(false)),
	{"select", 3}:                 on(reading, selecting(false)),
	{"select_reverse", 1}:         resume,
	{"select_reverse", 2}:         on(reading, selecting(true)),
	{"select_reverse", 3}:         on(reading, selecting(true)),
	{"select_count", 2}:           on(reading, selectCount),
	{"internal_select_delete", 2}: on(writing, selectDelete),
	{"select_replace", 2}:         on(writing, selectReplace),
	{"match_spec_compile", 1}:     compileSpec,
	{"is_compiled_ms", 1}:         isCompiled,
	{"match_spec_run_r", 3}:       runSpec,
}

// Has reports whether [Call] runs ets:name/arity. Besides the functions without
// Erlang code it has all/0, whose code counts the VM's schedulers.
func Has(name string, arity int) bool {
	_, ok := natives[signature{name, arity}]
	return ok
}

var errUndef error = &builtin.Exception{Reason: term.Atom("undef")}

// Call runs ets:name(args...). If the VM raises an exception, the error is a
// *[builtin.Exception], and the outcome has the accesses and db. Any other error
// says that the outcome is not known.
func Call(db DB, c Caller, name string, args []term.Term) (Outcome, error) {
	f, ok := natives[signature{name, len(args)}]
	if !ok {
		return Outcome{DB: db}, builtin.ErrUnsupported
	}
	if builtin.Lacks(c.Release, ir.MFA{Module: "ets", Name: name, Arity: len(args)}) {
		return Outcome{DB: db}, errUndef
	}
	for _, arg := range args {
		if !builtin.Small(arg) || builtin.HoldsSignedZero(c.Release, arg) {
			return Outcome{DB: db}, builtin.ErrUnsupported
		}
	}
	k := call{c, Outcome{DB: db, Accesses: make([]Access, 0, 2)}}
	value, err := f(&k, args)
	if err != nil {
		return Outcome{DB: db, Accesses: k.Accesses, Inexact: k.Inexact}, err
	}
	k.Value = value
	return k.Outcome, nil
}

// right is what a function needs to be allowed to do with its table.
type right uint8

const (
	reading right = iota
	writing
	owning
)

// operation is a function of a table. It may change t, which is a copy, and then must save it.
type operation func(c *call, t *table, args []term.Term) (term.Term, error)

// on makes a function whose first argument is a table.
func on(needed right, f operation) native {
	return func(c *call, args []term.Term) (term.Term, error) {
		t := c.find(args[0])
		if t == nil {
			return nil, builtin.ErrBadarg
		}
		open := needed == reading && t.Protection != "private" || needed == writing && t.Protection == "public"
		if !open && !term.Equal(t.owner, c.Pid) {
			return nil, builtin.ErrBadarg
		}
		own := *t
		return f(c, &own, args)
	}
}

func raises(err error) bool {
	var raised *builtin.Exception
	return errors.As(err, &raised)
}

// These ask for the type first, so that a value that is not known stops the call.

func asTuple(t term.Term) (term.Tuple, bool) {
	if t.Type() != term.TypeTuple {
		return nil, false
	}
	return t.(term.Tuple), true
}

func asInt(t term.Term) (int, bool) {
	if t.Type() != term.TypeInt {
		return 0, false
	}
	n, ok := t.(term.Int)
	return int(n), ok && n >= -1<<59 && n < 1<<59
}

func is(t term.Term, a term.Atom) bool { return t.Type() == term.TypeAtom && t == a }
