%% Breaks: an unknown function starts the machine, whose state has no clause for the message.
-module(outside_statem_bug).
-export([main/0, init/1, callback_mode/0, idle/3]).
-include("soter.hrl").

-soter({check, unhandled}).

main() ->
    Behaviour = application:get_env(app, behaviour, gen_statem),
    {ok, Pid} = Behaviour:start(?MODULE, [], []),
    Pid ! bad.

init([]) -> {ok, idle, none}.
callback_mode() -> state_functions.
idle(cast, good, _) -> keep_state_and_data.
