package builtin

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// State is a set of the things that processes share.
type State uint16

// The parts of State.
const (
	Processes State = 1 << iota // which are alive, their flags and their group leaders
	Signals                     // mailboxes, links, monitors and aliases
	Registry                    // the names of processes
	Timers
	Tables  // which ETS tables there are, their owners and their settings
	Objects // what those hold
	Arrays  // of atomics and counters
	PersistentTerms
	Clock
)

// Kind says what an argument of an effectful primitive must be. Most are named as
// Erlang's types are, and the lists of options are those that [Row.CheckOptions] knows.
type Kind string

// The kinds that say more than a type.
const (
	Callback Kind = "callback" // a fun that the primitive runs, in some process
	Module   Kind = "module"   // with the next two arguments, a function that it runs
	Key      Kind = "key"      // of the only objects of a table that it touches
	Inserted Kind = "objects"  // one or a list, whose keys are the only ones that it touches
)

var optionParsers = map[Kind]func(release int, list term.Term) error{
	"alias_options":   verdictOf(ParseAliasOptions),
	"monitor_options": verdictOf(ParseMonitorOptions),
	"read_options":    verdictOf(ParseReadTimerOptions),
	"request_options": verdictOf(ParseSpawnRequestOptions),
	"send_options":    ParseSendOptions,
	"spawn_options":   verdictOf(ParseSpawnOptions),
	"table_changes":   verdictOf(ParseTableChanges),
	"table_options":   verdictOf(ParseTableOptions),
	"timer_options":   verdictOf(ParseTimerOptions),
	"cancel_options": func(release int, list term.Term) error {
		_, _, err := ParseCancelTimerOptions(release, list)
		return err
	},
	"demonitor_options": func(release int, list term.Term) error {
		_, _, err := ParseDemonitorOptions(release, list)
		return err
	},
}

func verdictOf[T any](parse func(int, term.Term) (T, error)) func(int, term.Term) error {
	return func(release int, list term.Term) error {
		_, err := parse(release, list)
		return err
	}
}

func init() {
	for _, group := range effectful {
		for _, signature := range strings.Fields(group.signatures) {
			row := group.Row
			name, args, _ := strings.Cut(strings.TrimSuffix(signature, ")"), "(")
			for kind := range strings.FieldsFuncSeq(args, func(r rune) bool { return r == ',' }) {
				row.Args = append(row.Args, Kind(kind))
			}
			row.Name = ir.MFA{Module: group.module, Name: name, Arity: len(row.Args)}
			add(row)
		}
	}
}

// Describe returns the first row of a primitive, whatever the release, or nil.
func Describe(name ir.MFA) *Row {
	if len(rows[name]) == 0 {
		return nil
	}
	return rows[name][0]
}

// Lacks reports whether name is a primitive that came after the release. An engine
// then resolves it as any other call, and finds it undefined.
func Lacks(release int, name ir.MFA) bool {
	return len(rows[name]) > 0 && release < rows[name][0].since
}

// NeedsRow reports whether the function belongs to the runtime system, so that no
// engine may implement it without a row. The functions of other modules have
// Erlang code, of which an engine may keep a summary.
func NeedsRow(name ir.MFA) bool {
	return slices.Contains([]string{"erlang", "erts_internal", "erts_debug", "ets", "atomics", "persistent_term"}, name.Module)
}

// Effectful returns the rows that have no concrete function, in the order of their names.
func Effectful() (found []*Row) {
	for _, name := range sortedNames() {
		if row := rows[name][0]; !row.isPure() {
			found = append(found, row)
		}
	}
	return found
}

func (r *Row) isPure() bool { return r.run != nil || r.external != nil }

// IsShared reports whether another process can tell when the primitive is called, or
// can change its result. Nobody can change the clock.
func (r *Row) IsShared() bool { return (r.Reads|r.Writes)&^Clock != 0 }

// SharesData reports whether it is a way to share data without signals.
func (r *Row) SharesData() bool {
	used := r.Reads | r.Writes
	return used&Signals == 0 && used&(Registry|Tables|Objects|Arrays|PersistentTerms) != 0
}

// Takes reports whether it has an argument of that kind.
func (r *Row) Takes(kind Kind) bool { return slices.Contains(r.Args, kind) }

// CheckOptions returns what the parser of the primitive's options, which are its last
// argument, says of a list. It reports false if the primitive takes none.
func (r *Row) CheckOptions(release int, list term.Term) (takes bool, err error) {
	if len(r.Args) == 0 || optionParsers[r.Args[len(r.Args)-1]] == nil {
		return false, nil
	}
	return true, optionParsers[r.Args[len(r.Args)-1]](release, list)
}

// IsPlainProcessInfo reports whether that item of process_info/2 holds no pid, reference or fun.
func IsPlainProcessInfo(item string) bool { return slices.Contains(plainProcessInfo, item) }

var plainProcessInfo = strings.Fields(`registered_name status message_queue_len heap_size total_heap_size stack_size memory reductions
	priority trap_exit current_function initial_call current_location current_stacktrace garbage_collection error_handler min_heap_size`)

// PlainFunInfo lists the items of erlang:fun_info/2 of which the same is true.
var PlainFunInfo = []string{"arity", "module", "name", "type"}
