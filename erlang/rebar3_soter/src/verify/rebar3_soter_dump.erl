%% @doc Saves what the analyzer was given, for `soter-rebar check'.
-module(rebar3_soter_dump).

-export([with/3, record/3]).

-export_type([t/0]).

-opaque t() :: ets:tid() | none.

%% @doc Calls `Fun' with a recorder and saves what it recorded, also if `Fun'
%% fails: that is when a dump is most wanted.
-spec with(file:filename() | none, Request :: map(), fun((t()) -> Result)) -> Result.
with(none, _, Fun) ->
    Fun(none);
with(File, Request, Fun) ->
    Log = ets:new(?MODULE, [ordered_set]),
    try
        Fun(Log)
    after
        Entries = [Entry || [Entry] <- ets:match(Log, {{entry, '$1'}})],
        Modules = [{Module, Code} || [Module, Code] <- ets:match(Log, {{module, '$1'}, '$2'})],
        ets:delete(Log),
        _ = filelib:ensure_dir(File),
        rebar3_soter_analyzer:unwrap(soter_node:dump(File, Request#{entries => Entries}, Modules))
    end.

%% @doc Records entries, and gives a loader that records what `Load' gives.
-spec record(t(), [rebar3_soter_entries:entry()], Load) -> Load when Load :: fun((module()) -> binary()).
record(none, _, Load) ->
    Load;
record(Log, Entries, Load) ->
    ets:insert(Log, [{{entry, Entry}} || Entry <- Entries]),
    fun(Module) ->
        Code = Load(Module),
        ets:insert(Log, {{module, Module}, Code}),
        Code
    end.
