%% The Erlang side of the Go package erltest. It answers requests on file
%% descriptors 3 and 4, each a term after a four-byte length.
-module(erltest_server).

-export([main/1]).

-spec main([string()]) -> no_return().
main([Plugin, Cache]) ->
    logger:set_primary_config(level, none),
    Port = open_port({fd, 3, 4}, [{packet, 4}, binary, eof]),
    serve(Port, #{plugin => Plugin, cache => Cache}).

serve(Port, Dirs) ->
    receive
        {Port, {data, Request}} ->
            Reply = try handle(binary_to_term(Request), Dirs)
                    catch Class:Reason:Stack -> failure("~tp", [{Class, Reason, Stack}])
                    end,
            port_command(Port, term_to_binary(Reply)),
            serve(Port, Dirs);
        {Port, eof} ->
            halt();
        _ ->
            serve(Port, Dirs)
    end.

handle({build, Source, Beam}, Dirs) ->
    case compile:file(path(Source), [binary, debug_info, return_errors | includes(Dirs)]) of
        {ok, _, Code} -> {ok, write_atomically(path(Beam), Code)};
        {error, Errors, _} -> compile_failure(Errors)
    end;
handle({load, Beam}, _) ->
    {ok, Code} = file:read_file(path(Beam)),
    {ok, {Module, _}} = beam_lib:version(Code),
    {module, _} = code:load_binary(Module, path(Beam), Code),
    {ok, ok};
handle({project, File, Root}, Dirs) ->
    case soter_core:compile(path(File), includes(Dirs), path(Root)) of
        {ok, Module, Term} -> {ok, {Module, Term}};
        {error, Errors, _} -> compile_failure(Errors)
    end;
handle({derive, File}, Dirs) ->
    Lookup = fun(Module) -> [Form || is_atom(Module), Beam <- [code:which(Module)], is_list(Beam), Form <- soter_derive:beam_forms(Beam)] end,
    {ok, soter_derive:entry(path(File), includes(Dirs), undefined, Lookup)};
handle({model, Beam}, _) ->
    {ok, soter_core:from_beam(path(Beam), model)};
handle({library, Module}, #{cache := Cache}) ->
    case code:where_is_file(atom_to_list(Module) ++ ".beam") of
        non_existing -> {ok, {missing, <<"it is not in the code path">>}};
        Beam -> {ok, library(Beam, Cache)}
    end;
handle({modules, App}, _) ->
    Beams = filelib:wildcard("ebin/*.beam", code:lib_dir(App)),
    {ok, [list_to_atom(filename:basename(Beam, ".beam")) || Beam <- Beams]};
handle({install, File}, Dirs) ->
    case compile:file(path(File), [binary, debug_info, return_errors | includes(Dirs)]) of
        {ok, Module, Code} ->
            code:purge(Module),
            {module, _} = code:load_binary(Module, path(File), Code),
            {ok, ok};
        {error, Errors, _} ->
            compile_failure(Errors)
    end;
handle({consult, File}, _) ->
    case file:consult(path(File)) of
        {ok, [Term]} -> {ok, Term};
        Other -> failure("~ts must hold one term: ~tp", [File, Other])
    end;
handle({ask, Question, Modules, Added, Settings, File}, Dirs) ->
    Compile = fun(_) when File =:= none -> error;
                 (_) -> {ok, element(3, compile:file(path(File), [binary, return, {d, 'SOTER'} | includes(Dirs)]))}
              end,
    {ok, soter_host:answer(Question, (world(Modules, Settings))#{added => Added, beam => Compile})};
handle({release}, _) ->
    {ok, list_to_binary(erlang:system_info(otp_release))};
handle({eval, Module, Function, Args, Timeout}, _) ->
    eval(Module, Function, Args, Timeout).

world(Modules, Settings) ->
    Owned = [{Name, Properties, case proplists:get_value(modules, Properties, []) of [] -> Modules; Own -> Own end}
             || {application, Name, Properties} <- Settings],
    #{modules => maps:from_list([{M, undefined} || M <- Modules] ++ [{M, App} || {App, _, Own} <- Owned, M <- Own]),
      applications => maps:from_list([{App, soter_host:application(App, Props, Own)} || {App, Props, Own} <- Owned]),
      sys_config => lists:append([Config || Config <- Settings, is_list(Config)]),
      dependency_dirs => [],
      otp_dirs => code:get_path() -- ["."]}.

library(Beam, Cache) ->
    {ok, Code} = file:read_file(Beam),
    File = filename:join(Cache, binary_to_list(binary:encode_hex(erlang:md5(Code))) ++ ".etf"),
    case file:read_file(File) of
        {ok, Cached} ->
            binary_to_term(Cached);
        {error, _} ->
            Term = soter_core:from_beam(Beam, library),
            write_atomically(File, term_to_binary(Term, [{compressed, 1}])),
            Term
    end.

%% The processes of a run share a group leader, by which they are found and ended.
eval(Module, Function, Args, Timeout) ->
    Server = self(),
    Applications = application:loaded_applications(),
    Leader = spawn(fun discard_output/0),
    {Pid, Monitor} =
        spawn_monitor(fun() ->
                          group_leader(Leader, self()),
                          Server ! {self(), outcome(Module, Function, Args)}
                      end),
    Reply = receive
                {Pid, Outcome} -> {ok, Outcome};
                {'DOWN', Monitor, process, Pid, Reason} -> {ok, {exit, Reason}}
            after Timeout -> {ok, timeout}
            end,
    demonitor(Monitor, [flush]),
    end_group(Leader),
    %% An application that is named after the module is the run's own.
    lists:keymember(Module, 1, Applications) orelse forget_application(Module),
    Reply.

forget_application(Name) ->
    _ = [{application:stop(Name), application:unload(Name)} || application:get_key(Name, vsn) =/= undefined],
    [application:unset_env(Name, Key) || {Key, _} <- application:get_all_env(Name)].

outcome(Module, Function, Args) ->
    try {value, apply(Module, Function, Args)}
    catch Class:Reason -> {Class, Reason}
    end.

end_group(Leader) ->
    case [P || P <- processes(), process_info(P, group_leader) =:= {group_leader, Leader}] of
        [] ->
            exit(Leader, kill);
        Members ->
            lists:foreach(fun(P) -> exit(P, kill) end, Members),
            end_group(Leader)
    end.

discard_output() ->
    receive
        {io_request, From, Tag, _} -> From ! {io_reply, Tag, ok};
        _ -> ok
    end,
    discard_output().

includes(#{plugin := Plugin}) ->
    [{i, filename:join(Plugin, "include")}, {i, filename:dirname(Plugin)}].

write_atomically(File, Bytes) ->
    Temporary = File ++ "." ++ os:getpid(),
    ok = file:write_file(Temporary, Bytes),
    ok = file:rename(Temporary, File).

path(Text) -> unicode:characters_to_list(Text).

compile_failure(Errors) ->
    failure("~ts", [[io_lib:format("~ts:~w: ~ts~n", [File, Where, Module:format_error(Why)])
                     || {File, Found} <- Errors, {Where, Module, Why} <- Found]]).

failure(Format, Args) -> {error, unicode:characters_to_binary(io_lib:format(Format, Args))}.
