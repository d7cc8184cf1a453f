%% @doc Model of `supervisor': the process and its restart policy. The children
%% are kept by `soter_supervisor_simple' under `simple_one_for_one', and by
%% `soter_supervisor_ordered' under the other strategies.
-module(soter_supervisor).

-include("soter_model.hrl").

-soter_model(partial).

-export([start_link/2, start_link/3, start_child/2, restart_child/2, delete_child/2,
         terminate_child/2, get_childspec/2, which_children/1, count_children/1,
         check_childspecs/1, check_childspecs/2]).
%% For soter_gen_sys.
-export([system_continue/3, system_terminate/4, system_get_state/1, system_replace_state/2]).

-record(supervisor,
        {parent :: pid(),
         keeper :: soter_supervisor_ordered | soter_supervisor_simple,
         strategy :: soter_supervisor_spec:strategy(),
         auto_shutdown :: soter_supervisor_spec:auto_shutdown(),
         %% The restarts still allowed however quickly they come, or never.
         restarts :: non_neg_integer() | never}).

%%% Clients

-spec start_link(module(), term()) -> soter_gen:started().
start_link(Mod, Args) -> launch(anonymous, Mod, Args).

-spec start_link(soter_gen:name(), module(), term()) -> soter_gen:started().
start_link(Name, Mod, Args) -> launch(soter_gen:named(Name), Mod, Args).

-spec launch(soter_gen:name(), module(), term()) -> soter_gen:started().
launch(Name, Mod, Args) ->
    soter_gen:launch(link, Name, ?MODULE, [], fun(Start, Parent) -> init(Start, Parent, Mod, Args) end).

-spec start_child(soter_gen:server(), term()) -> term().
start_child(Supervisor, Child) -> call(Supervisor, {start_child, Child}).

-spec restart_child(soter_gen:server(), term()) -> term().
restart_child(Supervisor, Id) -> call(Supervisor, {restart_child, Id}).

-spec delete_child(soter_gen:server(), term()) -> term().
delete_child(Supervisor, Id) -> call(Supervisor, {delete_child, Id}).

-spec terminate_child(soter_gen:server(), term()) -> term().
terminate_child(Supervisor, Id) -> call(Supervisor, {terminate_child, Id}).

-spec get_childspec(soter_gen:server(), term()) -> term().
get_childspec(Supervisor, Id) -> call(Supervisor, {get_childspec, Id}).

-spec which_children(soter_gen:server()) -> term().
which_children(Supervisor) -> call(Supervisor, which_children).

-spec count_children(soter_gen:server()) -> term().
count_children(Supervisor) -> call(Supervisor, count_children).

-spec call(soter_gen:server(), term()) -> term().
call(Supervisor, Request) -> soter_gen_server:call(Supervisor, Request, infinity).

-spec check_childspecs(term()) -> ok | {error, term()}.
check_childspecs(Specs) -> check_childspecs(Specs, undefined).

-spec check_childspecs(term(), term()) -> ok | {error, term()}.
check_childspecs(Specs, _) when not is_list(Specs) ->
    {error, {badarg, Specs}};
check_childspecs(Specs, Auto) when Auto =:= undefined; Auto =:= never;
                                   Auto =:= any_significant; Auto =:= all_significant ->
    soter_supervisor_spec:check_all(Specs, Auto);
check_childspecs(_, Auto) ->
    {error, {badarg, Auto}}.

%%% Initialisation

-spec init(soter_gen:start(), pid(), module(), term()) -> no_return().
init(Start, Parent, Mod, Args) ->
    process_flag(trap_exit, true),
    try Mod:init(Args) of
        {ok, {Flags, Specs}} -> configure(Start, Parent, soter_supervisor_spec:flags(Flags), Specs);
        ignore -> soter_gen:refuse(Start, ignore, {exit, normal});
        Bad -> refuse(Start, {bad_return, {Mod, init, Bad}})
    catch
        throw:Thrown -> thrown(Start, Thrown);
        exit:Reason -> refuse(Start, Reason);
        error:Reason:Stack -> soter_gen:abort(Start, {error, {Reason, Stack}}, {error, Reason, Stack})
    end.

%% OTP takes a thrown value for the result of its own gen_server's init/1. With
%% a state in it, that server runs on a term that is no supervisor's state.
-spec thrown(soter_gen:start(), term()) -> no_return().
thrown(Start, Thrown) when element(1, Thrown) =:= ok, tuple_size(Thrown) >= 2, tuple_size(Thrown) =< 3 ->
    soter_gen:acknowledge(Start),
    exit(soter:unknown(Thrown));
thrown(Start, Thrown) ->
    soter_gen:decline(Start, Thrown),
    refuse(soter_gen:after_bad_result(Start), {bad_return_value, Thrown}).

-spec configure(soter_gen:start(), pid(), soter_supervisor_spec:flags(), list()) -> no_return().
configure(Start, Parent, {ok, Strategy, Intensity, Auto}, Specs) ->
    Keeper = keeper(Strategy),
    case Keeper:init(Specs, Auto) of
        {ok, Children} ->
            soter_gen:acknowledge(Start),
            loop(#supervisor{parent = Parent, keeper = Keeper, strategy = Strategy,
                             auto_shutdown = Auto, restarts = restarts(Intensity)},
                 Children);
        {error, Reason} ->
            refuse(Start, Reason)
    end;
configure(Start, _, {error, Reason}, _) ->
    refuse(Start, {supervisor_data, Reason}).

-spec keeper(soter_supervisor_spec:strategy()) -> soter_supervisor_ordered | soter_supervisor_simple.
keeper(simple_one_for_one) -> soter_supervisor_simple;
keeper(_) -> soter_supervisor_ordered.

-spec restarts(non_neg_integer()) -> pos_integer() | never.
restarts(0) -> never;
restarts(Intensity) -> Intensity.

-spec refuse(soter_gen:start(), term()) -> no_return().
refuse(Start, Reason) -> soter_gen:abort(Start, {error, Reason}, {exit, Reason}).

%%% Supervision

-spec loop(#supervisor{}, term()) -> no_return().
loop(#supervisor{parent = Parent, keeper = Keeper} = Supervisor, Children) ->
    receive
        {'$gen_call', From, Request} ->
            case Keeper:request(Request, Supervisor#supervisor.auto_shutdown, Children) of
                {Reply, Changed} ->
                    soter_gen:reply(From, Reply),
                    loop(Supervisor, Changed);
                unknown ->
                    stop({function_clause, soter:stacktrace()}, Supervisor, Children)
            end;
        {'$gen_cast', {try_again_restart, Key}} ->
            case Keeper:is_restarting(Key, Children) of
                true -> restart(Key, Supervisor, Children);
                false -> loop(Supervisor, Children)
            end;
        {'$gen_cast', _} ->
            stop({function_clause, soter:stacktrace()}, Supervisor, Children);
        {system, From, Request} ->
            soter_gen_sys:handle_system_msg(Request, From, Parent, ?MODULE, {Supervisor, Children});
        {'EXIT', Parent, Reason} ->
            stop(Reason, Supervisor, Children);
        {'EXIT', Pid, Reason} ->
            exited(Keeper:find(Pid, Children), Reason, Supervisor, Children);
        _ ->
            loop(Supervisor, Children)
    end.

-spec exited({term(), soter_supervisor_spec:spec()} | none, term(), #supervisor{}, term()) ->
          no_return().
exited({Key, Spec}, Reason, #supervisor{keeper = Keeper} = Supervisor, Children) ->
    case is_restarted(soter_supervisor_spec:restart(Spec), Reason) of
        true ->
            restart(Key, Supervisor, Children);
        false ->
            Left = Keeper:retire(Key, Children),
            case soter_supervisor_spec:significant(Spec) andalso is_done(Supervisor, Left) of
                true -> stop(shutdown, Supervisor, Left);
                false -> loop(Supervisor, Left)
            end
    end;
exited(none, _, Supervisor, Children) ->
    loop(Supervisor, Children).

-spec is_restarted(soter_supervisor_spec:restart(), term()) -> boolean().
is_restarted(transient, normal) -> false;
is_restarted(transient, shutdown) -> false;
is_restarted(transient, {shutdown, _}) -> false;
is_restarted(Restart, _) -> Restart =/= temporary.

%% Whether the end of a significant child is the end of the supervisor.
-spec is_done(#supervisor{}, term()) -> boolean().
is_done(#supervisor{auto_shutdown = any_significant}, _) -> true;
is_done(#supervisor{keeper = Keeper}, Children) -> not Keeper:has_significant(Children).

-spec restart(term(), #supervisor{}, term()) -> no_return().
restart(Key, #supervisor{keeper = Keeper, strategy = Strategy} = Supervisor, Children) ->
    case spend(Supervisor#supervisor.restarts) of
        give_up -> stop(shutdown, Supervisor, Keeper:retire(Key, Children));
        Left -> loop(Supervisor#supervisor{restarts = Left}, Keeper:restart(Strategy, Key, Children))
    end.

%% Once as many restarts as the intensity have happened, whether they all fall
%% into one period with the next depends on durations alone.
-spec spend(non_neg_integer() | never) -> non_neg_integer() | give_up.
spend(never) ->
    give_up;
spend(0) ->
    case soter:maybe_clock() of
        true -> give_up;
        false -> 0
    end;
spend(Restarts) ->
    Restarts - 1.

-spec stop(term(), #supervisor{}, term()) -> no_return().
stop(Reason, #supervisor{keeper = Keeper}, Children) ->
    Keeper:terminate(Children),
    exit(Reason).

%%% System messages

-spec system_continue(pid(), list(), {#supervisor{}, term()}) -> no_return().
system_continue(_, _, {Supervisor, Children}) -> loop(Supervisor, Children).

-spec system_terminate(term(), pid(), list(), {#supervisor{}, term()}) -> no_return().
system_terminate(Reason, _, _, {Supervisor, Children}) -> stop(Reason, Supervisor, Children).

%% OTP's own record is any tuple, and may hold any process, as a stack trace may.
-spec system_get_state({#supervisor{}, term()}) -> {ok, tuple()}.
system_get_state(_) -> {ok, hd(soter:stacktrace())}.

-spec system_replace_state(function(), {#supervisor{}, term()}) -> no_return().
system_replace_state(_, _) -> soter:unsupported(replace_state_of_supervisor).
