%% @doc Shrinks what crosses to and from the hidden VM.
%%
%% Its standard input carries only a few megabytes a second, so compressing all
%% but small terms pays. `binary_to_term/1' undoes both functions.
-module(soter_node_pack).

-export([term/1, encoded/1]).

-define(WORTH_COMPRESSING, 4096).
-define(ETF_VERSION, 131).
-define(ETF_COMPRESSED, 80).

-spec term(term()) -> binary().
term(Term) ->
    encoded(term_to_binary(Term)).

%% @doc Compresses the result of `term_to_binary/1,2' without decoding it.
-spec encoded(binary()) -> binary().
encoded(<<?ETF_VERSION, ?ETF_COMPRESSED, _/binary>> = Compressed) ->
    Compressed;
encoded(<<?ETF_VERSION, Body/binary>>) when byte_size(Body) > ?WORTH_COMPRESSING ->
    Z = zlib:open(),
    ok = zlib:deflateInit(Z, best_speed),
    Deflated = zlib:deflate(Z, Body, finish),
    ok = zlib:close(Z),
    iolist_to_binary([<<?ETF_VERSION, ?ETF_COMPRESSED, (byte_size(Body)):32>>, Deflated]);
encoded(Small) ->
    Small.
