%% An application with a supervisor and one server.
-module(shop).
-export([start/2, prep_stop/1, stop/1, init/1, handle_call/3, handle_cast/2, run/1]).

start(normal, [open]) ->
    case application:get_env(fail) of
        {ok, Why} -> {error, Why};
        undefined -> supervisor:start_link(?MODULE, top)
    end.

prep_stop(State) -> tell(prep_stop), State.
stop(_) -> tell(stop).

tell(What) -> [Pid ! What || {ok, Pid} <- [application:get_env(shop, watcher)]].

run(Fun) -> gen_server:call(shop, Fun).

init(top) -> {ok, {#{}, [#{id => shop, start => {gen_server, start_link, [{local, shop}, ?MODULE, server, []]}}]}};
init(server) -> {ok, none}.

handle_call(Fun, _, State) -> {reply, Fun(), State}.
handle_cast(Fun, State) -> Fun(), {noreply, State}.
