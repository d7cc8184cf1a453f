%% @doc Follows what the info functions of a suite return: timetraps, required variables and their defaults.
%%
%% A default is set only for a required variable that is missing. It lasts to the end of
%% the suite, group or case that was about to start.
-module(soter_test_ct_info).

-export([prepare/3, release/1, refuse_hooks/1]).

-export_type([scope/0]).

-define(DEFAULT_TIMETRAP, {minutes, 30}).

-type place() :: soter_test:place().
-type scope() :: suite | {group, atom()} | testcase.

%% @doc Gets ready for a function of the suite, and gives its timetrap. Raises if an info function is faulty.
-spec prepare({atom(), [atom()]}, scope(), place()) -> term().
prepare({Function, Args}, Scope, #{suite := Suite, groups := Groups, parallel := Parallel, plan := #{settings := Settings}}) ->
    Levels = [info(Suite, Function, Args) | [info(Suite, group, [Group]) || Group <- lists:reverse(Groups)]] ++ [info(Suite, suite, [])],
    Info = lists:append(Levels),
    refuse_hooks([{ct_hooks, maps:get(hooks, Settings, [])} | Info]),
    Names = lists:append([lists:usort([Name || {require, Name, _} <- Level]) || Level <- Levels]),
    _ = [error({config_name_already_in_use, Name}) || Name <- Names -- lists:usort(Names)],
    _ = Args =:= [] andalso release(testcase),
    Defaults = [Default || Entry <- Info, Default <- require(Entry, Info, Scope)],
    _ = Parallel andalso Defaults =/= [] andalso soter_rt:guess("a default_config in a parallel group"),
    proplists:get_value(timetrap, Info, ?DEFAULT_TIMETRAP).

%% @doc Stops at a hook that the entries install, unless it only reports.
-spec refuse_hooks([term()]) -> ok.
refuse_hooks(Entries) ->
    _ = [soter_rt:stop(lists:concat([Module, ", a hook of Common Test"]))
         || {ct_hooks, Hooks} <- Entries, Hook <- Hooks, Module <- [case is_tuple(Hook) of true -> element(1, Hook); false -> Hook end],
            not lists:member(Module, [cth_surefire, cth_log_redirect, cth_conn_log]), not lists:prefix("cth_readable", atom_to_list(Module))],
    ok.

-spec info(module(), atom(), [atom()]) -> [term()].
info(Suite, Function, Args) ->
    case erlang:function_exported(Suite, Function, length(Args)) andalso {ok, apply(Suite, Function, Args)} of
        false -> [];
        {ok, Info} when is_list(Info) -> [if is_tuple(Entry) -> Entry; true -> error({bad_return_value, Function, Info}) end || Entry <- Info];
        {ok, Other} -> error({bad_return_value, Function, Other})
    end.

%% Returns the variables that it has given a default.
-spec require(term(), [term()], scope()) -> [term()].
require({require, Key}, Info, Scope) ->
    case ct:require(Key) =:= ok orelse [Value || {default_config, K, Value} <- Info, K =:= Key] of
        true -> [];
        [] -> soter_rt:stop("a required variable that no config file of ct_opts has");
        [Value | _] -> soter_rt:store(ct_defaults, soter_rt:load(ct_defaults, []) ++ [{Key, Value, Scope}]), [Key]
    end;
require({require, Name, Key}, Info, Scope) ->
    Defaults = require({require, Key}, Info, Scope),
    ok = ct:require(Name, Key),
    Defaults;
require(_, _, _) ->
    [].

%% @doc Drops the defaults of a scope.
-spec release(scope()) -> ok.
release(Scope) ->
    case lists:partition(fun({_, _, Of}) -> Of =:= Scope end, soter_rt:load(ct_defaults, [])) of
        {[], _} -> ok;
        {_, Kept} -> soter_rt:store(ct_defaults, Kept)
    end.
