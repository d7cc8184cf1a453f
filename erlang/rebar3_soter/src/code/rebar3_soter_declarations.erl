%% @doc The types, records, callbacks and functions of other modules, which soter_derive
%% asks for, and the inputs that they come from.
-module(rebar3_soter_declarations).

-export([with/3, watching/2]).

-export_type([t/0]).

%% The table also holds the sources, since a reader is copied to a process for each module.
-opaque t() :: {Read :: ets:tid(), LibraryDirs :: [file:filename()]}.

%% @doc Calls `Fun' with a reader that any process may use, and that reads a module once.
-spec with(rebar3_soter_sources:t(), [file:filename()], fun((t()) -> Result)) -> Result.
with(Sources, Dirs, Fun) ->
    Read = ets:new(?MODULE, [public]),
    ets:insert(Read, [{{source, Module}, Source} || {Module, Source} <- maps:to_list(Sources)]),
    try Fun({Read, Dirs}) after ets:delete(Read) end.

%% @doc Calls `Fun' with a lookup. Gives its result and the inputs of all that it looked up.
-spec watching(t(), fun((soter_derive:lookup()) -> Result)) -> {Result, rebar3_soter_inputs:snapshot()}.
watching({Read, _} = Reader, Fun) ->
    Asked = ets:new(?MODULE, []),
    try
        Result = Fun(fun(Module) ->
                         ets:member(Read, Module) orelse ets:insert_new(Read, read(Module, Reader)),
                         ets:insert(Asked, {Module}),
                         ets:lookup_element(Read, Module, 2)
                     end),
        {Result, lists:usort([Input || {Module} <- ets:tab2list(Asked), Input <- ets:lookup_element(Read, Module, 3)])}
    after
        ets:delete(Asked)
    end.

%% The snapshot comes first, so that an edit in between makes it stale.
read({code, Module} = Key, {Read, _}) ->
    Sources = source(Module, Read),
    {Inputs, Forms} = case is_map_key(Module, Sources) of
                          true -> locate(Module, Sources, []);
                          false -> {[], fun() -> [] end}
                      end,
    Snapshot = rebar3_soter_inputs:membership(Module, Sources) ++ Inputs,
    {Key, [Form || Form <- Forms(), element(1, Form) =:= function orelse is_declaration(Form)], Snapshot};
read(Module, {Read, Dirs}) ->
    Sources = source(Module, Read),
    {Inputs, Forms} = locate(Module, Sources, Dirs),
    Snapshot = rebar3_soter_inputs:membership(Module, Sources) ++ Inputs,
    {Module, lists:filter(fun is_declaration/1, Forms()), Snapshot}.

source(Module, Read) -> maps:from_list([{Module, Source} || {_, Source} <- ets:lookup(Read, {source, Module})]).

locate(Module, Sources, _) when is_map_key(Module, Sources) ->
    Source = maps:get(Module, Sources),
    {maps:get(inputs, rebar3_soter_inputs:scan(Source)), fun() -> rebar3_soter_inputs:forms(Source) end};
locate(Module, _, Dirs) ->
    {Absent, Rest} = lists:splitwith(fun(Beam) -> not filelib:is_regular(Beam) end,
                                     soter_host:beams(Module, Dirs)),
    Found = lists:sublist(Rest, 1),
    {rebar3_soter_inputs:snapshot(Absent ++ Found), fun() -> lists:flatmap(fun soter_derive:beam_forms/1, Found) end}.

is_declaration({attribute, _, Kind, _}) -> lists:member(Kind, [type, opaque, record, callback]);
is_declaration({function, _, behaviour_info, 1, _}) -> true;
is_declaration(_) -> false.
