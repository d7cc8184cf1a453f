%% Runs a module's main/0 on the real VM until nothing moves, and says who waits.
-module(standstill).
-export([watch/1]).

%% Gives whether main/0 has not returned, and whether some processes wait in a cycle.
watch(Module) ->
    %% A process that waits for its code would seem to stand still.
    ok = code:ensure_modules_loaded([gen, gen_event, gen_server, gen_statem, supervisor, sys, proc_lib, rand, sets, timer]),
    Main = spawn(Module, main, []),
    Processes = settled([]),
    Waits = maps:from_list([{P, awaited(P, Processes)} || P <- Processes]),
    {is_process_alive(Main), lists:any(fun(P) -> comes_round(P, Waits, []) end, Processes)}.

%% The processes of a run share a group leader.
settled(Before) ->
    timer:sleep(2),
    Now = [{P, Info} || P <- processes() -- [self()], [{_, Leader} | Info] <- [process_info(P, [group_leader, status, reductions])],
                        Leader =:= group_leader()],
    case Now =:= Before andalso lists:all(fun({_, [Status, _]}) -> Status =:= {status, waiting} end, Now) of
        true -> unless_loading([P || {P, _} <- Now]);
        false -> settled(Now)
    end.

%% Asking for the function costs a process reductions, so it comes last.
unless_loading(Processes) ->
    Modules = [Module || P <- Processes, {_, {Module, _, _}} <- [process_info(P, current_function)]],
    case lists:any(fun(Module) -> lists:member(Module, [code, code_server, error_handler]) end, Modules) of
        true -> settled([]);
        false -> Processes
    end.

%% A process has no monitor but that of the wait which it is in. A start may set none,
%% and a monitor of oneself is none.
awaited(P, Processes) ->
    case process_info(P, [current_function, monitors]) of
        [{_, {proc_lib, Starts, _}}, _] when Starts =:= sync_start; Starts =:= sync_start_link ->
            lists:max([Child || Child <- Processes, process_info(Child, parent) =:= {parent, P}]);
        [_, {_, [{process, {Name, _}}]}] -> whereis(Name);
        [_, {_, [{process, Pid} | More]}] -> [] = lists:usort(More) -- [{process, Pid}], Pid;
        [{_, {_, Waits, _}}, _] when Waits =:= call_and_wait; Waits =:= stop_and_wait -> P;
        [{_, {gen, receive_response, _}}, _] -> P;
        [{_, {gen_event, rpc, _}}, _] -> P;
        [_, {_, []}] -> nobody
    end.

comes_round(P, Waits, Path) ->
    lists:member(P, Path) orelse is_map_key(P, Waits) andalso comes_round(map_get(P, Waits), Waits, [P | Path]).
