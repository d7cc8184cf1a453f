%% @doc How the models of the behaviours handle system messages.
%%
%% `Model' has the callbacks that `sys' asks of a special process. The requests
%% whose replies differ between releases are left to OTP's own `sys', which takes
%% this module for the special process.
-module(soter_gen_sys).

-include("soter_model.hrl").

-export([handle_system_msg/5]).
%% For sys.
-export([system_continue/3, system_get_state/1, system_replace_state/2]).

-type mode() :: running | suspended.
-type paused() :: {mode(), Model :: module(), Misc :: term()}.

-spec handle_system_msg(term(), soter_gen:from(), pid(), module(), term()) -> no_return().
handle_system_msg(Request, From, Parent, Model, Misc) ->
    handle_system_msg(Request, From, Parent, {running, Model, Misc}).

-spec handle_system_msg(term(), soter_gen:from(), pid(), paused()) -> no_return().
handle_system_msg({terminate, Reason}, From, Parent, {_, Model, Misc}) ->
    soter_gen:reply(From, ok),
    Model:system_terminate(Reason, Parent, [], Misc);
handle_system_msg(suspend, From, Parent, {_, Model, Misc}) ->
    soter_gen:reply(From, ok),
    system_continue(Parent, [], {suspended, Model, Misc});
handle_system_msg(resume, From, Parent, {_, Model, Misc}) ->
    soter_gen:reply(From, ok),
    system_continue(Parent, [], {running, Model, Misc});
handle_system_msg(Request, From, Parent, Paused) when Request =:= get_state; element(1, Request) =:= replace_state ->
    sys:handle_system_msg(Request, From, Parent, ?MODULE, [], Paused);
handle_system_msg(_, _, _, _) ->
    soter:unsupported(sys).

-spec system_continue(pid(), [], paused()) -> no_return().
system_continue(Parent, [], {running, Model, Misc}) ->
    Model:system_continue(Parent, [], Misc);
system_continue(Parent, [], {suspended, Model, Misc} = Paused) ->
    receive
        {system, From, Request} -> handle_system_msg(Request, From, Parent, Paused);
        {'EXIT', Parent, Reason} -> Model:system_terminate(Reason, Parent, [], Misc)
    end.

-spec system_get_state(paused()) -> {ok, term()}.
system_get_state({_, Model, Misc}) -> Model:system_get_state(Misc).

-spec system_replace_state(fun((term()) -> term()), paused()) -> {ok, term(), paused()}.
system_replace_state(Replace, {Mode, Model, Old}) ->
    {ok, State, Misc} = Model:system_replace_state(Replace, Old),
    {ok, State, {Mode, Model, Misc}}.
