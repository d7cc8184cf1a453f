%% @doc Model of the scopes of `pg' on one node.
%%
%% A scope has OTP's table, so the functions that only read it are analysed as they are.
-module(soter_pg).

-include("soter_model.hrl").

-soter_model(partial).

-export([start/1, start_link/0, start_link/1, join/2, join/3, leave/2, leave/3]).
%% For soter_gen_server.
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-type members() :: pid() | [pid()].

-spec start(atom()) -> soter_gen:started().
start(Scope) when is_atom(Scope) -> soter_gen_server:start({local, Scope}, ?MODULE, Scope, []).

-spec start_link() -> soter_gen:started().
start_link() -> start_link(pg).

-spec start_link(atom()) -> soter_gen:started().
start_link(Scope) when is_atom(Scope) -> soter_gen_server:start_link({local, Scope}, ?MODULE, Scope, []).

-spec join(term(), members()) -> ok.
join(Group, Members) -> join(pg, Group, Members).

-spec join(atom(), term(), members()) -> ok.
join(Scope, Group, Members) -> soter_gen_server:call(Scope, {join, Group, pids(Members)}, infinity).

-spec leave(term(), members()) -> ok | not_joined.
leave(Group, Members) -> leave(pg, Group, Members).

-spec leave(atom(), term(), members()) -> ok | not_joined.
leave(Scope, Group, Members) -> soter_gen_server:call(Scope, {leave, Group, pids(Members)}, infinity).

-spec pids(members()) -> [pid()].
pids(Pid) when is_pid(Pid) ->
    [Pid];
pids(Pids) when is_list(Pids) ->
    _ = [error({nolocal, Bad}) || Bad <- Pids, not is_pid(Bad)],
    Pids.

%%% The scope

-spec init(atom()) -> {ok, atom()}.
init(Scope) -> {ok, ets:new(Scope, [set, protected, named_table])}.

%% A monitor outlives the membership, and then finds nothing to remove.
-spec handle_call(term(), soter_gen:from(), atom()) -> {reply, ok | not_joined, atom()} | {noreply, atom()}.
handle_call({join, Group, Pids}, _, Scope) ->
    _ = [monitor(process, Pid, [{tag, {ended, Group}}]) || Pid <- Pids],
    Members = Pids ++ members(Scope, Group),
    ets:insert(Scope, {Group, Members, Members}),
    {reply, ok, Scope};
handle_call({leave, Group, Pids}, _, Scope) ->
    Members = members(Scope, Group),
    case [Pid || Pid <- Pids, lists:member(Pid, Members)] of
        [] ->
            {reply, not_joined, Scope};
        _ ->
            store(Scope, Group, Members -- Pids),
            {reply, ok, Scope}
    end;
handle_call(_, _, Scope) ->
    {noreply, Scope}.

-spec handle_cast(term(), atom()) -> {noreply, atom()}.
handle_cast(_, Scope) -> {noreply, Scope}.

-spec handle_info(term(), atom()) -> {noreply, atom()}.
handle_info({{ended, Group}, _, process, Pid, _}, Scope) ->
    store(Scope, Group, [Member || Member <- members(Scope, Group), Member =/= Pid]),
    {noreply, Scope};
handle_info(_, Scope) ->
    {noreply, Scope}.

-spec members(atom(), term()) -> [pid()].
members(Scope, Group) ->
    case ets:lookup(Scope, Group) of
        [{_, Members, _}] -> Members;
        [] -> []
    end.

-spec store(atom(), term(), [pid()]) -> true.
store(Scope, Group, []) -> ets:delete(Scope, Group);
store(Scope, Group, Members) -> ets:insert(Scope, {Group, Members, Members}).
