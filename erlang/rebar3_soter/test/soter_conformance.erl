%% Runs a scenario twice on the real VM, against OTP and against the models, and
%% compares the transcripts: the results of the steps, the calls of callbacks in
%% their order, and the messages and exits that reach the scenario's process.
-module(soter_conformance).

-include_lib("eunit/include/eunit.hrl").

-export([agree/1, agree/2, transcript/2, module/1, step/2, note/1, await/1, pick/1, clock/1]).

-define(NOTES, soter_conformance_notes).

agree(Scenario) ->
    {timeout, 60, fun() -> compare(Scenario) end}.

%% One test for each case. Scenario takes the case.
agree(Scenario, Cases) ->
    [{lists:flatten(io_lib:format("~0tP", [Case, 12])), agree(fun() -> Scenario(Case) end)}
     || Case <- Cases].

compare(Scenario) ->
    Real = transcript(otp, Scenario),
    ?assertMatch([{scenario, _}, _ | _], Real),
    compare(Real, transcript(model, Scenario), []).

compare([Entry | Real], [Entry | Model], Agreed) ->
    compare(Real, Model, [Entry | Agreed]);
compare([], [], _) ->
    ok;
compare(Real, Model, Agreed) ->
    io:format("after: ~tp~nOTP:   ~tp~nmodel: ~tp~n",
              [lists:reverse(lists:sublist(Agreed, 6)), lists:sublist(Real, 2), lists:sublist(Model, 2)]),
    error(model_differs).

%%% Running

transcript(Side, Scenario) ->
    persistent_term:put(?MODULE, Side),
    _ = logger:add_primary_filter(?MODULE, {fun quiet/2, none}),
    ets:new(?NOTES, [named_table, public, ordered_set]),
    {Leader, Ref} = spawn_monitor(fun() -> run(Scenario) end),
    try
        {finished, Notes} = receive {'DOWN', Ref, _, _, Reason} -> Reason after 30000 -> stuck end,
        element(1, normalise(Notes, #{}))
    after
        end_group(Leader),
        [persistent_term:erase(Variable) || {{soter, _, _} = Variable, _} <- persistent_term:get()],
        ets:delete(?NOTES)
    end.

%% Drops the reports of a scenario's crashes, some of which arrive after its end.
quiet(#{meta := #{scenario := _}}, _) ->
    ignore;
quiet(#{meta := #{gl := Leader}}, _) when node(Leader) =:= node() ->
    case ets:whereis(?NOTES) =:= undefined andalso is_process_alive(Leader) of
        true -> ignore;
        false -> stop
    end;
quiet(_, _) ->
    ignore.

%% The processes of a scenario are found by their group leader.
run(Scenario) ->
    group_leader(self(), self()),
    process_flag(trap_exit, true),
    note({scenario, self()}),
    Scenario(),
    exit({finished, ets:select(?NOTES, [{{'_', '$1'}, [], ['$1']}])}).

group(Leader) ->
    [Pid || Pid <- processes(), Pid =/= self(),
            process_info(Pid, group_leader) =:= {group_leader, Leader}].

end_group(Leader) ->
    case group(Leader) of
        [] ->
            ok;
        Members ->
            Refs = [monitor(process, Pid) || Pid <- Members],
            [exit(Pid, kill) || Pid <- Members],
            [receive {'DOWN', Ref, _, _, _} -> ok end || Ref <- Refs],
            end_group(Leader)
    end.

%%% For scenarios

module(Name) ->
    case persistent_term:get(?MODULE) of
        otp -> Name;
        model -> list_to_atom("soter_" ++ atom_to_list(Name))
    end.

note(Event) ->
    ets:insert(?NOTES, {erlang:unique_integer([monotonic]), Event}),
    ok.

%% Returns the result of Fun, or {Class, Reason}, once all that it set off has happened.
step(Text, Fun) ->
    Result = try Fun() catch Class:Reason -> {Class, Reason} end,
    settle([]),
    note({list_to_binary(Text), Result, flush()}),
    Result.

%% Returns when two looks in a row find every other process waiting, and none has run between.
settle(Before) ->
    erlang:yield(),
    Loaders = [whereis(code_server), whereis(erl_prim_loader)],
    Now = [{Pid, process_info(Pid, [status, reductions])} || Pid <- Loaders ++ group(self())],
    %% A process that is still sending its exit signals shows only among the active tasks.
    case erlang:statistics(total_active_tasks_all) =< 1 andalso lists:all(fun is_waiting/1, Now) of
        true when Before =:= [Now] -> ok;
        true -> settle([Now]);
        false -> settle([])
    end.

is_waiting({_, [{status, waiting}, _]}) -> true;
is_waiting(_) -> false.

%% A process that ends tells its links and its monitors in no promised order.
flush() ->
    {Exits, Others} = lists:partition(fun(M) -> is_tuple(M) andalso element(1, M) =:= 'EXIT' end, drain()),
    Others ++ Exits.

drain() ->
    receive Message -> [Message | drain()] after 0 -> [] end.

%% Waits for a note that matches an ETS pattern.
await(Pattern) ->
    case ets:match(?NOTES, {'_', Pattern}) of
        [] -> timer:sleep(1), await(Pattern);
        _ -> ok
    end.

pick(Options) -> lists:nth(rand:uniform(length(Options)), Options).

%% Makes the caller's next soter:maybe_clock() return Value.
clock(Value) -> clock(Value, 0).

clock(Value, Seed) ->
    rand:seed(exsss, Seed),
    case soter:maybe_clock() of
        Value -> rand:seed(exsss, Seed);
        _ -> clock(Value, Seed + 1)
    end.

%%% Transcripts

%% Numbers pids and references in the order of their appearance, and blanks funs
%% and stack traces.
normalise(Id, Names) when is_pid(Id); is_reference(Id) ->
    Name = maps:get(Id, Names, {if is_pid(Id) -> pid; true -> ref end, map_size(Names)}),
    {Name, Names#{Id => Name}};
normalise(Fun, Names) when is_function(Fun) ->
    {'fun', Names};
normalise([{M, F, _, Where} | _], Names) when is_atom(M), is_atom(F), Where =:= [];
                                              is_atom(M), is_atom(F), element(1, hd(Where)) =:= file;
                                              is_atom(M), is_atom(F), element(1, hd(Where)) =:= error_info ->
    {stack, Names};
normalise([Head | Tail], Names) ->
    {NewHead, Names1} = normalise(Head, Names),
    {NewTail, Names2} = normalise(Tail, Names1),
    {[NewHead | NewTail], Names2};
normalise(Tuple, Names) when is_tuple(Tuple) ->
    {Items, Names1} = lists:mapfoldl(fun normalise/2, Names, tuple_to_list(Tuple)),
    {list_to_tuple(Items), Names1};
normalise(Map, Names) when is_map(Map) ->
    {Pairs, Names1} = normalise(lists:sort(maps:to_list(Map)), Names),
    {maps:from_list(Pairs), Names1};
normalise(Other, Names) ->
    {Other, Names}.
