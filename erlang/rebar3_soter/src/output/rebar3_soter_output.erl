%% @doc The files that a run writes: reports, graphs and nets.
-module(rebar3_soter_output).

-export([clear/2, write/5]).

-define(MAX_NAME, 100).

%% @doc Removes the reports of an earlier run, which a failed one must not leave
%% standing for its own.
-spec clear(rebar3_soter_project:t(), rebar3_soter_options:t()) -> ok.
clear(Project, Options) ->
    _ = [file:delete(File) || {_, File} <- reports(Project, Options), is_plain_file(File)],
    ok.

-spec write(rebar3_soter_findings:t(), rebar3_soter_project:t(), rebar3_soter_options:t(),
            rebar3_soter_analyzer:t(), rebar3_soter_cache:t()) -> ok.
write(#{results := Results} = Findings, #{root := Root} = Project, #{nets := Nets} = Options, Analyzer, Cache) ->
    lists:foreach(fun({Format, File}) ->
                      rebar3_soter_text:write_file(File, render(Format, report(Format, Findings, Root), Analyzer, Cache)),
                      rebar3_soter_terminal:info("wrote ~ts", [soter_core_text:relative(File, Root)])
                  end, reports(Project, Options)),
    write_nets(Nets, Results).

reports(#{work_dir := Dir}, #{format := Format, output := Output, graph := Graph}) ->
    File = case Output of
               none -> filename:join(Dir, "report." ++ atom_to_list(Format));
               _ -> Output
           end,
    [{Format, File} || Format =/= none] ++ [{dot, filename:join(Dir, "graph.dot")} || Graph].

is_plain_file(File) -> filelib:is_regular(File) andalso file:read_link(File) =:= {error, einval}.

%% The analyzer draws the reports, and an unchanged project does without it. What
%% it draws in a page depends on whether it finds Graphviz.
render(Format, Report, Analyzer, Cache) ->
    Render = fun() ->
                 rebar3_soter_analyzer:unwrap(soter_node:render(rebar3_soter_analyzer:session(Analyzer), Format, Report))
             end,
    case rebar3_soter_analyzer:build(Analyzer) of
        <<Build/binary>> ->
            Stamp = rebar3_soter_cache:digest({Build, Report, os:find_executable("dot")}),
            rebar3_soter_cache:memo(Cache, {report, Format}, Stamp, Render);
        _ ->
            Render()
    end.

report(Format, #{results := Results} = Findings, Root) ->
    (maps:with([errors, not_checked, graphs], Findings))#{
      results => [maps:remove(accepted, Result#{net := <<>>}) || Result <- Results],
      sources => [#{file => File, text => Text}
                  || Format =:= html, File <- files(Findings), {ok, Text} <- [rebar3_soter_text:source(File, Root)]]}.

files(#{results := Results, errors := Errors}) ->
    Steps = [Step || #{trace := Trace} <- Results, Step <- Trace],
    lists:usort([File || #{file := File} <- Results ++ Errors ++ Steps, File =/= <<>>]).

write_nets(none, _) ->
    ok;
write_nets(Dir, Results) ->
    Named = [{net_name(Result), Net} || #{net := Net} = Result <- Results, Net =/= <<>>],
    _ = [rebar3_soter_text:write_file(filename:join(Dir, lists:concat([Name, "-", N, ".spec"])), Net)
         || {Name, Nets} <- maps:to_list(maps:groups_from_list(fun({K, _}) -> K end, fun({_, V}) -> V end, Named)),
            {N, Net} <- lists:enumerate(Nets)],
    rebar3_soter_terminal:info("wrote ~ts to ~ts", [rebar3_soter_text:count(length(Named), "net", "nets"), Dir]).

net_name(#{entry := Entry, module := Module, line := Line, kind := Kind}) ->
    Name = [Entry, "-", Module, "-", integer_to_list(Line), "-", Kind],
    lists:sublist(re:replace(Name, "[^A-Za-z0-9_-]+", "_", [global, {return, list}]), ?MAX_NAME).
