-module(config_cases).
-compile([export_all, nowarn_export_all]).

environment() ->
    Before = application:get_env(till, size),
    ok = application:load(till),
    {Before, application:get_env(till, size), application:get_env(till, colour), application:get_env(unloaded, key)}.

levels() -> [logger:allow(Level, Module) || Level <- [info, debug], Module <- [?MODULE, other]].

handler() -> {ok, #{level := Level}} = logger:get_handler_config(default), Level.

default_scope() -> {pg:join(group, self()), pg:get_members(group) =:= [self()]}.
