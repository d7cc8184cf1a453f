%% @doc Gets the outcomes of entries, from the cache or else from the analyzer.
%%
%% An outcome depends on the request, the analyzer's build, the modules that the entry
%% asked for, and the answers that the analyzer was given meanwhile. It is kept under a
%% seal made of these as they were when the analyzer read them.
-module(rebar3_soter_verify).

-export([request/2, entries/3, reached/1]).

-export_type([outcome/0, context/0]).

%% An entry of soter_node's answer, and `cached', which says where it came from.
-type outcome() :: #{atom() => term()}.
-type context() :: #{analyzer := rebar3_soter_analyzer:t(),
                     libraries := rebar3_soter_libraries:t(),
                     cache := rebar3_soter_cache:t(),
                     request := map(),
                     options := rebar3_soter_options:t(),
                     dump := rebar3_soter_dump:t(),
                     survey => boolean()}.

%% @doc What all requests of a run have in common.
-spec request(file:filename(), rebar3_soter_options:t()) -> map().
request(Root, #{memory := Memory, graph := Graph, format := Format, nets := Nets}) ->
    #{contracts => contracts(filename:join(Root, "soter.yaml")),
      contracts_file => <<"soter.yaml">>,
      release => list_to_integer(erlang:system_info(otp_release)),
      questions => true,
      omit_unreached => true,
      memory => case Memory of auto -> 0; _ -> Memory bsl 20 end,
      graph => Graph orelse Format =:= dot,
      nets => Nets =/= none}.

%% @doc One outcome for each entry, in order.
-spec entries([rebar3_soter_entries:entry()], rebar3_soter_loader:t(), context()) -> [outcome()].
entries([], _, _) ->
    [];
entries(Entries, Loader, #{options := #{dump := Dump}, analyzer := Analyzer} = Context) ->
    case Dump =:= none andalso rebar3_soter_analyzer:build(Analyzer) of
        <<Build/binary>> -> through_cache(Entries, Loader, Build, Context);
        _ -> element(1, ask(Entries, Loader, Context))
    end.

%% @doc The modules that the analyzer asked for.
-spec reached([outcome()]) -> [module()].
reached(Outcomes) -> lists:usort([binary_to_atom(Name) || #{modules := Names} <- Outcomes, Name <- Names]).

%% The table holds a seal, an outcome and the name of a set of shared needs for each
%% entry, and each such set once.
through_cache(Entries, Loader, Build, #{cache := Cache, request := Request} = Context) ->
    Common = rebar3_soter_cache:digest({Build, Request}),
    Stored = rebar3_soter_cache:table(Cache, outcomes),
    Current = current(Entries, Stored, Common, Loader),
    Missed = [Entry || Entry <- Entries, not is_map_key(name(Entry), Current)],
    {Outcomes, Read} = ask(Missed, Loader, Context),
    Fresh = lists:zip(Missed, Outcomes),
    Kept = maps:without([name(Entry) || Entry <- Missed], maps:get(entries, Stored, #{})),
    Shared = shared_needs(Read, Outcomes),
    Set = rebar3_soter_cache:digest(Shared),
    Setting = setting(Common, Shared, Read),
    Sealed = maps:merge(Kept, maps:from_list([{name(Entry), {seal(Setting, Entry, Outcome, Read), Set, Outcome}}
                                              || {Entry, Outcome} <- Fresh, is_final(Outcome, Context)])),
    Sets = maps:with([S || {_, S, _} <- maps:values(Sealed)], (maps:get(sets, Stored, #{}))#{Set => Shared}),
    rebar3_soter_cache:update(Cache, outcomes, Stored, #{entries => Sealed, sets => Sets}),
    All = maps:merge(Current, maps:from_list([{name(Entry), Outcome} || {Entry, Outcome} <- Fresh])),
    [maps:get(name(Entry), All) || Entry <- Entries].

current(Entries, #{entries := Sealed, sets := Sets}, Common, Loader) ->
    Candidates = [{Entry, Found} || Entry <- Entries, {ok, Found} <- [maps:find(name(Entry), Sealed)]],
    Used = maps:with([Set || {_, {_, Set, _}} <- Candidates], Sets),
    Needs = [Need || {Entry, {_, _, Outcome}} <- Candidates, Need <- own_needs(Entry, Outcome)],
    Now = rebar3_soter_loader:fingerprints(Loader, lists:append([Needs | maps:values(Used)])),
    Settings = maps:map(fun(_, Shared) -> setting(Common, Shared, Now) end, Used),
    maps:from_list([{name(Entry), Outcome#{cached := true}}
                    || {Entry, {Seal, Set, Outcome}} <- Candidates, seal(maps:get(Set, Settings), Entry, Outcome, Now) =:= Seal]);
current(_, #{}, _, _) ->
    #{}.

%% Another attempt may get past a limit. In a survey the doubt fails nothing, and
%% is not worth waiting for in every build.
is_final(#{limited := false}, _) -> true;
is_final(#{errors := Errors}, Context) -> Errors =:= [] andalso maps:get(survey, Context, false).

%% What no entry lists as its own, any of them may depend on.
shared_needs(Read, Outcomes) -> lists:sort(maps:keys(maps:without(reached(Outcomes), Read))).

own_needs(#{module := Module}, Outcome) -> [Module | reached([Outcome])].

setting(Common, Shared, Fingerprints) -> rebar3_soter_cache:digest({Common, maps:with(Shared, Fingerprints)}).

seal(Setting, Entry, Outcome, Fingerprints) ->
    rebar3_soter_cache:digest({Setting, Entry, maps:with(own_needs(Entry, Outcome), Fingerprints)}).

name(#{module := Module, tests := #{framework := Framework, only := Only}}) -> {Module, Framework, Only};
name(#{module := Module, function := Function, arity := Arity}) -> {Module, Function, Arity}.

%% Gives the outcomes, and the fingerprints of all that the analyzer read.
ask([], _, _) ->
    {[], #{}};
ask(Entries, Loader, #{analyzer := Analyzer, request := Request, options := #{verbose := Verbose} = Options, dump := Dump}) ->
    rebar3_soter_dump:add_entries(Dump, Entries),
    Session = rebar3_soter_analyzer:session(Analyzer),
    Read = ets:new(?MODULE, [public]),
    Note = fun(Need, {Fingerprint, Code}) ->
               Fingerprint =:= constant orelse ets:insert(Read, {Need, Fingerprint}),
               rebar3_soter_dump:add_supplied(Dump, Need, Code),
               Code
           end,
    Supply = fun(Need) ->
                 case rebar3_soter_loader:supply(Loader, Need) of
                     Later when is_function(Later) -> fun() -> Note(Need, Later()) end;
                     Supplied -> Note(Need, Supplied)
                 end
             end,
    try
        Answer = rebar3_soter_progress:with(
                   max(1, length([E || #{function := F} = E <- Entries, F =/= ''])), Verbose orelse is_map_key(setups, Options) andalso tests,
                   fun(OnProgress) -> soter_node:verify(Session, Request#{entries => Entries}, Supply, OnProgress) end),
        {[Outcome#{cached => false} || Outcome <- rebar3_soter_analyzer:unwrap(Answer)], maps:from_list(ets:tab2list(Read))}
    after
        ets:delete(Read)
    end.

contracts(Path) ->
    case rebar3_soter_text:read_file(Path) of
        {ok, Bytes} -> Bytes;
        absent -> <<>>
    end.
