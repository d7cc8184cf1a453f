%% Breaks: a writer is admitted beside the last reader.
-module(otp_readers_bug).
-behaviour(gen_server).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-uncoverable("reading >= 1, writing >= 1").

-record(state, {readers = 0, writer = false}).

main() ->
    {ok, Lock} = gen_server:start_link(?MODULE, [], []),
    [spawn(fun() -> client(Lock, ?SoterOneOf([read, write])) end) || _ <- ?list_of_nats()].

client(Lock, Mode) ->
    case gen_server:call(Lock, Mode) of
        ok when Mode =:= read -> ?label(reading), gen_server:cast(Lock, read_done);
        ok -> ?label(writing), gen_server:cast(Lock, write_done);
        busy -> ok
    end.

init([]) -> {ok, #state{}}.

handle_call(read, _From, #state{writer = false, readers = N} = State) -> {reply, ok, State#state{readers = N + 1}};
handle_call(write, _From, #state{writer = false, readers = N} = State) when N =< 1 -> {reply, ok, State#state{writer = true}};
handle_call(_, _From, State) -> {reply, busy, State}.

handle_cast(read_done, State) -> {noreply, State#state{readers = State#state.readers - 1}};
handle_cast(write_done, State) -> {noreply, State#state{writer = false}}.
