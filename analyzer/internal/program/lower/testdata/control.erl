-module(control).
-feature(maybe_expr, enable).
-compile([export_all, nowarn_export_all]).

guards(X, Y) when is_pid(X), element(1, Y) =:= a -> first;
guards(X, Y) when X > 1; is_atom(Y) andalso not Y -> second;
guards(X, Y) when X =:= a; X =:= b, Y =:= c; X =:= d -> third;
guards(X, Y) when is_atom(X) or (hd(Y) > 0) -> fourth.

inlined(X) -> (fun(a) -> ok end)(X).

protected(F) ->
    try F() of
        {ok, V} -> V
    catch
        throw:T -> T;
        C:R:S -> erlang:raise(C, R, S)
    after
        erase(key)
    end.

caught(F) -> catch F().

chain(F) ->
    maybe
        {ok, A} ?= F(1),
        {ok, B} ?= F(A),
        B
    else
        error -> none
    end.

closures(A, B) ->
    Count = fun Loop(0) -> fun() -> Loop(A) end; Loop(N) -> Loop(N - 1) end,
    [Count(X) || X <- B].

dynamic(M, F) -> M:F(fun lists:sum/1).
