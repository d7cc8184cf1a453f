%% @doc The plugin's way to the analyzer.
%%
%% The calling VM never becomes a distributed node. A session starts a second,
%% hidden VM ({@link soter_node_peer}) that talks to analyzers: to the shared
%% ones in `nodes', or to a private one ({@link soter_node_local}). Both end
%% when their standard input closes, so nothing outlives the calling VM.
-module(soter_node).

-export([start/1, stop/1, verify/4, render/3, dump/3, format_error/1]).

-export_type([options/0, session/0, request/0, entry/0, need/0, loader/0, progress/0, on_progress/0]).

-define(DUMP_VERSION, 1).

-type options() :: #{
    analyzer := soter_node_local:analyzer(),
    nodes => [soter_node_shared:spec()],
    cookie_file => file:filename_all() | undefined
}.
-type session() :: #{
    peer := pid(),
    local := pid(),
    shared := soter_node_shared:t()
}.
%% Requests and entries are described in docs/internals/protocol.md.
-type request() :: #{entries := [map()], atom() => term()}.
-type entry() :: #{atom() => term()}.
%% The analyzer needs the code of modules, and the answers to encoded questions.
-type need() :: module() | {ask, binary()}.
-type loader() :: fun((need()) -> binary() | fun(() -> binary())).
-type progress() :: {round, Entry :: binary(), Line :: binary()} | {notice, binary()}.
-type on_progress() :: fun((progress()) -> term()).

%% @doc Starts a session in the background; its faults are reported on first
%% use. It ends with {@link stop/1} or with the calling process. With `nodes',
%% the private analyzer is started only when none of them is left.
-spec start(options()) -> session().
start(#{analyzer := Analyzer} = Options) ->
    Nodes = maps:get(nodes, Options, []),
    Shared = soter_node_shared:new(Nodes, maps:get(cookie_file, Options, undefined)),
    Peer = soter_node_peer:start(),
    Local = soter_node_local:start(Analyzer),
    case Nodes of
        [] -> soter_node_local:launch(Local);
        _ -> ok
    end,
    #{peer => Peer, local => Local, shared => Shared}.

%% @doc Ends the session and cancels its work.
-spec stop(session()) -> ok.
stop(#{peer := Peer, local := Local}) ->
    soter_node_local:stop(Local),
    soter_node_peer:stop(Peer).

%% @doc Verifies the request's entries, and returns their results in the same
%% order. Both funs run in the calling process, `Loader' once for each need. If it
%% returns a fun, that runs in a process of its own while other needs are met.
-spec verify(session(), request(), loader(), on_progress()) ->
    {ok, [entry()]} | {error, soter_node_error:reason()}.
verify(Session, #{entries := Entries} = Request, Loader, OnProgress) ->
    Hands = deal(Entries, max(1, shared_count(Session))),
    Calls = [{verify, Request#{entries := Hand}} || Hand <- Hands],
    case soter_node_dispatch:run(Session, Calls, Loader, OnProgress) of
        {ok, Replies} -> {ok, gather(Replies)};
        {error, _} = Error -> Error
    end.

%% @doc Has an analyzer print a report.
-spec render(session(), json | sarif | junit | html | dot, map()) ->
    {ok, binary()} | {error, soter_node_error:reason()}.
render(Session, Format, Report) ->
    NoModules = fun(_) -> term_to_binary({missing, <<"a report needs no code">>}) end,
    case soter_node_dispatch:run(Session, [{render, {Format, Report}}], NoModules, fun(_) -> ok end) of
        {ok, [Text]} -> {ok, Text};
        {error, _} = Error -> Error
    end.

%% @doc Saves a request, and what the loader gave for it, for `soter-rebar check'.
-spec dump(file:filename_all(), request(), [{need(), binary()}]) ->
    ok | {error, soter_node_error:reason()}.
dump(File, Request, Supplied) ->
    Keyed = [{case Need of {ask, Question} -> Question; Module -> Module end, Code} || {Need, Code} <- Supplied],
    Saved = {soter_request, ?DUMP_VERSION, Request, maps:from_list(Keyed)},
    case file:write_file(File, term_to_binary(Saved, [compressed])) of
        ok -> ok;
        {error, Why} -> {error, {dump, File, Why}}
    end.

-spec format_error(soter_node_error:reason()) -> unicode:chardata().
format_error(Reason) ->
    soter_node_error:format(Reason).

-spec shared_count(session()) -> non_neg_integer().
shared_count(#{shared := Shared}) ->
    case soter_node_shared:live(Shared) of
        {ok, Targets} -> length(Targets);
        {error, _} -> 0
    end.

%% Deals like cards, since neighbouring entries tend to cost alike.
-spec deal([T], pos_integer()) -> [[T]].
deal(Items, Players) ->
    Numbered = lists:enumerate(Items),
    [
        [Item || {I, Item} <- Numbered, (I - Hand) rem Players =:= 0]
     || Hand <- lists:seq(1, min(Players, length(Items)))
    ].

%% The inverse of deal/2.
-spec gather([[T]]) -> [T].
gather([]) -> [];
gather(Hands) -> [Top || [Top | _] <- Hands] ++ gather([Rest || [_ | Rest] <- Hands]).
