%% A supervised state machine whose time-out has no clause.
-module(door).
-export([main/0, start_link/0, init/1, callback_mode/0, closed/3, open/3]).
-include("soter.hrl").

-soter({check, unhandled}).

main() ->
    {ok, _} = supervisor:start_link(?MODULE, tree),
    gen_statem:cast(door, push),
    timer:sleep(infinity).

start_link() -> gen_statem:start_link({local, door}, ?MODULE, closed, []).

init(tree) -> {ok, {#{}, [#{id => door, start => {?MODULE, start_link, []}}]}};
init(closed) -> {ok, closed, none}.

callback_mode() -> state_functions.

closed(cast, push, Data) -> {next_state, open, Data, [{state_timeout, 3000, close}]}.

open(cast, push, _Data) -> keep_state_and_data.
