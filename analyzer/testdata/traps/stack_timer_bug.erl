%% Breaks: a stack trace holds the arguments of the call that failed, also once
%% it has been serialised.
-module(stack_timer_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Pid = spawn(fun() -> receive _ -> ?soter_error(reached) end end),
    try atom_to_list(Pid)
    catch error:_:Stack ->
        [{_, _, [Found], _} | _] = binary_to_term(term_to_binary(Stack)),
        Found ! hello
    end.
