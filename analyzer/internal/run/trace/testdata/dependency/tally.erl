%% A dependency that loses an update, and has a server of its own.
-module(tally).
-export([new/0, bump/0, start/0, ask/1, init/1, handle_call/3]).

new() ->
    ets:insert(ets:new(tally, [named_table, public]), {count, 0}),
    ok.

bump() ->
    Count = ets:lookup_element(tally, count, 2) + 1,
    ets:insert(tally, {count, Count}),
    Count.

start() -> gen_server:start({local, tally}, ?MODULE, [], []).

ask(Divisor) -> gen_server:call(tally, {share, Divisor}, infinity).

init([]) -> {ok, 12}.

handle_call({share, Divisor}, _From, Total) -> {reply, Total div Divisor, Total}.
