%% @doc Shows that a long verification is alive, and what it is at.
-module(rebar3_soter_progress).

-export([with/3]).

-define(INTERVAL, 10000).

%% @doc Calls `Fun' with the function that soter_node reports progress to. Tests are told of as each ends.
-spec with(Entries :: pos_integer(), Verbose :: boolean() | tests, fun((fun((tuple()) -> term())) -> Result)) -> Result.
with(_, tests, Fun) ->
    Fun(fun({round, Test, Line}) -> rebar3_soter_terminal:round(Test, Line); (Notice) -> report(Notice, false, none) end);
with(Entries, Verbose, Fun) ->
    Start = erlang:monotonic_time(millisecond),
    {Ticker, Monitor} = spawn_monitor(fun() -> tick(Start, Start + ?INTERVAL, Entries, #{}, "") end),
    try
        Fun(fun(Event) -> report(Event, Verbose, Ticker) end)
    after
        Ticker ! stop,
        receive {'DOWN', Monitor, process, _, _} -> ok end
    end.

report({round, Entry, Line} = Round, Verbose, Ticker) ->
    Verbose andalso rebar3_soter_terminal:round(Entry, Line),
    Ticker ! Round;
report({notice, Text}, _, _) ->
    rebar3_soter_terminal:warn("~ts", [Text]).

tick(Start, Next, Entries, Begun, Latest) ->
    receive
        {round, Entry, _} -> tick(Start, Next, Entries, Begun#{Entry => true}, [", lately ", Entry]);
        stop -> ok
    after max(0, Next - erlang:monotonic_time(millisecond)) ->
        rebar3_soter_terminal:info("still verifying after ~b s: heard from ~b of ~ts~ts",
                                   [(Next - Start) div 1000, map_size(Begun),
                                    rebar3_soter_text:count(Entries, "entry", "entries"), Latest]),
        tick(Start, Next + ?INTERVAL, Entries, Begun, Latest)
    end.
