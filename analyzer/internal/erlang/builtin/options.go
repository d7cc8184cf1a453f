package builtin

import (
	"errors"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The releases of OTP that this package describes.
const (
	OldestRelease = ir.OldestRelease
	NewestRelease = ir.NewestRelease
)

// maxSmall is the largest integer that the VM keeps in one word.
const maxSmall = 1<<59 - 1

// option is the name of an option and the number of its values: 0 for an atom.
type option struct {
	name   term.Atom
	values int
}

// errNoSuchOption says that no release up to the newest has an option.
var errNoSuchOption = errors.New("no such option")

// eachOption calls read on each element of a list of atoms and tagged tuples.
// What read does not know is badarg, except on a release that may have added it.
func eachOption(release int, list term.Term, read func(name term.Atom, values []term.Term) error) error {
	for list.Type() == term.TypeCons {
		cell := list.(*term.Cons)
		head, values := cell.Head, []term.Term(nil)
		if t, ok := head.(term.Tuple); ok && len(t) > 1 {
			head, values = t[0], t[1:]
		}
		err := errNoSuchOption
		if head.Type() == term.TypeAtom {
			err = read(head.(term.Atom), values)
		}
		switch {
		case err != nil && release > NewestRelease:
			return ErrUnsupported
		case err == errNoSuchOption:
			return ErrBadarg
		case err != nil:
			return err
		}
		list = cell.Tail
	}
	if list.Type() != term.TypeNil {
		return ErrBadarg
	}
	return nil
}

func oneOf(t term.Term, allowed ...term.Atom) (term.Atom, error) {
	if t.Type() != term.TypeAtom || !slices.Contains(allowed, t.(term.Atom)) {
		return "", ErrBadarg
	}
	return t.(term.Atom), nil
}

func flagValue(t term.Term) (bool, error) {
	a, err := oneOf(t, term.True, term.False)
	return a == term.True, err
}

func integerIn(t term.Term, low, high int) (int, error) {
	if t.Type() == term.TypeInt {
		if n, ok := inRange(t, low, high); ok {
			return n, nil
		}
	}
	return 0, ErrBadarg
}
