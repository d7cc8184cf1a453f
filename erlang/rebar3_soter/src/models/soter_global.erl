%% @doc Model of `global' on one node. Names and locks are variables of the node.
%%
%% OTP monitors their holders. Here whoever finds a holder dead takes it away.
-module(soter_global).

-include("soter_model.hrl").

-soter_model(partial).

-export([whereis_name/1, send/2, register_name/2, register_name/3, re_register_name/2, re_register_name/3,
         unregister_name/1, registered_names/0, sync/0,
         set_lock/1, set_lock/2, set_lock/3, del_lock/1, del_lock/2, trans/2, trans/3, trans/4]).

-type id() :: {Resource :: term(), Requester :: term()}.
-type retries() :: non_neg_integer() | infinity.
%% Processes that name one requester share a lock.
-type lock() :: {Requester :: term(), Holders :: [pid(), ...]} | undefined.

-spec sync() -> ok.
sync() -> ok.

%%% Names

-spec whereis_name(term()) -> pid() | undefined.
whereis_name(Name) ->
    case soter:is_outside_global(Name) of
        true -> soter:choice([undefined, soter:any(pid)]);
        false -> living(soter:read(global_name, Name))
    end.

-spec living(pid() | undefined) -> pid() | undefined.
living(undefined) ->
    undefined;
living(Pid) ->
    try is_process_alive(Pid) of
        true -> Pid;
        false -> undefined
    catch
        error:badarg -> Pid
    end.

-spec send(term(), term()) -> pid().
send(Name, Message) ->
    case whereis_name(Name) of
        undefined ->
            exit({badarg, {Name, Message}});
        Pid ->
            Pid ! Message,
            Pid
    end.

%% Any terms, which may hold the program's pids, as those of a stack trace may.
-spec registered_names() -> list().
registered_names() -> [element(1, Frame) || Frame <- soter:stacktrace()].

-spec register_name(term(), pid()) -> yes | no.
register_name(Name, Pid) when is_pid(Pid) ->
    claim(Name, Pid),
    Holder = soter:read(global_name, Name),
    case soter:is_outside_global(Name) of
        true -> soter:choice(fun() -> no end, fun() -> give(Name, Pid) end);
        false when Holder =:= undefined -> take(Name, Pid, undefined);
        false -> case living(Holder) of undefined -> take(Name, Pid, Holder); _ -> no end
    end.

%% The method resolves a clash between nodes.
-spec register_name(term(), pid(), term()) -> yes | no.
register_name(Name, Pid, Method) when is_function(Method); tuple_size(Method) =:= 2 -> register_name(Name, Pid).

-spec re_register_name(term(), pid()) -> yes.
re_register_name(Name, Pid) when is_pid(Pid) ->
    claim(Name, Pid),
    give(Name, Pid).

-spec re_register_name(term(), pid(), term()) -> yes.
re_register_name(Name, Pid, Method) when is_function(Method); tuple_size(Method) =:= 2 -> re_register_name(Name, Pid).

-spec unregister_name(term()) -> ok.
unregister_name(Name) -> forget(soter:update(global_name, Name, fun(Old) -> {Old, undefined} end)).

-spec claim(term(), pid()) -> term().
claim(Name, Pid) ->
    soter:claim_global(Name),
    soter:is_outside_global(Name) andalso soter:keep({Name, Pid}).

%% Gives a name to Pid if it still has the holder that was seen, which is none or dead.
-spec take(term(), pid(), pid() | undefined) -> yes | no.
take(Name, Pid, Seen) ->
    case may_have_name(Pid) andalso
             soter:update(global_name, Name, fun(Old) when Old =:= Seen -> {true, Pid}; (Old) -> {false, Old} end) of
        true -> note(Pid, Seen);
        false -> no
    end.

-spec give(term(), pid()) -> yes.
give(Name, Pid) -> note(Pid, soter:update(global_name, Name, fun(Old) -> {Old, Pid} end)).

%% A process may have only one name, unless kernel is set to allow more.
-spec may_have_name(pid()) -> boolean().
may_have_name(Pid) ->
    not lists:member(Pid, named(soter:read(global, named))) orelse living(Pid) =:= undefined orelse
        soter_application_env:get(kernel, global_multi_name_action) =:= {ok, allow}.

-spec note(pid(), pid() | undefined) -> yes.
note(Pid, Former) ->
    forget(Former),
    soter:update(global, named, fun(Named) -> {yes, [Pid | named(Named)]} end).

-spec forget(pid() | undefined) -> ok.
forget(undefined) -> ok;
forget(Pid) -> soter:update(global, named, fun(Named) -> {ok, lists:delete(Pid, named(Named))} end).

-spec named([pid()] | undefined) -> [pid()].
named(undefined) -> [];
named(Pids) -> Pids.

%%% Locks. One on other nodes alone excludes nobody here.

-spec set_lock(id()) -> boolean().
set_lock(Id) -> set_lock(Id, [node()]).

-spec set_lock(id(), [node()]) -> boolean().
set_lock(Id, Nodes) -> set_lock(Id, Nodes, infinity).

-spec set_lock(id(), [node()], retries()) -> boolean().
set_lock({_, _}, [], Retries) when ?is_timeout(Retries) -> true;
set_lock({Resource, Requester}, [Node | _], Retries) when Node =:= node(), ?is_timeout(Retries) ->
    lock(Resource, Requester, Retries);
set_lock(Id, [Node | Nodes], Retries) when is_atom(Node) ->
    set_lock(Id, Nodes, Retries).

-spec lock(term(), term(), retries()) -> boolean().
lock(Resource, Requester, Retries) ->
    Caller = self(),
    case Retries =/= infinity andalso soter:is_exposed() orelse
             soter:update(global_lock, Resource, fun(Lock) -> acquire(Lock, Requester, Caller) end) of
        locked ->
            true;
        true ->
            false;
        {held, Holder} ->
            case living(Holder) =:= undefined andalso not soter:perhaps() of
                true ->
                    soter:update(global_lock, Resource, fun(Lock) -> {ok, release(Lock, Holder)} end),
                    lock(Resource, Requester, Retries);
                false ->
                    retry(Resource, Requester, Retries)
            end
    end.

-spec retry(term(), term(), retries()) -> boolean().
retry(_, _, 0) ->
    false;
retry(Resource, Requester, Retries) ->
    receive after 1 -> ok end,
    lock(Resource, Requester, case Retries of infinity -> infinity; _ -> Retries - 1 end).

-spec acquire(lock(), term(), pid()) -> {locked | {held, pid()}, lock()}.
acquire(undefined, Requester, Caller) -> {locked, {Requester, [Caller]}};
acquire({Requester, Holders}, Requester, Caller) -> {locked, {Requester, [Caller | without(Caller, Holders)]}};
acquire({_, [Holder | _]} = Lock, _, _) -> {{held, Holder}, Lock}.

-spec release(lock(), pid()) -> lock().
release({Requester, Holders}, Pid) ->
    case without(Pid, Holders) of
        [] -> undefined;
        Others -> {Requester, Others}
    end;
release(undefined, _) ->
    undefined.

-spec without(pid(), [pid()]) -> [pid()].
without(Pid, Pids) -> [Other || Other <- Pids, Other =/= Pid].

-spec del_lock(id()) -> true.
del_lock(Id) -> del_lock(Id, [node()]).

-spec del_lock(id(), [node()]) -> true.
del_lock({_, _}, []) ->
    true;
del_lock(Id, [Node | Nodes]) when is_atom(Node), Node =/= node() ->
    del_lock(Id, Nodes);
del_lock({Resource, Requester}, [Node | _]) when is_atom(Node) ->
    Caller = self(),
    soter:update(global_lock, Resource, fun({Owner, _} = Lock) when Owner =:= Requester -> {true, release(Lock, Caller)};
                                           (Lock) -> {true, Lock}
                                        end).

-spec trans(id(), fun(() -> Result)) -> Result | aborted.
trans(Id, Fun) -> trans(Id, Fun, [node()]).

-spec trans(id(), fun(() -> Result), [node()]) -> Result | aborted.
trans(Id, Fun, Nodes) -> trans(Id, Fun, Nodes, infinity).

-spec trans(id(), fun(() -> Result), [node()], retries()) -> Result | aborted.
trans(Id, Fun, Nodes, Retries) ->
    case set_lock(Id, Nodes, Retries) of
        true -> try Fun() after del_lock(Id, Nodes) end;
        false -> aborted
    end.
