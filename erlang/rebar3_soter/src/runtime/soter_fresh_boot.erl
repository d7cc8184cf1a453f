%% @doc Boots as much of a fresh node as a run needs.
%%
%% `init' and `user' are always there. The rest comes with the kernel application,
%% which soter_rt_kernel starts with only the children that were asked for.
-module(soter_fresh_boot).

-export([start_init/0, start/1, watch/0, stand_in/1, settings/1]).

%% Their tables are not there, and a message to one of the processes stops it.
-define(STAND_INS, [code_server, erl_prim_loader, erts_code_purger, inet_db, socket_registry, standard_error_sup]).
-define(TERMINAL, [user_drv, user_drv_reader, user_drv_writer]).

%% @doc Makes the caller `init', and returns `user'.
-spec start_init() -> pid().
start_init() ->
    register(init, self()),
    process_flag(trap_exit, true),
    User = soter_fresh_console:start_link(user),
    group_leader(User, self()),
    User.

%% @doc Returns those of the names that a real node may have and this one lacks.
-spec start([atom()]) -> [atom()].
start(Names) ->
    {Own, Others} = partition(Names, [], []),
    _ = [start_own(Name) || Name <- Own],
    Servers = [Key || {Key, true} <- settings(kernel), lists:member(Key, [start_pg, start_timer, start_disk_log])],
    _ = (Others ++ Servers =/= [] orelse soter_fresh_logger:is_configured()) andalso start_kernel(),
    [Name || Name <- Others, whereis(Name) =:= undefined, ets:whereis(Name) =:= undefined]
        ++ [Name || Name <- Own, is_also_a_table(Name)].

-spec partition([atom()], [atom()], [atom()]) -> {[atom()], [atom()]}.
partition([], Own, Others) ->
    {Own, Others};
partition([Name | Names], Own, Others) ->
    case lists:member(Name, [init, user, standard_error, standard_error_writer | ?STAND_INS ++ ?TERMINAL]) of
        true -> partition(Names, [Name | Own], Others);
        false -> partition(Names, Own, [Name | Others])
    end.

-spec start_own(atom()) -> term().
start_own(Name) when Name =:= init; Name =:= user ->
    ok;
start_own(standard_error) ->
    soter_fresh_console:start_link(standard_error);
start_own(Name) ->
    case lists:member(Name, ?STAND_INS) of
        true -> stand_in(Name);
        false -> soter_rt:release() >= 26 andalso stand_in(Name)
    end.

-spec is_also_a_table(atom()) -> boolean().
is_also_a_table(Name) -> Name =:= inet_db orelse Name =:= code_server.

-spec start_kernel() -> ok.
start_kernel() ->
    _ = soter_fresh_logger:is_up() andalso soter_fresh_logger:start(),
    {ok, Kernel} = soter_rt:ask({application, kernel}),
    {ok, _} = application_controller:start(Kernel),
    ok = application:start_boot(kernel, permanent),
    ok = application:start_boot(stdlib, permanent).

%% @doc What `init' does once the node is up. It is linked to all that a node cannot do without.
-spec watch() -> no_return().
watch() ->
    receive
        {'EXIT', _, _} -> soter_rt:stop("the end of the node");
        _ -> soter_rt:stop("a message to init")
    end.

%% @doc Starts a linked process that only holds a name.
-spec stand_in(atom()) -> {ok, pid()}.
stand_in(Name) ->
    Pid = spawn_link(fun() -> hold(Name) end),
    register(Name, Pid),
    {ok, Pid}.

-spec hold(atom()) -> no_return().
hold(Name) ->
    receive _ -> soter_rt:stop("a message to " ++ atom_to_list(Name)) end.

%% @doc What the sys.config has for an application.
-spec settings(atom()) -> [{atom(), term()}].
settings(App) ->
    case soter_rt:ask(sys_config) of
        unknown -> soter_rt:guess("the sys.config", []);
        Config -> [Setting || {Name, Settings} <- Config, Name =:= App, Setting <- Settings]
    end.
