%% @doc Gets the outcomes of entries, from the cache or else from the analyzer.
%%
%% An outcome depends on the request, the analyzer's build, and the modules that
%% the analyzer asked for, which it lists. It is kept under a seal made of these.
-module(rebar3_soter_verify).

-export([request/2, entries/3, reached/1]).

-export_type([outcome/0, context/0]).

%% An entry of soter_node's answer, and `cached', which says where it came from.
-type outcome() :: #{atom() => term()}.
-type context() :: #{analyzer := rebar3_soter_analyzer:t(),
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
      memory => case Memory of auto -> 0; _ -> Memory bsl 20 end,
      graph => Graph orelse Format =:= dot,
      nets => Nets =/= none}.

%% @doc One outcome for each entry, in order.
-spec entries([rebar3_soter_entries:entry()], rebar3_soter_loader:t(), context()) -> [outcome()].
entries([], _, _) ->
    [];
entries(Entries, Loader, #{options := #{cache := Wanted, dump := Dump}, analyzer := Analyzer} = Context) ->
    case Wanted andalso Dump =:= none andalso rebar3_soter_analyzer:build(Analyzer) of
        <<Build/binary>> -> through_cache(Entries, Loader, Build, Context);
        _ -> ask(Entries, Loader, Context)
    end.

%% @doc The modules that the analyzer asked for.
-spec reached([outcome()]) -> [module()].
reached(Outcomes) -> lists:usort([binary_to_atom(Name) || #{modules := Names} <- Outcomes, Name <- Names]).

through_cache(Entries, Loader, Build, #{cache := Cache, request := Request} = Context) ->
    Common = rebar3_soter_cache:digest({Build, Request}),
    Stored = rebar3_soter_cache:table(Cache, outcomes),
    Candidates = [{Entry, Outcome} || Entry <- Entries, {ok, {_, Outcome}} <- [maps:find(name(Entry), Stored)]],
    Current = maps:filter(fun(Name, Sealed) -> Sealed =:= maps:get(Name, Stored) end,
                          seal(Candidates, Common, Loader)),
    Missed = [Entry || Entry <- Entries, not is_map_key(name(Entry), Current)],
    Fresh = lists:zip(Missed, ask(Missed, Loader, Context)),
    Complete = [Pair || {_, Outcome} = Pair <- Fresh, is_final(Outcome, Context)],
    rebar3_soter_cache:update(Cache, outcomes, Stored, maps:merge(Stored, seal(Complete, Common, Loader))),
    Outcomes = maps:merge(maps:map(fun(_, {_, Outcome}) -> Outcome#{cached := true} end, Current),
                          maps:from_list([{name(Entry), Outcome} || {Entry, Outcome} <- Fresh])),
    [maps:get(name(Entry), Outcomes) || Entry <- Entries].

%% Another attempt may get past a limit. In a survey the doubt fails nothing, and
%% is not worth waiting for in every build.
is_final(#{limited := false}, _) -> true;
is_final(#{errors := Errors}, Context) -> Errors =:= [] andalso maps:get(survey, Context, false).

seal(Pairs, Common, Loader) ->
    Prints = rebar3_soter_loader:fingerprints(Loader, lists:append([inputs(Pair) || Pair <- Pairs])),
    maps:from_list([{name(Entry), {rebar3_soter_cache:digest({Common, Entry, maps:with(inputs(Pair), Prints)}), Outcome}}
                    || {Entry, Outcome} = Pair <- Pairs]).

inputs({#{module := Module}, Outcome}) -> [Module | reached([Outcome])].

name(#{module := Module, function := Function, arity := Arity}) -> {Module, Function, Arity}.

ask([], _, _) ->
    [];
ask(Entries, Loader, #{analyzer := Analyzer, request := Request, options := #{verbose := Verbose}, dump := Dump}) ->
    Load = rebar3_soter_dump:record(Dump, Entries, fun(Module) -> rebar3_soter_loader:load(Loader, Module) end),
    Session = rebar3_soter_analyzer:session(Analyzer),
    Answer = rebar3_soter_progress:with(
               length(Entries), Verbose,
               fun(OnProgress) -> soter_node:verify(Session, Request#{entries => Entries}, Load, OnProgress) end),
    [Outcome#{cached => false} || Outcome <- rebar3_soter_analyzer:unwrap(Answer)].

contracts(Path) ->
    case rebar3_soter_text:read_file(Path) of
        {ok, Bytes} -> Bytes;
        absent -> <<>>
    end.
