%% @doc Saves what the analyzer was given, for `soter-rebar check'.
-module(rebar3_soter_dump).

-export([with/3, add_entries/2, add_supplied/3]).

-export_type([t/0]).

-opaque t() :: ets:tid() | none.

%% @doc Calls `Fun' with a recorder and saves what it recorded, also if `Fun'
%% fails: that is when a dump is most wanted.
-spec with(file:filename() | none, Request :: map(), fun((t()) -> Result)) -> Result.
with(none, _, Fun) ->
    Fun(none);
with(File, Request, Fun) ->
    Log = ets:new(?MODULE, [ordered_set, public]),
    try
        Fun(Log)
    after
        Entries = [Entry || [Entry] <- ets:match(Log, {{entry, '$1'}})],
        Supplied = [{Need, Code} || [Need, Code] <- ets:match(Log, {{supplied, '$1'}, '$2'})],
        ets:delete(Log),
        _ = filelib:ensure_dir(File),
        rebar3_soter_analyzer:unwrap(soter_node:dump(File, Request#{entries => Entries}, Supplied))
    end.

-spec add_entries(t(), [rebar3_soter_entries:entry()]) -> true.
add_entries(Log, Entries) -> Log =:= none orelse ets:insert(Log, [{{entry, Entry}} || Entry <- Entries]).

%% @doc Records a module or an answer. Any process may call it.
-spec add_supplied(t(), soter_node:need(), binary()) -> true.
add_supplied(Log, Need, Code) -> Log =:= none orelse ets:insert(Log, {{supplied, Need}, Code}).
