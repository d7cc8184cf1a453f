%% @doc A mock is a module that is compiled and loaded while the test runs, and no module of a run ever changes.
-module(soter_rt_meck).

-export([new/1, new/2, expect/3, expect/4]).

-spec new(term()) -> no_return().
new(_) -> stop("new/1").

-spec new(term(), term()) -> no_return().
new(_, _) -> stop("new/2").

-spec expect(term(), term(), term()) -> no_return().
expect(_, _, _) -> stop("expect/3").

-spec expect(term(), term(), term(), term()) -> no_return().
expect(_, _, _, _) -> stop("expect/4").

-spec stop(string()) -> no_return().
stop(Function) -> soter_rt:stop("meck:" ++ Function ++ ", a mock that loads code").
