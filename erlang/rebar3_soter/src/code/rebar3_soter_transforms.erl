%% @doc Compiles with parse transforms, and finds out which code they ran.
%%
%% The project's transforms, and the modules of the project that a transform calls, are
%% compiled in memory, because the project may not have been built, or not since they
%% changed. Those that the code of a transform names are loaded beforehand. Any other
%% is noticed when it is called, and the work is then done again.
-module(rebar3_soter_transforms).

-export([map/3]).
%% This module is the error handler of the processes that compile.
-export([undefined_function/3, undefined_lambda/3, breakpoint/3]).

-define(CALLED, {?MODULE, called}).

%% @doc Calls `Fun' on each item in parallel, with the item's transforms loaded. Each
%% result comes with the inputs of all the code that these may have run.
-spec map(fun((Item) -> Result), [{Item, Transforms :: [module()]}], rebar3_soter_sources:t()) ->
          [{Result, rebar3_soter_inputs:snapshot()}].
map(Fun, Items, Sources) ->
    Foreign = maps:from_keys([T || T <- lists:usort([T || {_, Ts} <- Items, T <- Ts]), not is_stock(T, Sources)], true),
    Marked = [{Item, lists:any(fun(T) -> is_map_key(T, Foreign) end, Ts)} || {Item, Ts} <- Items],
    Plain = rebar3_soter_parallel:map(Fun, [Item || {Item, false} <- Marked]),
    {Transformed, Inputs} = transform(Fun, [Item || {Item, true} <- Marked], maps:keys(Foreign), Sources, #{}),
    merge(Marked, Plain, Transformed, Inputs).

-spec undefined_function(module(), atom(), [term()]) -> term().
undefined_function(Module, Function, Args) ->
    %% The linter asks each behaviour for its callbacks, only to warn.
    Function =:= behaviour_info orelse note(Module),
    error_handler:undefined_function(Module, Function, Args).

-spec undefined_lambda(module(), function(), [term()]) -> term().
undefined_lambda(Module, Fun, Args) ->
    note(Module),
    error_handler:undefined_lambda(Module, Fun, Args).

-spec breakpoint(module(), atom(), [term()]) -> term().
breakpoint(Module, Function, Args) -> error_handler:breakpoint(Module, Function, Args).

note(Module) -> put({?CALLED, Module}, true).

merge([{_, false} | Marked], [Result | Plain], Transformed, Inputs) -> [{Result, []} | merge(Marked, Plain, Transformed, Inputs)];
merge([{_, true} | Marked], Plain, [Result | Transformed], Inputs) -> [{Result, Inputs} | merge(Marked, Plain, Transformed, Inputs)];
merge([], [], [], _) -> [].

%% `Visited' maps each module that was looked at to its inputs.
transform(_, [], _, _, _) ->
    {[], []};
transform(Fun, Items, Wanted, Sources, Visited0) ->
    Visited = visit(Wanted, Sources, Visited0),
    try
        {Results, Called} = lists:unzip(rebar3_soter_parallel:map(fun(Item) -> watching(fun() -> Fun(Item) end) end, Items)),
        Unforeseen = [Module || Module <- lists:usort(lists:append(Called)), not is_map_key(Module, Visited)],
        case [Module || Module <- Unforeseen, is_map_key(Module, Sources)] of
            [] -> {Results, inputs(Unforeseen, Visited, Sources)};
            More -> transform(Fun, Items, More, Sources, Visited)
        end
    after
        _ = [unload(Module) || Module <- maps:keys(Visited), is_map_key(Module, Sources), not is_map_key(Module, Visited0)]
    end.

%% Gives the modules that were called before they were loaded.
watching(Fun) ->
    process_flag(error_handler, ?MODULE),
    Result = Fun(),
    {Result, [Module || {{?CALLED, Module}, _} <- get()]}.

%% Whatever a transform has run is loaded now, so all loaded code counts, and so does
%% the absence of what it could not load. The release of OTP is part of every key.
inputs(Called, Visited, Sources) ->
    Plugin = filename:dirname(code:which(?MODULE)),
    Loaded = [Module || {Module, File} <- code:all_loaded(), is_list(File), filename:extension(File) =:= ".beam",
                        is_map_key(Module, Visited) orelse not is_in_otp(File),
                        filename:dirname(File) =/= Plugin, filelib:is_regular(File)],
    Built = [maps:get(inputs, rebar3_soter_inputs:scan(Source)) || Source <- maps:values(maps:with(Loaded, Sources))],
    Code = [rebar3_soter_inputs:membership(Module, Sources) ++ rebar3_soter_inputs:loaded(Module)
            || Module <- Loaded ++ [M || M <- Called, not erlang:module_loaded(M)]],
    lists:usort(lists:append(maps:values(Visited) ++ Built ++ Code)).

visit([], _, Visited) ->
    Visited;
visit([Module | Rest], Sources, Visited) when is_map_key(Module, Visited) ->
    visit(Rest, Sources, Visited);
visit([Module | Rest], Sources, Visited0) when is_map_key(Module, Sources) ->
    Source = maps:get(Module, Sources),
    #{inputs := Inputs, transforms := Transforms} = rebar3_soter_inputs:scan(Source),
    Visited = visit(Transforms, Sources, Visited0#{Module => rebar3_soter_inputs:membership(Module, Sources) ++ Inputs}),
    visit(named(load(Module, Source), Sources) ++ Rest, Sources, Visited);
visit([Module | Rest], Sources, Visited) ->
    Named = [Name || File <- [code:which(Module)], is_list(File), not is_in_otp(File), Name <- named(File, Sources)],
    visit(Named ++ Rest, Sources, Visited#{Module => rebar3_soter_inputs:membership(Module, Sources)}).

%% If the module does not compile, its users are told that it is undefined. An
%% older beam must not stand in for it, so a module with no functions does.
load(Module, #{file := File, options := Options}) ->
    Quiet = [O || O <- Options, not lists:member(O, [report, report_errors, report_warnings, warnings_as_errors])],
    Beam = case compile:file(File, [binary, return | Quiet]) of
               {ok, Module, Code, _} -> Code;
               _ -> element(3, compile:noenv_forms([{attribute, erl_anno:new(1), module, Module}], []))
           end,
    _ = code:purge(Module),
    _ = code:load_binary(Module, File, Beam),
    Beam.

%% The modules that a beam calls, and those of the project that are among its atoms.
named(Beam, Sources) ->
    case beam_lib:chunks(Beam, [imports, atoms]) of
        {ok, {_, [{imports, Imports}, {atoms, Atoms}]}} ->
            lists:usort([Module || {Module, _, _} <- Imports] ++ [Atom || {_, Atom} <- Atoms, is_map_key(Atom, Sources)]);
        {error, _, _} ->
            []
    end.

%% Those of EUnit and stdlib call no code but OTP's.
is_stock(Module, Sources) ->
    Homes = [filename:join(Dir, "ebin") || App <- [eunit, stdlib], Dir <- [code:lib_dir(App)], is_list(Dir)],
    not is_map_key(Module, Sources) andalso lists:member(filename:dirname(code:which(Module)), Homes).

is_in_otp(File) -> lists:prefix(code:lib_dir(), File).

unload(Module) ->
    _ = code:purge(Module),
    code:delete(Module).
