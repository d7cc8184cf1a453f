%% Breaks: a behaviour that is started without a name has any number of processes.
-module(own_behaviour_bug).
-export([main/0, init_it/6]).
-include("soter.hrl").

-uncoverable("serving >= 2").

main() -> [spawn(fun() -> gen:start(?MODULE, nolink, ?MODULE, [], []) end) || _ <- lists:seq(1, ?any_nat())].

init_it(Starter, _Parent, _Name, _Mod, _Args, _Options) ->
    proc_lib:init_ack(Starter, {ok, self()}),
    ?label(serving),
    receive never -> ok end.
