%% A worker. It stands for something scarce, such as a database connection.
-module(pool_worker).
-behaviour(gen_server).

-export([start_link/0, echo/2]).
-export([init/1, handle_call/3, handle_cast/2]).

start_link() -> gen_server:start_link(?MODULE, [], []).

echo(Worker, Term) -> gen_server:call(Worker, {echo, Term}).

init([]) -> {ok, ready}.

handle_call({echo, Term}, _From, State) -> {reply, Term, State}.

handle_cast(_Request, State) -> {noreply, State}.
