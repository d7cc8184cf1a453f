package builtin

import (
	"testing"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

const optionsOracle = `
-module(options).
-export([release/0, samples/0, run/2]).
release() -> list_to_integer(erlang:system_info(otp_release)).
samples() ->
    Values = [true, false, auto, none, 0, 1, 300, 20000, -1, 1.0, 1 bsl 70, low, max, off_heap, demonitor, reply_demonitor, explicit_unalias,
              error_handler, yes, error_only, public, [], [priority], [{tag, t}], [{alias, demonitor}], [x], #{}, #{size => 0},
              #{size => 0, kill => false}, #{size => 0, kill => 1}, #{size => 1000}, #{size => 0, include_shared_binaries => true}, pid],
    Names = [link, monitor, priority, fullsweep_after, min_heap_size, min_bin_vheap_size, max_heap_size, message_queue_data, async_dist,
             trap_exit, sensitive, error_handler, save_calls, alias, tag, flush, info, async, abs, reply, reply_tag, explicit_unalias,
             nosuspend, noconnect, set, bag, duplicate_bag, ordered_set, public, private, protected, named_table, compressed, keypos, heir,
             write_concurrency, read_concurrency, decentralized_counters, protection, other],
    Options = Names ++ [{N, V} || N <- Names, V <- Values] ++ [{N} || N <- Names] ++ [{N, pid, x} || N <- Names] ++ [1, {}, "a"],
    Kinds = [set, bag, duplicate_bag, ordered_set, public, private, protected, {write_concurrency, true}, {write_concurrency, auto},
             {write_concurrency, false}, {read_concurrency, true}, {decentralized_counters, true}, {decentralized_counters, false}],
    [[], x, [link | x], [reply, explicit_unalias], [explicit_unalias, reply], [monitor, monitor], [link, link]]
        ++ [[O] || O <- Options] ++ [[A, B, C] || A <- Kinds, B <- Kinds, C <- Kinds].
run(Kind, Samples) -> [isolated(fun() -> use(Kind, with_pid(S)) end) || S <- Samples].
with_pid([{N, pid}]) -> [{N, self()}];
with_pid([{N, pid, X}]) -> [{N, self(), X}];
with_pid(S) -> S.
isolated(F) ->
    {_, Ref} = spawn_monitor(fun() -> exit(try F() catch error:badarg -> badarg end) end),
    receive {'DOWN', Ref, _, _, Result} -> Result end.
use(spawn, O) -> is_tuple(spawn_opt(fun() -> ok end, O));
use(request, O) -> spawn_request(fun() -> ok end, O), receive {spawn_reply, _, error, _} -> refused after 0 -> ok end;
use(monitor, O) -> unalias(monitor(process, group_leader(), O));
use(demonitor, O) -> demonitor(make_ref(), O);
use(alias, O) -> A = alias(O), A ! x, receive x -> not unalias(A) end;
use(send, O) -> erlang:send(self(), x, O);
use(timer, O) -> erlang:send_after(1000, self(), x, O), ok;
use(cancel, O) -> erlang:cancel_timer(make_ref(), O);
use(read, O) -> erlang:read_timer(make_ref(), O);
use(flag, [{N, V}]) -> Default = process_flag(N, V), {Default, process_flag(N, Default)};
use(setopts, O) -> T = ets:new(t, []), ets:setopts(T, O), ets:info(T, protection);
use(table, O) ->
    T = ets:new(t, O),
    [ets:info(T, I) || I <- [type, protection, named_table, keypos, write_concurrency, read_concurrency, decentralized_counters, compressed]].
`

func okOr(condition bool, otherwise term.Term) term.Term {
	if condition {
		return atom("ok")
	}
	return otherwise
}

// optionUses says what options:use/2 returns, given what the parser made of the options.
var optionUses = map[atom]func(release int, options term.Term) (term.Term, error){
	"spawn": func(release int, options term.Term) (term.Term, error) {
		o, err := ParseSpawnOptions(release, options)
		return term.Bool(o.Monitor != nil), err
	},
	"request": func(release int, options term.Term) (term.Term, error) {
		_, err := ParseSpawnRequestOptions(release, options)
		return atom("ok"), err
	},
	"monitor": func(release int, options term.Term) (term.Term, error) {
		o, err := ParseMonitorOptions(release, options)
		return term.Bool(o.Alias != ""), err
	},
	"demonitor": func(release int, options term.Term) (term.Term, error) {
		_, info, err := ParseDemonitorOptions(release, options)
		return term.Bool(!info), err
	},
	"alias": func(release int, options term.Term) (term.Term, error) {
		reply, err := ParseAliasOptions(release, options)
		return term.Bool(reply), err
	},
	"send": func(release int, options term.Term) (term.Term, error) {
		return atom("ok"), ParseSendOptions(release, options)
	},
	"timer": func(release int, options term.Term) (term.Term, error) {
		_, err := ParseTimerOptions(release, options)
		return atom("ok"), err
	},
	"cancel": func(release int, options term.Term) (term.Term, error) {
		async, info, err := ParseCancelTimerOptions(release, options)
		return okOr(async || !info, term.False), err
	},
	"read": func(release int, options term.Term) (term.Term, error) {
		async, err := ParseReadTimerOptions(release, options)
		return okOr(async, term.False), err
	},
	"flag": func(release int, options term.Term) (term.Term, error) {
		if list, _ := term.Slice(options); len(list) == 1 {
			if pair, _ := list[0].(tuple); len(pair) == 2 {
				if f, err := ParseProcessFlag(release, pair[0], pair[1]); !f.Rounded {
					return tuple{f.Default, f.Value}, err
				}
			}
		}
		return nil, ErrUnsupported
	},
	"setopts": func(release int, options term.Term) (term.Term, error) {
		o, err := ParseTableChanges(release, options)
		if o.Protection == "" {
			o.Protection = "protected"
		}
		return o.Protection, err
	},
	"table": func(release int, options term.Term) (term.Term, error) {
		o, err := ParseTableOptions(release, options)
		return term.List(o.Type, o.Protection, term.Bool(o.Named), term.Int(o.Keypos), o.WriteConcurrency,
			term.Bool(o.ReadConcurrency), term.Bool(o.DecentralizedCounters), term.Bool(o.Compressed)), err
	},
}

// withPid is options:with_pid/1.
func withPid(options term.Term) term.Term {
	if list, _ := term.Slice(options); len(list) == 1 {
		if t, _ := list[0].(tuple); len(t) > 1 && t[1] == atom("pid") {
			return term.List(append(tuple{t[0], etf.Pid{}}, t[2:]...))
		}
	}
	return options
}

func evaluate(t *testing.T, vm *erltest.Program, module, function string, args ...term.Term) term.Term {
	t.Helper()
	value, err := vm.Eval(module, function, args...)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestOptionsAgreeWithTheVM(t *testing.T) {
	vm := erltest.Sources(t, map[string]string{"options": optionsOracle})
	release := int(evaluate(t, vm, "options", "release").(term.Int))
	samples, _ := term.Slice(evaluate(t, vm, "options", "samples"))
	for kind, use := range optionUses {
		t.Run(string(kind), func(t *testing.T) {
			var calls, got []term.Term
			for _, options := range samples {
				value, err := use(release, withPid(options))
				if err == ErrBadarg {
					value = atom("badarg")
				}
				if err != ErrUnsupported {
					calls, got = append(calls, options), append(got, value)
				}
			}
			want, _ := term.Slice(evaluate(t, vm, "options", "run", kind, term.List(calls...)))
			compareAnswers(t, calls, got, want)
		})
	}
}

func TestAnOptionOfALaterReleaseIsUnsupported(t *testing.T) {
	options := term.List(atom("not_yet_invented"))
	if _, err := ParseSpawnOptions(NewestRelease, options); err != ErrBadarg {
		t.Errorf("on the newest release: %v", err)
	}
	if _, err := ParseSpawnOptions(NewestRelease+1, options); err != ErrUnsupported {
		t.Errorf("after the newest release: %v", err)
	}
}
