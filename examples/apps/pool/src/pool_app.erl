%% The pool's application. Its start argument is the size of the pool.
-module(pool_app).
-behaviour(application).

-export([start/2, stop/1]).

start(_Type, Size) -> pool_sup:start_link(Size).

stop(_State) -> ok.
