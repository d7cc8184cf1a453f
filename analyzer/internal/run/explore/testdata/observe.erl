%% Notes what the processes of a program come to see, as a set of facts. On the real VM,
%% watch/1 gives the facts of one run. On the machine, it fails in a run that has just
%% the facts which the host expects.
-module(observe).
-export([watch/1, note/1, steps/3]).
-include("soter.hrl").

-ifdef(SOTER).

watch(Main) ->
    start(Main),
    receive after infinity -> ok end.

%% A process with another fact is left standing, as a slow one would be.
record(Fact) ->
    Expected = soter_rt:ask(expected),
    lists:member({Fact}, Expected) orelse receive after infinity -> ok end,
    ets:insert_new(facts, {Fact}) andalso ets:info(facts, size) =:= length(Expected) andalso ?soter_error(same_facts).

dawdle() -> ok.

-else.

watch(Main) ->
    Before = persistent_term:get(),
    start(Main),
    Facts = settled([]),
    _ = [persistent_term:erase(Key) || {Key, _} <- persistent_term:get() -- Before, is_atom(Key)],
    Facts.

settled(Before) ->
    timer:sleep(12),
    case lists:sort(ets:tab2list(facts)) of
        Before -> Before;
        Now -> settled(Now)
    end.

record(Fact) -> ets:insert(facts, {Fact}), dawdle().

dawdle() ->
    case erlang:phash2(make_ref(), 8) of
        0 -> timer:sleep(1);
        N when N < 4 -> erlang:yield();
        _ -> ok
    end.

-endif.

start(Main) ->
    facts = ets:new(facts, [public, named_table]),
    spawn(fun() -> note(started), note({returned, Main()}) end).

note(Fact) -> _ = record(plain(Fact)), ok.

%% Gives each fun the latest reference that one before it has returned.
steps(Process, Funs, Ref) ->
    dawdle(),
    lists:foldl(fun(Fun, {N, Latest}) ->
                    Result = case Fun(Latest) of {'EXIT', _} -> failed; Other -> Other end,
                    note({Process, N, Result}),
                    {N + 1, if is_reference(Result) -> Result; true -> Latest end}
                end, {1, Ref}, Funs),
    ok.

plain(Pid) when Pid =:= self() -> self;
plain(Pid) when is_pid(Pid) -> pid;
plain(Ref) when is_reference(Ref) -> reference;
plain(Fun) when is_function(Fun) -> function;
plain([{Module, Function, _, _} | _]) when is_atom(Module), is_atom(Function) -> stack;
plain([Head | Tail]) -> [plain(Head) | plain(Tail)];
plain(Tuple) when is_tuple(Tuple) -> list_to_tuple(plain(tuple_to_list(Tuple)));
plain(Map) when is_map(Map) -> {map, map_size(Map)};
plain(Other) -> Other.
