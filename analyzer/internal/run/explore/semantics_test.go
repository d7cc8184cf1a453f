package explore

import (
	"fmt"
	"testing"
	"time"

	"rebar3_soter/internal/erltest"
)

func TestRunsObeyErlang(t *testing.T) {
	checkVerdicts(t, Options{}, []searchCase{
		{"one sender's messages keep their order", exhausted,
			`main() -> S = self(), spawn(fun() -> S ! 1, S ! 2 end), receive X -> ?soter_assert(X =:= 1) end.`},
		{"two senders race", broken,
			`main() -> S = self(), [spawn(fun() -> S ! N end) || N <- [1, 2]], receive X -> ?soter_assert(X =:= 1) end.`},
		{"no time-out while a message matches", exhausted,
			`main() -> self() ! a, receive a -> ok after 0 -> ?soter_error(late) end.`},
		{"a time-out of any length may beat a sender", broken,
			`main() -> S = self(), spawn(fun() -> S ! a end), receive a -> ok after 100000 -> ?soter_error(late) end.`},
		{"timers fire in any order", broken,
			`main() -> erlang:send_after(1, self(), a), erlang:send_after(9999, self(), b), receive X -> ?soter_assert(X =:= a) end.`},
		{"the clock passes a time-out", undecided,
			`main() -> T = erlang:monotonic_time(second), receive a -> ok after 3000 -> ok end,
			           ?soter_assert(erlang:monotonic_time(second) >= T + 3).`},
		{"processes outlive the entry", broken,
			`main() -> S = self(), spawn(fun() -> R = monitor(process, S), receive {_, R, _, _, _} -> ?soter_error(alive) end end).`},
		{"a killed process goes on until the signal arrives", broken,
			`-uncoverable("a >= 2"). main() -> exit(spawn(fun() -> ?label(a) end), kill), ?label(a).`},
		{"but not past its 'DOWN'", exhausted,
			`-uncoverable("a >= 2").
			 main() -> {P, R} = spawn_monitor(fun() -> ?label(a) end), exit(P, kill), receive {_, R, _, _, _} -> ?label(a) end.`},
		{"nor to a later message", exhausted,
			`main() -> P = spawn(fun() -> receive _ -> ?soter_error(alive) end end), exit(P, kill), P ! late.`},
		{"an assertion counts even if it is caught", broken, `main() -> catch ?soter_error(caught).`},
		{"an update of a table can be lost", broken,
			`main() -> T = ets:new(t, [public]), ets:insert(T, {n, 0}),
			           Rs = [element(2, spawn_monitor(fun() -> ets:insert(T, {n, ets:lookup_element(T, n, 2) + 1}) end)) || _ <- [1, 2]],
			           [receive {_, R, _, _, _} -> ok end || R <- Rs], ?soter_assert(ets:lookup(T, n) =:= [{n, 2}]).`},
	})
}

func TestSignalsAreInFlight(t *testing.T) {
	const lingering = `main() -> S = self(), P = spawn(fun() -> register(owner, self()), S ! ets:new(t, []), timer:sleep(infinity) end),
	                             T = receive X -> X end, exit(P, kill), `
	const released = `, ?soter_assert({ets:info(T, size), whereis(owner)} =:= {undefined, undefined}).`
	trappedLink := broken
	if release, _ := erltest.Release(); release >= 28 {
		trappedLink = exhausted
	}
	const sink = `sink() -> receive First -> ?soter_assert(First =:= a) end. `
	checkVerdicts(t, Options{}, []searchCase{
		{"a relayed message overtakes a direct one", broken,
			sink + `main() -> S = spawn(fun sink/0), S ! a, spawn(fun() -> S ! b end).`},
		{"unless the direct one is known to have arrived", exhausted,
			`main() -> S = spawn(fun() -> receive go -> sink() end end), S ! a, is_process_alive(S), spawn(fun() -> S ! b, S ! go end). ` + sink},
		{"messages that a receive passes over arrive in any order", broken,
			`main() -> S = spawn(fun() -> receive go -> sink() end end), spawn(fun() -> S ! b end), S ! a, S ! go. ` + sink},
		{"what it has passed over stays ahead of what is sent later", exhausted,
			`main() -> M = self(), S = spawn(fun() -> receive go -> spawn(erlang, send, [self(), b]), sink() end end), S ! a, S ! go, M. ` + sink},
		{"a message to oneself may come after another's", broken,
			`main() -> S = self(), spawn(fun() -> S ! b end), S ! a, sink(). ` + sink},
		{"a monitor may arrive too late for the reason", broken,
			`main() -> P = spawn(fun() -> receive _ -> exit(why) end end), R = monitor(process, P), spawn(fun() -> P ! stop end),
			           receive {_, R, _, _, Why} -> ?soter_assert(Why =:= why) end.`},
		{"but not after its sender's own message", exhausted,
			`main() -> P = spawn(fun() -> receive _ -> exit(why) end end), R = monitor(process, P), P ! stop,
			           receive {_, R, _, _, Why} -> ?soter_assert(Why =:= why) end.`},
		{"a kill comes between two sends", broken,
			`main() -> S = self(), {P, R} = spawn_monitor(fun() -> S ! a, S ! b end), exit(P, kill), receive {_, R, _, _, _} -> ok end,
			           receive a -> receive b -> ok after 0 -> ?soter_error(half) end after 0 -> ok end.`},
		{"a kill comes before a later question", exhausted,
			`main() -> P = spawn(timer, sleep, [infinity]), exit(P, kill), ?soter_assert(not is_process_alive(P)).`},
		{"an exit may arrive before the unlink", broken,
			`main() -> process_flag(trap_exit, true), unlink(spawn_link(fun() -> ok end)), receive _ -> ?soter_error(stale) after 0 -> ok end.`},
		{"but not after it", exhausted,
			`main() -> process_flag(trap_exit, true), unlink(spawn_link(fun() -> ok end)), receive _ -> ok after 0 -> ok end,
			           receive _ -> ?soter_error(late) after 1 -> ok end.`},
		{"an exit may arrive before it is trapped", broken,
			`-soter({check, crash}). main() -> spawn_link(fun() -> exit(shutdown) end), S = self(),
			 spawn(fun() -> R = monitor(process, S), receive {_, R, _, _, shutdown} -> error(early); _ -> ok end end), process_flag(trap_exit, true).`},
		{"a 'DOWN' may arrive before the demonitor", broken,
			`main() -> demonitor(element(2, spawn_monitor(fun() -> ok end))), receive _ -> ?soter_error(stale) after 0 -> ok end.`},
		{"which can flush it", exhausted,
			`main() -> demonitor(element(2, spawn_monitor(fun() -> ok end)), [flush]), receive _ -> ?soter_error(stale) after 1 -> ok end.`},
		{"a 'DOWN' may beat a time-out", broken,
			`main() -> {_, R} = spawn_monitor(fun() -> ok end), receive _ -> ?soter_error(down) after 0 -> demonitor(R, [flush]) end.`},
		{"a timer may fire before it is cancelled", broken,
			`main() -> erlang:cancel_timer(erlang:send_after(10, self(), a)), receive a -> ?soter_error(stale) after 0 -> ok end.`},
		{"but not after", exhausted,
			`main() -> is_integer(erlang:cancel_timer(erlang:send_after(10, self(), a))) andalso receive a -> ?soter_error(stale) after 1 -> ok end.`},
		{"a timer that is known to have fired can be flushed", exhausted,
			`main() -> erlang:cancel_timer(erlang:send_after(10, self(), a)) =:= false andalso receive a -> ok after 0 -> ?soter_error(late) end.`},
		{"not even a process that is known to be dead is reported at once", broken,
			`main() -> {P, R} = spawn_monitor(fun() -> ok end), receive {_, R, _, _, _} -> ok end,
			           monitor(process, P), receive _ -> ok after 0 -> ?soter_error(late) end.`},
		{"nor is one that may be alive", broken,
			`main() -> monitor(process, spawn(fun() -> ok end)), receive _ -> ok after 0 -> ?soter_error(late) end.`},
		{"another's timer that has fired may not have been heard", broken,
			`main() -> S = self(), spawn(fun() -> S ! {t, erlang:send_after(1, S, tick)} end),
			           receive {t, T} -> erlang:read_timer(T) =:= false andalso receive tick -> ok after 0 -> ?soter_error(late) end end.`},
		{"a process may take its own exit signal late", undecided,
			`main() -> process_flag(trap_exit, true), exit(self(), x), process_flag(trap_exit, false), ?soter_assert(is_process_alive(self())).`},
		{"a large deletion is not one step", undecided,
			`main() -> T = ets:new(t, []), ets:insert(T, [{I} || I <- lists:seq(1, 2000)]), spawn(fun() -> ?soter_assert(ets:info(T, size) rem 2000 =:= 0) end),
			           ets:match_delete(T, {'_'}), timer:sleep(infinity).`},
		{"an exiting process loses its table before its name", broken,
			`main() -> S = self(), spawn(fun() -> register(owner, self()), S ! ets:new(t, []) end), T = receive X -> X end,
			           ?soter_assert(ets:info(T, size) =:= 0 orelse whereis(owner) =:= undefined).`},
		{"a monitor that comes too late waits for both", exhausted,
			lingering + `R = monitor(process, P), receive {'DOWN', R, _, _, _} -> ok end` + released},
		{"so does is_process_alive", exhausted, lingering + `false = is_process_alive(P)` + released},
		{"and process_info", exhausted, lingering + `undefined = process_info(P, registered_name)` + released},
		{"a link does not", broken, lingering + `{'EXIT', _} = (catch link(P))` + released},
		{"nor that of a process which traps exits, before OTP 28", trappedLink,
			lingering + `process_flag(trap_exit, true), link(P), receive {'EXIT', P, _} -> ok end` + released},
		{"and both before its 'DOWN'", exhausted,
			`main() -> S = self(), {_, R} = spawn_monitor(fun() -> register(owner, self()), S ! ets:new(t, []) end), T = receive X when is_reference(X) -> X end,
			           receive {_, R, _, _, _} -> ?soter_assert({ets:info(T, size), whereis(owner)} =:= {undefined, undefined}) end.`},
	})
}

const race = `main() -> S = self(), spawn(fun() -> timer:sleep(%d), S ! a end), receive a -> ok after %d -> ?soter_error(late) end.`

func TestAVirtualClockKeepsTheOrderOfDeadlines(t *testing.T) {
	checkVerdicts(t, Options{VirtualClock: true}, []searchCase{
		{"the earlier deadline wins", exhausted, fmt.Sprintf(race, 10, 20)},
		{"the later one loses", broken, fmt.Sprintf(race, 20, 10)},
		{"equal ones race", broken, fmt.Sprintf(race, 10, 10)},
		{"messages arrive before time passes", exhausted,
			`main() -> S = self(), spawn(fun() -> S ! a end), timer:sleep(1), receive a -> ok after 0 -> ?soter_error(late) end.`},
		{"but not before a time-out of zero", broken,
			`main() -> S = self(), spawn(fun() -> S ! a end), receive a -> ok after 0 -> ?soter_error(late) end.`},
		{"time stands still while a process is stopped", undecided,
			`main() -> S = self(), spawn(fun() -> open_port({spawn, "x"}, []), S ! a end), receive a -> ok after 10 -> ?soter_error(late) end.`},
	})
}

func TestLongTimeoutsCanBeIgnored(t *testing.T) {
	checkVerdicts(t, Options{IgnoreFrom: 5 * time.Second}, []searchCase{
		{"one at the limit", exhausted, fmt.Sprintf(race, 10, 5000)},
		{"one below it", broken, fmt.Sprintf(race, 10, 4999)},
		{"a timer at the limit", exhausted, `main() -> erlang:send_after(5000, self(), a), receive a -> ?soter_error(fired) end.`},
	})
}

// What the VM leaves open is tried in one way only, so that is no proof.
func TestNothingIsGuessed(t *testing.T) {
	var cases []searchCase
	for name, condition := range map[string]string{
		"a port":                         `is_port(open_port({spawn, "x"}, []))`,
		"another node":                   `({name, other@host} ! hello) =:= hello`,
		"an alias that watches itself":   `is_reference(monitor(process, self(), [{alias, demonitor}]))`,
		"a limit on the heap":            `is_pid(spawn_opt(fun() -> ok end, [{max_heap_size, 1000}]))`,
		"the order of two pids":          `self() < spawn(fun() -> ok end)`,
		"the order of a large map":       `hd(maps:keys(maps:from_keys(lists:seq(1, 40), a))) > 0`,
		"the order of a hash table":      `begin T = ets:new(t, []), ets:insert(T, [{1}, {2}]), ets:first(T) > 0 end`,
		"the hash of a pid":              `erlang:phash2(self(), 1000) =/= 999`,
		"the value of the clock":         `erlang:system_time(second) > 0`,
		"the arguments in a stack trace": `try error(a) catch _:_:S -> element(3, hd(S)) =/= [] end`,
		"two random identifiers":         `rand:uniform(1 bsl 40) =/= rand:uniform(1 bsl 40)`,
		"a stack trace":                  `try error(a) catch _:_:S -> length(S) > 0 end`,
		"the size of a heap":             `element(2, process_info(self(), heap_size)) > 0`,
	} {
		cases = append(cases, searchCase{name, undecided, "main() -> ?soter_assert(" + condition + ")."})
	}
	checkVerdicts(t, Options{}, append(cases,
		searchCase{"what is only passed on need not be known", exhausted,
			`main() -> self() ! {a, erlang:monotonic_time() + 1, catch error(a)}, receive {A, T, _} -> ?soter_assert(A =:= a andalso is_integer(T)) end.`},
		searchCase{"a branch on the clock goes both ways", exhausted,
			`main() -> T = erlang:monotonic_time(), self() ! (erlang:monotonic_time() > T + 5), receive B -> ?soter_assert(is_boolean(B)) end.`},
		searchCase{"a time-out from the clock may be out of range", undecided,
			`main() -> try receive after erlang:monotonic_time() div (1 bsl 62) -> ok end catch error:timeout_value -> ?soter_error(negative) end.`},
		searchCase{"much time may pass between two steps", broken,
			`main() -> T = erlang:monotonic_time(second), ?soter_assert(erlang:monotonic_time(second) < T + 60).`},
		searchCase{"a stopped process does not stop the others", broken,
			`main() -> S = self(), spawn(fun() -> S ! a, open_port({spawn, "x"}, []) end), receive a -> ?soter_error(reached) end.`},
		searchCase{"what nobody created is absent", exhausted,
			`main() -> ?soter_assert({whereis(stranger), ets:whereis(stranger)} =:= {undefined, undefined}).`},
		searchCase{"a module may handle its missing functions", broken,
			`main() -> m:absent(1), ?soter_error(returned). '$handle_undefined_function'(absent, [1]) -> ok.`},
		searchCase{"a far deadline is out of range", undecided, `main() -> ?soter_assert(element(1, timer:apply_after(1 bsl 60, m, f, [])) =:= ok).`},
		searchCase{"a missing module raises undef", broken, `main() -> try absent:f() catch error:undef -> ?soter_error(missing) end.`},
		searchCase{"which proves nothing", undecided, `main() -> absent:f(), ?soter_error(reached).`},
	))
}

func TestDeadlocksAndHangs(t *testing.T) {
	const deadlock, hang = "-soter({check, deadlock}). ", "-soter({check, hang}). "
	const call = `call(P) -> R = monitor(process, P), P ! {self(), R}, receive {R, ok} -> demonitor(R, [flush]); {'DOWN', R, _, _, _} -> ok after %s -> ok end. `
	const serve = `serve() -> receive {From, R} -> From ! {R, ok}, serve() end. `
	forever, briefly := deadlock+serve+fmt.Sprintf(call, "infinity"), deadlock+serve+fmt.Sprintf(call, "10")
	const stopping = `main() -> {ok, S} = supervisor:start_link({local, top}, m, top), supervisor:start_child(S, []), gen_server:stop(S).
		init(top) -> {ok, {#{strategy => simple_one_for_one}, [#{id => c, start => {gen_server, start_link, [m, child, []]}, shutdown => %s}]}};
		init(child) -> {ok, process_flag(trap_exit, true)}.
		terminate(_, _) -> supervisor:count_children(top).`
	const mutual = `main() -> S = self(), ask(spawn(fun() -> ask(S) end)). ask(P) -> %s.`
	const each = `main() -> S = self(), call(spawn(fun() -> call(S), serve() end)).`
	checkVerdicts(t, Options{}, []searchCase{
		{"two calls by hand", broken, forever + each},
		{"a time-out does not excuse them", broken, briefly + each},
		{"a call in one direction", exhausted, forever + `main() -> call(spawn(fun serve/0)).`},
		{"a reply that is on its way", exhausted,
			forever + `main() -> S = self(), call(spawn(fun() -> receive {_, R} -> S ! {R, ok} end, call(S) end)).`},
		{"a third process that answers", exhausted,
			forever + `main() -> S = self(), call(spawn(fun() -> receive {_, R} -> spawn(fun() -> S ! {R, ok} end) end, call(S) end)).`},
		{"a third process that never will", broken,
			forever + `main() -> S = self(), call(spawn(fun() -> receive {_, R} -> spawn(fun() -> receive go -> S ! {R, ok} end end) end, call(S) end)).`},
		{"a third process that finds the request in a table", exhausted,
			forever + `main() -> S = self(), T = ets:new(t, [public]), H = spawn(fun() -> receive go -> S ! {ets:first(T), ok} end end),
			           call(spawn(fun() -> receive {_, R} -> ets:insert(T, {R}), H ! go end, call(S) end)).`},
		{"a timer that rings for ever beside a cycle", broken,
			forever + `main() -> S = self(), ets:insert(ets:new(t, []), {a}), spawn(fun tick/0), call(spawn(fun() -> call(S) end)).
			tick() -> erlang:send_after(1, self(), tick), receive tick -> tick() end.`},
		{"a wait for the end of a caller", broken,
			forever + `main() -> S = self(), spawn_monitor(fun() -> call(S) end), receive {'DOWN', _, _, _, _} -> ok end.`},
		{"a wait for an end that also takes other messages", undecided,
			forever + `main() -> S = self(), await(element(2, spawn_monitor(fun() -> call(S) end))).
			await(R) -> receive {'DOWN', R, _, _, _} -> ok; status -> await(R) end.`},
		{"a wait for any of several answers", undecided,
			forever + `main() -> S = self(), rpc:multicall([node()], m, call, [S], 10000).`},
		{"a call from the start of an application that the callee starts", undecided,
			forever + `main() -> register(starter, self()), application:load({application, x, [{mod, {m, []}}]}), application:start(x).
			start(_, _) -> call(whereis(starter)).`},
		{"idle servers that watch each other", exhausted,
			deadlock + `main() -> S = self(), idle(monitor(process, spawn(fun() -> idle(monitor(process, S)) end))).
			idle(R) -> receive {'DOWN', R, _, _, _} -> ok; {work, _} -> idle(R) end.`},
		{"a child that calls its supervisor from init", broken,
			deadlock + `main() -> supervisor:start_link({local, top}, m, top).
			init(top) -> {ok, {#{}, [#{id => c, start => {gen_server, start_link, [m, child, []]}}]}};
			init(child) -> {ok, supervisor:which_children(top)}.`},
		{"a dynamic child that calls its supervisor as it is stopped", broken, deadlock + fmt.Sprintf(stopping, "infinity")},
		{"and is killed for it", broken, deadlock + fmt.Sprintf(stopping, "5000")},
		{"a wait for the result of a linked caller", broken,
			forever + `main() -> S = self(), P = spawn_link(fun() -> S ! {done, self(), call(S)} end), receive {done, P, X} -> X end.`},
		{"and for one that is tagged with a reference", broken,
			forever + `main() -> S = self(), R = make_ref(), spawn_link(fun() -> S ! {done, R, call(S)} end), receive {done, R, X} -> X end.`},
		{"an answer in the name of another", exhausted,
			deadlock + `main() -> S = self(), {P, R} = spawn_monitor(fun() -> M = monitor(process, S), receive {S, go} -> ok; {'DOWN', M, _, _, _} -> ok end end),
			                      spawn(fun() -> P ! {S, go} end), receive {'DOWN', R, _, _, _} -> ok end.`},
		{"calls over a monitor with a reply that has no tag", broken, deadlock + fmt.Sprintf(mutual,
			`R = monitor(process, P), P ! {call, self()}, receive {reply, _} -> ok; {'DOWN', R, _, _, _} -> ok end`)},
		{"calls without a monitor", broken, deadlock + fmt.Sprintf(mutual, `R = make_ref(), P ! {call, R}, receive {R, _} -> ok end`)},
		{"calls with neither", undecided, deadlock + fmt.Sprintf(mutual, `P ! {call, self()}, receive {reply, _} -> ok end`)},
		{"a wait for a helper's plain word", undecided,
			forever + `main() -> S = self(), spawn(fun() -> call(S), S ! done end), await(), serve(). await() -> receive done -> ok end.`},
		{"a wait for a helper, with a time-out", undecided,
			forever + `main() -> S = self(), P = spawn_link(fun() -> S ! {done, self(), call(S)} end), receive {done, P, X} -> X after 5000 -> ok end.`},
		{"a worker that watches its parent while it waits for a time", undecided,
			deadlock + `main() -> S = self(), {_, M} = spawn_monitor(fun() -> R = monitor(process, S), receive {'DOWN', R, _, _, _} -> ok after 10 -> ok end end),
			                      receive {'DOWN', M, _, _, _} -> ok end.`},
		{"an answer that another's shuts out", broken,
			hang + `main() -> A = alias([reply]), spawn(fun() -> A ! a end), spawn(fun() -> A ! b end), receive b -> ok end.`},
		{"or a 'DOWN' does", broken,
			hang + `main() -> P = spawn(fun() -> receive A -> spawn(fun() -> A ! done end) end end), P ! monitor(process, P, [{alias, demonitor}]), receive done -> ok end.`},
		{"a message that may not come", broken, hang + `main() -> S = self(), spawn(fun() -> ?any_bool() andalso (S ! a) end), receive a -> ok end.`},
		{"one that does", exhausted, hang + `main() -> S = self(), spawn(fun() -> S ! a, timer:sleep(infinity) end), receive a -> ok end.`},
		{"a sender that is stopped", undecided, hang + `main() -> S = self(), spawn(fun() -> S ! open_port({spawn, "x"}, []) end), receive _ -> ok end.`},
	})
}
