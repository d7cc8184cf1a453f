%% A process with a state, wrapped in a fun that is called in a loop. The fun waits
%% for each answer, so the mailbox holds at most one message, and none just after
%% a receive.
-module(state_factory).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("inbox >= 2").
-uncoverable("received >= 1, inbox >= 1").

main() ->
    Add = stateful(0, fun(Total, N) -> Total + N end),
    repeat(?any_nat(), Add).

repeat(0, _Fun) ->
    ok;
repeat(Times, Fun) ->
    Fun(?any_nat()),
    repeat(Times - 1, Fun).

stateful(Initial, Step) ->
    Keeper = spawn(fun() -> ?label_mail(inbox), keep(Initial, Step) end),
    fun(Input) ->
        Keeper ! {input, self(), Input},
        receive {state, State} -> State end
    end.

keep(State, Step) ->
    receive
        {input, From, Input} ->
            ?label(received),
            Next = Step(State, Input),
            From ! {state, Next},
            keep(Next, Step)
    end.
