%% @doc Owns the hidden VM in which {@link soter_node_client} runs.
%%
%% That VM listens on no port, starts no epmd and reads no cookie file. It is
%% driven over its standard input, which is also how it learns cookies.
-module(soter_node_peer).

-behaviour(gen_server).

-export([start/0, await/1, stop/1]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-define(BOOT_TIMEOUT, 60000).
-define(HALT_TIMEOUT, 2000).

-type state() ::
    {booting, Peer :: pid(), Waiting :: [gen_server:from()]}
    | {running, Peer :: pid()}
    | {failed, Why :: term()}.
-type outcome() :: {ok, Peer :: pid()} | {error, soter_node_error:reason()}.

%% @doc Starts booting the VM. It ends when the calling process does.
-spec start() -> pid().
start() ->
    {ok, Pid} = gen_server:start(?MODULE, self(), []),
    Pid.

%% @doc Waits for the VM, and returns its handle for module `peer'.
-spec await(pid()) -> outcome().
await(Server) ->
    try
        gen_server:call(Server, await, ?BOOT_TIMEOUT)
    catch
        exit:{Why, _Call} -> {error, {peer, Why}}
    end.

%% @doc Waits until a running VM has ended. One that is still booting is not
%% worth the wait: it halts on finding its input closed.
-spec stop(pid()) -> ok.
stop(Server) ->
    try
        gen_server:call(Server, stop, infinity)
    catch
        exit:_AlreadyStopped -> ok
    end.

-spec init(pid()) -> {ok, state()}.
init(Owner) ->
    process_flag(trap_exit, true),
    _ = monitor(process, Owner),
    case peer:start_link(options()) of
        {error, Why} -> {ok, {failed, Why}};
        Started -> {ok, {booting, element(2, Started), []}}
    end.

-spec handle_call(await | stop, gen_server:from(), state()) ->
    {reply, outcome(), state()} | {noreply, state()} | {stop, normal, ok, state()}.
handle_call(await, From, {booting, Peer, Waiting}) ->
    {noreply, {booting, Peer, [From | Waiting]}};
handle_call(await, _From, State) ->
    {reply, outcome(State), State};
handle_call(stop, _From, {running, Peer} = State) ->
    peer:cast(Peer, erlang, halt, [0, [{flush, false}]]),
    receive
        {'EXIT', Peer, _} -> ok
    after ?HALT_TIMEOUT -> ok
    end,
    {stop, normal, ok, State};
handle_call(stop, _From, State) ->
    {stop, normal, ok, State}.

-spec handle_cast(term(), state()) -> {noreply, state()}.
handle_cast(_Unknown, State) ->
    {noreply, State}.

-spec handle_info(term(), state()) -> {noreply, state()} | {stop, normal, state()}.
handle_info({boot, {started, _Node, Peer}}, State) ->
    peer:cast(Peer, soter_node_client, warm_up, []),
    {noreply, become({running, Peer}, State)};
handle_info({boot, {boot_failed, Why, _Peer}}, State) ->
    {noreply, become({failed, Why}, State)};
handle_info({'EXIT', _Peer, Why}, State) when element(1, State) =/= failed ->
    {noreply, become({failed, Why}, State)};
handle_info({'DOWN', _, process, _Owner, _}, State) ->
    {stop, normal, State};
handle_info(_Other, State) ->
    {noreply, State}.

-spec become(state(), state()) -> state().
become(New, {booting, _Peer, Waiting}) ->
    lists:foreach(fun(From) -> gen_server:reply(From, outcome(New)) end, Waiting),
    New;
become(New, _Old) ->
    New.

-spec outcome(state()) -> outcome().
outcome({running, Peer}) -> {ok, Peer};
outcome({failed, Why}) -> {error, {peer, Why}}.

-spec options() -> peer:start_options().
options() ->
    #{
        name => "soter-client-" ++ os:getpid(),
        host => "127.0.0.1",
        longnames => true,
        connection => standard_io,
        wait_boot => {self(), boot},
        shutdown => close,
        exec => filename:join([code:root_dir(), "bin", "erl"]),
        args => arguments(),
        %% The user's flags may name the node, or give it a cookie or a port.
        env => [
            {"ERL_CRASH_DUMP_SECONDS", "0"}
            | [{Name, ""} || Name <- ["ERL_FLAGS", "ERL_AFLAGS", "ERL_ZFLAGS", "ERL_LIBS"]]
        ]
    }.

-spec arguments() -> [string()].
arguments() ->
    Small = "+S 1:1 +SDcpu 1:1 +SDio 1 +sbwt none +sbwtdcpu none +sbwtdio none +P 4096 +Q 1024",
    Quiet = "-boot no_dot_erlang -kernel logger_level none",
    Hidden = "-hidden -nocookie -dist_listen false -start_epmd false -epmd_module soter_node_epmd",
    Ebin = filename:absname(filename:dirname(code:which(?MODULE))),
    lists:append([string:lexemes(Flags, " ") || Flags <- [Small, Quiet, Hidden]]) ++ ["-pa", Ebin].
