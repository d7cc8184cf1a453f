%% @doc Runs, for the analyzer, those of OTP's native functions whose result depends
%% on their arguments alone. None of them touches a file, a socket or another process,
%% and none can be asked for a result of any size by a small argument.
-module(soter_host_native).

-export([call/3]).

-define(MAX_BYTES, 1048576).
%% Deflate shrinks data to a thousandth at best.
-define(MAX_DEFLATED_BYTES, 65536).
-define(MAX_HEAP_WORDS, 16777216).
-define(MAX_MILLISECONDS, 5000).

-define(PURE,
        #{binary => [at, bin_to_list, decode_hex, decode_unsigned, encode_hex, encode_unsigned, first, last,
                     list_to_bin, longest_common_prefix, longest_common_suffix, match, matches, part, split],
          crypto => [bytes_to_integer, crypto_one_time, crypto_one_time_aead, exor, hash, hash_equals, hash_info,
                     mac, macN],
          erlang => [adler32, adler32_combine, atom_to_binary, atom_to_list, binary_to_atom, binary_to_float,
                     binary_to_integer, binary_to_list, binary_to_term, bitstring_to_list, convert_time_unit, crc32,
                     crc32_combine, decode_packet, external_size, float_to_binary, float_to_list, integer_to_binary,
                     integer_to_list, iolist_size, iolist_to_binary, is_builtin, list_to_atom, list_to_binary,
                     list_to_bitstring, list_to_float, list_to_integer, md5, md5_final, md5_init, md5_update, phash, phash2,
                     posixtime_to_universaltime, split_binary, term_to_binary, universaltime_to_posixtime],
          erts_internal => [binary_to_integer, list_to_integer],
          math => [acos, acosh, asin, asinh, atan, atan2, atanh, ceil, cos, cosh, erf, erfc, exp, floor, fmod, log,
                   log10, log2, pow, sin, sinh, sqrt, tan, tanh],
          re => [compile, inspect, internal_run, run, split, version],
          string => [list_to_float, list_to_integer],
          unicode => [bin_is_7bit, characters_to_binary, characters_to_list, characters_to_nfc_binary,
                      characters_to_nfc_list, characters_to_nfd_binary, characters_to_nfd_list,
                      characters_to_nfkc_binary, characters_to_nfkc_list, characters_to_nfkd_binary,
                      characters_to_nfkd_list],
          zlib => [compress, gunzip, gzip, uncompress, unzip, zip]}).

-type outcome() :: {return, term()} | {raise, error | exit | throw, term()} | unknown.

%% @doc The outcome of a call, or `unknown' if it is not on the list, holds more than
%% plain data, or passes a limit.
-spec call(term(), term(), term()) -> outcome().
call(Module, Function, Args) when length(Args) < 256 ->
    IsAllowed = lists:member(Function, maps:get(Module, ?PURE, [])) andalso is_small_data(Args)
        andalso is_safe(Module, Function, Args) andalso code:ensure_loaded(Module) =:= {module, Module}
        andalso erlang:function_exported(Module, Function, length(Args)),
    case IsAllowed of
        true -> within_limits(fun() -> outcome(Module, Function, Args) end);
        false -> unknown
    end;
call(_, _, _) ->
    unknown.

is_safe(zlib, Function, [Data]) when Function =:= gunzip; Function =:= uncompress; Function =:= unzip ->
    erlang:external_size(Data) =< ?MAX_DEFLATED_BYTES;
is_safe(erlang, binary_to_term, [<<131, 80, Size:32, _/binary>> | _]) when Size > ?MAX_BYTES ->
    false;
%% What `safe' refuses depends on the atoms that the node has, and `local' on the node.
is_safe(erlang, Function, [_, Options]) when Function =:= binary_to_term; Function =:= term_to_binary ->
    not holds(fun(Option) -> Option =:= safe orelse Option =:= local end, Options);
%% The last field of a compiled expression is run unchecked, so it must be one from compiled/2.
is_safe(re, _, Args) ->
    not holds(fun({re_pattern, _, _, _, Code}) -> source(Code) =:= error; (_) -> false end, Args);
is_safe(_, _, _) ->
    true.

outcome(Module, Function, Args) ->
    Outcome = try {return, run(Module, Function, Args)} catch Class:Reason -> {raise, Class, Reason} end,
    case is_small_data(Outcome) of
        true -> Outcome;
        false -> unknown
    end.

run(re, compile, Args) -> compiled(apply(re, compile, Args), Args);
run(re, Function, Args) -> apply(re, Function, [recompiled(Arg) || Arg <- Args]);
run(Module, Function, Args) -> apply(Module, Function, Args).

%% A compiled expression is opaque, and from OTP 28 it holds a reference. The analyzer
%% gets one that holds its source.
compiled({ok, {re_pattern, _, _, _, _} = Pattern}, Args) ->
    {ok, setelement(5, Pattern, <<"soter", (term_to_binary(Args, [deterministic]))/binary>>)};
compiled(Other, _) ->
    Other.

recompiled({re_pattern, _, _, _, Code}) ->
    {ok, Args} = source(Code),
    {ok, Pattern} = apply(re, compile, Args),
    Pattern;
recompiled(Other) ->
    Other.

source(<<"soter", 131, Tag, Rest/binary>>) when Tag =/= 80 ->
    try {ok, binary_to_term(<<131, Tag, Rest/binary>>, [safe])} catch error:badarg -> error end;
source(_) ->
    error.

is_small_data(Term) ->
    erlang:external_size(Term) =< ?MAX_BYTES andalso
        not holds(fun(T) -> is_pid(T) orelse is_reference(T) orelse is_port(T) orelse is_function(T) end, Term).

%% Whether a term or any part of it passes a test.
holds(Test, Term) -> Test(Term) orelse holds_within(Test, Term).

holds_within(Test, [Head | Tail]) -> holds(Test, Head) orelse holds(Test, Tail);
holds_within(Test, Tuple) when is_tuple(Tuple) -> holds(Test, tuple_to_list(Tuple));
holds_within(Test, Map) when is_map(Map) -> holds(Test, maps:keys(Map) ++ maps:values(Map));
holds_within(_, _) -> false.

within_limits(Fun) ->
    Reply = alias([reply]),
    {Pid, Monitor} = spawn_opt(fun() -> Reply ! {Reply, Fun()} end,
                               [monitor, {max_heap_size, #{size => ?MAX_HEAP_WORDS, error_logger => false}}]),
    receive
        {'DOWN', Monitor, process, Pid, _} -> ok
    after ?MAX_MILLISECONDS ->
        exit(Pid, kill),
        demonitor(Monitor, [flush])
    end,
    unalias(Reply),
    receive {Reply, Outcome} -> Outcome after 0 -> unknown end.
