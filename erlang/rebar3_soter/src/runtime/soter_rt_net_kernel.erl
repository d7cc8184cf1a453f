%% @doc The node is not distributed, and stays so.
-module(soter_rt_net_kernel).

-export([dflag_unicode_io/1, monitor_nodes/1, monitor_nodes/2, start/1, start/2]).

-spec dflag_unicode_io(pid()) -> true.
dflag_unicode_io(_) -> true.

-spec monitor_nodes(term()) -> ok | error.
monitor_nodes(Flag) -> monitor_nodes(Flag, []).

%% No node ever comes or goes, so a subscription need not be kept.
-spec monitor_nodes(term(), term()) -> ok | error.
monitor_nodes(Flag, _) when not is_boolean(Flag) ->
    error;
monitor_nodes(Flag, #{} = Options) ->
    monitor_nodes(Flag, [Option || Key <- [nodedown_reason, connection_id, node_type], #{Key := Value} <- [Options],
                                   Option <- [{Key, Value} || Key =:= node_type] ++ [Key || Value =:= true]]);
monitor_nodes(_, Options) ->
    case Options -- [nodedown_reason, connection_id] of
        [] -> ok;
        [{node_type, Type}] when Type =:= visible; Type =:= hidden; Type =:= all -> ok;
        _ -> soter_rt:stop("an option of net_kernel:monitor_nodes/2")
    end.

-spec start(term()) -> no_return().
start(_) -> soter_rt:stop("net_kernel:start/1").

-spec start(term(), term()) -> no_return().
start(_, _) -> soter_rt:stop("net_kernel:start/2").
