%% The supervisor of the workers, which are started as they are needed.
-module(pool_worker_sup).
-behaviour(supervisor).

-export([start_link/0, start_worker/0, init/1]).

start_link() -> supervisor:start_link({local, ?MODULE}, ?MODULE, []).

start_worker() -> supervisor:start_child(?MODULE, []).

init([]) ->
    Worker = #{id => worker, start => {pool_worker, start_link, []}, restart => temporary},
    {ok, {#{strategy => simple_one_for_one}, [Worker]}}.
