%% Holds: fewer clients than the limit are inside when one is let in, whatever is logged.
-module(logged_limit_ok).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-uncoverable("inside > 2").
-record(state, {limit, active = 0}).

main() ->
    {ok, Limiter} = gen_server:start_link(?MODULE, #{limit => 2}, []),
    [spawn(fun() -> client(Limiter) end) || _ <- ?list_of_nats()].

client(Limiter) ->
    case gen_server:call(Limiter, {enter, "guest"}) of
        ok -> ?label(inside), gen_server:cast(Limiter, leave);
        busy -> ok
    end.

init(Options) -> {ok, #state{limit = maps:get(limit, Options, 10)}}.

handle_call({enter, Name}, _, #state{limit = Limit, active = Active} = State) when Active < Limit ->
    logger:info(#{enters => string:uppercase(Name)}),
    {reply, ok, State#state{active = Active + 1}};
handle_call({enter, _}, _, State) ->
    {reply, busy, State}.

handle_cast(leave, #state{active = Active} = State) -> {noreply, State#state{active = Active - 1}}.
