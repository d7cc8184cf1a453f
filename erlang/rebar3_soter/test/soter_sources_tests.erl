%% Notices when OTP changes a module that has a model.
%%
%% If this fails, compare the module's source with that of a version in
%% data/modelled.digests, bring the model and its tests in line, and then add the
%% line that the failure prints.
-module(soter_sources_tests).

-include_lib("eunit/include/eunit.hrl").

-define(MODELLED, [application, application_controller, application_master, gen, gen_event, gen_server, gen_statem,
                   global, logger, logger_backend, logger_server, pg, proc_lib, supervisor, sys, timer]).

sources_have_been_read_test() ->
    {ok, Read} = file:consult("erlang/rebar3_soter/test/data/modelled.digests"),
    Unread = [{Module, Digest, version()} || Module <- ?MODELLED, Digest <- [digest(Module)],
                                             [] =:= [true || {M, D, _} <- Read, {M, D} =:= {Module, Digest}]],
    [io:format("~0p.~n", [Line]) || Line <- Unread],
    ?assertEqual([], Unread).

every_model_is_watched_test() ->
    Models = [list_to_atom(Name) || File <- filelib:wildcard("erlang/rebar3_soter/src/models/soter_*.erl"),
                                    "soter_" ++ Name <- [filename:basename(File, ".erl")]],
    ?assertEqual([], [Module || Module <- Models, is_list(code:which(Module))] -- ?MODELLED).

%% The functions, without their positions and the paths and lines that logging macros add.
digest(Module) ->
    {Module, Code, _} = code:get_object_code(Module),
    {ok, {_, [{_, {raw_abstract_v1, Forms}}]}} = beam_lib:chunks(Code, [abstract_code]),
    Functions = [bare(erl_parse:map_anno(fun(_) -> 0 end, Form)) || {function, _, _, _, _} = Form <- Forms],
    binary_to_list(binary:encode_hex(binary:part(erlang:md5(io_lib:format("~w", [Functions])), 0, 6))).

bare({map_field_assoc, _, {atom, _, Key}, _}) when Key =:= file; Key =:= line -> Key;
bare(Tuple) when is_tuple(Tuple) -> bare(tuple_to_list(Tuple));
bare(List) when is_list(List) -> [bare(Item) || Item <- List];
bare(Leaf) -> Leaf.

version() ->
    {ok, Text} = file:read_file(filename:join([code:root_dir(), "releases", erlang:system_info(otp_release), "OTP_VERSION"])),
    binary_to_list(string:trim(Text)).
