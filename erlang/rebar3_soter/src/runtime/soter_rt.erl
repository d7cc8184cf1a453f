%% @doc Boots the node on which the analyzer's machine runs an entry.
%%
%% The modules of this folder run on that machine only. One that is named after a
%% module of OTP, as `soter_rt_io' is after `io', replaces the functions which it
%% exports, for remote and local calls alike.
-module(soter_rt).

-export([boot/1]).
%% Primitives of the machine.
-export([ask/1, original/3, booted/1, need/1, guess/1, stop/1, is_platform/1, exports/1]).

%% @doc Starts the processes and tables of a fresh node that have the given names.
%% It leaves in its dictionary the group leader of the entry and the names that it
%% cannot provide.
-spec boot([atom()]) -> no_return().
boot(Names) ->
    User = spawn(fun user/0),
    put(?MODULE, {User, Names}),
    receive after infinity -> exit(normal) end.

-spec user() -> no_return().
user() ->
    receive
        {io_request, From, Tag, _} -> From ! {io_reply, Tag, ok};
        _ -> ok
    end,
    user().

%% @doc The answer of the plugin to a question about the node, or `unknown'.
-spec ask(term()) -> term().
ask(_Question) -> erlang:nif_error(primitive).

%% @doc Calls a function of OTP, exported or not, and not what replaces it.
-spec original(module(), atom(), [term()]) -> term().
original(_Module, _Function, _Args) -> erlang:nif_error(primitive).

%% @doc Whether the boot was asked for any of the names.
-spec booted([atom()]) -> boolean().
booted(_Names) -> erlang:nif_error(primitive).

%% @doc Returns if the boot was asked for the name. Otherwise the search starts
%% again on a node that has it.
-spec need(atom()) -> ok.
need(_Name) -> erlang:nif_error(primitive).

%% @doc Says that the VM may also do otherwise here, so that trying every run is no proof.
-spec guess(string()) -> ok.
guess(_What) -> erlang:nif_error(primitive).

%% @doc Stops the process at something that the machine cannot do.
-spec stop(string()) -> no_return().
stop(_What) -> erlang:nif_error(primitive).

%% @doc Whether the module is of erts, kernel, stdlib, sasl or mnesia.
-spec is_platform(module()) -> boolean().
is_platform(_Module) -> erlang:nif_error(primitive).

%% @doc The exports of a module that has code.
-spec exports(module()) -> [{atom(), arity()}].
exports(_Module) -> erlang:nif_error(primitive).
