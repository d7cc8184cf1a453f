%% Runs scripts of calls on real tables, from several processes. In scripts and
%% answers, {'#pid', N} is a process and {'#ref', N} the Nth reference made.
-module(ets_oracle).
-export([release/0, run/1]).

release() -> list_to_integer(erlang:system_info(otp_release)).

run(Scripts) -> [script(Script) || Script <- Scripts].

script(Steps) ->
    Pids = [spawn(fun serve/0) || _ <- [1, 2, 3]],
    erase(),
    [name(Pid, {'#pid', N}) || {N, Pid} <- lists:enumerate(Pids)],
    put(refs, 0),
    Answers = [{outward(step(inward(Step))), [outward(mail(Pid)) || Pid <- Pids]} || Step <- Steps],
    [step({Pid, die, []}) || Pid <- Pids],
    Answers.

step({Pid, die, []}) ->
    Ref = monitor(process, Pid),
    exit(Pid, kill),
    receive {'DOWN', Ref, _, _, _} -> ok end;
step({Pid, F, Args}) ->
    case call(Pid, fun() -> apply(ets, F, Args) end) of
        {value, Made} = Answer when F =:= new; F =:= match_spec_compile ->
            put(refs, get(refs) + 1),
            name(if is_atom(Made) -> ets:whereis(Made); true -> Made end, {'#ref', get(refs)}),
            Answer;
        {value, {Chunk, More}} when is_list(Chunk), tuple_size(More) >= 6 ->
            put('#more', More),
            {value, {Chunk, '#more'}};
        {value, [{id, _} | _] = Items} -> {value, lists:keydelete(memory, 1, Items)};
        Answer -> Answer
    end.

mail(Pid) ->
    case is_process_alive(Pid) of
        true -> element(2, call(Pid, fun flush/0));
        false -> []
    end.

flush() -> receive Message -> [Message | flush()] after 0 -> [] end.

call(Pid, Fun) ->
    Pid ! {call, self(), Fun},
    receive {Pid, Answer} -> Answer end.

serve() ->
    receive {call, From, Fun} -> From ! {self(), try {value, Fun()} catch error:Reason -> {error, Reason} end} end,
    serve().

name(Real, Name) -> put(Real, Name), put(Name, Real).

inward('#more') -> get('#more');
inward({'#ref', 0}) -> make_ref();
inward({Tag, _} = Name) when Tag =:= '#pid'; Tag =:= '#ref' -> get(Name);
inward(Term) -> parts(fun inward/1, Term).

outward(Real) when is_pid(Real); is_reference(Real) -> get(Real);
outward(Term) -> parts(fun outward/1, Term).

parts(F, [H | T]) -> [F(H) | F(T)];
parts(F, T) when is_tuple(T) -> list_to_tuple(lists:map(F, tuple_to_list(T)));
parts(F, M) when is_map(M) -> maps:from_list([{F(K), F(V)} || {K, V} <- maps:to_list(M)]);
parts(_, Other) -> Other.
