%% @doc One call to one analyzer, seen from the calling VM.
%%
%% A process here follows a job of {@link soter_node_client} in the hidden VM,
%% and sends each of its events on as `{Alias, Id, Event}'.
-module(soter_node_job).

-export([start/5, supply/4, cancel/1]).

-export_type([job/0, event/0]).

-opaque job() :: {Peer :: pid(), Remote :: pid(), Follower :: pid()}.
-type event() :: soter_node_client:event() | {peer_down, term()}.

-spec start(pid(), soter_node_client:target(), soter_node_client:call(), reference(), term()) ->
    {ok, job()} | {error, soter_node_error:reason()}.
start(Peer, Target, Call, Alias, Id) ->
    try peer:call(Peer, soter_node_client, start, [Target, soter_node_pack:term(Call)], infinity) of
        Remote ->
            Tell = fun(Event) -> Alias ! {Alias, Id, Event} end,
            {ok, {Peer, Remote, spawn(fun() -> follow(Peer, Remote, Tell) end)}}
    catch
        exit:{Why, _Call} -> {error, {peer, Why}}
    end.

%% @doc Answers a `load' or `ask' event.
-spec supply(job(), integer(), soter_node:need(), binary()) -> ok.
supply({Peer, Remote, _Follower}, Id, Need, Code) ->
    peer:cast(Peer, soter_node_client, supply, [Remote, Id, Need, Code]).

%% @doc Ends the job. The analyzer monitors it, and so stops its work.
-spec cancel(job()) -> ok.
cancel({Peer, Remote, Follower}) ->
    exit(Follower, kill),
    peer:cast(Peer, erlang, exit, [Remote, kill]).

-spec follow(pid(), pid(), fun((event()) -> term())) -> term().
follow(Peer, Remote, Tell) ->
    try binary_to_term(peer:call(Peer, soter_node_client, next, [Remote], infinity)) of
        {done, _} = Last ->
            Tell(Last);
        Event ->
            _ = Tell(Event),
            follow(Peer, Remote, Tell)
    catch
        exit:{Why, _Call} -> Tell({peer_down, Why})
    end.
