package builtin

import (
	"slices"

	"rebar3_soter/term"
)

// Each parser of options returns [ErrBadarg] where the VM refuses them, and
// [ErrUnsupported] for a valid option whose meaning neither engine has.

// priorityRelease is the first release with priority messages, which overtake others.
const priorityRelease = 28

// priorityOption is the verdict on an option that asks for priority messages.
func priorityOption(release int) error {
	if release >= priorityRelease {
		return ErrUnsupported
	}
	return errNoSuchOption
}

// MonitorOptions are the options of erlang:monitor/3.
type MonitorOptions struct {
	// Alias is explicit_unalias, demonitor or reply_demonitor, or empty if the reference is no alias.
	Alias term.Atom
	// Tag replaces 'DOWN', unless it is nil.
	Tag term.Term
}

// ParseMonitorOptions reads the options of erlang:monitor/3.
func ParseMonitorOptions(release int, list term.Term) (o MonitorOptions, err error) {
	err = eachOption(release, list, func(name term.Atom, values []term.Term) (err error) {
		switch (option{name, len(values)}) {
		case option{"alias", 1}:
			o.Alias, err = oneOf(values[0], "explicit_unalias", "demonitor", "reply_demonitor")
		case option{"tag", 1}:
			o.Tag = values[0]
		case option{"priority", 0}:
			return priorityOption(release)
		default:
			return errNoSuchOption
		}
		return err
	})
	return o, err
}

// ParseDemonitorOptions reads the options of erlang:demonitor/2.
func ParseDemonitorOptions(release int, list term.Term) (flush, info bool, err error) {
	given, err := atomOptions(release, list, "flush", "info")
	return slices.Contains(given, "flush"), slices.Contains(given, "info"), err
}

// ParseAliasOptions reads the options of erlang:alias/1, and reports whether the first message ends the alias.
func ParseAliasOptions(release int, list term.Term) (reply bool, err error) {
	given, err := atomOptions(release, list, "explicit_unalias", "reply", "priority")
	return len(given) > 0 && given[len(given)-1] == "reply", err
}

// ParseSendOptions checks the options of erlang:send/3. On one node they change nothing.
func ParseSendOptions(release int, list term.Term) error {
	_, err := atomOptions(release, list, "nosuspend", "noconnect", "priority")
	return err
}

// ParseSignalOptions checks the options of erlang:link/2, exit/3 and exit_signal/3.
func ParseSignalOptions(release int, list term.Term) error {
	_, err := atomOptions(release, list, "priority")
	return err
}

func atomOptions(release int, list term.Term, allowed ...term.Atom) (given []term.Atom, err error) {
	err = eachOption(release, list, func(name term.Atom, values []term.Term) error {
		switch {
		case len(values) > 0 || !slices.Contains(allowed, name):
			return errNoSuchOption
		case name == "priority":
			return priorityOption(release)
		}
		given = append(given, name)
		return nil
	})
	return given, err
}

// ParseTimerOptions reads the options of erlang:send_after/4 and start_timer/4,
// and reports whether the time is absolute.
func ParseTimerOptions(release int, list term.Term) (absolute bool, err error) {
	err = flagOptions(release, list, map[term.Atom]*bool{"abs": &absolute})
	return absolute, err
}

// ParseCancelTimerOptions reads the options of erlang:cancel_timer/2.
func ParseCancelTimerOptions(release int, list term.Term) (async, info bool, err error) {
	info = true
	err = flagOptions(release, list, map[term.Atom]*bool{"async": &async, "info": &info})
	return async, info, err
}

// ParseReadTimerOptions reads the options of erlang:read_timer/2.
func ParseReadTimerOptions(release int, list term.Term) (async bool, err error) {
	err = flagOptions(release, list, map[term.Atom]*bool{"async": &async})
	return async, err
}

func flagOptions(release int, list term.Term, flags map[term.Atom]*bool) error {
	return eachOption(release, list, func(name term.Atom, values []term.Term) (err error) {
		if len(values) != 1 || flags[name] == nil {
			return errNoSuchOption
		}
		*flags[name], err = flagValue(values[0])
		return err
	})
}

// SpawnOptions are the options of erlang:spawn_opt and spawn_request.
type SpawnOptions struct {
	Link    bool
	Monitor *MonitorOptions // nil if there is no monitor
	// Flags are the process flags that the new process starts with, in order. None changes what it does.
	Flags []ProcessFlag
	// Reply is yes, no, error_only or success_only. It and ReplyTag belong to spawn_request.
	Reply    term.Atom
	ReplyTag term.Term
}

// ParseSpawnOptions reads the options of erlang:spawn_opt.
func ParseSpawnOptions(release int, list term.Term) (SpawnOptions, error) {
	var o SpawnOptions
	err := eachOption(release, list, func(name term.Atom, values []term.Term) error { return o.read(release, name, values) })
	return o, err
}

// ParseSpawnRequestOptions reads the options of erlang:spawn_request. The VM
// answers most bad options with a message, so they are unsupported.
func ParseSpawnRequestOptions(release int, list term.Term) (SpawnOptions, error) {
	o := SpawnOptions{Reply: "yes", ReplyTag: term.Atom("spawn_reply")}
	err := eachOption(release, list, func(name term.Atom, values []term.Term) (err error) {
		switch (option{name, len(values)}) {
		case option{"reply", 1}:
			o.Reply, err = oneOf(values[0], "yes", "no", "error_only", "success_only")
		case option{"reply_tag", 1}:
			o.ReplyTag = values[0]
		default:
			err = o.read(release, name, values)
		}
		return err
	})
	if _, proper := term.Slice(list); err != nil && proper {
		err = ErrUnsupported
	}
	return o, err
}

func (o *SpawnOptions) read(release int, name term.Atom, values []term.Term) (err error) {
	switch (option{name, len(values)}) {
	case option{"link", 0}:
		o.Link = true
	case option{"link", 1}:
		if release < priorityRelease {
			return errNoSuchOption
		}
		o.Link, err = true, ParseSignalOptions(release, values[0])
	case option{"monitor", 0}:
		o.Monitor = new(MonitorOptions)
	case option{"monitor", 1}:
		o.Monitor = new(MonitorOptions)
		*o.Monitor, err = ParseMonitorOptions(release, values[0])
	case option{"priority", 1}, option{"fullsweep_after", 1}, option{"min_heap_size", 1}, option{"min_bin_vheap_size", 1},
		option{"max_heap_size", 1}, option{"message_queue_data", 1}, option{"async_dist", 1}:
		var flag ProcessFlag
		flag, err = ParseProcessFlag(release, name, values[0])
		o.Flags = append(o.Flags, flag)
	case option{"scheduler", 1}:
		return ErrUnsupported
	default:
		return errNoSuchOption
	}
	return err
}

// ProcessFlag is a setting of erlang:process_flag/2. Only trap_exit changes what a process does.
type ProcessFlag struct {
	Name term.Atom
	// Value is what the next call for this flag returns, and Default what the first does.
	Value, Default term.Term
	// Rounded says that the VM rounds Value up to one of its sizes of heap.
	Rounded bool
}

// Words in the smallest heap of a process, and in its smallest virtual heap of binaries.
const (
	minHeapWords       = 233
	minBinaryHeapWords = 46422
)

// ParseProcessFlag reads the arguments of erlang:process_flag/2.
func ParseProcessFlag(release int, name, value term.Term) (f ProcessFlag, err error) {
	const mostSavedCalls, fullsweepDefault = 10000, 65535
	if name.Type() == term.TypeTuple {
		return f, ErrUnsupported // {monitor_nodes, Options}
	}
	f.Name, _ = name.(term.Atom)
	f.Value = value
	switch f.Name {
	case "trap_exit":
		f.Default = term.False
		_, err = flagValue(value)
	case "sensitive", "async_dist":
		f.Default = term.False
		// A sensitive process hides its messages and dictionary. async_dist came with 25.3.
		if _, err = flagValue(value); err == nil && (f.Name == "sensitive" && value == term.True || f.Name == "async_dist" && release == 25) {
			err = ErrUnsupported
		}
	case "priority":
		f.Default = term.Atom("normal")
		_, err = oneOf(value, "low", "normal", "high", "max")
	case "message_queue_data":
		f.Default = term.Atom("on_heap")
		_, err = oneOf(value, "on_heap", "off_heap")
	case "error_handler":
		if f.Default = term.Atom("error_handler"); value.Type() != term.TypeAtom {
			err = ErrBadarg
		} else if value != f.Default {
			err = ErrUnsupported
		}
	case "save_calls":
		f.Default = term.Int(0)
		_, err = integerIn(value, 0, mostSavedCalls)
	case "fullsweep_after":
		f.Default = term.Int(fullsweepDefault)
		_, err = integerIn(value, 0, maxSmall)
	case "min_heap_size":
		err = f.setHeapSize(minHeapWords)
	case "min_bin_vheap_size":
		err = f.setHeapSize(minBinaryHeapWords)
	case "max_heap_size":
		err = f.setHeapLimit(release)
	case "scheduler", "monitor_nodes":
		err = ErrUnsupported
	default:
		err = ErrBadarg
	}
	if err != nil && release > NewestRelease {
		err = ErrUnsupported
	}
	return f, err
}

func (f *ProcessFlag) setHeapSize(least int) error {
	const mostWords = 1 << 27 // beyond it, the VM may run out of memory
	words, err := integerIn(f.Value, 0, maxSmall)
	if words > mostWords {
		return ErrUnsupported
	}
	f.Default, f.Value, f.Rounded = term.Int(least), term.Int(max(words, least)), words > least
	return err
}

// setHeapLimit accepts only "no limit". The engines do not know when a heap outgrows one.
func (f *ProcessFlag) setHeapLimit(release int) error {
	settings := term.NewMap(
		term.Pair{Key: term.Atom("size"), Value: term.Int(0)},
		term.Pair{Key: term.Atom("kill"), Value: term.True},
		term.Pair{Key: term.Atom("error_logger"), Value: term.True})
	if release >= 26 {
		settings = settings.Put(term.Atom("include_shared_binaries"), term.False)
	}
	f.Default = settings
	size := f.Value
	if f.Value.Type() == term.TypeMap {
		size = term.Nil{}
		for _, p := range f.Value.(*term.Map).Pairs() {
			if _, known := settings.Get(p.Key); !known {
				return ErrUnsupported
			}
			if p.Key == term.Atom("size") {
				size = p.Value
			} else if _, err := flagValue(p.Value); err != nil {
				return err
			}
			settings = settings.Put(p.Key, p.Value)
		}
	}
	f.Value = settings
	switch {
	case size.Type() != term.TypeInt || term.Compare(size, term.Int(0)) < 0:
		return ErrBadarg
	case size != term.Int(0):
		return ErrUnsupported
	}
	return nil
}
