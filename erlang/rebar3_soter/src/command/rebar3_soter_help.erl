%% @doc The text of `rebar3 help soter', made from the table of options.
-module(rebar3_soter_help).

-export([description/0, flags/0, first_property/0]).

-spec description() -> string().
description() ->
    lists:flatten(
      ["Proves safety properties of concurrent Erlang. Each property is proved (it holds\n"
       "in every run), violated (a real run breaks it) or unproven (neither).\n\n",
       first_property(), "\n\n"
       "Properties: -soter({at_most, N, f/2}), -soter({mailbox, N, f/1}),\n"
       "-soter({unreachable, f/1}), the macros of assert.hrl, and with soter.hrl ?label,\n"
       "?label_mail, -uncoverable, ?assert_uncoverable, ?soter_error and ?soter_assert.\n\n"
       "Entries: -soter({entry, f/0}) or the entries option, else main/0, else a client\n"
       "derived from the API of a module that starts a behaviour. A project with no\n"
       "properties gets the checks ", lists:join(", ", [atom_to_list(Check) || Check <- rebar3_soter_checks:in_survey()]), ".\n"
       "Contracts for unknown functions go in soter.yaml.\n\n"
       "To verify on every build: {provider_hooks, [{post, [{compile, soter}]}]}.\n\n"
       "Options, as {soter, [{Name, Value}]} in rebar.config; flags override them:\n",
       [option_lines(Option) || Option <- rebar3_soter_options:table(), maps:get(config, Option, true)]]).

%% @doc The flags, as getopt wants them. Values are checked by rebar3_soter_options.
-spec flags() -> [{atom(), undefined, string(), boolean | string, string()}].
flags() ->
    [{Key, undefined, Flag, argument(Type), lists:flatten([Help, values(Type), "."])}
     || #{key := Key, flag := Flag, type := Type, help := Help} <- rebar3_soter_options:table()].

-spec first_property() -> string().
first_property() ->
    "To state a first property, add an attribute to a module that starts a server or\n"
    "exports main/0:\n"
    "    -soter({at_most, 1, write/2}).   % never two processes inside write/2\n"
    "    -soter({unreachable, panic/1}).  % panic/1 is never called".

option_lines(#{key := Key, type := Type, default := Default, help := Help}) ->
    io_lib:format("  ~-21s~ts~ts:~n~23c~ts~n",
                  [Key, Help, default(Default), $\s, rebar3_soter_options:expected(Type)]).

default(Nothing) when Nothing =:= none; Nothing =:= [] -> "";
default(Value) -> io_lib:format(" (default ~tw)", [Value]).

argument(boolean) -> boolean;
argument(_) -> string.

values({list, entry}) -> ", as Module:Function/Arity. Repeatable";
values({list, Type}) -> [values(Type), ". Repeatable"];
values(Type) when Type =:= boolean; Type =:= path; Type =:= name -> "";
values(Type) -> [": ", rebar3_soter_options:expected(Type)].
