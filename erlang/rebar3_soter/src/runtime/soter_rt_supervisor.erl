%% @doc Says where the order of a supervisor's map of children makes no difference,
%% and that kernel_sup has fewer children than on a real node.
-module(soter_rt_supervisor).

-export([call/2, find_child_by_pid/2, children_any/2, children_fold/3]).

-spec call(term(), term()) -> term().
call(Supervisor, Request) ->
    _ = Supervisor =:= kernel_sup andalso not is_start(Request) andalso soter_rt:stop("the children of kernel_sup"),
    soter_rt:original(supervisor, call, [Supervisor, Request]).

-spec is_start(term()) -> boolean().
is_start({start_child, _}) -> true;
is_start(Request) -> is_tuple(Request) andalso element(2, Request) =:= timer_server.

-spec find_child_by_pid(term(), term()) -> term().
find_child_by_pid(Pid, State) -> in_any_order(find_child_by_pid, [Pid, State]).

-spec children_any(function(), term()) -> boolean().
children_any(Test, Children) -> in_any_order(children_any, [Test, Children]).

%% It only counts.
-spec children_fold(function(), term(), term()) -> term().
children_fold(Count, Counts, Children) -> in_any_order(children_fold, [Count, Counts, Children]).

-spec in_any_order(atom(), [term()]) -> term().
in_any_order(Function, Args) -> soter_rt:surely(fun() -> soter_rt:original(supervisor, Function, Args) end).
