package builtin

import "rebar3_soter/term"

// TableOptions are the options of ets:new/2, as ets:info/2 would report them.
type TableOptions struct {
	Type                  term.Atom // set, ordered_set, bag or duplicate_bag
	Protection            term.Atom // public, protected or private
	Named                 bool
	Keypos                int
	Heir                  Heir
	WriteConcurrency      term.Atom // true, false or auto
	ReadConcurrency       bool
	DecentralizedCounters bool
	Compressed            bool
}

// Heir is the process that gets a table when its owner dies.
type Heir struct {
	Pid  term.Term // nil if there is none
	Data term.Term // nil if the heir is not told
}

// ParseTableOptions reads the options of ets:new/2.
func ParseTableOptions(release int, list term.Term) (TableOptions, error) {
	o := TableOptions{Type: "set", Protection: "protected", Keypos: 1, WriteConcurrency: term.False}
	var decentralized term.Term
	byDefault := false // the VM decides this after each option, and never takes it back
	err := eachOption(release, list, func(name term.Atom, values []term.Term) (err error) {
		switch (option{name, len(values)}) {
		case option{"set", 0}: // the default, which does not undo an earlier type
		case option{"ordered_set", 0}, option{"bag", 0}, option{"duplicate_bag", 0}:
			o.Type = name
		case option{"protected", 0}: // likewise
		case option{"public", 0}, option{"private", 0}:
			o.Protection = name
		case option{"named_table", 0}:
			o.Named = true
		case option{"compressed", 0}:
			o.Compressed = true
		case option{"keypos", 1}:
			o.Keypos, err = integerIn(values[0], 1, maxSmall)
		case option{"heir", 1}, option{"heir", 2}:
			o.Heir, err = parseHeir(release, values)
		case option{"write_concurrency", 1}:
			if values[0].Type() == term.TypeTuple {
				return ErrUnsupported // a number of locks, for debugging the VM
			}
			o.WriteConcurrency, err = oneOf(values[0], "true", "false", "auto")
		case option{"read_concurrency", 1}:
			o.ReadConcurrency, err = flagValue(values[0])
		case option{"decentralized_counters", 1}:
			decentralized, err = oneOf(values[0], "true", "false")
		default:
			return errNoSuchOption
		}
		byDefault = byDefault || o.Type == "ordered_set" && o.WriteConcurrency == term.True
		return err
	})
	if o.Protection == "private" {
		o.WriteConcurrency, o.ReadConcurrency = term.False, false
	}
	byDefault = byDefault || o.WriteConcurrency == "auto"
	o.DecentralizedCounters = o.WriteConcurrency != term.False && (decentralized == term.True || decentralized == nil && byDefault)
	return o, err
}

// TableChanges are the options of ets:setopts/2.
type TableChanges struct {
	Heir       *Heir     // nil if it stays
	Protection term.Atom // empty if it stays
}

// ParseTableChanges reads the option, or list of options, of ets:setopts/2.
func ParseTableChanges(release int, options term.Term) (TableChanges, error) {
	if options.Type() == term.TypeTuple {
		options = term.List(options)
	}
	var o TableChanges
	err := eachOption(release, options, func(name term.Atom, values []term.Term) (err error) {
		switch (option{name, len(values)}) {
		case option{"heir", 1}, option{"heir", 2}:
			if o.Heir != nil {
				return ErrBadarg
			}
			o.Heir = new(Heir)
			*o.Heir, err = parseHeir(release, values)
		case option{"protection", 1}:
			if o.Protection != "" {
				return ErrBadarg
			}
			o.Protection, err = oneOf(values[0], "public", "protected", "private")
		default:
			return errNoSuchOption
		}
		return err
	})
	return o, err
}

func parseHeir(release int, values []term.Term) (Heir, error) {
	isPid := values[0].Type() == term.TypePid
	switch {
	case len(values) == 1 && values[0] == term.Atom("none"):
		return Heir{}, nil
	case len(values) == 2 && isPid:
		return Heir{values[0], values[1]}, nil
	case isPid && release >= 28:
		return Heir{Pid: values[0]}, nil
	}
	return Heir{}, ErrBadarg
}
