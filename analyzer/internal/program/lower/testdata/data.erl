-module(data).
-compile([export_all, nowarn_export_all]).

-record(point, {x = 0, y = 0}).

constant() -> {[fun lists:sum/1], #{f => fun erlang:self/0}, "ab", <<1, 2>>}.

record(#point{x = X} = P) -> P#point{y = X}.

maps(#{a := A} = M, K) -> M#{K := A, b => 2}.

bits(<<N:4/signed-little, Rest:N/bits, C/utf8>>) -> <<C:16, Rest/bits, 1.5/float>>.

doubled(Bin) -> << <<B, B>> || <<B>> <= Bin >>.

literal({ok, "a"}) -> 1;
literal([_, Second | _]) -> Second.

stub(_) -> erlang:nif_error(undef).

uses_stub() -> stub(fun stub/1).
