%% @doc Model of `gen_event'. Hibernation is waiting.
-module(soter_gen_event).

-include("soter_model.hrl").

-soter_model(partial).

-export([start/0, start/1, start/2, start_link/0, start_link/1, start_link/2,
         start_monitor/0, start_monitor/1, start_monitor/2, stop/1, stop/3,
         notify/2, sync_notify/2, call/3, call/4,
         send_request/3, wait_response/2, receive_response/2, check_response/2,
         add_handler/3, add_sup_handler/3, delete_handler/3, swap_handler/3, swap_sup_handler/3,
         which_handlers/1]).
%% For soter_gen_sys.
-export([system_continue/3, system_terminate/4, system_get_state/1, system_replace_state/2]).

-type key() :: module() | {module(), term()}.
-type owner() :: pid() | false.
-type response() :: {reply, term()} | {error, term()}.

-record(handler, {key :: key(), state :: term(), owner :: owner()}).

%% The newest comes first.
-type handlers() :: [#handler{}].

%%% Starting and stopping

-spec start() -> soter_gen:started().
start() -> launch(nolink, []).

-spec start(soter_gen:name() | list()) -> soter_gen:started().
start(NameOrOptions) -> launch(nolink, NameOrOptions).

-spec start(soter_gen:name(), list()) -> soter_gen:started().
start(Name, Options) -> launch(nolink, soter_gen:named(Name), Options).

-spec start_link() -> soter_gen:started().
start_link() -> launch(link, []).

-spec start_link(soter_gen:name() | list()) -> soter_gen:started().
start_link(NameOrOptions) -> launch(link, NameOrOptions).

-spec start_link(soter_gen:name(), list()) -> soter_gen:started().
start_link(Name, Options) -> launch(link, soter_gen:named(Name), Options).

-spec start_monitor() -> soter_gen:started().
start_monitor() -> launch(monitor, []).

-spec start_monitor(soter_gen:name() | list()) -> soter_gen:started().
start_monitor(NameOrOptions) -> launch(monitor, NameOrOptions).

-spec start_monitor(soter_gen:name(), list()) -> soter_gen:started().
start_monitor(Name, Options) -> launch(monitor, soter_gen:named(Name), Options).

-spec launch(soter_proc_lib:tie(), soter_gen:name() | list()) -> soter_gen:started().
launch(Tie, Options) when is_list(Options) -> launch(Tie, anonymous, Options);
launch(Tie, Name) -> launch(Tie, soter_gen:named(Name), []).

-spec launch(soter_proc_lib:tie(), soter_gen:name(), list()) -> soter_gen:started().
launch(Tie, Name, Options) -> soter_gen:launch(Tie, Name, ?MODULE, Options, fun init/2).

-spec stop(soter_gen:server()) -> ok.
stop(Manager) -> soter_gen:stop(Manager).

-spec stop(soter_gen:server(), term(), timeout()) -> ok.
stop(Manager, Reason, Timeout) -> soter_gen:stop(Manager, Reason, Timeout).

%%% Clients

-spec notify(soter_gen:server(), term()) -> ok.
notify({global, Name}, Event) ->
    soter_gen:send_via(global, Name, {notify, Event});
notify({via, Registry, Name}, Event) ->
    soter_gen:send_via(Registry, Name, {notify, Event});
notify(Manager, Event) ->
    Manager ! {notify, Event},
    ok.

-spec sync_notify(soter_gen:server(), term()) -> term().
sync_notify(Manager, Event) -> ask(Manager, {sync_notify, Event}).

-spec call(soter_gen:server(), key(), term()) -> term().
call(Manager, Key, Request) ->
    try soter_gen:call(Manager, self(), {call, Key, Request}, 5000) of
        {ok, Reply} -> Reply
    catch
        exit:Reason -> exit({Reason, {gen_event, call, [Manager, Key, Request]}})
    end.

-spec call(soter_gen:server(), key(), term(), timeout()) -> term().
call(Manager, Key, Request, Timeout) ->
    try soter_gen:call(Manager, self(), {call, Key, Request}, Timeout) of
        {ok, Reply} -> Reply
    catch
        exit:Reason -> exit({Reason, {gen_event, call, [Manager, Key, Request, Timeout]}})
    end.

-spec send_request(soter_gen:server(), key(), term()) -> reference().
send_request(Manager, Key, Request) -> soter_gen:send_request(Manager, self(), {call, Key, Request}).

-spec wait_response(reference(), soter_gen:wait()) -> response() | timeout.
wait_response(Ref, Wait) -> response(soter_gen:wait_response(Ref, Wait)).

-spec receive_response(reference(), soter_gen:wait()) -> response() | timeout.
receive_response(Ref, Wait) -> response(soter_gen:receive_response(Ref, Wait)).

-spec check_response(term(), reference()) -> response() | no_reply.
check_response(Message, Ref) -> response(soter_gen:check_response(Message, Ref)).

-spec response(soter_gen:response() | timeout | no_reply) -> response() | timeout | no_reply.
response({reply, {error, _} = Error}) -> Error;
response(Response) -> Response.

-spec add_handler(soter_gen:server(), key(), term()) -> term().
add_handler(Manager, Key, Args) -> ask(Manager, {add_handler, Key, Args}).

-spec add_sup_handler(soter_gen:server(), key(), term()) -> term().
add_sup_handler(Manager, Key, Args) -> ask(Manager, {add_sup_handler, Key, Args, self()}).

-spec delete_handler(soter_gen:server(), key(), term()) -> term().
delete_handler(Manager, Key, Args) -> ask(Manager, {delete_handler, Key, Args}).

-spec swap_handler(soter_gen:server(), {key(), term()}, {key(), term()}) -> term().
swap_handler(Manager, {Old, OldArgs}, {New, NewArgs}) ->
    ask(Manager, {swap_handler, Old, OldArgs, New, NewArgs}).

-spec swap_sup_handler(soter_gen:server(), {key(), term()}, {key(), term()}) -> term().
swap_sup_handler(Manager, {Old, OldArgs}, {New, NewArgs}) ->
    ask(Manager, {swap_sup_handler, Old, OldArgs, New, NewArgs, self()}).

-spec which_handlers(soter_gen:server()) -> term().
which_handlers(Manager) -> ask(Manager, which_handlers).

-spec ask(soter_gen:server(), term()) -> term().
ask(Manager, Request) ->
    {ok, Reply} = soter_gen:call(Manager, self(), Request, infinity),
    Reply.

%%% The manager

-spec init(soter_gen:start(), pid()) -> no_return().
init(Start, Parent) ->
    process_flag(trap_exit, true),
    soter_gen:acknowledge(Start),
    loop(Parent, []).

-spec loop(pid(), handlers()) -> no_return().
loop(Parent, Handlers) ->
    receive
        {notify, Event} ->
            loop(Parent, broadcast(handle_event, Event, Handlers, []));
        {system, From, Request} ->
            soter_gen_sys:handle_system_msg(Request, From, Parent, ?MODULE, Handlers);
        {'EXIT', Parent, Reason} ->
            stop_with(Reason, Parent, Handlers);
        {'EXIT', Pid, Reason} = Exit ->
            loop(Parent, broadcast(handle_info, Exit, disown(Pid, Reason, Handlers, []), []));
        {Caller, {Caller, _} = From, Request} = Message when is_pid(Caller) ->
            case request(Request, Handlers) of
                {Reply, Changed} ->
                    soter_gen:reply(From, Reply),
                    loop(Parent, Changed);
                unknown ->
                    loop(Parent, broadcast(handle_info, Message, Handlers, []))
            end;
        Info ->
            loop(Parent, broadcast(handle_info, Info, Handlers, []))
    end.

-spec request(term(), handlers()) -> {term(), handlers()} | unknown.
request({sync_notify, Event}, Handlers) ->
    {ok, broadcast(handle_event, Event, Handlers, [])};
request({call, Key, Request}, Handlers) ->
    case split(key(Key), Handlers, []) of
        {Before, Handler, After} ->
            {Reply, Outcome} = handle_call(Request, Handler),
            {Reply, rejoin(Before, keep(Outcome, After))};
        none ->
            {{error, bad_module}, Handlers}
    end;
request({add_handler, Key, Args}, Handlers) ->
    add(Key, Args, false, Handlers);
request({add_sup_handler, Key, Args, Owner}, Handlers) ->
    add(Key, Args, Owner, Handlers);
request({delete_handler, Key, Args}, Handlers) ->
    case split(key(Key), Handlers, []) of
        {Before, Handler, After} -> {remove(Handler, Args, normal), rejoin(Before, After)};
        none -> {{error, module_not_found}, Handlers}
    end;
request({swap_handler, Old, OldArgs, New, NewArgs}, Handlers) ->
    swap(Old, OldArgs, New, NewArgs, false, Handlers);
request({swap_sup_handler, Old, OldArgs, New, NewArgs, Owner}, Handlers) ->
    swap(Old, OldArgs, New, NewArgs, Owner, Handlers);
request(which_handlers, Handlers) ->
    {[Key || #handler{key = Key} <- Handlers], Handlers};
request(_, _) ->
    unknown.

-spec add(key(), term(), owner(), handlers()) -> {term(), handlers()}.
add(Key, Args, Owner, Handlers) ->
    _ = is_pid(Owner) andalso link(Owner),
    Handler = #handler{key = key(Key), owner = Owner},
    case catch (module(Handler)):init(Args) of
        {ok, State} -> {ok, [Handler#handler{state = State} | Handlers]};
        {ok, State, hibernate} -> {ok, [Handler#handler{state = State} | Handlers]};
        Other -> {Other, Handlers}
    end.

-spec swap(key(), term(), key(), term(), owner(), handlers()) -> {term(), handlers()}.
swap(Old, OldArgs, New, NewArgs, Caller, Handlers) ->
    case split(key(Old), Handlers, []) of
        {Before, #handler{owner = OldOwner} = Handler, After} ->
            Owner = case Caller of false -> OldOwner; _ -> Caller end,
            Left = remove(Handler, OldArgs, {swapped, New, Owner}),
            swapped(add(New, {NewArgs, Left}, Owner, rejoin(Before, After)));
        none ->
            swapped(add(New, {NewArgs, error}, Caller, Handlers))
    end.

-spec swapped({term(), handlers()}) -> {term(), handlers()}.
swapped({ok, Handlers}) -> {ok, Handlers};
swapped({Other, Handlers}) -> {{error, Other}, Handlers}.

%% Removes the handlers that a process owned.
-spec disown(pid(), term(), handlers(), handlers()) -> handlers().
disown(Pid, Reason, [#handler{owner = Pid} = Handler | Handlers], Done) ->
    _ = remove(Handler, {stop, Reason}, shutdown),
    disown(Pid, Reason, Handlers, Done);
disown(Pid, Reason, [Handler | Handlers], Done) ->
    disown(Pid, Reason, Handlers, [Handler | Done]);
disown(_, _, [], Done) ->
    rejoin(Done, []).

-spec stop_with(term(), pid(), handlers()) -> no_return().
stop_with(Reason, Parent, Handlers) ->
    remove_all(Handlers),
    unlink_owners(Handlers, Parent),
    exit(Reason).

-spec remove_all(handlers()) -> ok.
remove_all([Handler | Handlers]) ->
    _ = remove(Handler, stop, shutdown),
    remove_all(Handlers);
remove_all([]) ->
    ok.

-spec unlink_owners(handlers(), pid()) -> ok.
unlink_owners([#handler{owner = Owner} | Handlers], Parent) ->
    _ = is_pid(Owner) andalso Owner =/= Parent andalso unlink(Owner),
    unlink_owners(Handlers, Parent);
unlink_owners([], _) ->
    ok.

%%% System messages

-spec system_continue(pid(), list(), handlers()) -> no_return().
system_continue(Parent, _, Handlers) -> loop(Parent, Handlers).

-spec system_terminate(term(), pid(), list(), handlers()) -> no_return().
system_terminate(Reason, Parent, _, Handlers) -> stop_with(Reason, Parent, Handlers).

-spec system_get_state(handlers()) -> {ok, [{module(), term(), term()}]}.
system_get_state(Handlers) -> {ok, [shown(Handler) || Handler <- Handlers]}.

-spec system_replace_state(fun((term()) -> term()), handlers()) -> {ok, list(), handlers()}.
system_replace_state(Replace, Old) ->
    Handlers = [replaced(Replace, Handler) || Handler <- Old],
    {ok, [shown(Handler) || Handler <- Handlers], Handlers}.

-spec replaced(fun((term()) -> term()), #handler{}) -> #handler{}.
replaced(Replace, Handler) ->
    {Mod, Id, _} = Shown = shown(Handler),
    try Replace(Shown) of
        {Mod, Id, State} -> Handler#handler{state = State};
        _ -> Handler
    catch
        _:_ -> Handler
    end.

-spec shown(#handler{}) -> {module(), term(), term()}.
shown(#handler{key = {Mod, Id}, state = State}) -> {Mod, Id, State};
shown(#handler{key = Mod, state = State}) -> {Mod, false, State}.

%%% Handlers

-spec broadcast(handle_event | handle_info, term(), handlers(), handlers()) -> handlers().
broadcast(Callback, Event, [Handler | Handlers], Done) ->
    broadcast(Callback, Event, Handlers, keep(handle(Callback, Event, Handler), Done));
broadcast(_, _, [], Done) ->
    rejoin(Done, []).

-spec handle(handle_event | handle_info, term(), #handler{}) -> #handler{} | removed.
handle(Callback, Event, #handler{state = State} = Handler) ->
    Mod = module(Handler),
    case Callback =:= handle_event orelse erlang:function_exported(Mod, handle_info, 2) of
        true -> outcome(catch soter:dispatch(Mod, Callback, [Event, State]), Handler);
        false -> Handler
    end.

-spec handle_call(term(), #handler{}) -> {term(), #handler{} | removed}.
handle_call(Request, #handler{state = Old} = Handler) ->
    case catch soter:dispatch(module(Handler), handle_call, [Request, Old]) of
        {ok, Reply, State} -> {Reply, Handler#handler{state = State}};
        {ok, Reply, State, hibernate} -> {Reply, Handler#handler{state = State}};
        {remove_handler, Reply} -> {Reply, outcome(remove_handler, Handler)};
        {swap_handler, Reply, Args, State, New, NewArgs} ->
            {Reply, outcome({swap_handler, Args, State, New, NewArgs}, Handler)};
        Bad -> {{error, Bad}, crash(Bad, Handler)}
    end.

-spec outcome(term(), #handler{}) -> #handler{} | removed.
outcome({ok, State}, Handler) ->
    Handler#handler{state = State};
outcome({ok, State, hibernate}, Handler) ->
    Handler#handler{state = State};
outcome(remove_handler, Handler) ->
    _ = remove(Handler, remove_handler, normal),
    removed;
outcome({swap_handler, Args, State, Key, NewArgs}, #handler{owner = Owner} = Handler) ->
    Left = remove(Handler#handler{state = State}, Args, {swapped, Key, Owner}),
    New = #handler{key = key(Key), owner = Owner},
    case catch (module(New)):init({NewArgs, Left}) of
        {ok, NewState} ->
            New#handler{state = NewState};
        Bad ->
            tell_owner(New, crash),
            soter_gen:report(module(New), crash, #{state => {error, Bad}}, [{error, Bad}]),
            removed
    end;
outcome(Bad, Handler) ->
    crash(Bad, Handler).

-spec crash(term(), #handler{}) -> removed.
crash(Why, #handler{state = State} = Handler) ->
    _ = terminate(Handler, {error, Why}),
    soter_gen:report_abnormal(module(Handler), Why, #{state => State}, [State]),
    tell_owner(Handler, Why),
    removed.

%% Returns what the handler's terminate/2 does.
-spec remove(#handler{}, term(), term()) -> term().
remove(Handler, Args, Why) ->
    Result = terminate(Handler, Args),
    tell_owner(Handler, Why),
    Result.

-spec terminate(#handler{}, term()) -> term().
terminate(#handler{state = State} = Handler, Args) ->
    Mod = module(Handler),
    case erlang:function_exported(Mod, terminate, 2) of
        true -> catch Mod:terminate(Args, State);
        false -> ok
    end.

-spec tell_owner(#handler{}, term()) -> ok.
tell_owner(#handler{owner = false}, _) ->
    ok;
tell_owner(#handler{key = Key, owner = Owner}, Why) ->
    Owner ! {gen_event_EXIT, Key, Why},
    ok.

%% To OTP the id false is no id.
-spec key(key()) -> key().
key({Mod, false}) -> Mod;
key(Key) -> Key.

-spec module(#handler{}) -> module().
module(#handler{key = {Mod, _}}) -> Mod;
module(#handler{key = Mod}) -> Mod.

%%% The list of handlers

%% The handlers before the one with Key, in reverse, that one, and those after it.
-spec split(key(), handlers(), handlers()) -> {handlers(), #handler{}, handlers()} | none.
split(Key, [#handler{key = Key} = Handler | After], Before) -> {Before, Handler, After};
split(Key, [Handler | Handlers], Before) -> split(Key, Handlers, [Handler | Before]);
split(_, [], _) -> none.

-spec rejoin(handlers(), handlers()) -> handlers().
rejoin([Handler | Before], After) -> rejoin(Before, [Handler | After]);
rejoin([], Handlers) -> Handlers.

-spec keep(#handler{} | removed, handlers()) -> handlers().
keep(removed, Handlers) -> Handlers;
keep(Handler, Handlers) -> [Handler | Handlers].
