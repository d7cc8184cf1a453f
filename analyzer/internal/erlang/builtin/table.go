package builtin

import (
	"maps"
	"math"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// rows is the table of primitives. A function that differs between releases has a row for each way.
var rows = map[ir.MFA][]*Row{}

func init() {
	for _, group := range []struct {
		module string
		Row
		table
	}{
		{"erlang", Row{}, arithmetic},
		{"erlang", Row{}, logic},
		{"erlang", Row{}, typeTests},
		{"erlang", Row{since: 29}, laterTypeTests},
		{"erlang", Row{}, selectors},
		{"erlang", Row{}, erlangMaps},
		{"erlang", Row{}, binarySelectors},
		{"erlang", Row{Reach: Compares}, looseEquality},
		{"erlang", Row{Reach: Compares, until: signedZeroRelease - 1}, exactEquality(signedZeroRelease - 1)},
		{"erlang", Row{Reach: Compares, since: signedZeroRelease}, exactEquality(signedZeroRelease)},
		{"erlang", Row{Reach: Compares, open: orderOfArguments}, orderings},
		{"erlang", Row{Reach: Spine}, tuples},
		{"erlang", Row{Reach: Spine}, erlangLists},
		{"erlang", Row{Reach: Deep}, erlangBinaries},
		{"erlang", Row{Reach: Deep}, conversions},
		{"erlang", Row{Reach: Deep}, dates},
		{"erlang", Row{Reach: Deep, open: hashOfOpaque}, hashes},
		{"erlang", Row{Reach: Deep, open: always("how the VM splits an I/O vector")}, vectors},
		{"erts_internal", Row{Reach: Compares, open: orderOfArguments}, internalOrderings},
		{"erts_internal", Row{Reach: Spine, until: 25, open: orderOfIteration}, iteration(25)},
		{"erts_internal", Row{Reach: Spine, since: 26, open: orderOfIteration}, iteration(26)},
		{"lists", Row{Reach: Spine}, listsModule},
		{"maps", Row{}, mapKeyFunctions},
		{"maps", Row{Reach: Spine}, mapBuilders},
		{"maps", Row{Reach: Spine, open: orderOfListing}, mapListings},
		{"binary", Row{Reach: Deep}, binaryModule},
		{"math", Row{}, mathModule},
		{"unicode", Row{Reach: Deep}, unicodeModule},
		{"string", Row{Reach: Deep}, stringModule},
	} {
		for _, entry := range group.table {
			row := group.Row
			row.Name, row.run = ir.MFA{Module: group.module, Name: entry.name, Arity: entry.arity}, entry.run
			add(row)
		}
	}
	for _, row := range externalRows {
		add(row)
	}
	add(Row{Name: ir.MFA{Module: "binary", Name: "compile_pattern", Arity: 1}, Reach: Deep, external: compilePattern})
}

func add(row Row) {
	row.since = max(row.since, OldestRelease)
	if row.until == 0 {
		row.until = math.MaxInt
	}
	rows[row.Name] = append(rows[row.Name], &row)
}

// table lists functions whose rows are alike in all else.
type table []struct {
	name  string
	arity int
	run   Func
}

// Reach says how much of its arguments a function looks at, and so what it costs.
type Reach uint8

const (
	// Shallow functions look at the top of their arguments, or look a key up.
	Shallow Reach = iota
	// Compares functions look at two terms as far as these are alike.
	Compares
	// Spine functions go along a list, tuple or map.
	Spine
	// Deep functions look at every part.
	Deep
)

// Row is a primitive, as one release has it. One without effects has a concrete
// function and a Reach. Any other has the kinds of its arguments, and the state that it uses.
type Row struct {
	Name  ir.MFA
	Reach Reach

	Args          []Kind
	Reads, Writes State

	since, until int
	release      int // what Find was asked for
	run          Func
	external     func(release int, names Names, args []term.Term) (term.Term, error) // in place of run, if the result shows how terms are kept
	open         func(release int, args []term.Term) string
}

// Find returns the row of a function without effects on a release, or nil. A few rows stand in for
// Erlang code. After the newest release there is none for a function that has
// changed before, or that shows how the VM keeps its terms.
func Find(name ir.MFA, release int) *Row {
	for _, row := range rows[name] {
		stable := len(rows[name]) == 1 && row.external == nil && name.Module != "erts_internal"
		if row.isPure() && row.since <= release && release <= row.until && (release <= NewestRelease || stable) {
			found := *row
			found.release = release
			return &found
		}
	}
	return nil
}

// Call runs the function. It neither changes nor keeps the slice args, and its
// error is an *[Exception] or [ErrUnsupported]. names may be nil.
//
// Call asks for the Type of every term on which the outcome depends, so a
// placeholder whose Type method panics is never taken for a value.
func (r *Row) Call(args []term.Term, names Names) (value term.Term, err error) {
	if r.Reach == Deep && !inspect(args) {
		return nil, ErrUnsupported
	}
	if r.external != nil {
		value, err = r.external(r.release, names, args)
	} else {
		value, err = r.run(args)
	}
	switch {
	case err == nil:
		// Maps and tables take -0.0 for 0.0, so none may arise where they differ.
		if f, ok := value.(term.Float); ok && f == 0 && HoldsSignedZero(r.release, f) {
			return nil, ErrUnsupported
		}
	case r.Reach == Spine:
		if !inspect(args) {
			return nil, ErrUnsupported
		}
	default:
		for _, arg := range args {
			arg.Type()
		}
	}
	return value, err
}

// inspect asks every part of args for its type, and reports whether they are few enough.
func inspect(args []term.Term) bool {
	left := 4 * MaxSize
	for _, arg := range args {
		if !term.Walk(arg, func(part term.Term) bool { part.Type(); left--; return left >= 0 }) {
			return false
		}
	}
	return true
}

// Open names what the result of a call that returned rests on and Erlang does not
// fix, such as "the order of a map's keys". The VM may then give another result.
// If it cannot, Open returns "".
func (r *Row) Open(args []term.Term) string {
	if r.open == nil {
		return ""
	}
	return r.open(r.release, args)
}

func always(what string) func(int, []term.Term) string {
	return func(int, []term.Term) string { return what }
}

// Work estimates the steps that a call took, beyond the first. value may be nil.
func (r *Row) Work(args []term.Term, value term.Term) (steps int) {
	switch {
	case r.Reach == Deep:
		return extent(term.Tuple(args)) + extent(value)
	case r.Reach == Compares && !atomic(args[0]) && !atomic(args[1]):
		return extent(args[1]) / 8
	case r.Reach == Spine:
		if r.Name.Name == "++" || r.Name.Name == "append" || r.Name.Name == "reverse" {
			args = args[:1] // the tail is shared
		}
		for _, arg := range args {
			steps += breadth(arg) / 4
		}
	}
	return steps
}

func extent(t term.Term) (parts int) {
	term.Walk(t, func(part term.Term) bool {
		b, _ := part.(term.Bits)
		parts += 1 + len(b.Data)/16
		return parts < MaxSize
	})
	return parts
}

func breadth(t term.Term) (n int) {
	switch x := t.(type) {
	case term.Tuple:
		return len(x)
	case *term.Map:
		return x.Len()
	}
	for cell, ok := t.(*term.Cons); ok && n < MaxSize; cell, ok = cell.Tail.(*term.Cons) {
		n++
	}
	return n
}

// Lookup returns the named function, or nil. Its results hold on every release,
// and in every run.
func Lookup(name ir.MFA) Func {
	variants := rows[name]
	if len(variants) == 0 || variants[0].since > OldestRelease || variants[0].run == nil {
		return nil
	}
	return func(args []term.Term) (term.Term, error) {
		if slices.ContainsFunc(args, func(t term.Term) bool { return Small(t) && HoldsSignedZero(NewestRelease, t) }) {
			return nil, ErrUnsupported
		}
		value, err := variants[0].run(args)
		for _, row := range variants {
			if row != variants[0] {
				other, otherErr := row.run(args)
				if (err == nil) != (otherErr == nil) || err == nil && !term.Equal(value, other) {
					return nil, ErrUnsupported
				}
			}
			if err == nil && row.open != nil && row.open(min(row.until, NewestRelease), args) != "" {
				return nil, ErrUnsupported
			}
		}
		return value, err
	}
}

func sortedNames() []ir.MFA {
	return slices.SortedFunc(maps.Keys(rows), func(a, b ir.MFA) int { return strings.Compare(a.String(), b.String()) })
}

// Rows returns the rows that [Find] has for a release, in the order of their names.
func Rows(release int) (found []*Row) {
	for _, name := range sortedNames() {
		if row := Find(name, release); row != nil {
			found = append(found, row)
		}
	}
	return found
}

// All returns the names that [Lookup] knows, in order.
func All() (names []ir.MFA) {
	for _, row := range Rows(OldestRelease) {
		if row.external == nil {
			names = append(names, row.Name)
		}
	}
	return names
}
