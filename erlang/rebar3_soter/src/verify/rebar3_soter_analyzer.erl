%% @doc The analyzer of one run. It is started when first needed, so that a run
%% that the cache can answer does without it.
-module(rebar3_soter_analyzer).

-export([with/3, session/1, warm_up/1, build/1, unwrap/1]).

-export_type([t/0]).

-opaque t() :: #{config := map(), state := ets:tid()}.

%% @doc Calls `Fun' with an analyzer, which is stopped afterwards.
-spec with(rebar3_soter_project:t(), rebar3_soter_options:t(), fun((t()) -> Result)) -> Result.
with(Project, Options, Fun) ->
    Config = config(Project, Options),
    State = ets:new(?MODULE, []),
    try
        Fun(#{config => Config, state => State})
    after
        _ = [soter_node:stop(Session) || {_, Session} <- ets:lookup(State, session)],
        ets:delete(State)
    end.

-spec session(t()) -> soter_node:session().
session(#{config := Config} = Analyzer) -> once(Analyzer, session, fun() -> soter_node:start(Config) end).

%% @doc Lets the analyzer start in the background.
-spec warm_up(t()) -> ok.
warm_up(Analyzer) ->
    _ = session(Analyzer),
    ok.

%% @doc Names the analyzer's build. That of shared analyzers is not known.
-spec build(t()) -> rebar3_soter_cache:digest() | absent | unknown.
build(#{config := #{nodes := _}}) ->
    unknown;
build(#{config := #{analyzer := Path}} = Analyzer) ->
    once(Analyzer, build, fun() -> rebar3_soter_cache:file_digest(Path) end).

%% @doc The value of an answer of soter_node.
-spec unwrap(ok | {ok, Value} | {error, term()}) -> ok | Value.
unwrap(ok) -> ok;
unwrap({ok, Value}) -> Value;
unwrap({error, Reason}) -> rebar3_soter_fault:raise("~ts", [soter_node:format_error(Reason)]).

once(#{state := State}, Key, Make) ->
    ets:member(State, Key) orelse ets:insert(State, {Key, Make()}),
    ets:lookup_element(State, Key, 2).

%% With shared analyzers, the local one is looked for only if they are all lost.
config(Project, #{nodes := []} = Options) ->
    case rebar3_soter_executable:find(Project, Options) of
        {ok, Path} -> #{analyzer => Path};
        {error, Text} -> rebar3_soter_fault:raise("~ts", [Text])
    end;
config(#{root := Root} = Project, #{nodes := Nodes, cookie_file := CookieFile} = Options) ->
    #{analyzer => fun() -> rebar3_soter_executable:find(Project, Options) end,
      nodes => Nodes,
      cookie_file => filename:absname(CookieFile, Root)}.
