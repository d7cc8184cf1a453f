%% @doc The files that a run writes: reports, graphs and nets.
-module(rebar3_soter_output).

-export([clear/2, write/5]).

-include_lib("kernel/include/file.hrl").

-define(MAX_NAME, 100).
-define(MAX_LINKS, 40).
%% Of the files that a build reads.
-define(INPUT_EXTENSIONS, [".erl", ".hrl", ".xrl", ".yrl", ".beam", ".app", ".src", ".config", ".script", ".lock", ".yaml", ".baseline"]).

%% @doc Removes the reports of an earlier run, which a failed one must not leave
%% standing for its own. Refuses to write over what a run reads.
-spec clear(rebar3_soter_project:t(), rebar3_soter_options:t()) -> ok.
clear(Project, Options) ->
    _ = [refuse_input(Flag, File, Project, Options) || Flag <- [output, dump], File <- [maps:get(Flag, Options)], File =/= none],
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
               none -> filename:join(Dir, "report" ++ rebar3_soter_options:extension(Format));
               _ -> Output
           end,
    [{Format, File} || Format =/= none] ++ [{dot, filename:join(Dir, "graph.dot")} || Graph].

refuse_input(Flag, File, #{release_config := Config}, Options) ->
    Configs = case Config of {all, Files} -> Files; _ -> [Config] end,
    Named = [Path || Path <- Configs ++ maps:values(maps:with([baseline, cookie_file, analyzer, sys_config], Options)), is_list(Path)],
    IsInput = lists:any(fun(Name) -> lists:member(filename:extension(Name), ?INPUT_EXTENSIONS) end, link_chain(File, ?MAX_LINKS))
        orelse lists:member(identity(File), [identity(Path) || Path <- Named]),
    IsInput andalso rebar3_soter_fault:raise("--~w ~ts would overwrite a source or a setting of the project; name another file", [Flag, File]).

link_chain(File, Left) ->
    case file:read_link(File) of
        {ok, Target} when Left > 0 -> [File | link_chain(filename:absname(Target, filename:dirname(filename:absname(File))), Left - 1)];
        _ -> [File]
    end.

identity(File) ->
    case file:read_file_info(File) of
        {ok, #file_info{major_device = Device, inode = Inode}} -> {Device, Inode};
        {error, _} -> filename:absname(File)
    end.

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
    Steps = [Step || #{trace := Trace} <- Results, Step <- Trace] ++ [Wait || #{cycle := Cycle} <- Results, Wait <- Cycle],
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
