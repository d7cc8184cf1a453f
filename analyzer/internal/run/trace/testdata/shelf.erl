%% No main/0: the trace is of the derived entry.
-module(shelf).
-behaviour(gen_server).
-export([start_link/0, store/2, take/1, init/1, handle_call/3, handle_cast/2]).

-soter({check, unhandled}).

start_link() -> gen_server:start_link(?MODULE, [], []).

-spec store(pid(), book) -> ok.
store(Shelf, Item) -> gen_server:cast(Shelf, {store, Item}).

take(Shelf) -> gen_server:call(Shelf, take).

init([]) -> {ok, []}.

handle_cast({store, Item}, []) -> {noreply, [Item]}.

handle_call(take, _From, Items) -> {reply, Items, []}.
