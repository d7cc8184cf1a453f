%% An event handler that is told of a level that it does not expect.
-module(gauge).
-export([main/0, init/1, handle_event/2]).
-include("soter.hrl").
-include_lib("stdlib/include/assert.hrl").

main() ->
    {ok, Events} = gen_event:start(),
    gen_event:add_handler(Events, ?MODULE, low),
    gen_event:notify(Events, {level, high}).

init(Level) -> {ok, Level}.

handle_event({level, New}, Level) -> ?assertEqual(Level, New), {ok, Level}.
