%% @doc Derives an entry for an application. It starts the application as OTP would,
%% lets any number of processes call the API of its servers, and may stop it meanwhile.
-module(soter_derive_application).

-export([entry/2]).

%% The most cycles of waits that are suggested to the search.
-define(MAX_CYCLES, 16).

%% `names' are those by which others may call the server, and `waits_for' the names that it calls.
-type server() :: {module(), #{module := Client :: module(), names := [atom()], waits_for := [atom()]}}.

%% @doc `Servers' has the client of each module whose API can be called without a pid.
-spec entry(App :: atom(), Servers :: [server()]) ->
          #{module := module(), function := main, term := soter_core:module_term(), assumptions := [binary()]}.
entry(App, Servers) ->
    Name = list_to_atom(lists:sublist(atom_to_list(App), 200) ++ "$application"),
    Stop = io_lib:format("application:stop(~tw), idle()", [App]),
    Spawns = [io_lib:format("spawn(fun ~tw:user/0), ", [Client]) || {_, #{module := Client}} <- Servers],
    %% A client may do nothing, so one of each from the start loses no run. The search then meets them together sooner.
    General = [Spawns, "clients(more)"],
    Use = case cycles([About || {_, About} <- Servers]) of
              [] -> General;
              Cycles -> soter_derive_suggestions:either(General, soter_derive_values:one_of(lists:map(fun close/1, Cycles)))
          end,
    Source = [io_lib:format("-module(~tw).~n-export([main/0]).~n", [Name]),
              io_lib:format("main() -> application:ensure_all_started(~tw), clients().~nclients() -> ~ts.~n", [App, Use]),
              "clients(more) -> ", soter_derive_values:one_of(["idle()", Stop | [[Spawn, "clients(more)"] || Spawn <- Spawns]]), ".\n",
              "idle() -> receive _ -> idle() end.\n"],
    #{module => Name, function => main, term => soter_core:from_forms(soter_derive:parse(Source), derived),
      assumptions => [soter_core_text:utf8(Line) || Line <- assumptions(App, [Module || {Module, _} <- Servers])]}.

%% The cycles of two and of three servers in which each may wait for the next.
cycles(Servers) ->
    Edges = [{From, Name, To} || #{module := From, waits_for := Called} <- Servers, #{module := To, names := Names} <- Servers,
                                 From =/= To, Name <- Called, lists:member(Name, Names)],
    Two = [[First, Back] || {A, _, B} = First <- Edges, A < B, {From, _, To} = Back <- Edges, {From, To} =:= {B, A}],
    Three = [[First, Second, Back] || {A, _, B} = First <- Edges, A < B, {Next, _, C} = Second <- Edges, Next =:= B, A < C,
                                      {From, _, To} = Back <- Edges, {From, To} =:= {C, A}],
    lists:sublist(Two ++ Three, ?MAX_CYCLES).

close(Cycle) -> [[io_lib:format("spawn(fun() -> ~tw:waiter(~tw) end), ", [Client, Name]) || {Client, Name, _} <- Cycle], "idle()"].

assumptions(App, Modules) ->
    [io_lib:format("the application ~tw is started once, with those that it depends on, and may be stopped at any time after", [App])
     | [["any number of processes use these modules as their own derived entries do, leaving out the functions that "
         "need a server's pid: ", lists:join(", ", [io_lib:format("~tw", [M]) || M <- Modules])] || Modules =/= []]].
