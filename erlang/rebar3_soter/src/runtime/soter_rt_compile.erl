%% @doc The machine cannot run BEAM code, so the compiler is not run. See soter_fresh_generated.
-module(soter_rt_compile).

-export([forms/2, noenv_forms/2, file/2]).

-spec forms([erl_parse:abstract_form()], term()) -> term().
forms(Forms, Options) -> soter_fresh_generated:compile(Forms, lists:flatten([Options])).

-spec noenv_forms([erl_parse:abstract_form()], term()) -> term().
noenv_forms(Forms, Options) -> forms(Forms, Options).

-spec file(term(), term()) -> no_return().
file(_, _) -> soter_rt:stop("compile:file/2").
