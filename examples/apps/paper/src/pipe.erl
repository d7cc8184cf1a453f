%% One value flows down a chain of any length, and each stage applies a fun to it.
%% No mailbox ever holds two messages.
-module(pipe).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("stage >= 2").

main() ->
    Head = chain(?any_nat(), fun(N) -> N + 1 end, self()),
    Head ! {value, 0},
    receive {value, Result} -> Result end.

chain(0, _Fun, Next) ->
    Next;
chain(Length, Fun, Next) ->
    Stage = spawn(fun() -> ?label_mail(stage), stage(Fun, Next) end),
    chain(Length - 1, Fun, Stage).

stage(Fun, Next) ->
    receive
        {value, Value} ->
            Next ! {value, Fun(Value)},
            stage(Fun, Next)
    end.
