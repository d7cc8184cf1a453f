%% A logger handler, a formatter and an error_logger handler that pass on what they get.
-module(spy).
-export([log/2, format/2, init/1, handle_event/2, terminate/2, next/0, outcome/1]).

log(Event, #{config := Pid}) -> Pid ! Event.
format(#{msg := Message}, #{to := Pid}) -> Pid ! {formatted, Message}, "".

init(Pid) -> {ok, Pid}.
handle_event({Tag, _, {_, Format, Args}}, Pid) -> Pid ! {Tag, Format, Args}, {ok, Pid}.
terminate(_, _) -> ok.

next() -> receive Message -> Message after 200 -> nothing end.

outcome(Fun) -> try Fun() catch Class:Reason -> {Class, Reason} end.
