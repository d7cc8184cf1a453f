%% A call that times out and still takes effect.
-module(slow_call).
-export([main/0, init/1, handle_call/3]).
-include("soter.hrl").

main() ->
    {ok, Account} = gen_server:start(?MODULE, 0, []),
    try gen_server:call(Account, deposit)
    catch exit:{timeout, _} -> gen_server:call(Account, deposit)
    end.

init(Total) -> {ok, Total}.

handle_call(deposit, _From, Total) ->
    ?soter_assert(Total < 1),
    {reply, ok, Total + 1}.
