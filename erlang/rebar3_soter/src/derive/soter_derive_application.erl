%% @doc Derives an entry for an application. It starts the application as OTP would,
%% lets any number of processes call the API of its servers, and may stop it meanwhile.
-module(soter_derive_application).

-export([entry/2]).

%% @doc `Servers' has the client of each module whose API can be called without a pid.
-spec entry(App :: atom(), Servers :: [{module(), Client :: module()}]) ->
          #{module := module(), function := main, term := soter_core:module_term(), assumptions := [binary()]}.
entry(App, Servers) ->
    Name = list_to_atom(lists:sublist(atom_to_list(App), 200) ++ "$application"),
    Stop = io_lib:format("application:stop(~tw), idle()", [App]),
    Spawns = [io_lib:format("spawn(fun ~tw:user/0), ", [Client]) || {_, Client} <- Servers],
    %% A client may do nothing, so one of each from the start loses no run. The search then meets them together sooner.
    Source = [io_lib:format("-module(~tw).~n-export([main/0]).~n", [Name]),
              io_lib:format("main() -> application:ensure_all_started(~tw), ~tsclients().~n", [App, Spawns]),
              "clients() -> ", soter_derive_values:one_of(["idle()", Stop | [[Spawn, "clients()"] || Spawn <- Spawns]]), ".\n",
              "idle() -> receive _ -> idle() end.\n"],
    #{module => Name, function => main, term => soter_core:from_forms(soter_derive:parse(Source), derived),
      assumptions => [soter_core_text:utf8(Line) || Line <- assumptions(App, [Module || {Module, _} <- Servers])]}.

assumptions(App, Modules) ->
    [io_lib:format("the application ~tw is started once, with those that it depends on, and may be stopped at any time after", [App])
     | [["any number of processes use these modules as their own derived entries do, leaving out the functions that "
         "need a server's pid: ", lists:join(", ", [io_lib:format("~tw", [M]) || M <- Modules])] || Modules =/= []]].
