%% Conformance of the model of application.
-module(soter_application_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [await/1, note/1]).

%% OTP's application controller outlives a scenario, so each one ends by emptying it.
agree(Scenario, Cases) ->
    {setup,
     fun() -> true = code:add_path("erlang/rebar3_soter/test/data") end,
     fun(_) -> code:del_path("erlang/rebar3_soter/test/data") end,
     soter_conformance:agree(fun(Case) -> Scenario(Case), ?step(reset()) end, Cases)}.

reset() ->
    [begin
         ?application:stop(App),
         [application:unset_env(App, Key, [{persistent, true}]) || Key <- [size, colour, shape]],
         application:unload(App)
     end || App <- [shop, store, on_disk]],
    ok.

load(App, Properties) -> ?step(?application:load({application, App, Properties})).

name({application, App, _}) -> App;
name(App) -> App.

top() ->
    Keeper = self(),
    Top = spawn_link(fun() ->
                         process_flag(trap_exit, true),
                         Keeper ! ready,
                         receive {_, _, Reason} -> note({top_ends, Reason}), exit(Reason) end
                     end),
    register(top, Top),
    receive ready -> Top end.

callbacks_test_() ->
    Starts = [?script({ok, top()}), ?script({ok, top(), state}), ?script({ok, top(), ?script(exit(why))}),
              ?script({error, why}), ?script(nonsense), ?script(exit(normal)), ?script(error(why))],
    agree(fun({Mod, Start, End}) ->
              load(shop, [{mod, {Mod, Start}}]),
              case ?step(?application:start(shop)) of
                  ok when End =:= crashed -> top ! {'EXIT', none, why}, await({'_', {stop, '_'}});
                  _ -> ok
              end,
              [?step(?application:stop(shop)) || _ <- [started, stopped]]
          end,
          [{Mod, Start, End} || Mod <- [?FULL, ?BARE], Start <- Starts, End <- [stopped, crashed]]).

phases_test_() ->
    agree(fun(Script) ->
              load(shop, [{mod, {?FULL, ?script({ok, spawn_link(timer, sleep, [infinity])})}},
                          {start_phases, [{first, Script}, {second, none}]}]),
              ?step(?application:start(shop))
          end,
          [none, ?script({error, why}), ?script(nonsense), ?script(exit(why))]).

dependencies_test_() ->
    agree(fun({Start, Store, Optional}) ->
              load(shop, [{applications, [kernel, stdlib, store]}, {optional_applications, Optional}]),
              Store =/= missing andalso load(store, [{mod, {?FULL, Store}}]),
              [?step(?application:Start(shop)) || _ <- [stopped, started]],
              [?step(?application:Call(App)) || Call <- [unload, stop, unload], App <- [store, shop]]
          end,
          [{Start, Store, Optional} || Start <- [start, ensure_started, ensure_all_started],
                                       {Store, Optional} <- [{?script({ok, top()}), []}, {?script({error, why}), []},
                                                             {missing, []}, {missing, [store]}]]).

%% The second caller waits for the first one's start.
concurrent_start_test_() ->
    agree(fun(Start) ->
              Scenario = self(),
              load(shop, [{mod, {?FULL, ?script(begin Scenario ! self(), receive go -> {ok, top()} end end)}}]),
              Call = fun() -> spawn_monitor(fun() -> ?application:Start(shop), exit(is_pid(whereis(top))) end) end,
              {_, First} = Call(),
              Keeper = receive Pid -> Pid end,
              {_, Second} = Call(),
              timer:sleep(10),
              Keeper ! go,
              [note(receive {'DOWN', Ref, _, _, Running} -> Running end) || Ref <- [First, Second]]
          end,
          [start, ensure_all_started]).

load_test_() ->
    agree(fun(Application) ->
              [?step(?application:load(Application)) || _ <- [first, second]],
              ?step(?application:start(name(Application)))
          end,
          [on_disk, no_such_application, kernel, {application, shop, []}, {application, shop, [{mod, nonsense}]},
           {application, shop, [{included_applications, [on_disk]}]}]).

%% Each order of loading and of changes, over what the .app file and sys.config give.
environment_test_() ->
    Changes = [set, persistent, unset, load],
    agree(fun({Application, Steps}) ->
              App = name(Application),
              configure(App, colour, red),
              [begin
                   change(Step, Application, App),
                   ?step([?application:get_env(App, Key, none) || Key <- [size, colour, shape]])
               end || Step <- Steps]
          end,
          [{Application, [A, B, C]} || Application <- [on_disk, {application, shop, [{env, [{size, 3}, {colour, blue}]}]}],
                                       A <- Changes, B <- Changes -- [A], C <- Changes -- [A, B]]).

change(load, Application, _) -> ?application:load(Application);
change(set, _, App) -> ?application:set_env([{App, [{size, set}, {colour, set}, {shape, set}]}]);
change(persistent, _, App) -> [?application:set_env(App, Key, kept, [{persistent, true}]) || Key <- [size, shape]];
change(unset, _, App) -> [?application:unset_env(App, Key) || Key <- [size, colour, shape]].

%% Puts a value into what stands for sys.config.
configure(App, Key, Value) ->
    case ?application of
        application -> application:set_env(App, Key, Value, [{persistent, true}]), application:unset_env(App, Key);
        _ -> soter:update(sys_config, {App, Key}, fun(_) -> {ok, {ok, Value}} end)
    end.

callback_module_test() ->
    ?assertMatch([_, {_, {start, normal}}, {_, {prep_stop, []}}, {top_ends, shutdown}, {_, {stop, prepared}}],
                 soter_conformance:transcript(model, fun() ->
                     {ok, Master} = soter_application:start_callback(?FULL, ?script({ok, top()})),
                     soter_application:stop_callback(Master)
                 end)).
