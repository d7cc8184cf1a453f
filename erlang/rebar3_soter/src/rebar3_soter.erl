%% @doc The plugin's entry point.
-module(rebar3_soter).

-export([init/1]).

-spec init(rebar_state:t()) -> {ok, rebar_state:t()}.
init(State0) ->
    {ok, State} = rebar3_soter_prv_prepare:init(State0),
    rebar3_soter_prv:init(State).
