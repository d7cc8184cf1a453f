%% @doc The receive of `erl_eval', whose clauses are a fun.
-module(soter_rt_prim_eval).

-export(['receive'/2]).

%% A guard cannot call the fun. So the mailbox is searched first, and then the next
%% message unlike those in it is taken. If that is not wanted, it cannot be put back.
-spec 'receive'(fun((term()) -> nomatch | Result), timeout()) -> Result | timeout.
'receive'(Match, Timeout) ->
    {messages, Messages} = process_info(self(), messages),
    case lists:search(fun(Message) -> Match(Message) =/= nomatch end, Messages) of
        {value, Found} ->
            receive Found -> Match(Found) end;
        false ->
            Rejected = maps:from_keys(Messages, true),
            receive
                Next when not is_map_key(Next, Rejected) -> wanted(Match(Next))
            after Timeout -> timeout
            end
    end.

-spec wanted(nomatch | Result) -> Result.
wanted(nomatch) -> soter_rt:stop("a message that a receive of erl_eval passes over");
wanted(Result) -> Result.
