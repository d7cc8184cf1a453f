%% A callback module with none of the optional callbacks.
-module(soter_conformance_bare).

-include("soter_conformance.hrl").

-export([init/1, handle_call/3, handle_cast/2, handle_event/2, handle_call/2,
         callback_mode/0, handle_event/4, start/2, stop/1]).

init(Script) -> ?FULL:init(Script).
handle_call(Request, From, State) -> ?FULL:handle_call(Request, From, State).
handle_cast(Request, State) -> ?FULL:handle_cast(Request, State).
handle_event(Event, State) -> ?FULL:handle_event(Event, State).
handle_call(Request, State) -> ?FULL:handle_call(Request, State).
callback_mode() -> handle_event_function.
handle_event(Type, Content, State, Data) -> ?FULL:handle_event(Type, Content, {bare, State}, Data).
start(Type, Script) -> ?FULL:start(Type, Script).
stop(State) -> ?FULL:stop(State).
