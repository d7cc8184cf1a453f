%% A store that one client at a time may write to.
-module(NAME).
-behaviour(gen_server).

-export([start_link/0, store/3, fetch/2, keys/1]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-soter({at_most, 1, write/3}).

-record(state, {lock = free :: free | held,
                values = #{} :: #{atom() => binary()},
                refused = 0 :: non_neg_integer()}).

-spec start_link() -> {ok, pid()}.
start_link() -> gen_server:start_link(?MODULE, [], []).

-spec store(pid(), atom(), binary()) -> ok | busy.
store(Server, Key, Value) ->
    case gen_server:call(Server, lock, infinity) of
        granted ->
            write(Server, Key, Value),
            gen_server:cast(Server, unlock);
        busy ->
            busy
    end.

-spec fetch(pid(), atom()) -> {ok, binary()} | error.
fetch(Server, Key) -> gen_server:call(Server, {fetch, Key}).

-spec keys(pid()) -> [atom()].
keys(Server) -> gen_server:call(Server, keys).

write(Server, Key, Value) ->
    ok = gen_server:call(Server, {put, Key, <<"v1:", Value/binary>>}, infinity).

init([]) -> {ok, #state{}}.

handle_call(lock, _From, #state{lock = free} = State) ->
    {reply, granted, State#state{lock = held}};
handle_call(lock, _From, #state{refused = Refused} = State) ->
    {reply, busy, State#state{refused = Refused + 1}};
handle_call({put, Key, Value}, _From, #state{values = Values} = State) ->
    {reply, ok, State#state{values = Values#{Key => Value}}};
handle_call({fetch, Key}, _From, #state{values = Values} = State) ->
    {reply, maps:find(Key, Values), State};
handle_call(keys, _From, #state{values = Values} = State) ->
    {reply, maps:keys(Values), State}.

handle_cast(unlock, State) -> {noreply, State#state{lock = free}}.

handle_info(Message, State) ->
    logger:warning("~p: unexpected ~p", [?MODULE, Message]),
    {noreply, State}.
