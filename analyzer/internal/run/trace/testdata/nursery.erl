%% A child that calls its supervisor while it is being started.
-module(nursery).
-export([main/0, start_link/0, init/1]).
-soter({check, deadlock}).

main() -> supervisor:start_link({local, top}, ?MODULE, tree).

start_link() -> gen_server:start_link({local, child}, ?MODULE, child, []).

init(tree) -> {ok, {#{}, [#{id => child, start => {?MODULE, start_link, []}}]}};
init(child) -> {ok, supervisor:which_children(top)}.
