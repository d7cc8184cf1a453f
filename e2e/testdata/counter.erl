-module(counter).
-behaviour(gen_server).
-export([start_link/0, read/1, reset/1]).
-export([init/1, handle_call/3, handle_cast/2]).

start_link() -> gen_server:start_link(?MODULE, [], []).

-spec read(pid()) -> atom().
read(Server) -> gen_server:call(Server, read).

-spec reset(pid()) -> ok.
reset(Server) -> gen_server:call(Server, reset).

init([]) -> {ok, zero}.

handle_call(reset, _From, _) -> {reply, ok, zero};
handle_call(read, _From, State) -> {reply, State, more}.

handle_cast(_, State) -> {noreply, State}.
