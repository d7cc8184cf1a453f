%% @doc Model of `sys': what a special process needs in order to run and to be
%% stopped. The functions that inspect or change a running process are left
%% out, so an entry that calls one is unproven.
-module(soter_sys).

-export([debug_options/1, handle_debug/4, handle_system_msg/6, terminate/2, terminate/3]).

%% Tracing, logging and statistics are not observable. An installed fun is.
-spec debug_options(list()) -> [].
debug_options([]) -> [];
debug_options([{install, _} | _]) -> soter:unsupported(sys_install);
debug_options([_ | Options]) -> debug_options(Options).

-spec handle_debug([], function(), term(), term()) -> [].
handle_debug([], _Format, _Extra, _Event) -> [].

-spec handle_system_msg(term(), soter_gen:from(), pid(), module(), [], term()) -> term().
handle_system_msg(Request, From, Parent, Mod, Debug, State) ->
    Mod:system_terminate(soter_gen:stop_reason(From, Request), Parent, Debug, State).

-spec terminate(soter_gen:server(), term()) -> term().
terminate(Server, Reason) -> terminate(Server, Reason, 5000, [Server, Reason]).

-spec terminate(soter_gen:server(), term(), timeout()) -> term().
terminate(Server, Reason, Timeout) -> terminate(Server, Reason, Timeout, [Server, Reason, Timeout]).

-spec terminate(soter_gen:server(), term(), timeout(), list()) -> term().
terminate(Server, Reason, Timeout, Args) ->
    case catch soter_gen:call(Server, system, {terminate, Reason}, Timeout) of
        {ok, Reply} -> Reply;
        {'EXIT', Why} -> exit({Why, {sys, terminate, Args}})
    end.
