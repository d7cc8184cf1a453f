%% @doc One run, from the project and its options to the closing line.
-module(rebar3_soter_run).

-export([run/2]).

-define(NAMED_CALLS, 3).

%% @doc Returns if the project passes, and raises a fault if not.
-spec run(rebar3_soter_project:t(), rebar3_soter_options:t()) -> ok.
run(Described, Options) ->
    Start = erlang:monotonic_time(millisecond),
    rebar3_soter_output:clear(Described, Options),
    Project = rebar3_soter_project:with_sys_config(Described, Options),
    Scopes = rebar3_soter_scope:find(Project, Options),
    Baseline = read_baseline(Options),
    Findings = rebar3_soter_analyzer:with(
                 Project, Options, fun(Analyzer) -> report(Scopes, Baseline, Project, Options, Analyzer) end),
    conclude(Findings, (erlang:monotonic_time(millisecond) - Start) / 1000, Options).

report(Scopes, Baseline, #{root := Root, work_dir := WorkDir, plugin := #{ebin := Ebin}} = Project,
       #{exclude := Excluded, cache := Reuse, write_baseline := Write} = Options, Analyzer) ->
    Cache = rebar3_soter_cache:open(filename:join(WorkDir, "cache"), Ebin, Reuse),
    %% An accepted violation must not end the search for others.
    Request = (rebar3_soter_verify:request(Root, Options))#{every_finding => Write orelse lists:keymember(violated, 1, Baseline)},
    Runs = rebar3_soter_libraries:with(
             Cache,
             fun(Libraries) ->
                 Tools = #{analyzer => Analyzer, libraries => Libraries, cache => Cache, options => Options, request => Request},
                 [verify(Scope, Scopes, Project, Tools) || Scope <- Scopes]
             end),
    {Findings, Stale} = apply_baseline(rebar3_soter_findings:merge(Runs, Excluded), Baseline, Options),
    rebar3_soter_terminal:findings(Findings, Project, Options),
    _ = [rebar3_soter_terminal:warn("~ts: stale entry ~ts: nothing is found there any more",
                                    [baseline_file(Options), rebar3_soter_baseline:format(Item)])
         || Item <- Stale],
    rebar3_soter_output:write(Findings, Project, Options, Analyzer, Cache),
    Findings.

verify(#{build := Build} = Scope, Scopes, Project, #{options := Options, cache := Cache, request := Request} = Tools) ->
    Context = Tools#{cache := rebar3_soter_cache:within(Cache, atom_to_list(Build))},
    rebar3_soter_dump:with(dump_file(Build, Scopes, Options), Request,
                           fun(Dump) -> rebar3_soter_waves:run(Scope, Project, Context#{dump => Dump}) end).

%% A request holds one build, so two builds need two files.
dump_file(test, [#{modules := [_ | _]}, _], #{dump := File}) when File =/= none -> File ++ ".tests";
dump_file(_, _, #{dump := File}) -> File.

read_baseline(#{baseline := Named, write_baseline := Write} = Options) ->
    Need = case Named =:= none orelse Write of true -> optional; false -> required end,
    rebar3_soter_baseline:read(baseline_file(Options), Need).

baseline_file(#{baseline := none}) -> "soter.baseline";
baseline_file(#{baseline := File}) -> File.

%% A partial run, or one with errors, may miss findings, so it calls no item stale.
apply_baseline(#{results := Results, errors := Errors, survey := Survey} = Findings, Baseline, Options) ->
    IsComplete = Errors =:= [] andalso rebar3_soter_scope:is_whole(Options),
    Stale = [Item || IsComplete, Item <- rebar3_soter_baseline:stale(Baseline, Results), not rebar3_soter_tests:owns(Item)],
    case Options of
        #{write_baseline := true, fail_on := FailOn} ->
            Failures = [Result || Result <- Results, rebar3_soter_findings:is_failure(Result, unproven, Survey)
                                      orelse rebar3_soter_findings:is_failure(Result, FailOn, Survey)],
            Items = rebar3_soter_baseline:extend(Baseline -- Stale, Failures, IsComplete),
            rebar3_soter_baseline:write(baseline_file(Options), Items),
            rebar3_soter_terminal:info("wrote ~ts to ~ts", [rebar3_soter_text:count(length(Items), "finding", "findings"),
                                                            baseline_file(Options)]),
            {Findings#{results := rebar3_soter_baseline:accept(Items, Results)}, []};
        #{} ->
            {Findings#{results := rebar3_soter_baseline:accept(Baseline, Results)}, Stale}
    end.

conclude(#{results := Results, errors := Errors, survey := Survey} = Findings, Seconds, #{fail_on := FailOn} = Options) ->
    case is_map_key(setups, Options) of true -> rebar3_soter_tests:advise(Findings); false -> advise(Findings) end,
    Summary = rebar3_soter_diagnostics:summary(Findings, Seconds),
    case Errors =/= [] orelse lists:any(fun(R) -> rebar3_soter_findings:is_failure(R, FailOn, Survey) end, Results) of
        true -> rebar3_soter_fault:raise("~ts", [Summary]);
        false -> rebar3_soter_terminal:info("~ts", [Summary])
    end.

advise(#{errors := [], results := []}) ->
    rebar3_soter_terminal:warn("found nothing to verify.~n~ts", [rebar3_soter_help:first_property()]);
advise(#{errors := [], survey := true, results := Results}) ->
    Calls = lists:usort([Call || #{verdict := <<"unproven">>, search := #{stopped := Stops}} <- Results, #{call := Call} <- Stops]),
    Calls =:= [] orelse
        rebar3_soter_terminal:info("the search for bugs had to stop at ~ts~ts",
                                   [lists:join(", ", lists:sublist(Calls, ?NAMED_CALLS)),
                                    [[" and ", integer_to_list(N), " more"] || N <- [length(Calls) - ?NAMED_CALLS], N > 0]]),
    rebar3_soter_terminal:info("no properties are stated, so built-in checks ran on clients derived from the "
                               "servers' APIs;~n--verbose lists every verdict.~n~ts", [rebar3_soter_help:first_property()]);
advise(_) ->
    ok.
