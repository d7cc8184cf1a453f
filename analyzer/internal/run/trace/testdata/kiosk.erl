%% A state machine that postpones a sale until a time-out has closed it.
-module(kiosk).
-export([main/0, init/1, callback_mode/0, handle_event/4]).
-include("soter.hrl").

main() ->
    {ok, Kiosk} = gen_statem:start(?MODULE, [], []),
    gen_statem:cast(Kiosk, sell).

init([]) -> {ok, counting, none, [{{timeout, shift}, 60, over}]}.

callback_mode() -> handle_event_function.

handle_event(cast, sell, counting, _) -> {keep_state, queue, [postpone]};
handle_event({timeout, shift}, over, _, Data) -> {next_state, closed, Data};
handle_event(cast, sell, closed, Data) -> ?soter_assert(nobody_waited, Data =:= none), keep_state_and_data.
