%% Breaks: the fun does not wait for its answer, so inputs queue up.
-module(state_factory_bug).

-include("soter.hrl").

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
        Keeper ! {input, self(), Input}
    end.

keep(State, Step) ->
    receive
        {input, From, Input} ->
            ?label(received),
            Next = Step(State, Input),
            From ! {state, Next},
            keep(Next, Step)
    end.
