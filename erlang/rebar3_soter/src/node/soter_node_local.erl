%% @doc Owns the private analyzer, an operating system process.
%%
%% `soter-rebar serve' picks a loopback port and a random cookie, announces them
%% on its standard output, and ends when its standard input closes.
-module(soter_node_local).

-behaviour(gen_server).

-export([start/1, launch/1, await/1, explain/2, stop/1]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-export_type([analyzer/0]).

%% Not the default name, which a shared analyzer of the session may have.
-define(NAME, "soter-private@127.0.0.1").
-define(START_TIMEOUT, 30000).
-define(EXIT_TIMEOUT, 2000).
-define(LINE_LENGTH, 1000).
-define(LINES_KEPT, 8).

%% A fun is called only if the analyzer is needed, and may build it.
-type analyzer() :: file:filename_all() | fun(() -> {ok, file:filename_all()} | {error, term()}).
-type outcome() :: {ok, soter_node_client:target()} | {error, soter_node_error:reason()}.
-type state() ::
    {idle, analyzer()}
    | {running, port(), soter_node_client:target()}
    | {failed, soter_node_error:reason()}.

%% @doc Starts the owner, but not yet the analyzer. Both end when the calling
%% process does.
-spec start(analyzer()) -> pid().
start(Analyzer) ->
    {ok, Pid} = gen_server:start(?MODULE, {self(), Analyzer}, []),
    Pid.

%% @doc Starts the analyzer in the background.
-spec launch(pid()) -> ok.
launch(Server) ->
    gen_server:cast(Server, launch).

%% @doc Starts the analyzer unless that is done, and says how to reach it.
-spec await(pid()) -> outcome().
await(Server) ->
    gen_server:call(Server, await, infinity).

%% @doc Gives the reason for a failed call: the analyzer's end, if it has ended.
-spec explain(pid(), soter_node_client:failure()) -> soter_node_error:reason().
explain(Server, Failure) ->
    case is_loss(Failure) andalso gen_server:call(Server, await_exit, infinity) of
        {error, Reason} -> Reason;
        _ -> {local, Failure}
    end.

%% @doc Closes the analyzer's input, even while it is starting.
-spec stop(pid()) -> ok.
stop(Server) ->
    Monitor = monitor(process, Server),
    exit(Server, shutdown),
    receive
        {'DOWN', Monitor, process, Server, _} -> ok
    end.

-spec init({pid(), analyzer()}) -> {ok, state()}.
init({Owner, Analyzer}) ->
    _ = monitor(process, Owner),
    {ok, {idle, Analyzer}}.

-spec handle_call(await | await_exit, gen_server:from(), state()) -> {reply, outcome(), state()}.
handle_call(await, _From, State) ->
    reply(launched(State));
handle_call(await_exit, _From, State) ->
    reply(exited(State, ?EXIT_TIMEOUT)).

-spec handle_cast(launch, state()) -> {noreply, state()}.
handle_cast(launch, State) ->
    {noreply, launched(State)}.

%% A running analyzer prints nothing unless it is dying.
-spec handle_info(term(), state()) -> {noreply, state()} | {stop, shutdown, state()}.
handle_info({Port, {data, {_, Line}}}, {running, Port, _} = State) ->
    {noreply, exited(State, ?EXIT_TIMEOUT, [Line])};
handle_info({Port, {exit_status, Status}}, {running, Port, _}) ->
    {noreply, {failed, {analyzer_exit, Status, []}}};
handle_info({'DOWN', _, process, _Owner, _}, State) ->
    {stop, shutdown, State};
handle_info(_Other, State) ->
    {noreply, State}.

-spec is_loss(soter_node_client:failure()) -> boolean().
is_loss({unreachable, _}) -> true;
is_loss(Failure) -> lists:member(Failure, [disconnected, handshake, draining]).

-spec reply(state()) -> {reply, outcome(), state()}.
reply({running, _Port, Target} = State) -> {reply, {ok, Target}, State};
reply({failed, Reason} = State) -> {reply, {error, Reason}, State}.

-spec launched(state()) -> state().
launched({idle, Find}) when is_function(Find) ->
    case Find() of
        {ok, Path} -> open(Path);
        {error, Text} -> {failed, {no_analyzer, Text}}
    end;
launched({idle, Path}) ->
    open(Path);
launched(State) ->
    State.

-spec open(file:filename_all()) -> state().
open(Path) ->
    Options = [{args, ["serve", "--name", ?NAME]}, {line, ?LINE_LENGTH}, binary, exit_status, stderr_to_stdout],
    try open_port({spawn_executable, Path}, Options) of
        Port -> announcement(Path, Port)
    catch
        error:Why -> {failed, {cannot_run, Path, Why}}
    end.

-spec announcement(file:filename_all(), port()) -> state().
announcement(Path, Port) ->
    receive
        {Port, {data, {_, Line}}} ->
            case parse(binary:split(Line, <<" ">>, [global])) of
                {ok, Target} -> {running, Port, Target};
                {protocol, _} = Mismatch -> abandon(Port, {local, Mismatch});
                error -> abandon(Port, {bad_announcement, Path, Line})
            end;
        {Port, {exit_status, Status}} ->
            {failed, {bad_exit, Path, Status}}
    after ?START_TIMEOUT ->
        abandon(Port, {silent, Path, ?START_TIMEOUT div 1000})
    end.

-spec parse([binary()]) -> {ok, soter_node_client:target()} | {protocol, integer()} | error.
parse([<<"soter-rebar">>, <<"protocol">>, Number | Rest]) ->
    Ours = soter_node_client:protocol(),
    case {string:to_integer(Number), Rest} of
        {{Ours, <<>>}, [<<"node">>, Node, <<"port">>, Port, <<"cookie">>, Cookie]} ->
            {ok, #{node => binary_to_atom(Node), port => binary_to_integer(Port), cookie => Cookie}};
        {{Theirs, <<>>}, _} when Theirs =/= Ours ->
            {protocol, Theirs};
        _ ->
            error
    end;
parse(_Words) ->
    error.

-spec abandon(port(), soter_node_error:reason()) -> state().
abandon(Port, Reason) ->
    Port ! {self(), close},
    {failed, Reason}.

-spec exited(state(), timeout()) -> state().
exited(State, Timeout) ->
    exited(State, Timeout, []).

%% Keeps the first lines printed, which name the cause of a crash.
-spec exited(state(), timeout(), [binary()]) -> state().
exited({running, Port, _} = State, Timeout, Lines) ->
    receive
        {Port, {data, {_, Line}}} when length(Lines) < ?LINES_KEPT -> exited(State, Timeout, [Line | Lines]);
        {Port, {data, _}} -> exited(State, Timeout, Lines);
        {Port, {exit_status, Status}} -> {failed, {analyzer_exit, Status, lists:reverse(Lines)}}
    after Timeout -> State
    end;
exited(State, _Timeout, _Lines) ->
    State.
