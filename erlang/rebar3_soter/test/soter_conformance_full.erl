%% Every callback of every behaviour. Each notes its call. If the request, event
%% or argument is a fun, a script, the callback does what that does.
-module(soter_conformance_full).

-export([init/1, terminate/2, terminate/3, format_status/1]).
-export([handle_call/3, handle_cast/2, handle_info/2, handle_continue/2]).
-export([handle_event/2, handle_call/2]).
-export([callback_mode/0, handle_event/4, a/3, b/3]).
-export([start/2, start_phase/3, prep_stop/1, stop/1]).
-export([system_terminate/4]).
-export([register_name/2, unregister_name/1, whereis_name/1, send/2]).

-import(soter_conformance, [note/1]).

act(Call, Script, Default) ->
    note({self(), Call}),
    case is_function(Script) of
        true -> Script();
        false -> Default
    end.

%% The first clause is for a swap of event handlers.
init({Script, _} = Args) -> act({init, Args}, Script, {ok, swapped_in});
init(Script) -> act({init, Script}, Script, {ok, initial}).

terminate(Reason, State) -> act({terminate, Reason, State}, State, terminated).

terminate(Reason, State, Data) -> act({terminate, Reason, State, Data}, Data, terminated).

format_status(Status) -> act({format_status, maps:with([state, data], Status)}, none, Status).

%%% gen_server and gen_event

handle_call(Request, From, State) ->
    put(from, From),
    act({handle_call, Request, From, State}, Request, {reply, State, State}).

handle_cast(Request, State) -> act({handle_cast, Request, State}, Request, {noreply, State}).

%% An event handler's state is {handler, _}.
handle_info(Info, {handler, _} = State) -> act({handle_info, Info, State}, Info, {ok, State});
handle_info(Info, State) -> act({handle_info, Info, State}, Info, {noreply, State}).

handle_continue(Step, State) -> act({handle_continue, Step, State}, Step, {noreply, State}).

handle_event(Event, State) -> act({handle_event, Event, State}, Event, {ok, State}).

handle_call(Request, State) -> act({handle_call, Request, State}, Request, {ok, State, State}).

%%% gen_statem, which takes its mode and the scripts of its enter calls from the dictionary

callback_mode() ->
    Mode = case get(mode) of undefined -> handle_event_function; Set -> Set end,
    act(callback_mode, Mode, Mode).

handle_event(Type, Content, State, Data) -> event(handle_event, Type, Content, State, Data).

a(Type, Content, Data) -> event(a, Type, Content, a, Data).

b(Type, Content, Data) -> event(b, Type, Content, b, Data).

event(Callback, Type, Content, State, Data) ->
    Script = case Type of
                 enter -> erase(enter);
                 {call, From} -> put(from, From), Content;
                 _ -> Content
             end,
    act({Callback, Type, Content, State, Data}, Script, keep_state_and_data).

%%% application and special processes

start(Type, Script) -> act({start, Type}, Script, {error, no_script}).

start_phase(Phase, Type, Script) -> act({start_phase, Phase, Type}, Script, ok).

prep_stop(State) -> act({prep_stop, State}, State, prepared).

stop(State) -> act({stop, State}, State, ok).

system_terminate(Reason, Parent, Debug, State) ->
    note({system_terminate, Reason, Parent, Debug, State}),
    exit(Reason).

%%% A registry for {via, _, _}

register_name(Name, Pid) ->
    note({register_name, Name, Pid}),
    try register(Name, Pid) of true -> yes catch error:badarg -> no end.

unregister_name(Name) ->
    note({unregister_name, Name}),
    unregister(Name).

whereis_name(Name) -> whereis(Name).

send(Name, Message) ->
    note({send, Name, Message}),
    Name ! Message.
