-module(soter_core_text_tests).

-include_lib("eunit/include/eunit.hrl").

-define(SPELT(Expr), ??Expr).

macro_restores_the_usual_spelling_test() ->
    [?assertEqual(iolist_to_binary(["?m(", Usual, ")"]), soter_core_text:macro(m, [Spelt]))
     || {Usual, Spelt} <-
            [{"B#bucket.burst > #sensor.id", ?SPELT(B#bucket.burst > #sensor.id)},
             {"f(X)#r.a#s.b", ?SPELT(f(X)#r.a#s.b)},
             {"#r{a = 1}#r.a =:= M#{k := []}", ?SPELT(#r{a = 1}#r.a =:= M#{k := []})},
             {"-1 < m:f(T, {2, -1}) - 1", ?SPELT(-1 < m:f(T, {2, -1}) - 1)},
             {"X - -Y + - -1", ?SPELT(X - -Y + - -1)},
             {"<<A:8/little-signed, (B / 2)/float>>", ?SPELT(<<A:8/little-signed, (B / 2)/float>>)},
             {"g(fun f/1, fun m:f/2, A / 2)", ?SPELT(g(fun f/1, fun m:f/2, A / 2))},
             {"fun(X) -> not (X) end(\". a\")", ?SPELT(fun(X) -> not (X) end(". a"))}]].
