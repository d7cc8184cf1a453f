%% @doc The client side of docs/internals/protocol.md. It runs in the hidden VM.
%%
%% A job is a process that makes one call to one analyzer. What the analyzer
%% sends meanwhile waits in the job's mailbox until {@link next/1} asks for it.
-module(soter_node_client).

-export([protocol/0, warm_up/0, start/2, next/1, supply/4]).

-export_type([target/0, call/0, event/0, failure/0]).

-define(PROTOCOL, 1).
-define(SERVER, soter).
-define(HELLO_TIMEOUT, 30000).
-define(PROBE_TIMEOUT, 2000).
%% Room for the wrapping of a call or a module.
-define(ENVELOPE, 1024).

-type target() :: #{node := node(), port := inet:port_number() | epmd, cookie := binary()}.
-type call() :: {verify, soter_node:request()} | {render, {atom(), map()}}.
-type event() ::
    {load, Id :: integer(), module()}
    | {ask, Id :: integer(), Question :: binary()}
    | {round, Entry :: binary(), Line :: binary()}
    | {queued, Place :: pos_integer()}
    | {done, {ok, term()} | {error, failure()}}.
-type failure() ::
    {unreachable, atom()}
    | handshake
    | not_an_analyzer
    | {protocol, Theirs :: term()}
    | {too_large, report | request | {module, module()}, Limit :: pos_integer()}
    | disconnected
    | busy
    | draining
    | {bad_request, binary()}
    | {failed, binary()}.

-record(job, {
    server :: {?SERVER, node()},
    request :: gen_server:request_id(),
    limit :: pos_integer()
}).

-spec protocol() -> pos_integer().
protocol() ->
    ?PROTOCOL.

%% @doc Loads the code that connecting needs, while the sources still compile.
-spec warm_up() -> ok.
warm_up() ->
    _ = code:ensure_modules_loaded([soter_node_pack, string, unicode_util, gen_tcp, inet_tcp, dist_util, rand]),
    ok.

%% @doc Starts a job for an encoded {@type call()}.
-spec start(target(), binary()) -> pid().
start(Target, Call) ->
    spawn(fun() -> run(Target, binary_to_term(Call)) end).

%% @doc Waits for the job's next {@type event()}, and returns it encoded. The job
%% ends after `done'.
-spec next(pid()) -> binary().
next(Job) ->
    Monitor = monitor(process, Job, [{alias, reply_demonitor}]),
    Job ! {next, Monitor},
    receive
        {Monitor, Event} -> soter_node_pack:term(Event);
        {'DOWN', Monitor, process, Job, _} -> soter_node_pack:term({done, {error, disconnected}})
    end.

%% @doc Answers a `load' or `ask' event.
-spec supply(pid(), integer(), soter_node:need(), binary()) -> ok.
supply(Job, Id, Need, Code) ->
    Job ! {supply, Id, Need, Code},
    ok.

-spec run(target(), call()) -> ok.
run(#{node := Node} = Target, {Kind, Argument}) ->
    Size = erlang:external_size(Argument),
    case connect(Target) of
        {ok, Limit} when Size > Limit ->
            finish({error, {too_large, subject(Kind), Limit}});
        {ok, Limit} ->
            Server = {?SERVER, Node},
            Request = gen_server:send_request(Server, {?PROTOCOL, Kind, body(Kind, Argument)}),
            relay(#job{server = Server, request = Request, limit = Limit}, none);
        {error, _} = Error ->
            finish(Error)
    end.

-spec subject(verify | render) -> request | report.
subject(verify) -> request;
subject(render) -> report.

-spec body(verify | render, term()) -> term().
body(verify, Request) -> {self(), Request};
body(render, FormatAndReport) -> FormatAndReport.

-spec relay(#job{}, Reader :: reference() | none) -> ok.
relay(#job{server = Server, limit = Limit} = Job, Reader) ->
    receive
        {supply, Id, {ask, Question}, Answer} ->
            Fits = byte_size(Question) + byte_size(Answer) =< Limit,
            gen_server:cast(Server, {answer, Id, Question, case Fits of true -> Answer; false -> term_to_binary(unknown) end}),
            relay(Job, Reader);
        {supply, _Id, Module, Code} when byte_size(Code) > Limit ->
            finish({error, {too_large, {module, Module}, Limit}}, Reader);
        {supply, Id, Module, Code} ->
            gen_server:cast(Server, {module, Id, Module, Code}),
            relay(Job, Reader);
        {next, NewReader} ->
            relay(Job, NewReader);
        {?SERVER, Event} when Reader =/= none ->
            Reader ! {Reader, Event},
            relay(Job, none);
        Other when Reader =/= none ->
            case gen_server:check_response(Other, Job#job.request) of
                {reply, Reply} -> finish(Reply, Reader);
                {error, _} -> finish({error, disconnected}, Reader);
                no_reply -> relay(Job, Reader)
            end
    end.

-spec finish(term()) -> ok.
finish(Outcome) ->
    receive
        {next, Reader} -> finish(Outcome, Reader)
    end.

-spec finish(term(), reference() | none) -> ok.
finish(Outcome, none) ->
    finish(Outcome);
finish(Outcome, Reader) ->
    Reader ! {Reader, {done, Outcome}},
    ok.

%% Returns the size of the largest term that the analyzer takes.
-spec connect(target()) -> {ok, pos_integer()} | {error, failure()}.
connect(#{node := Node, port := Port, cookie := Cookie}) ->
    case soter_node_epmd:locate(Node, Port) of
        {ok, Address} ->
            true = erlang:set_cookie(Node, binary_to_atom(Cookie)),
            case net_kernel:connect_node(Node) of
                true -> hello(Node);
                _ -> {error, diagnose(Address)}
            end;
        {error, Why} ->
            {error, {unreachable, Why}}
    end.

-spec hello(node()) -> {ok, pos_integer()} | {error, failure()}.
hello(Node) ->
    try gen_server:call({?SERVER, Node}, hello, ?HELLO_TIMEOUT) of
        {hello, ?PROTOCOL, #{max_message := Limit}} -> {ok, Limit - ?ENVELOPE};
        {hello, Theirs, _} -> {error, {protocol, Theirs}};
        _ -> {error, not_an_analyzer}
    catch
        exit:{noproc, _} -> {error, not_an_analyzer};
        exit:_ -> {error, disconnected}
    end.

%% The kernel does not say why it could not connect, so this tries the port.
-spec diagnose({inet:ip_address(), inet:port_number()}) -> failure().
diagnose({Ip, Port}) ->
    case gen_tcp:connect(Ip, Port, [], ?PROBE_TIMEOUT) of
        {ok, Socket} ->
            ok = gen_tcp:close(Socket),
            handshake;
        {error, Why} ->
            {unreachable, Why}
    end.
