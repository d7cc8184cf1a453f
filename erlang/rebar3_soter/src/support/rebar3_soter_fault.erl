%% @doc Faults that end a run with one message.
-module(rebar3_soter_fault).

-export([raise/2, file/3]).

-spec raise(io:format(), [term()]) -> no_return().
raise(Format, Arguments) ->
    throw({?MODULE, io_lib:format("soter: " ++ Format, Arguments)}).

%% @doc Raises the failure of an operation on a file.
-spec file(Verb :: string(), file:filename(), Reason :: term()) -> no_return().
file(Verb, Path, Reason) ->
    raise("cannot ~ts ~ts: ~ts", [Verb, Path, file:format_error(Reason)]).
