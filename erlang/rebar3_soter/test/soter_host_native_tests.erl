-module(soter_host_native_tests).

-include_lib("eunit/include/eunit.hrl").

-import(soter_host_native, [call/3]).

outcomes_are_those_of_the_vm_test() ->
    ?assertEqual({return, crypto:hash(sha256, <<"a">>)}, call(crypto, hash, [sha256, <<"a">>])),
    ?assertEqual({return, <<"abc">>}, call(zlib, gunzip, [zlib:gzip(<<"abc">>)])),
    ?assertEqual({raise, error, badarg}, call(erlang, list_to_integer, ["x"])).

compiled_expressions_are_plain_data_test() ->
    {return, {ok, Pattern}} = call(re, compile, ["(B+)", [caseless]]),
    ?assertEqual({return, {match, ["bb"]}}, call(re, run, ["abbc", Pattern, [{capture, [1], list}]])),
    ?assertMatch({return, {error, _}}, call(re, compile, ["("])),
    ?assertEqual(unknown, call(re, run, ["a", setelement(5, Pattern, <<"no code">>)])).

refusals_test_() ->
    [?_assertEqual(unknown, call(Module, Function, Args))
     || {Module, Function, Args} <-
            [{erlang, monotonic_time, []}, {file, get_cwd, []}, {crypto, strong_rand_bytes, [1]},
             {binary, copy, [<<0>>, 2]}, {math, sqrt, [1, 2]}, {math, sqrt, [1 | 2]}, {"math", sqrt, [1]},
             {erlang, phash2, [#{key => [self()]}]}, {erlang, term_to_binary, [{fun() -> ok end}]},
             {erlang, binary_to_term, [term_to_binary(make_ref())]},
             {erlang, binary_to_term, [term_to_binary(a), [safe]]},
             {erlang, md5, [<<0:2000000/unit:8>>]},
             {zlib, gunzip, [zlib:gzip(<<0:2000000/unit:8>>)]}]].
