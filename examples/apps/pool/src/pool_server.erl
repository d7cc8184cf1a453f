%% Lends workers, and never more at once than the size of the pool.
-module(pool_server).
-behaviour(gen_server).

-export([start_link/1, with_worker/1]).
-export([init/1, handle_call/3, handle_cast/2]).

-record(state, {size :: pos_integer(),
                lent = 0 :: non_neg_integer(),
                idle = [] :: [pid()]}).

start_link(Size) -> gen_server:start_link({local, ?MODULE}, ?MODULE, Size, []).

%% Runs Fun with a worker, or returns full if they are all lent.
with_worker(Fun) ->
    case gen_server:call(?MODULE, borrow, infinity) of
        {ok, Worker} ->
            try
                {ok, Fun(Worker)}
            after
                gen_server:cast(?MODULE, {return, Worker})
            end;
        full ->
            full
    end.

init(Size) -> {ok, #state{size = Size}}.

handle_call(borrow, _From, #state{size = Size, lent = Lent} = State) when Lent < Size ->
    {Worker, Idle} = take(State#state.idle),
    {reply, {ok, Worker}, State#state{lent = Lent + 1, idle = Idle}};
handle_call(borrow, _From, State) ->
    {reply, full, State}.

handle_cast({return, Worker}, #state{lent = Lent, idle = Idle} = State) when Lent > 0 ->
    {noreply, State#state{lent = Lent - 1, idle = [Worker | Idle]}}.

take([Worker | Idle]) ->
    {Worker, Idle};
take([]) ->
    {ok, Worker} = pool_worker_sup:start_worker(),
    {Worker, []}.
