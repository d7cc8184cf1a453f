%% @doc The least and greatest of two integers, in a way that keeps the bounds of a placeholder.
-module(soter_rt_lists).

-export([min/1, max/1]).

-spec min([T, ...]) -> T.
min([A, B]) when is_integer(A), is_integer(B) -> erlang:min(A, B);
min(List) -> soter_rt:original(lists, min, [List]).

-spec max([T, ...]) -> T.
max([A, B]) when is_integer(A), is_integer(B) -> erlang:max(A, B);
max(List) -> soter_rt:original(lists, max, [List]).
