-module(soter_core_tests).

-include_lib("eunit/include/eunit.hrl").

-define(INCLUDE, {i, "erlang/rebar3_soter/include"}).

summary_test() ->
    ?assertMatch(#{module := m, file := <<"src/m.erl">>, exports := [{f, 0} | _], has_properties := false,
                   only_stock := false, entries := [{f, 0}], checks := [crash]},
                 summary("-soter({entry, f/0}). -soter([{check, crash}]). f() -> ?label(a).", [])),
    ?assertMatch(#{has_properties := true, only_stock := true}, summary("f() -> ?assert(f()).", [])),
    [?assertMatch(#{has_properties := true, only_stock := false}, summary(Source, []))
     || Source <- ["f() -> ?assert(f()), ?soter_error(x).", "-uncoverable(\"a > 0\"). f() -> ok.",
                   "-soter(nonsense). f() -> ok.", "f() -> ?label(f())."]].

assertions_are_kept_test() ->
    [?assertMatch(#{has_properties := true}, summary("f() -> ?assert(f()).", Options))
     || Options <- [[{d, 'NOASSERT'}], [{d, 'NODEBUG', true}], [{d, 'SOTER'}, {d, 'ASSERT'}]]],
    ?assertMatch(#{has_properties := true}, summary("-define(ASSERT, true). f() -> ?assert(f()).", [])).

warnings_are_not_errors_test() ->
    ?assertMatch({ok, m, _}, compile("-compile(warnings_as_errors). f() -> Unused = 1, ok.",
                                     [warnings_as_errors, report, return, deterministic])).

errors_have_the_shape_of_the_compilers_test() ->
    ?assertMatch({error, [{_, [{{5, 8}, erl_lint, {unbound_var, 'X'}}]}], []}, compile("f() -> X.", [])),
    ?assertMatch({error, [{_, [{_, erl_parse, _}]} | _], _}, compile("f() -> ?label(a) ok.", [])).

model_of_another_release_is_refused_test() ->
    Model = fun(Release) ->
                Forms = [{attribute, 1, module, soter_m}, {attribute, 1, soter_release, Release}],
                {ok, _, Code} = compile:forms(Forms, [debug_info]),
                soter_core:from_beam(Code, model)
            end,
    ?assertMatch({soter_core, _, _}, Model(?OTP_RELEASE)),
    ?assertMatch({unreadable, <<"the plugin was compiled on OTP 24 and", _/binary>>}, Model(24)).

beams_without_code_are_missing_test() ->
    in_project(fun(Root) ->
                   Beam = filename:join(Root, "m.beam"),
                   ?assertMatch({missing, <<_/binary>>}, soter_core:from_beam(Beam, library)),
                   ok = file:write_file(Beam, "not a beam file"),
                   ?assertMatch({missing, <<_/binary>>}, soter_core:from_beam(Beam, library)),
                   {ok, m, Code} = compile:file(write(Root, "f() -> ok."), [binary, ?INCLUDE]),
                   ok = file:write_file(Beam, Code),
                   ?assertEqual({missing, <<"it was compiled without debug_info">>},
                                soter_core:from_beam(Beam, library))
               end).

normal_build_stands_alone_test() ->
    Source = "-include(\"grammars.hrl\").
              -soter_config(peano).
              ?defSoterRule(tree(), -> leaf, -> nil, -> {tree()}).
              f() ->
                  Self = self(),
                  ?label(a), ?label_mail(b), ?label_mail(b, Self),
                  ?assert_uncoverable(), ?assert_uncoverable(2), ?soter_assert(true),
                  {[?any_nat(), ?any_bool(), ?any_peano(), ?list_of(?any_bool), ?list_of_nats(),
                    ?list_of_peanos(), (?list_of_nats)(), (?list_of_peanos)(), tree()],
                   ?SoterOneOf([x]), ?SoterChoice(fun() -> y end, fun() -> y end),
                   catch ?soter_error(why), catch ?soter_assert(because, Self =:= 1)}.",
    {ok, m, Code} = in_project(fun(Root) ->
                                   compile:file(write(Root, Source), [binary, report, warnings_as_errors, nowarn_deprecated_catch, ?INCLUDE])
                               end),
    {ok, {m, [{imports, Imports}]}} = beam_lib:chunks(Code, [imports]),
    ?assertEqual([erlang, lists, rand], lists:usort([Module || {Module, _, _} <- Imports])),
    code:purge(m),
    {module, Module} = code:load_binary(m, "m.beam", Code),
    ?assertMatch({[N, B | _], x, y, {'EXIT', {{soter_error, why}, _}}, {'EXIT', {{soter_assert, because}, _}}}
                   when N >= 0 andalso is_boolean(B),
                 Module:f()).

summary(Source, Options) ->
    {ok, m, Term} = compile(Source, Options),
    soter_core:summary(Term).

compile(Source, Options) ->
    in_project(fun(Root) -> soter_core:compile(write(Root, Source), [?INCLUDE | Options], Root) end).

write(Root, Source) ->
    File = filename:join([Root, "src", "m.erl"]),
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, ["-module(m).\n-export([f/0]).\n-include(\"soter.hrl\").\n"
                                "-include_lib(\"stdlib/include/assert.hrl\").\n", Source, "\n"]),
    File.

in_project(Test) ->
    Root = filename:join(os:getenv("TMPDIR", "/tmp"), "soter core é " ++ os:getpid()),
    ok = file:make_dir(Root),
    try Test(Root)
    after file:del_dir_r(Root)
    end.
