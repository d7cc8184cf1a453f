%% @doc Where a supervisor goes through its map of children, and their order makes no difference.
-module(soter_rt_supervisor).

-export([find_child_by_pid/2, children_any/2, children_fold/3]).

-spec find_child_by_pid(term(), term()) -> term().
find_child_by_pid(Pid, State) -> in_any_order(find_child_by_pid, [Pid, State]).

-spec children_any(function(), term()) -> boolean().
children_any(Test, Children) -> in_any_order(children_any, [Test, Children]).

%% It only counts.
-spec children_fold(function(), term(), term()) -> term().
children_fold(Count, Counts, Children) -> in_any_order(children_fold, [Count, Counts, Children]).

-spec in_any_order(atom(), [term()]) -> term().
in_any_order(Function, Args) -> soter_rt:surely(fun() -> soter_rt:original(supervisor, Function, Args) end).
