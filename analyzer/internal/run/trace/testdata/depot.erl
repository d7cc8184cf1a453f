%% An application whose start plays no part, and calls that OTP's own processes serve.
-module(depot).
-export([main/0, start/2, start_link/1, init/1, handle_call/3]).
-include("soter.hrl").
-soter({check, crash}).

main() ->
    ok = application:load({application, depot, [{mod, {?MODULE, []}}]}),
    ok = application:start(depot),
    0 = sys:get_state(bay),
    global:trans({stock, self()}, fun() -> gen_server:call(bay, take, infinity) end).

start(normal, []) -> supervisor:start_link(?MODULE, tree).

start_link(Name) -> gen_server:start_link({local, Name}, ?MODULE, Name, []).

init(tree) -> {ok, {#{}, [#{id => Name, start => {?MODULE, start_link, [Name]}} || Name <- [gate, bay, yard]]}};
init(_Name) -> {ok, 0}.

handle_call(take, _From, Stock) ->
    true = Stock > 0,
    {reply, ok, Stock - 1}.
