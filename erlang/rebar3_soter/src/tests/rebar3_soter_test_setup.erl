%% @doc What rebar.config says about `rebar3 eunit' and `rebar3 ct'.
-module(rebar3_soter_test_setup).

-export([read/3, selection/3, is_among/2]).

-export_type([t/0]).

%% `settings' go to the driver. `chosen' lists the tests that the framework's command would run.
-type t() :: #{framework := rebar3_soter_tests:framework(),
               erl_opts := [compile:option()],
               sys_config := [file:filename()],
               settings := #{scale := number(), config => [{atom(), term()}], hooks => [term()], groups => [atom()]},
               chosen := all | [choice()]}.
-type choice() :: {module, module()} | {function, module(), atom()} | {application, atom()} | {dir, file:filename()}.

-spec read(rebar3_soter_tests:framework(), rebar_state:t(), Root :: file:filename()) -> t().
read(eunit, State, Root) ->
    Options = list(eunit_opts, State),
    #{framework => eunit,
      erl_opts => [{d, 'EUNIT'} | list(eunit_compile_opts, State)],
      sys_config => values(sys_config, Options),
      settings => #{scale => factor(scale_timeouts, Options)},
      chosen => case list(eunit_tests, State) of [] -> all; Tests -> eunit_choices(Tests, Root) end};
read(ct, State, Root) ->
    Options = list(ct_opts, State),
    _ = [rebar3_soter_terminal:warn("ct_opts: ~w is not followed", [Key])
         || Key <- [spec, userconfig], values(Key, Options) =/= []],
    #{framework => ct,
      erl_opts => [{d, 'COMMON_TEST'} | list(ct_compile_opts, State)],
      sys_config => values(sys_config, Options),
      settings => #{scale => factor(multiply_timetraps, Options),
                    hooks => [if is_tuple(Hook) -> element(1, Hook); true -> Hook end || Hook <- values(ct_hooks, Options)],
                    groups => lists:map(fun group/1, values(group, Options)),
                    config => lists:append([consult(File, Root) || File <- values(config, Options)])},
      chosen => ct_choices([name(Suite) || Suite <- values(suite, Options)], [name(Case) || Case <- values(testcase, Options)],
                           [{dir, filename:absname(Dir, Root)} || Dir <- values(dir, Options)])}.

%% @doc The functions of a module whose tests are chosen, where none stands for all.
-spec selection(module(), rebar3_soter_sources:source(), t()) -> {ok, [atom()]} | none.
selection(_, _, #{chosen := all}) ->
    {ok, []};
selection(Module, #{app := App, file := File}, #{chosen := Chosen}) ->
    IsWhole = is_among(Module, [M || {module, M} <- Chosen]) orelse lists:member({application, App}, Chosen)
        orelse lists:member({dir, filename:dirname(File)}, Chosen),
    case [F || {function, M, F} <- Chosen, M =:= Module] of
        _ when IsWhole -> {ok, []};
        [] -> none;
        Functions -> {ok, lists:usort(Functions)}
    end.

%% @doc Whether the module is one of them, or the companion `_tests' of one.
-spec is_among(module(), [module()]) -> boolean().
is_among(Module, Modules) ->
    lists:any(fun(M) -> M =:= Module orelse atom_to_list(M) ++ "_tests" =:= atom_to_list(Module) end, Modules).

eunit_choices(Tests, Root) when is_list(Tests) -> lists:append([eunit_choices(Test, Root) || Test <- Tests]);
eunit_choices(Module, _) when is_atom(Module) -> [{module, Module}];
eunit_choices({Kind, Name}, _) when Kind =:= module; Kind =:= application -> [{Kind, Name}];
eunit_choices({Kind, Module, Function}, _) when Kind =:= test; Kind =:= generator -> [{function, Module, Function}];
eunit_choices({file, File}, _) -> [{module, name(File)}];
eunit_choices({dir, Dir}, Root) -> [{dir, filename:absname(Dir, Root)}];
eunit_choices({Kind, Tests}, Root) when Kind =:= inorder; Kind =:= inparallel; Kind =:= spawn; is_list(Kind) -> eunit_choices(Tests, Root);
eunit_choices({timeout, _, Tests}, Root) -> eunit_choices(Tests, Root);
eunit_choices(Other, _) ->
    rebar3_soter_fault:raise("rebar.config: cannot follow ~0tP in eunit_tests; name the modules with --module", [Other, 8]).

ct_choices([], _, []) -> all;
ct_choices([], _, Dirs) -> Dirs;
ct_choices(Suites, [], _) -> [{module, Suite} || Suite <- Suites];
ct_choices(Suites, Cases, _) -> [{function, Suite, Case} || Suite <- Suites, Case <- Cases].

%% A group may be given as the path that leads to it.
group(Name) when is_atom(Name) -> Name;
group([First | _] = Path) when is_atom(First) -> lists:last(Path);
group(Name) -> list_to_atom(unicode:characters_to_list(Name)).

list(Key, State) ->
    case rebar_state:get(State, Key, []) of
        List when length(List) >= 0 -> List;
        Other -> rebar3_soter_fault:raise("rebar.config: ~w must be a list, not ~0tp", [Key, Other])
    end.

%% An option holds one value or a list of them.
values(Key, Options) ->
    lists:append([case Value of [First | _] when not is_integer(First) -> Value; [] -> []; _ -> [Value] end
                  || {K, Value} <- Options, K =:= Key]).

factor(Key, Options) -> hd([N || N <- values(Key, Options), is_number(N), N > 0] ++ [1]).

name(Atom) when is_atom(Atom) -> name(atom_to_list(Atom));
name(Path) -> list_to_atom(filename:rootname(filename:basename(unicode:characters_to_list(Path)))).

consult(File, Root) ->
    case file:consult(filename:absname(File, Root)) of
        {ok, Terms} -> Terms;
        {error, Reason} -> rebar3_soter_fault:raise("cannot read ~ts, which ct_opts names: ~ts", [File, file:format_error(Reason)])
    end.
