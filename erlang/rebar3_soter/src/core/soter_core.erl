%% @doc Turns a module into the term that the analyzer reads.
%%
%% The term is `{soter_core, Version, Fields}'. It is made from optimised Core
%% Erlang, read only through `cerl', so that the analyzer does not depend on the
%% release of OTP. The Go package `analyzer/internal/program/core' is its other half.
-module(soter_core).

-export([version/0, compile/3, forms/2, attempts/1, from_beam/2, from_forms/2, summary/1]).

-export_type([module_term/0, origin/0, summary/0, diagnostics/0]).

-define(VERSION, 2).
%% Without no_alias, a term that a clause rebuilds from its pattern would be
%% replaced by the matched term, of which the analysis may know less.
-define(TO_CORE, [to_core, no_alias | ?IN_MEMORY]).
%% The compiler runs in the caller, whose heap may be sized for it.
-define(IN_MEMORY, [binary, return_errors, no_spawn_compiler_process]).

-type origin() :: project | library | model | derived.
-type module_term() :: {soter_core, ?VERSION, fields()}.
-type fields() :: #{module := module(),
                    origin := origin(),
                    file := binary(),
                    partial := boolean(),
                    exports := [{atom(), arity()}],
                    natives := [{atom(), arity()}],
                    records := [{atom(), [atom()]}],
                    parameters := [{[atom()], location()}],
                    attributes := [{atom(), location(), term(), Text :: binary()}],
                    annotations := [{atom(), location(), {atom(), arity()} | none, term()}],
                    functions := [{File :: binary(), soter_core_tree:definition()}]}.
-type location() :: {File :: binary(), Line :: non_neg_integer(), Column :: non_neg_integer()}.
-type summary() :: #{module := module(),
                     file := binary(),
                     exports := [{atom(), arity()}],
                     has_properties := boolean(),
                     only_stock := boolean(),
                     entries := [{atom(), arity()}],
                     checks := [atom()]}.
-type diagnostics() :: [{file:filename(), [{erl_anno:location() | none, module(), term()}]}].

%% @doc The version of the term's format.
-spec version() -> pos_integer().
version() -> ?VERSION.

%% @doc Compiles a source file of the project, with `SOTER' defined, assertions
%% on and inlining off. Paths in the term are relative to `Root'.
-spec compile(file:filename(), [compile:option()], file:filename()) ->
          {ok, module(), module_term()} | {error, diagnostics(), diagnostics()}.
compile(File, Options, Root) ->
    case run_compiler(File, [{parse_transform, soter_core_marks} | ?TO_CORE], Options) of
        {ok, Core} ->
            Path = fun(Name) -> soter_core_text:relative(Name, Root) end,
            Notes = soter_core_marks:notes(Core),
            {ok, name(Core), module_term(Core, project, File, Notes, Path)};
        {error, _, _} = Error ->
            Error
    end.

%% @doc The forms of a source file as the analysis sees it, after parse transforms.
-spec forms(file:filename(), [compile:option()]) ->
          {ok, [erl_parse:abstract_form()]} | {error, diagnostics(), diagnostics()}.
forms(File, Options) ->
    run_compiler(File, [to_pp | ?IN_MEMORY], Options).

%% @doc Reads a compiled module from its debug_info.
-spec from_beam(file:filename() | binary(), library | model) ->
          module_term() | {missing | unreadable, binary()}.
from_beam(Beam, Origin) ->
    case beam_lib:chunks(Beam, [debug_info]) of
        {ok, {Module, [{debug_info, {debug_info_v1, Backend, Data}}]}} ->
            from_debug_info(Module, Backend, Data, Origin);
        {ok, _} ->
            {missing, <<"it was compiled without debug_info">>};
        {error, beam_lib, {missing_chunk, _, _}} ->
            {missing, <<"it was compiled without debug_info">>};
        {error, beam_lib, Why} ->
            {missing, text(string:trim(beam_lib:format_error(Why)))}
    end.

%% @doc Compiles generated forms, which must be correct.
-spec from_forms([erl_parse:abstract_form()], derived) -> module_term().
from_forms(Forms, Origin) ->
    {ok, Module, Core} = compile:noenv_forms(Forms, ?TO_CORE),
    module_term(Core, Origin, source_name(Module), #{}, fun text/1).

%% @doc What the plugin needs to choose entries. `only_stock' says that there
%% are properties, and that all are macros of assert.hrl.
-spec summary(module_term()) -> summary().
summary({soter_core, ?VERSION, #{attributes := Attributes, annotations := Annotations} = Fields}) ->
    Settings = [Value || {soter, _, Value, _} <- Attributes],
    Entries = [{F, A} || {entry, {F, A}} <- Settings, is_atom(F), is_integer(A)],
    Checks = [Name || {check, Name} <- Settings, is_atom(Name)],
    Claims = soter_core_marks:claims(Attributes, Annotations),
    (maps:with([module, file, exports], Fields))#{
        has_properties => Claims =/= none,
        only_stock => Claims =:= stock,
        entries => lists:usort(Entries),
        checks => lists:usort(Checks)}.

%% @doc The options that a source is compiled with, and those of a second attempt.
%% ASSERT makes assert.hrl ignore NOASSERT. A module that has a macro of that
%% name itself does not compile with it, and is tried again without.
-spec attempts([compile:option()]) -> [[compile:option()], ...].
attempts(Options) ->
    Common = [{d, 'SOTER'} | [O || O <- Options ++ compile:env_compiler_options(), is_kept(O)]],
    [[{d, 'ASSERT'} | Common], Common].

run_compiler(File, Own, Options) ->
    [First, Second] = attempts(Options),
    case compile:noenv_file(File, Own ++ First) of
        {ok, _, Code} ->
            {ok, Code};
        {error, _, _} ->
            case compile:noenv_file(File, Own ++ Second) of
                {ok, _, Code} -> {ok, Code};
                {error, _, _} = Error -> Error
            end
    end.

is_kept({d, Macro}) -> not lists:member(Macro, ['SOTER', 'ASSERT', 'NOASSERT']);
is_kept({d, Macro, _}) -> is_kept({d, Macro});
is_kept(Option) -> soter_core_marks:is_neutral(Option).

from_debug_info(Module, Backend, Data, Origin) ->
    try Backend:debug_info(core_v1, Module, Data, [no_alias]) of
        {ok, Core} ->
            Notes = case Backend:debug_info(erlang_v1, Module, Data, []) of
                        {ok, Forms} -> #{records => soter_core_marks:records(Forms)};
                        {error, _} -> #{}
                    end,
            Path = fun(Name) -> text(filename:basename(Name)) end,
            Running = list_to_integer(erlang:system_info(otp_release)),
            case lists:keyfind(soter_release, 1, attributes(Core)) of
                {_, [Release]} when Origin =:= model, Release =/= Running -> stale(Release, Running);
                _ -> module_term(Core, Origin, source_name(Module), Notes, Path)
            end;
        {error, missing} ->
            {missing, <<"it was compiled without debug_info">>};
        {error, _} ->
            {missing, <<"its debug_info does not compile on this release of OTP">>}
    catch
        error:undef ->
            {missing, text(io_lib:format("its debug_info needs the module ~tw", [Backend]))};
        error:_ ->
            {missing, <<"its debug_info cannot be read on this release of OTP">>}
    end.

stale(Release, Running) ->
    {unreadable, text(io_lib:format("the plugin was compiled on OTP ~b and this is OTP ~b: delete it from "
                                    "_build, so that rebar3 compiles it again", [Release, Running]))}.

module_term(Core, Origin, File, Notes, Path) ->
    Locate = fun({Name, Line, Column}) -> {Path(Name), Line, Column} end,
    Located = fun(Key) ->
                  [setelement(2, Note, Locate(element(2, Note))) || Note <- maps:get(Key, Notes, [])]
              end,
    {soter_core, ?VERSION,
     #{module => name(Core),
       origin => Origin,
       file => Path(File),
       partial => lists:member({soter_model, [partial]}, attributes(Core)),
       exports => lists:usort([cerl:var_name(V) || V <- cerl:module_exports(Core)]),
       natives => soter_core_natives:find(Core),
       records => maps:get(records, Notes, []),
       parameters => Located(parameters),
       attributes => Located(attributes),
       annotations => Located(annotations),
       functions => [{Path(file_of(Fun, File)), soter_core_tree:definition(Def)}
                     || {_, Fun} = Def <- cerl:module_defs(Core)]}}.

name(Core) -> cerl:concrete(cerl:module_name(Core)).

attributes(Core) ->
    [{cerl:concrete(Key), cerl:concrete(Value)} || {Key, Value} <- cerl:module_attrs(Core)].

source_name(Module) -> atom_to_list(Module) ++ ".erl".

file_of(Tree, Default) ->
    case lists:keyfind(file, 1, cerl:get_ann(Tree)) of
        {file, [_ | _] = File} -> File;
        _ -> Default
    end.

text(Chars) -> soter_core_text:utf8(Chars).
