%% Two servers that call each other.
-module(desks).
-export([main/0, init/1, handle_call/3]).
-soter({check, deadlock}).

main() ->
    {ok, _} = gen_server:start({local, front}, ?MODULE, back, []),
    {ok, _} = gen_server:start({local, back}, ?MODULE, front, []),
    gen_server:call(front, {get, k}).

init(Other) -> {ok, Other}.

handle_call({get, Key}, _From, Other) -> {reply, gen_server:call(Other, {find, Key}), Other};
handle_call({find, Key}, _From, Other) -> {reply, gen_server:call(Other, {get, Key}), Other}.
