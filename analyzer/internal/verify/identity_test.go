package verify_test

import "testing"

func TestWhoHoldsWhatAServerLends(t *testing.T) {
	const server = `
-uncoverable("using >= 2").
main() -> {ok, P} = gen_server:start(m, [], []), clients(P).
client(P) ->
    case gen_server:call(P, out, infinity) of
        full -> ok;
        W -> ?label(using), gen_server:cast(P, {in, W})
    end.` + clients
	proveTwins(t, []twins{
		{"a monitor in the state", server + `
init([]) -> {ok, free}.
handle_call(out, {Pid, _}, free) -> {reply, w, {held, monitor(process, Pid)}};
handle_call(out, _, S) -> {reply, full, S}.
handle_cast({in, _}, {held, R}) -> demonitor(R, [flush]), {noreply, free};
handle_cast(_, S) -> {noreply, S}.
handle_info({'DOWN', R, _, _, _}, {held, R}) -> {noreply, free};
handle_info(_, S) -> {noreply, S}.`,
			[][2]string{
				{"full -> ok", "full -> gen_server:cast(P, {in, w})"},
				{"gen_server:cast(P, {in, W})", "spawn(fun() -> gen_server:cast(P, {in, W}) end)"},
				{"demonitor(R, [flush]), {noreply, free};\nhandle_cast(_, S) -> {noreply, S}.\nhandle_info({'DOWN', R,",
					"{noreply, free};\nhandle_cast(_, S) -> {noreply, S}.\nhandle_info({'DOWN', _,"},
			}},
		{"a row of a private table", server + `
init([]) -> {ok, {ets:new(t, [private]), [w]}}.
handle_call(out, {Pid, _}, {T, [W | Ws]}) -> ets:insert(T, {W, monitor(process, Pid)}), {reply, W, {T, Ws}};
handle_call(out, _, S) -> {reply, full, S}.
handle_cast({in, W}, {T, Ws} = S) ->
    case ets:take(T, W) of [{W, _}] -> {noreply, {T, [W | Ws]}}; [] -> {noreply, S} end.
handle_info({'DOWN', R, _, _, _}, {T, Ws} = S) ->
    case ets:match(T, {'$1', R}) of [[W]] -> ets:delete(T, W), {noreply, {T, [W | Ws]}}; [] -> {noreply, S} end.`,
			[][2]string{{"{'$1', R}", "{'$1', '_'}"}}},
	})
}

// The third member does the harm here, and is never one of the two that break the property.
func TestAMemberThatIsNoWitnessStillActs(t *testing.T) {
	proveTwins(t, []twins{{"a relay", `
-uncoverable("using >= 2").
main() -> clients(spawn(fun free/0)).
free() -> receive {take, P} -> P ! go, held(P) end.
held(P) -> receive {give, P} -> free(); {nudge, Q} when Q =/= P -> held(P) end.
client(S) -> case ?any_bool() of true -> S ! {take, self()}, receive go -> ?label(using), S ! {give, self()} end; false -> S ! {nudge, self()} end.` + clients,
		[][2]string{{"=/= P -> held(P)", "=/= P -> free()"}}}})
}

func TestAGuessIsCheckedOnTheNet(t *testing.T) {
	proveTwins(t, []twins{
		{"a worker that is started once", `
main() ->
    Factory = spawn(fun factory/0),
    A = order(Factory), B = A,
    ?soter_assert(A =:= B).
order(Factory) -> Factory ! {make, self()}, receive {made, P} -> P end.
factory() -> receive {make, From} -> From ! {made, spawn(fun() -> ok end)}, factory() end.`,
			[][2]string{{"B = A,", "B = order(Factory),"}}},
		{"a tree whose server crashes only if it is told to", `
-uncoverable("starting >= 2").
main() -> supervisor:start_link(m, top), gen_server:cast(a, stay), receive never -> ok end.
start_link(Name) -> gen_server:start_link({local, Name}, m, Name, []).
init(top) -> {ok, {#{strategy => one_for_all, intensity => 5}, [#{id => N, start => {m, start_link, [N]}} || N <- [a, b]]}};
init(a) -> spawn(fun() -> ?label(starting) end), {ok, a};
init(b) -> {ok, b}.
handle_cast(stay, S) -> {noreply, S}.`,
			[][2]string{{"cast(a, stay)", "cast(b, fail)"}}},
		{"a kill after a signal that is fatal", `
-soter({check, crash}).
main() -> P = spawn(fun() -> receive never -> ok end end), exit(P, shutdown), exit(P, kill).`,
			[][2]string{{"exit(P, shutdown)", "exit(P, normal)"}, {"fun() -> receive", "fun() -> process_flag(trap_exit, true), receive"},
				{"exit(P, kill)", "spawn(fun() -> exit(P, kill) end)"}}},
	})
}

func TestAQueueDoesNotFail(t *testing.T) {
	proveTwins(t, []twins{{"of any length", `
-soter({check, crash}).
main() -> loop(queue:new()).
loop(Q) ->
    receive after 1 -> ok end,
    loop(case ?SoterOneOf([in, out, filter]) of
             in -> queue:in(a, Q);
             out -> element(2, queue:out(Q));
             filter -> queue:filter(fun(_) -> ?any_bool() end, Q)
         end).`,
		[][2]string{{"element(2, queue:out(Q))", "queue:drop(Q)"}, {"queue:new()", "{[a | b], []}"}}}})
}

func TestThereIsOneNode(t *testing.T) {
	proveTwins(t, []twins{{"for the program's pids", `
main() -> ?soter_assert(node(spawn(fun() -> ok end)) =:= node()).`,
		[][2]string{{"=:= node()", "=:= nonode@nohost"}, {"spawn(fun() -> ok end)", "soter:any(pid)"}}}})
}

func TestAJoinOverAChainOfFuns(t *testing.T) {
	proveTwins(t, []twins{{"whose workers ask a server first", `
-uncoverable("writing >= 1, published >= 1").
main() -> Await = send_out(?any_peano(), spawn(fun office/0), fun() -> [] end), Await(), ?label(published).
send_out(zero, _, Await) -> Await;
send_out({s, Rest} = Task, Office, Await) ->
    Chief = self(),
    W = spawn(fun() -> Office ! {self(), Task}, receive X -> ?label(writing), Chief ! {self(), X} end end),
    send_out(Rest, Office, fun() -> receive {W, X} -> [X | Await()] end end).
office() -> receive {From, Task} -> From ! {found, Task} end, office().`,
		[][2]string{{"?label(writing), Chief ! {self(), X}", "Chief ! {self(), X}, ?label(writing)"}}}})
}
