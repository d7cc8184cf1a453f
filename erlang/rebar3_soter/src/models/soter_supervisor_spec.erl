%% @doc Supervisor flags and child specifications, for the model of `supervisor'.
%%
%% A specification stays as the program wrote it, because the analysis knows a
%% list that is written out better than one that is computed from it.
-module(soter_supervisor_spec).

-include("soter_model.hrl").

-export([flags/1, check/2, check_all/2, id/1, start/1, restart/1, significant/1, shutdown/1,
         type/1, modules/1, complete/1]).

-export_type([strategy/0, auto_shutdown/0, flags/0, spec/0, restart/0, shutdown/0]).

-type strategy() :: one_for_one | one_for_all | rest_for_one | simple_one_for_one.
-type auto_shutdown() :: never | any_significant | all_significant.
-type flags() :: {ok, strategy(), Intensity :: non_neg_integer(), auto_shutdown()} | {error, term()}.
-type spec() :: map() | tuple().
-type restart() :: permanent | transient | temporary.
-type shutdown() :: brutal_kill | timeout().

%%% Flags

-spec flags(term()) -> flags().
flags({Strategy, Intensity, Period}) ->
    flags(Strategy, Intensity, Period, never);
flags(#{} = Flags) ->
    Checked = flags(case Flags of #{strategy := Strategy} -> Strategy; _ -> one_for_one end,
                    case Flags of #{intensity := Intensity} -> Intensity; _ -> 1 end,
                    case Flags of #{period := Period} -> Period; _ -> 5 end,
                    case Flags of #{auto_shutdown := Auto} -> Auto; _ -> never end),
    case {Checked, Flags} of
        {{ok, _, _, _}, #{hibernate_after := Time}} when ?OTP_RELEASE >= 28, not ?is_timeout(Time) ->
            {error, {invalid_hibernate_after, Time}};
        _ ->
            Checked
    end;
flags(Other) ->
    {error, {invalid_type, Other}}.

-spec flags(term(), term(), term(), term()) -> flags().
flags(Strategy, _, _, _) when Strategy =/= one_for_one, Strategy =/= one_for_all,
                              Strategy =/= rest_for_one, Strategy =/= simple_one_for_one ->
    {error, {invalid_strategy, Strategy}};
flags(_, Intensity, _, _) when not is_integer(Intensity); Intensity < 0 ->
    {error, {invalid_intensity, Intensity}};
flags(_, _, Period, _) when not is_integer(Period); Period < 1 ->
    {error, {invalid_period, Period}};
flags(_, _, _, Auto) when Auto =/= never, Auto =/= any_significant, Auto =/= all_significant ->
    {error, {invalid_auto_shutdown, Auto}};
flags(Strategy, Intensity, _, Auto) ->
    combine(Strategy, Intensity, Auto).

-spec combine(strategy(), non_neg_integer(), auto_shutdown()) -> flags().
-if(?OTP_RELEASE >= 27).
combine(simple_one_for_one, _, Auto) when Auto =/= never ->
    {error, {bad_combination, [{auto_shutdown, Auto}, {strategy, simple_one_for_one}]}};
combine(Strategy, Intensity, Auto) ->
    {ok, Strategy, Intensity, Auto}.
-else.
combine(Strategy, Intensity, Auto) -> {ok, Strategy, Intensity, Auto}.
-endif.

%%% The fields of a child specification, with their defaults

-spec id(spec()) -> term().
id(#{id := Id}) -> Id;
id({Id, _, _, _, _, _}) -> Id.

-spec start(spec()) -> term().
start(#{start := Start}) -> Start;
start({_, Start, _, _, _, _}) -> Start.

-spec restart(spec()) -> term().
restart(#{restart := Restart}) -> Restart;
restart({_, _, Restart, _, _, _}) -> Restart;
restart(#{}) -> permanent.

-spec significant(spec()) -> term().
significant(#{significant := Significant}) -> Significant;
significant(_) -> false.

-spec shutdown(spec()) -> term().
shutdown(#{shutdown := Shutdown}) -> Shutdown;
shutdown({_, _, _, Shutdown, _, _}) -> Shutdown;
shutdown(#{type := supervisor}) -> infinity;
shutdown(#{}) -> 5000.

-spec type(spec()) -> term().
type(#{type := Type}) -> Type;
type({_, _, _, _, Type, _}) -> Type;
type(#{}) -> worker.

-spec modules(spec()) -> term().
modules(#{modules := Modules}) -> Modules;
modules({_, _, _, _, _, Modules}) -> Modules;
modules(#{start := {Mod, _, _}}) -> [Mod].

-spec complete(spec()) -> map().
complete(Spec) ->
    #{id => id(Spec), start => start(Spec), restart => restart(Spec),
      significant => significant(Spec), shutdown => shutdown(Spec), type => type(Spec),
      modules => modules(Spec)}.

%%% Checks

-spec check_all(list(), auto_shutdown() | undefined) -> ok | {error, term()}.
check_all(Specs, Auto) -> check_all(Specs, Auto, #{}).

-spec check_all(list(), auto_shutdown() | undefined, #{term() => seen}) -> ok | {error, term()}.
check_all([Spec | Specs], Auto, Seen) ->
    case check(Spec, Auto) of
        ok ->
            Id = id(Spec),
            case Seen of
                #{Id := _} -> {error, {duplicate_child_name, Id}};
                #{} -> check_all(Specs, Auto, Seen#{Id => seen})
            end;
        Error ->
            Error
    end;
check_all([], _, _) ->
    ok.

-spec check(term(), auto_shutdown() | undefined) -> ok | {error, term()}.
check(#{id := _, start := _} = Spec, Auto) -> check_fields(Spec, Auto);
check({_, _, _, _, _, _} = Spec, Auto) -> check_fields(Spec, Auto);
check(#{id := _}, _) -> {error, missing_start};
check(#{}, _) -> {error, missing_id};
check(Other, _) -> {error, {invalid_child_spec, Other}}.

-spec check_fields(spec(), auto_shutdown() | undefined) -> ok | {error, term()}.
check_fields(Spec, Auto) ->
    try
        check_start(start(Spec)),
        check_restart(restart(Spec)),
        check_significant(significant(Spec), restart(Spec), Auto),
        check_type(type(Spec)),
        check_shutdown(shutdown(Spec)),
        check_modules(modules(Spec))
    catch
        throw:Fault -> {error, Fault}
    end.

-spec check_start(term()) -> ok.
check_start({M, F, A}) when is_atom(M), is_atom(F), is_list(A) -> ok;
check_start(Other) -> throw({invalid_mfa, Other}).

-spec check_restart(term()) -> ok.
check_restart(Restart) when Restart =:= permanent; Restart =:= transient; Restart =:= temporary -> ok;
check_restart(Other) -> throw({invalid_restart_type, Other}).

-spec check_significant(term(), restart(), auto_shutdown() | undefined) -> ok.
check_significant(true, _, never) ->
    throw({bad_combination, [{auto_shutdown, never}, {significant, true}]});
check_significant(true, permanent, _) ->
    throw({bad_combination, [{restart, permanent}, {significant, true}]});
check_significant(Flag, _, _) when is_boolean(Flag) ->
    ok;
check_significant(Other, _, _) ->
    throw({invalid_significant, Other}).

-spec check_type(term()) -> ok.
check_type(Type) when Type =:= worker; Type =:= supervisor -> ok;
check_type(Other) -> throw({invalid_child_type, Other}).

-spec check_shutdown(term()) -> ok.
check_shutdown(Time) when Time =:= brutal_kill; Time =:= infinity; is_integer(Time), Time >= 0 -> ok;
check_shutdown(Other) -> throw({invalid_shutdown, Other}).

-spec check_modules(term()) -> ok.
check_modules(Modules) when Modules =:= dynamic; Modules =:= [] -> ok;
check_modules([Mod | Modules]) when is_atom(Mod) -> check_modules(Modules);
check_modules([Other | _]) -> throw({invalid_module, Other});
check_modules(Other) -> throw({invalid_modules, Other}).
