package vm

import (
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/term"
)

// The natives that tell how the VM was built and started, or how it keeps its
// terms. The machine is a VM with the default flags, in UTC, without dynamic tracing.
func init() {
	define("erlang", private, library{
		{"dt_spread_tag", 1, constant(term.True)},
		{"dt_restore_tag", 1, constant(term.True)},
		{"dt_get_tag", 0, constant(atomUndefined)},
		{"dt_get_tag_data", 0, constant(atomUndefined)},
		{"dt_put_tag", 1, constant(atomUndefined)},
		{"dt_prepend_vm_tag_data", 1, identity},
		{"dt_append_vm_tag_data", 1, identity},
		{"display_string", 1, displayString},
		{"display_string", 2, displayString},
		{"universaltime_to_localtime", 1, guessing("the time zone", sameTime)},
		{"localtime_to_universaltime", 2, guessing("the time zone", sameTime)},
		{"spawn_request_abandon", 1, abandonRequest},
		{"match_spec_test", 3, testSpec},
	})
	// Collecting another process's garbage shows only whether that is alive.
	define("erlang", shared, library{{"garbage_collect", 1, onPid(isAlive)}})
	define("erts_internal", shared, library{{"request_system_task", 3, onPid(requestCollection)}})
	define("erts_internal", private, library{
		{"time_unit", 0, constant(term.Int(time.Second))},
		{"perf_counter_unit", 0, constant(term.Int(time.Second))},
		{"garbage_collect", 1, collectGarbage},
	})
	define("persistent_term", shared, library{{"put_new", 2, putNewPersistent}, {"info", 0, persistentInfo}})
	define("error_logger", private, library{{"warning_map", 0, constant(term.Atom("warning"))}})
	define("erts_debug", private, library{
		{"size", 1, wordsOf},
		{"flat_size", 1, wordsOf},
		{"size_shared", 1, wordsOf},
		{"same", 2, sameInMemory},
	})
}

func putNewPersistent(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	switch old := m.stores.persistentValue(args[0], false); {
	case old == nil:
		return putPersistent(m, p, args)
	case builtin.Identical(m.prog.release, old, args[1]):
		return atomOK, nil
	}
	return nil, builtin.ErrBadarg
}

func persistentInfo(m *Machine, _ *Process, _ []term.Term) (term.Term, error) {
	const what, bytesEach = unknown("the persistent terms of the node"), 100
	return term.NewMap(
		term.Pair{Key: term.Atom("count"), Value: m.vague(what, term.Int(m.stores.persistent.Len()))},
		term.Pair{Key: term.Atom("memory"), Value: m.vague(what, term.Int(bytesEach*m.stores.persistent.Len()))}), nil
}

func identity(_ *Machine, _ *Process, args []term.Term) (term.Term, error) { return args[0], nil }

func displayString(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	m.demand(term.Tuple(args))
	if _, err := builtin.Text(args[len(args)-1]); err != nil || len(args) == 2 && !is(args[0], "stdout") && !is(args[0], "stderr") {
		return nil, errUnknown // releases differ in what else they take
	}
	return term.True, nil
}

// sameTime converts a valid date and time between UTC and a zone that is UTC.
func sameTime(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	const firstYear = 1970
	check := builtin.Find(ir.MFA{Module: "erlang", Name: "universaltime_to_posixtime", Arity: 1}, m.prog.release)
	if _, err := check.Call(args[:1], nil); err != nil {
		return nil, err
	}
	year := args[0].(term.Tuple)[0].(term.Tuple)[0].(term.Int)
	if year < firstYear || len(args) == 2 && !is(args[1], atomUndefined) && !is(args[1], term.False) {
		return nil, errUnknown // the C library decides these
	}
	return args[0], nil
}

// abandonRequest always comes too late, since a request on this node is served at once.
func abandonRequest(_ *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if args[0].Type() != term.TypeRef {
		return nil, builtin.ErrBadarg
	}
	return term.False, nil
}

// testSpec is what ets:test_ms/2 calls. It does not know the words for a bad specification.
func testSpec(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	m.demand(term.Tuple(args))
	out, err := ets.Try(m.stores.caller(p), args[1], args[0])
	if err != nil || !is(args[2], "table") || args[0].Type() != term.TypeTuple || args[1].Type() == term.TypeNil {
		return nil, errUnknown
	}
	if out.Inexact {
		m.guess(p, "the result of a match specification")
	}
	if out.Value == nil {
		out.Value = term.False
	}
	return term.Tuple{atomOK, out.Value, term.Nil{}, term.Nil{}}, nil
}

func collectGarbage(_ *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if !is(args[0], "major") && !is(args[0], "minor") {
		return nil, builtin.ErrBadarg
	}
	return term.True, nil
}

// requestCollection answers at once, where the VM does when the process comes to it.
func requestCollection(m *Machine, p *Process, pid *Pid, args []term.Term) (term.Term, error) {
	request, ok := tagged(args[2], "garbage_collect", 3)
	if !ok || pid.Outside() || m.procs[pid.n].hasFrom(p.pid.id) {
		return nil, errUnknown
	}
	if _, err := collectGarbage(m, p, request[2:]); err != nil {
		return nil, err
	}
	m.guess(p, "when a process collects its garbage")
	m.Footprint.access(aLife, pid.id, false)
	m.post.notify(p.pid, p.pid, &Signal{value: term.Tuple{request[0], request[1], term.Bool(m.alive(pid))}})
	return atomOK, nil
}

// isImmediate reports whether the VM keeps t in one word.
func isImmediate(t term.Term) bool {
	n, isInt := t.(term.Int)
	return isInt && n >= -1<<27 && n < 1<<27 || slices.Contains([]term.Type{term.TypeAtom, term.TypeNil, term.TypePid}, t.Type())
}

func wordsOf(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	if isImmediate(args[0]) {
		return term.Int(0), nil
	}
	return m.vague(unknown("the size of a term in memory"), term.Int(m.survey(args[0]).parts)), nil
}

func sameInMemory(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	m.demand(args[0])
	equal := term.Equal(args[0], args[1])
	if equal && !isImmediate(args[0]) {
		m.guess(p, "whether two terms share their memory")
	}
	return term.Bool(equal), nil
}
