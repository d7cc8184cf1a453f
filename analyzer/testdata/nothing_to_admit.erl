-module(nothing_to_admit).
-export([main/0]).
-include("soter.hrl").

%% Whoever registers the name leads.
main() ->
    repeatedly(fun() -> spawn(fun() -> candidate() end) end).

candidate() ->
    case claim(leader) of
        true ->
            ?assert_uncoverable(2),
            unregister(leader), candidate();
        false ->
            ok
    end.

claim(Name) ->
    whereis(Name) =:= undefined andalso try register(Name, spawn(fun() -> receive after 1 -> ok end end))
    catch error:badarg -> false
    end.

repeatedly(F) ->
    case ?any_bool() of
        true -> F(), repeatedly(F);
        false -> ok
    end.
