%% The top supervisor. It restarts nothing: a new server would not know of the
%% workers that are out on loan, and would lend as many again.
-module(pool_sup).
-behaviour(supervisor).

-export([start_link/1, init/1]).

start_link(Size) -> supervisor:start_link({local, ?MODULE}, ?MODULE, Size).

init(Size) ->
    Workers = #{id => workers, start => {pool_worker_sup, start_link, []}, type => supervisor},
    Server = #{id => server, start => {pool_server, start_link, [Size]}},
    {ok, {#{strategy => one_for_all, intensity => 0}, [Workers, Server]}}.
