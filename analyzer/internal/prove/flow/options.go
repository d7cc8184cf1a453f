package flow

import (
	"errors"
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// tuning lists the options and process flags that change nothing that a program can
// see, whatever valid value they have.
var tuning = []string{
	"priority", "fullsweep_after", "min_heap_size", "min_bin_vheap_size", "message_queue_data", "save_calls",
	"read_concurrency", "write_concurrency", "decentralized_counters",
}

// An optionReader turns abstract options into a term for the parsers of package builtin.
type optionReader struct {
	// tag is the last tag of a monitor, which stands in the term as the atom tag.
	tag *value.V
	// unsure says that a tuning option was left out, whose value may be invalid.
	unsure bool
}

func (r *optionReader) list(v *value.V) (term.Term, bool) {
	elems, exact := value.Spine(v)
	if !exact {
		return value.Concrete(v)
	}
	var terms []term.Term
	for _, o := range elems {
		t, known := value.Concrete(o)
		switch name := pairName(o); {
		case name == "tag":
			r.tag, t = o.Sub[1], term.Tuple{term.Atom(name), term.Atom(name)}
		case name == "monitor":
			if t, known = r.list(o.Sub[1]); !known {
				return nil, false
			}
			t = term.Tuple{term.Atom(name), t}
		case !known && slices.Contains(tuning, name):
			r.unsure = true
			continue
		case !known:
			return nil, false
		}
		terms = append(terms, t)
	}
	return term.List(terms...), true
}

// pairName is the atom that a pair starts with, or is empty.
func pairName(v *value.V) string {
	if v.Kind != value.Tuple || len(v.Sub) != 2 {
		return ""
	}
	name, _ := v.Sub[0].AtomName()
	return name
}

// withOptions calls use for each valid list of options that a value may be, with
// the tag of a monitor if it has one, and raises as the VM does for the others. It
// calls vague if there may be lists that are not known well enough to tell.
func withOptions[T any](e *effect, list *value.V, parse func(int, term.Term) (T, error), use func(T, *value.V), vague func()) {
	a, unknown := e.w.a, false
	for _, piece := range a.d.Cases(list) {
		var r optionReader
		t, known := r.list(piece)
		if !known {
			a.d.Blame(piece)
			unknown = true
			continue
		}
		options, err := parse(a.Program.Release(), t)
		if r.unsure {
			e.badarg()
		}
		if e.accepted(err, value.Format(piece, nil)) {
			use(options, r.tag)
		}
	}
	if unknown {
		vague()
	}
}

// accepted says whether a parser has accepted its input, and ends the call if not.
func (e *effect) accepted(err error, input string) bool {
	switch {
	case errors.Is(err, builtin.ErrUnsupported):
		e.unsupported(fmt.Sprintf("%s with %s", e.name, input))
	case err != nil:
		e.badarg()
	}
	return err == nil
}

// optional returns the argument with an index, or [] if the call has fewer.
func (e *effect) optional(i int) *value.V {
	if i < len(e.args) {
		return e.args[i]
	}
	return e.w.a.d.Nil
}

// untested says whether the release is newer than any that the models are checked against.
func (s *setting) untested() bool { return s.Program.Release() > builtin.NewestRelease }

func (s *setting) mayDiffer(what string) string {
	return fmt.Sprintf("%s, which may differ on OTP %d: the newest release that is known is %d", what, s.Program.Release(), builtin.NewestRelease)
}
