%% Breaks: the firewall strips a successor, so one reaches the server as zero.
-module(firewall_bug).

-include("soter.hrl").

-export([main/0]).

main() ->
    Server = spawn(fun() -> serve(fun predecessor/1) end),
    Firewall = spawn(fun() -> guard(Server) end),
    ask_all(?list_of_peanos(), Firewall).

ask_all([], _Firewall) ->
    ok;
ask_all([N | Ns], Firewall) ->
    Firewall ! {request, self(), N},
    receive
        {answer, _} -> ok;
        refused -> ok
    end,
    ask_all(Ns, Firewall).

guard(Server) ->
    receive
        {request, From, zero} -> From ! refused;
        {request, From, {s, N}} -> Server ! {request, From, N}
    end,
    guard(Server).

serve(Fun) ->
    receive
        {request, From, N} ->
            From ! {answer, Fun(N)},
            serve(Fun)
    end.

predecessor({s, N}) -> N;
predecessor(zero) -> ?soter_error(zero_has_no_predecessor).
